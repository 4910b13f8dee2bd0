"""What `synth.fragility` returns."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from synth.base.arrays import Floats
from synth.response.fragility.lognormal import FragilityCurve, Interval

_DESIGN_LIFE = 50  # years


class Observed(NamedTuple):
    """The analyses, as a few points to draw beside a curve."""

    intensities: Floats
    fractions: Floats
    """That exceed, in a stripe or a bin of intensity. For IDA, the Kaplan-Meier estimate of the same."""


@dataclass(frozen=True)
class AnnualRate:
    """How often a limit state is exceeded.

    Parameters
    ----------
    rate : float
        The mean count of exceedances in a year.
    interval : tuple of float
        Its confidence interval, which takes the hazard as exact.
    standard_error : float or None
        That of the rate. Only a sum over the records has one.

    Examples
    --------
    >>> import synth
    >>> annual = synth.AnnualRate(rate=1 / 475, interval=(0.0015, 0.003))
    >>> round(annual.return_period), round(annual.chance_in_50_years, 2)
    (475, 0.1)
    """

    rate: float
    """The mean count of exceedances in a year."""
    interval: Interval
    """Its confidence interval, which takes the hazard as exact."""
    standard_error: float | None = None
    """Only a sum over the records has one."""

    @property
    def return_period(self) -> float:
        """The mean time between exceedances, in years."""
        return 1 / self.rate

    @property
    def chance_in_50_years(self) -> float:
        """The chance of at least one exceedance in 50 years, if earthquakes are a Poisson process."""
        return -math.expm1(-_DESIGN_LIFE * self.rate)


@dataclass(frozen=True, eq=False)
class LimitState:
    """Collapse, or a demand that reaches a limit, with its fitted curve and its annual rates.

    `Fragility.states` holds them.

    Parameters
    ----------
    name : str
        Such as "collapse" or "drift 0.02".
    limit : float or None
        In the demand's unit. None for collapse.
    method : str
        "cloud", "stripes" or "ida".
    analyses : int
        The count of analyses, or for IDA of its curves.
    exceedances : int
        How many of those exceed the limit.
    observed : tuple of numpy.ndarray
        Intensities, and the share of the analyses that exceed at each, for drawing beside the curve.
    curve : FragilityCurve or None
        None if the analyses give none.
    warnings : tuple of str
        Why there is no curve, or what to know before using it.
    rate_from_hazard : AnnualRate or None
        The curve, integrated over a hazard curve, if one was given.
    rate_from_records : AnnualRate or None
        The sum of the annual rates of the unscaled records that exceed, if they have rates and any does.

    Examples
    --------
    >>> import synth
    >>> shaken = synth.generate(
    ...     psd="kanai-tajimi:site=rock,pga=0.3", periods=[0.5], duration=8, count=40, seed=1, output=None,
    ...     structure="oscillator:period=0.5,strength=0.2", scales=[0.5, 1, 2],
    ... )
    >>> fitted = synth.fragility(shaken, demand="ductility", limits=3)
    >>> state = fitted.states[0]
    >>> state.limit, state.method, state.analyses
    (3.0, 'stripes', 120)
    """

    name: str
    """The state in words, such as 'collapse' or 'drift 0.02'."""
    limit: float | None
    """The limit, in the demand's unit. None for collapse."""
    method: str
    """How the curve was fitted: cloud, stripes or ida."""
    analyses: int
    """The count of analyses, or for IDA of its curves."""
    exceedances: int
    """How many of the analyses exceed the limit."""
    observed: Observed = field(repr=False)
    curve: FragilityCurve | None
    """The fitted curve, or None if the analyses give none."""
    warnings: tuple[str, ...] = ()
    """Why there is no curve, or what to know before using it. Each starts with the `name`."""
    rate_from_hazard: AnnualRate | None = None
    """The curve, integrated over a hazard curve."""
    rate_from_records: AnnualRate | None = None
    """The sum of the annual rates of the unscaled records that exceed, if they have rates and any does."""


@dataclass(frozen=True, eq=False)
class Fragility:
    """The fragility curves of one structure. The public `synth.Fragility` adds their figure and their tables."""

    states: tuple[LimitState, ...]
    """The limits in rising order, and then collapse if the structure can collapse."""
    intensity: str
    """The curves' horizontal axis: sa, average-sa, pga or pgv."""
    intensity_label: str
    """Such as 'Sa(1.2 s)'."""
    intensity_units: str
    """The intensity's unit: g or m/s."""
    demand: str
    """What the limits are on, such as drift."""
    components: tuple[str, ...]
    records: int
    clusters: int
    """The count of independent groups of analyses: earthquakes where they are known, and otherwise records."""
    confidence: float
    """That of the intervals, as a ratio."""
    warnings: tuple[str, ...] = ()
    """The warnings that concern every state."""
