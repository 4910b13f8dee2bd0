"""The limits that a matched record keeps to, one for each row of `Problem.rows`."""

from dataclasses import dataclass

import numpy as np

from synth.base.arrays import GRAVITY, Floats
from synth.synthesis.problem import Problem
from synth.targets import Target

Band = tuple[float, float]
MARGIN = 1e-3
"""Kept inside each limit, so that rounding and other programs' spectra stay inside it too."""
LOWEST_BETWEEN = 0.94
"""Of the band's lower edge, halfway between two periods."""
HIGHEST_BETWEEN = 1.04
"""Of its upper edge."""
_ROTD_MARGINS: dict[int | None, float] = {50: 6e-3, 100: 2e-3}  # The loop looks in fewer directions than the file.
_PGA_ROOM = 1.2 / 1.1
_PGD_OVER_SD = 1.5


@dataclass(frozen=True)
class Goal:
    """Pseudo-accelerations in g, each (row,). A row with no lower limit has 0, and one with no upper, infinity."""

    low: Floats
    high: Floats


def pga_limits(target: Target, band: Band, damping: float) -> Band | None:
    """The range of PGA, in g, that suits the target: 1.0 to 1.2 times its own in the default band."""
    pga = target.zero_period_value(damping)
    return None if pga is None else (pga * band[0], pga * band[1] * _PGA_ROOM)


def pgd_limit(target: Target, band: Band, damping: float, periods: Floats) -> float:
    """The largest PGD, in m: 1.5 times the target's largest Sd, over `periods` and its own usual ones."""
    periods = np.append(periods, np.geomspace(*target.default_periods, 200))
    displacements = target.spectrum(periods, damping) * GRAVITY * (periods / (2 * np.pi)) ** 2
    return _PGD_OVER_SD * band[0] * float(displacements.max())


def goal_of(problem: Problem, low: Floats, high: Floats, pga: Band | None, pgd: float, rotd: int | None = None) -> Goal:
    """From limits on the spectra and the PGA, in g, and on the PGD, in m."""
    pga, margin = pga or (0, np.inf), _ROTD_MARGINS.get(rotd, MARGIN)
    free_mass = 0.99 * pgd / GRAVITY * (2 * np.pi / problem.free_mass_period) ** 2
    return Goal(np.array([pga[0], *low, 0]) * (1 + margin), np.array([pga[1], *high, free_mass]) * (1 - margin))
