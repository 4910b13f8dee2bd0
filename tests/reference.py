"""Slow float64 answers, from SciPy and dense algebra, that share no arithmetic with the kernels."""

import numpy as np
from scipy import linalg, signal


def response(motion, period, damping, parts=1, tail=0):
    """Pseudo-acceleration at `parts` points a sample, from one sample before the motion. `period` is in samples."""
    padded = np.concatenate([[0], motion, np.zeros(tail + 1)])
    fine = np.interp(np.arange((len(padded) - 1) * parts + 1) / parts, np.arange(len(padded)), padded)
    step = 2 * np.pi / period / parts
    # Position, velocity, input and the input's change over a step, in units of 1 / omega.
    rates = np.array([[0, step, 0, 0], [-step, -2 * damping * step, step, 0], [0, 0, 0, 1], [0, 0, 0, 0]])
    exact = linalg.expm(rates)
    poles, modes = np.linalg.eig(exact[:2, :2])
    level, slope = np.linalg.solve(modes, exact[:2, 2:]).T
    return 2 * (modes[0, 0] * signal.lfilter([slope[0], level[0] - slope[0]], [1, -poles[0]], fine)).real


def peak(motion, period, damping):
    """The signed peak and its time in samples, at 200 points or more a cycle."""
    parts = int(max(200 / period, 8))
    history = response(np.asarray(motion, float), period, damping, parts, tail=int(period) + 1)
    at = np.abs(history).argmax()
    return history[at], at / parts - 1


def spectrum(motion, dt, periods, damping=0.05):
    return np.array([abs(peak(motion, period / dt, damping)[0]) for period in periods])


def shaped(shaping, coefficients):
    """`plans.Shaping`, by its definition."""
    spectra = np.zeros((*coefficients.shape[:-1], shaping.carrier_length), complex)
    spectra[..., 1 : shaping.bins] = coefficients[..., 1:]
    raw = np.fft.ifft(spectra, norm="forward").real[..., : shaping.samples] * shaping.envelope
    return raw - raw @ shaping.drift_gauges.T @ shaping.drift_shapes


def newton_step(shaping, oscillators, sensitivity, coefficients, times, scales, errors, ridge):
    """`plans.Sensitivity` and `interface.Newton`, by their definitions, for one record."""
    bins, terms = np.arange(shaping.bins), len(shaping.drift_gauges)
    rows = np.zeros((len(oscillators), shaping.bins))
    for i, (omega, zeta, time) in enumerate(zip(oscillators.omega, oscillators.damping, times, strict=True)):
        first, end, grid = sensitivity.first_bin[i // 16], sensitivity.end_bin[i // 16], sensitivity.grid[i // 16]
        if grid:
            spacing, curves = shaping.carrier_length / grid, shaping.on_grid(grid)
            lag, damped = time - spacing * np.arange(len(curves)), omega * np.sqrt(1 - zeta**2)
            if omega:
                weights = (
                    spacing * omega**2 / damped * np.exp(-zeta * omega * abs(lag)) * np.sin(damped * lag) * (lag >= 0)
                )
            else:
                weights = (np.arange(len(curves)) == min(time // spacing, len(curves) - 1)).astype(float)
            weights = weights - spacing * curves[:, 1 + terms :] @ (weights @ curves[:, 1 : 1 + terms])
            row = np.fft.ifft(weights * curves[:, 0], grid, norm="forward")[bins % grid]
        else:
            frequency = 2 * np.pi * bins / shaping.carrier_length
            ratio = frequency / omega if omega else 0
            envelope = shaping.envelope[int(np.clip(time, 1, shaping.samples - 2))]
            row = envelope * np.exp(1j * frequency * time) / (1 - ratio**2 + 2j * zeta * ratio)
        rows[i, first:end] = scales[i] * (coefficients * row).real[first:end]
    normal = rows @ rows.T
    return rows.T @ np.linalg.solve(normal + np.diag(ridge * np.diag(normal)), errors)
