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


def record_of(shaping, index):
    """The shaping of one record, shared by all."""
    curves = shaping.envelope, shaping.drift_gauges, shaping.drift_shapes
    return type(shaping)(*(values[[index % len(values)]] for values in curves), shaping.carrier_length)


def shaped(shaping, coefficients):
    """A shared `plans.Shaping`, by its definition."""
    (envelope,), (gauges,), (shapes,) = shaping.envelope, shaping.drift_gauges, shaping.drift_shapes
    spectra = np.zeros((*coefficients.shape[:-1], shaping.carrier_length), complex)
    spectra[..., 1 : shaping.bins] = coefficients[..., 1:]
    raw = np.fft.ifft(spectra, norm="forward").real[..., : shaping.samples] * envelope
    return raw - raw @ gauges.T @ shapes


def newton_step(shaping, rows, sensitivity, coefficients, times, scales, errors, ridge, series=(), detunings=None):
    """`plans.Sensitivity` and `interface.Newton`, by their definitions, for one record and a shared shaping."""
    bank, gradients = rows.oscillators, np.zeros((len(rows), shaping.bins), complex)
    omega = bank.omega if detunings is None else bank.omega * detunings[: len(bank)]
    for i, oscillator in enumerate(zip(omega, bank.damping, strict=True)):
        first, end, grid = sensitivity.first_bin[i // 16], sensitivity.end_bin[i // 16], sensitivity.grid[i // 16]
        row = (
            _exact_row(shaping, grid, times[i], *oscillator) if grid else _transfer_row(shaping, times[i], *oscillator)
        )
        gradients[i, first:end] = row[first:end]
    for i, weights in enumerate(series, len(bank)):
        gradients[i, 1:] = _adjoint(shaping, shaping.carrier_length, lambda points, given=weights: given)[1:]
    jacobian = scales[:, None] * (coefficients * gradients).real
    normal = jacobian @ jacobian.T
    return jacobian.T @ np.linalg.solve(normal + np.diag(ridge * np.diag(normal)), errors)


def _transfer_row(shaping, time, omega, zeta):
    frequency = 2 * np.pi * np.arange(shaping.bins) / shaping.carrier_length
    ratio = frequency / omega if omega else 0
    envelope = shaping.envelope[0, int(np.clip(time, 1, shaping.samples - 2))]
    return envelope * np.exp(1j * frequency * time) / (1 - ratio**2 + 2j * zeta * ratio)


def _exact_row(shaping, grid, time, omega, zeta):
    spacing = shaping.carrier_length / grid

    def impulse_response(points):
        if not omega:
            return (points == min(time // spacing, points[-1])).astype(float)
        lag, damped = time - spacing * points, omega * np.sqrt(1 - zeta**2)
        return spacing * omega**2 / damped * np.exp(-zeta * omega * abs(lag)) * (lag >= 0) * np.sin(damped * lag)

    return _adjoint(shaping, grid, impulse_response)


def _adjoint(shaping, grid, weights_at):
    """The derivative, by each coefficient, of a weighted sum of the motion at `grid` points a carrier."""
    spacing = shaping.carrier_length / grid
    points = np.arange(np.ceil(shaping.samples / spacing))

    def on_grid(curves):
        return np.array([np.interp(points * spacing, np.arange(shaping.samples), curve) for curve in curves])

    weights = weights_at(points)
    weights = weights - spacing * (on_grid(shaping.drift_shapes[0]) @ weights) @ on_grid(shaping.drift_gauges[0])
    return np.fft.ifft(weights * on_grid(shaping.envelope)[0], grid, norm="forward")[np.arange(shaping.bins) % grid]
