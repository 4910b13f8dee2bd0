"""The time step, periods and dampings of a run."""

from dataclasses import dataclass

import numpy as np

from synth.backends.plans import Oscillators
from synth.base.arrays import Floats


@dataclass(frozen=True, eq=False)
class Grid:
    dt: float
    """In s."""
    periods: Floats
    """In s, rising."""
    dampings: tuple[float, ...]
    """Ratios. The first is the main one."""
    midpoints: Floats | None = None
    """The periods halfway between, if `periods` are dense enough to stand for a whole range."""

    def oscillators(self, periods: Floats) -> Oscillators:
        """Each of `periods` (s) at each damping, with a period's dampings together."""
        return Oscillators(np.repeat(periods / self.dt, len(self.dampings)), np.tile(self.dampings, len(periods)))

    @property
    def ground(self) -> Oscillators:
        """The one rigid oscillator, whose peak is the PGA."""
        return Oscillators(np.zeros(1), np.array(self.dampings[:1]))
