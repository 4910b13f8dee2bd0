"""The limits that a matched record keeps to, one for each row of `Plan.rows`."""

from dataclasses import dataclass

import numpy as np

from synth.arrays import GRAVITY, Floats
from synth.job import Job
from synth.periods import period_values
from synth.synthesis.plan import Plan

MARGIN = 1e-3
"""Kept inside each limit, so that rounding and other programs' spectra stay inside it too."""
LOWEST_BETWEEN = 0.94
"""Of the band's lower edge, halfway between two periods."""
HIGHEST_BETWEEN = 1.04
"""Of its upper edge."""
_PGA_ROOM = 1.2 / 1.1
_PGD_OVER_SD = 1.5


@dataclass(frozen=True)
class Goal:
    """Pseudo-accelerations in g, each (row,). A row with no lower limit has 0, and one with no upper, infinity."""

    low: Floats
    high: Floats


def pga_limits(job: Job) -> tuple[float, float] | None:
    """The range of PGA, in g, that suits the target: 1.0 to 1.2 times its own in the default band."""
    assert job.target and job.band and job.damping
    pga = job.target.zero_period_value(job.damping)
    return None if pga is None else (pga * job.band[0], pga * job.band[1] * _PGA_ROOM)


def pgd_limit(job: Job) -> float:
    """The largest PGD, in m: 1.5 times the target's largest Sd, over the job's periods and its own usual ones."""
    assert job.target and job.band and job.damping and job.periods
    periods = np.append(period_values(job.periods, job.damping), np.geomspace(*job.target.default_periods, 200))
    displacements = job.target.spectrum(periods, job.damping) * GRAVITY * (periods / (2 * np.pi)) ** 2
    return _PGD_OVER_SD * job.band[0] * float(displacements.max())


def goal(plan: Plan, realistic: bool) -> Goal:
    """The band, and if `realistic` the limits on PGA and PGD too."""
    assert plan.target is not None and plan.job.band
    pga = (pga_limits(plan.job) if realistic else None) or (0, np.inf)
    pgd = pgd_limit(plan.job) / GRAVITY * (2 * np.pi / plan.free_mass_period) ** 2 if realistic else np.inf
    low = np.array([pga[0], *(plan.job.band[0] * plan.target), 0])
    high = np.array([pga[1], *(plan.job.band[1] * plan.target), pgd * 0.99])
    return Goal(low * (1 + MARGIN), high * (1 - MARGIN))
