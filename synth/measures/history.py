"""Integrals and slow variations of one motion, on the host."""

import numpy as np

from synth.arrays import Floats


def integral(values: Floats, dt: float) -> Floats:
    """The running integral along the last axis, by the trapezoidal rule from zero."""
    return np.asarray((np.cumsum(values, axis=-1) - (values + values[..., :1]) / 2) * dt)


def energy_times(motion: Floats, dt: float, shares: list[float] | Floats) -> Floats:
    """When the integral of the square reaches these shares of its total, in s."""
    energy = integral(motion**2, dt)
    return np.asarray(np.interp(np.multiply(shares, energy[-1]), energy, np.arange(len(motion)) * dt))


def smoothed(values: Floats, width: float) -> Floats:
    """A running mean under a Gaussian whose sigma is `width` samples."""
    reach = min(int(4 * width) + 1, len(values))
    window = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    size = 1 << (len(values) + len(window)).bit_length()
    sums, weights = np.fft.irfft(np.fft.rfft([values, np.ones(len(values))], size) * np.fft.rfft(window, size))
    return np.asarray(sums[reach : reach + len(values)] / weights[reach : reach + len(values)])


def running_rms(motion: Floats, dt: float) -> Floats:
    """The motion's envelope: its RMS over about a fifth of its strong phase, and at least a second."""
    strong = float(np.diff(energy_times(motion, dt, [0.05, 0.75]))[0])
    return np.sqrt(np.maximum(smoothed(motion**2, max(strong / 12, 0.4) / dt), 0))


def bracket(motion: Floats, dt: float, level: float) -> tuple[float, float] | None:
    """The first and last time at which the motion reaches `level`, in s."""
    reached = np.flatnonzero(abs(motion) >= level)
    return (float(reached[0] * dt), float(reached[-1] * dt)) if len(reached) else None
