"""A complete job, turned into the small float64 tables that every device works from."""

from functools import cached_property

import numpy as np
from scipy.fft import next_fast_len

from synth.arrays import Floats
from synth.backends.plans import MOST_DRIFT_TERMS, TILE, Oscillators, Sensitivity, Shaping
from synth.job import Job
from synth.models.psd import Setting
from synth.periods import PeriodRange, period_values

_FREE_MASS = 200  # an undamped oscillator this many records long follows the ground's displacement
_RIGID_RESPONSE_HZ = 8  # above it, an oscillator also follows the slow part of the ground's motion
_COARSEST_GRID = 256


class Plan:
    """The settings of a job that `defaults.complete` has filled in, and what follows from them."""

    def __init__(self, job: Job) -> None:
        assert job.psd and job.envelope and job.count and job.dt and job.duration and job.periods and job.damping
        assert job.fit and job.seed is not None
        self.job, self.psd, self.envelope, self.fit = job, job.psd, job.envelope, job.fit
        self.count, self.seed, self.dt, self.damping = job.count, job.seed, job.dt, job.damping
        self.samples = round(job.duration / job.dt)
        self.periods = period_values(job.periods, job.damping)
        self.target = job.target.spectrum(self.periods, job.damping) if job.target else None
        self.strong_duration = job.envelope.significant_duration
        self.is_vertical = job.target.is_vertical if job.target else job.psd.is_vertical

    @property
    def is_matched(self) -> bool:
        return self.fit != "none"

    @property
    def times(self) -> Floats:
        return np.arange(self.samples, dtype=np.float64) * self.dt

    @property
    def frequencies(self) -> Floats:
        """Of the carrier's bins, in Hz."""
        return np.arange(self.shaping.bins) / (self.shaping.carrier_length * self.dt)

    @property
    def setting(self) -> Setting | None:
        if (target := self.job.target) is None:
            return None
        return Setting(lambda periods: target.extended(periods, self.damping), self.damping, self.strong_duration)

    @cached_property
    def longest_period(self) -> float:
        """The longest period at which a matched record should carry energy, in s."""
        usual = self.job.target.default_periods[1] if self.job.target else 0
        return max(float(self.periods[-1]), min(usual, self.strong_duration))

    @cached_property
    def shaping(self) -> Shaping:
        envelope = self.envelope.amplitude(self.times)
        # With still ends, the trapezoidal rule and a plain sum give the same final velocity and displacement.
        envelope[[0, -1]] = 0
        # Two terms bring the motion to rest. More take out slow drift, but n terms also remove n / 2 cycles.
        cycles = self.strong_duration / self.periods[-1] if self.is_matched else 0
        terms = int(np.clip(2.2 * cycles, 2, MOST_DRIFT_TERMS))
        gauges = _orthonormal_polynomials(envelope, terms)
        return Shaping(envelope, gauges, gauges * envelope, 2 * next_fast_len(self.samples, real=True))

    def oscillators(self, periods: Floats) -> Oscillators:
        return Oscillators(periods / self.dt, np.full(len(periods), self.damping))

    @property
    def free_mass_period(self) -> float:
        return _FREE_MASS * self.samples * self.dt

    @cached_property
    def rows(self) -> Oscillators:
        """The rows of J: the ground's acceleration, the job's periods, and the ground's displacement."""
        bank = self.oscillators(np.array([0, *self.periods, self.free_mass_period]))
        bank.damping[-1] = 0
        return bank

    @property
    def midpoints(self) -> Floats | None:
        """The periods halfway between the job's, if those stand for a whole range."""
        is_range = isinstance(self.job.periods, PeriodRange)
        if not is_range or self.periods[1] / self.periods[0] > 10**0.0101:
            return None
        return np.asarray(np.sqrt(self.periods[1:] * self.periods[:-1]))

    @cached_property
    def sensitivity(self) -> Sensitivity:
        bins, bin_width = self.shaping.bins, 2 * np.pi / self.shaping.carrier_length
        omega = np.array([np.pi, *self.rows.omega[1:-1], self.rows.omega[-2]])
        tiles = np.pad(omega, (0, -len(omega) % TILE), "edge").reshape(-1, TILE)
        lowest, highest = tiles.min(axis=1), tiles.max(axis=1)
        # The transfer function serves while the envelope changes little within an oscillator's memory.
        exact = self.dt / (self.damping * lowest) > self.strong_duration / 12
        exact[-1] = True
        side = 1 + 0.65 * np.sqrt(self.damping / 0.05)
        from_zero = exact | (highest > 2 * np.pi * _RIGID_RESPONSE_HZ * self.dt)
        first = np.where(from_zero, 1, np.maximum(lowest / side / bin_width, 1)).astype(np.int64)
        end = np.minimum(np.where(exact, 3.5, side) * highest / bin_width + 8, bins).astype(np.int64)
        grid = np.maximum(2 ** np.ceil(np.log2(2 * end)), _COARSEST_GRID).astype(np.int64)
        return Sensitivity(first, end, np.where(exact, grid, 0))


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
