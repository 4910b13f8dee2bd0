"""The oscillators that one kind of motion is matched at, and how their derivatives are formed."""

from functools import cached_property

import numpy as np
from scipy.fft import next_fast_len

from synth.backends.plans import TILE, Oscillators, Sensitivity, Shaping
from synth.base.arrays import Floats

_FREE_MASS = 200  # an undamped oscillator this many records long follows the ground's displacement
_RIGID_RESPONSE_HZ = 16  # above it, an oscillator also follows the slow part of the ground's motion
_COARSEST_GRID = 256


class Problem:
    """Periods are in s and rise. A `strong_duration` of 0 says that the envelope isn't smooth."""

    def __init__(self, dt: float, periods: Floats, dampings: Floats, shaping: Shaping, strong_duration: float) -> None:
        self.dt, self.periods, self.dampings = dt, periods, dampings
        self.shaping, self.samples, self.strong_duration = shaping, shaping.samples, strong_duration

    @property
    def frequencies(self) -> Floats:
        """Of the carrier's bins, in Hz."""
        return np.arange(self.shaping.bins) / (self.shaping.carrier_length * self.dt)

    def oscillators(self, periods: Floats) -> Oscillators:
        """Each period at each damping, with the dampings together."""
        return Oscillators(np.repeat(periods / self.dt, len(self.dampings)), np.tile(self.dampings, len(periods)))

    @property
    def free_mass_period(self) -> float:
        return _FREE_MASS * self.samples * self.dt

    @cached_property
    def rows(self) -> Oscillators:
        """The rows of J: the ground's acceleration, the oscillators, and the ground's displacement."""
        inner = self.oscillators(self.periods)
        periods = np.array([0, *inner.periods, self.free_mass_period / self.dt])
        return Oscillators(periods, np.array([self.dampings[0], *inner.damping, 0]))

    @cached_property
    def sensitivity(self) -> Sensitivity:
        bins, bin_width = self.shaping.bins, 2 * np.pi / self.shaping.carrier_length
        omega = np.array([np.pi, *self.rows.omega[1:-1], self.rows.omega[-2]])
        tiles = np.pad(omega, (0, -len(omega) % TILE), "edge").reshape(-1, TILE)
        lowest, highest = tiles.min(axis=1), tiles.max(axis=1)
        # The transfer function serves while the envelope changes little within an oscillator's memory.
        exact = self.dt / (self.dampings.min() * lowest) > self.strong_duration / 8
        exact[-1] = True
        side = 1 + 0.25 * np.sqrt(self.dampings.max() / 0.05)
        from_zero = exact | (highest > 2 * np.pi * _RIGID_RESPONSE_HZ * self.dt)
        first = np.where(from_zero, 1, np.maximum(lowest / side / bin_width, 1)).astype(np.int64)
        end = np.minimum(np.where(exact, 3.0, side) * highest / bin_width + 8, bins).astype(np.int64)
        grid = np.maximum(2 ** np.ceil(np.log2(2 * end)), _COARSEST_GRID).astype(np.int64)
        return Sensitivity(first, end, np.where(exact, grid, 0))


def shaping_of(envelope: Floats, drift_terms: int) -> Shaping:
    """Two drift terms bring a motion to rest. More take out slow drift, but n terms also remove n / 2 cycles."""
    envelope = envelope.copy()
    # With still ends, the trapezoidal rule and a plain sum give the same final velocity and displacement.
    envelope[[0, -1]] = 0
    gauges = _orthonormal_polynomials(envelope, drift_terms)
    return Shaping(envelope[None], gauges[None], (gauges * envelope)[None], 2 * next_fast_len(len(envelope), real=True))


def drift_of(acceleration: Floats, envelope: Floats) -> Floats:
    """The slow part, shaped as `envelope`, without which this acceleration leaves no velocity or displacement."""
    shaping = shaping_of(envelope, 2)
    return np.asarray(
        ((shaping.drift_gauges[0] * acceleration).sum(axis=1)[:, None] * shaping.drift_shapes[0]).sum(axis=0)
    )


def coefficients_of(carrier: Floats, shaping: Shaping) -> np.ndarray:
    """The Fourier coefficients (bin,) that give this carrier, bar its mean."""
    return np.asarray(2 * np.fft.rfft(carrier, shaping.carrier_length)[:-1] / shaping.carrier_length, np.complex64)


def _orthonormal_polynomials(weights: Floats, count: int) -> Floats:
    """Shape (degree, sample), by Gram-Schmidt. A BLAS routine's last bits could depend on its thread count."""
    x = np.arange(len(weights)) - np.average(np.arange(len(weights)), weights=weights)
    polynomials: list[Floats] = []
    for _ in range(count):
        new = x * polynomials[-1] if polynomials else np.ones(len(x))
        for old in polynomials:
            new = new - old * np.sum(weights * old * new)
        polynomials.append(new / np.sqrt(np.sum(weights * new**2)))
    return np.array(polynomials)
