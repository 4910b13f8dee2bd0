"""What each standard asks of recordings that are only scaled, or that are chosen as the seeds of a match."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from synth.base.arrays import Floats
from synth.measures.correlation import SAME_MOTION
from synth.measures.history import bracket, energy_times
from synth.standards.code import Code, log_grid

_PERIODS_A_DECADE = 100


@dataclass(frozen=True)
class ScalingRule:
    """Limits on a scaled suite's mean spectrum, as ratios to the target at 5% damping over the standard's periods."""

    judges_rotd100: bool
    """Whether they hold for the pairs' RotD100. Otherwise they hold for each component by itself."""
    floor: float
    least_average: float | None = None
    """Over the periods."""
    least_pga: float | None = None
    most_imbalance: float | None = None
    """The largest departure of one horizontal direction's mean spectrum from that of both."""
    most_correlation: float | None = None
    """Between two components of a record, at any lag. No factor changes it."""

    def periods(self, code: Code, t1: float | None) -> Floats:
        """Those at which it is judged, in s. The first is 0 if it has a limit on the PGA."""
        periods = log_grid(*code.period_range(t1), _PERIODS_A_DECADE)
        return np.append(0, periods) if self.least_pga else periods

    def margins(self, ratios: Floats) -> Floats:
        """Each record's value over each limit, (record, limit). A suite passes if none has a mean under 1.

        `ratios` are the judged spectra over their targets at `periods`, (record, spectrum, period).
        """
        spectral = ratios[..., 1:] if self.least_pga else ratios
        margins = [spectral / self.floor]
        if self.least_average:
            margins.append(spectral.mean(axis=-1, keepdims=True) / self.least_average)
        if self.least_pga:
            margins.append(ratios[..., :1] / self.least_pga)
        return np.concatenate(margins, axis=-1).reshape(len(ratios), -1)


@dataclass(frozen=True)
class SeedRule:
    """A time that every component of a seed must last, since no factor changes it, and a match hardly does."""

    name: str
    seconds: float
    measure: Callable[[Floats, float], float]
    """That time in s, from an acceleration and its time step in s."""
    limit: str | None = None
    """The name of the `--limit` by which a match can hold it."""


def _duration_5_75(motion: Floats, dt: float) -> float:
    return float(np.ptp(energy_times(motion, dt, [0.05, 0.75])))


def _strong_part(motion: Floats, dt: float) -> float:
    return float(np.ptp(bracket(motion, dt, abs(motion).max() / 4) or (0, 0)))


LENGTH = SeedRule("length", 20, lambda motion, dt: len(motion) * dt)
_STRONG_PART = SeedRule("strong part", 20, _strong_part)

SCALING_RULES = {
    "asce7": ScalingRule(judges_rotd100=True, floor=0.9, least_average=1, most_imbalance=0.1),  # 16.2.3.2 and 16.2.4
    "en1998": ScalingRule(judges_rotd100=False, floor=0.9, least_pga=1, most_correlation=SAME_MOTION),  # 3.2.3.1.2
}
"""By the standard's name. The others bound each spectrum from both sides, which only a match can meet."""

SEED_RULES = {
    "srp-3.7.1": (LENGTH, SeedRule("5-75% duration", 6, _duration_5_75, "d575")),
    "asce43": (LENGTH,),
    "ieee693": (_STRONG_PART,),
    "ac156": (_STRONG_PART,),
}
