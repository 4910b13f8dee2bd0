"""The frequency content of one motion, on the host. Equations are Mohraz and Sadek's."""

from functools import lru_cache

import numpy as np

from synth.base.arrays import Floats

MOMENTS_UP_TO = 25.0
"""In Hz, as in their Table 2-3: the second moment of a Kanai-Tajimi density grows without limit."""
_LOG_BOUNDS = np.log([0.02, 0.011]), np.log([100, 1.99])  # of a fitted ground frequency in Hz, and its damping
_DIFFERENCES = 1e-6 * np.array([[0, 0], [1, 0], [0, 1]])
_NEWTON_STEPS = 10


def fourier_spectrum(motion: Floats, dt: float, length: int | None = None) -> tuple[Floats, Floats, Floats]:
    """Frequencies in Hz, the Fourier amplitude in g s (Eq. 2-2), and the one-sided PSD in g2/Hz (Eq. 2-13).

    The motion may be padded with zeros to `length`. The PSD is the mean over its own duration.
    """
    amplitudes = np.asarray(abs(np.fft.rfft(motion, length)) * dt, np.float64)
    frequencies = np.asarray(np.fft.rfftfreq(length or motion.shape[-1], dt), np.float64)
    return frequencies, amplitudes, 2 * amplitudes**2 / (motion.shape[-1] * dt)


def moments(frequencies: Floats, density: Floats) -> Floats:
    """Spectral moments 0 to 2, by frequency in Hz (Eq. 2-21)."""
    kept = frequencies <= MOMENTS_UP_TO
    return np.array([np.trapezoid((frequencies**power * density)[kept], frequencies[kept]) for power in range(3)])


def central_frequency_and_shape(spectral_moments: Floats) -> tuple[float, float]:
    """Eqs. 2-19 and 2-20."""
    m0, m1, m2 = spectral_moments
    return float(np.sqrt(m2 / m0)), float(np.sqrt(max(1 - m1**2 / (m0 * m2), 0)))


def fit_kanai_tajimi(central: float, shape: float, highest: float = MOMENTS_UP_TO) -> tuple[float, float]:
    """The ground frequency in Hz and damping whose density, up to `highest`, comes nearest to both measures."""
    frequencies, weights = _quadrature(min(highest, MOMENTS_UP_TO))

    def misfits(logs: Floats) -> Floats:
        """Of each row of ln(frequency) and ln(damping), in ln(central frequency) and in the shape factor."""
        tuning = frequencies**2 * np.exp(-2 * logs[:, :1])
        viscous = 4 * np.exp(2 * logs[:, 1:]) * tuning
        m0, m1, m2 = weights @ ((1 + viscous) / ((1 - tuning) ** 2 + viscous)).T
        return np.array([np.log(m2 / m0 / central**2) / 2, np.sqrt(np.maximum(1 - m1**2 / (m0 * m2), 0)) - shape]).T

    def misfit(logs: Floats) -> Floats:
        return misfits(logs[None]).ravel()

    logs = start = np.log([np.clip(0.7 * central, 0.03, 90), 0.3])
    for _ in range(_NEWTON_STEPS):
        here, *beside = misfits(logs + _DIFFERENCES)
        if abs(here).max() < 1e-9:
            break
        step = np.linalg.lstsq((beside - here).T / _DIFFERENCES.max(), -here)[0]
        logs = np.clip(logs + step / max(abs(step).max(), 1), *_LOG_BOUNDS)
    else:  # No density has both measures.
        from scipy.optimize import least_squares

        logs = least_squares(misfit, start, bounds=_LOG_BOUNDS).x
    frequency, damping = np.exp(logs)
    return float(frequency), float(damping)


@lru_cache(maxsize=8)
def _quadrature(highest: float) -> tuple[Floats, Floats]:
    """Frequencies up to `highest` (Hz), and the trapezoidal weights (3, frequency) that give moments 0 to 2."""
    frequencies = np.geomspace(1e-3, highest, 1500)
    widths = np.convolve(np.diff(frequencies), [0.5, 0.5])
    return frequencies, widths * frequencies ** np.arange(3)[:, None]
