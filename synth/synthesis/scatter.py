"""`--fit scatter`: each record's own target, from the median, sigma and Baker and Jayaram's correlation."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtri

from synth.backends import philox
from synth.base.arrays import Floats, Ints
from synth.base.resources import columns
from synth.errors import InputError
from synth.synthesis.correlated import lower_factor
from synth.targets.combined import ConditionalMean, baker_jayaram
from synth.targets.dispersion import Dispersion

if TYPE_CHECKING:
    from synth.synthesis.plan import Plan

_KNOTS = np.geomspace(0.01, 10, 121)
_RIGID_PERIOD, _MOST_AMPLIFICATION = 0.03, 4.0
_SMOOTHING = 0.035  # of a decade; a rougher draw is rougher than any motion's spectrum


class Scatter:
    """The components of a record share their draw."""

    def __init__(self, plan: "Plan") -> None:
        job, target = plan.job, plan.aimed
        assert target
        self._seed, self._event_size = plan.seed, job.event_size or 1
        self._median = median = plan.targets[:, 0]
        self._is_stiff = (plan.periods <= plan.periods[median.argmax()]) & (plan.periods[0] <= _RIGID_PERIOD)
        self._most_amplification = max(_MOST_AMPLIFICATION, 1.5 * median.max() / median[0])
        given = target if isinstance(target, ConditionalMean) else None
        own = (given.of if given else target).sigma(plan.periods)
        if job.sigma is None and own is None:
            raise InputError(f"--fit scatter needs a sigma, and target {target} has none. Add --sigma, such as 0.6.")
        sigma = np.full(len(plan.periods), job.sigma) if job.sigma or own is None else own
        factors = _smooth_factors(plan.periods)
        if given:
            (fixed,) = _smooth_factors(np.array([given.period]))
            factors = factors - (factors * fixed).sum(axis=1, keepdims=True) * fixed
        self._factors = sigma[:, None] * factors
        if job.tau is not None and job.tau > sigma.min():
            raise InputError(f"--tau is {job.tau:g}, but is part of a sigma that falls to {sigma.min():.3g}. Lower it.")
        bands, mag = columns("pge_dispersion"), target.scenario.mag if target.scenario else 6.0
        usual = np.interp(mag, bands["mag"], bands["inter"] / np.hypot(bands["inter"], bands["intra"]))
        if isinstance(target, Dispersion) and target.tau_ln:
            usual = target.tau_share(plan.periods)
        self._between_events = usual if job.tau is None else job.tau / sigma

    def events(self, records: Ints) -> Ints:
        return records // self._event_size

    def shares(self, records: Ints) -> Floats:
        """Each record's target over the median, (record, period). It ignores the attempt, which would bias it."""
        within, between = (
            np.array([(self._factors * normals).sum(axis=1) for normals in ndtri(philox.uniforms(words, len(_KNOTS)))])
            for words in (
                philox.streams(self._seed, philox.Purpose.RECORD_TARGET, records),
                philox.streams(self._seed, philox.Purpose.EVENT_TARGET, self.events(records)),
            )
        )
        drawn = self._median * np.exp(np.sqrt(1 - self._between_events**2) * within + self._between_events * between)
        # A lognormal draw doesn't know that stiff oscillators follow the ground, whose peak the rest can't dwarf.
        ground = np.maximum(drawn[:, :1], drawn.max(axis=1, keepdims=True) / self._most_amplification)
        return np.asarray(np.where(self._is_stiff, np.maximum(drawn, ground), drawn) / self._median)


def _smooth_factors(periods: Floats) -> Floats:
    """Rows of length 1, (period, knot), whose products are the correlations."""
    rough = lower_factor(baker_jayaram(_KNOTS[:, None], _KNOTS) + 1e-3 * np.eye(len(_KNOTS)))
    weights = np.exp(-0.5 * (np.log10(np.clip(periods, 0.01, 10)[:, None] / _KNOTS) / _SMOOTHING) ** 2)
    smooth = np.array([(row[:, None] * rough).sum(axis=0) for row in weights])
    return np.asarray(smooth / np.sqrt((smooth**2).sum(axis=1, keepdims=True)))
