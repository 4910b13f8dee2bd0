"""Integrals and slow variations of one motion, on the host."""

from functools import lru_cache

import numpy as np

from synth.base.arrays import Floats


def integral(values: Floats, dt: float) -> Floats:
    """The running integral along the last axis, by the trapezoidal rule from zero."""
    return np.asarray((np.cumsum(values, axis=-1) - (values + values[..., :1]) / 2) * dt)


def energy_times(motion: Floats, dt: float, shares: list[float] | Floats) -> Floats:
    """When the integral of the square reaches these shares of its total, in s."""
    energy = integral(motion**2, dt)
    return np.asarray(np.interp(np.multiply(shares, energy[-1]), energy, np.arange(len(motion)) * dt))


def smoothed(values: Floats, width: float) -> Floats:
    """A running mean under a Gaussian whose sigma is `width` samples."""
    reach, window, weights = _gaussian_window(len(values), width)
    sums = np.fft.irfft(np.fft.rfft(values, 2 * (len(window) - 1)) * window)
    return np.asarray(sums[reach : reach + len(values)] / weights)


@lru_cache(maxsize=8)
def _gaussian_window(length: int, width: float) -> tuple[int, np.ndarray, Floats]:
    """Its half-length in samples, its Fourier transform, and the part of it that lies on a series at each sample."""
    reach = min(int(4 * width) + 1, length)
    size = 1 << (length + 2 * reach + 1).bit_length()
    window = np.fft.rfft(np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2), size)
    return reach, window, np.fft.irfft(np.fft.rfft(np.ones(length), size) * window)[reach : reach + length]


def running_rms(motion: Floats, dt: float) -> Floats:
    """The motion's envelope: its RMS over about a fifth of its strong phase, and at least a second."""
    strong = float(np.diff(energy_times(motion, dt, [0.05, 0.75]))[0])
    return np.sqrt(np.maximum(smoothed(motion**2, max(strong / 12, 0.4) / dt), 0))


def bracket(motion: Floats, dt: float, level: float) -> tuple[float, float] | None:
    """The first and last time at which the motion reaches `level`, in s."""
    reached = np.flatnonzero(abs(motion) >= level)
    return (float(reached[0] * dt), float(reached[-1] * dt)) if len(reached) else None
