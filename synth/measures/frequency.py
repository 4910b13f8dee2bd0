"""The frequency content of one motion, on the host. Equations are Mohraz and Sadek's."""

import numpy as np

from synth.arrays import Floats

MOMENTS_UP_TO = 25.0
"""In Hz, as in their Table 2-3: the second moment of a Kanai-Tajimi density grows without limit."""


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
    from scipy.optimize import least_squares

    frequencies = np.geomspace(1e-3, min(highest, MOMENTS_UP_TO), 1500)

    def misfit(logs: Floats) -> Floats:
        ratio, damping = frequencies / np.exp(logs[0]), np.exp(logs[1])
        density = (1 + (2 * damping * ratio) ** 2) / ((1 - ratio**2) ** 2 + (2 * damping * ratio) ** 2)
        own_central, own_shape = central_frequency_and_shape(moments(frequencies, density))
        return np.array([np.log(own_central / central), own_shape - shape])

    bounds = np.log([0.02, 0.011]), np.log([100, 1.99])
    frequency, damping = np.exp(least_squares(misfit, np.log([np.clip(0.7 * central, 0.03, 90), 0.3]), bounds=bounds).x)
    return float(frequency), float(damping)
