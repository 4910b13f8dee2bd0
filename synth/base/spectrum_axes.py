"""The periods and the dampings at which a lone spectrum is drawn."""

import numpy as np
from numpy.typing import ArrayLike

from synth.base.arrays import Floats
from synth.base.periods import PeriodRange, parse_periods, period_values
from synth.errors import InputError

_MOST_DAMPINGS = 10


def drawn_dampings(damping: str | ArrayLike) -> list[float]:
    """Rising ratios, from one, a sequence, or text with commas between."""
    try:
        ratios = np.unique(np.asarray(damping.split(",") if isinstance(damping, str) else damping, float))
    except (TypeError, ValueError):
        ratios = np.empty(0)
    if not (0 < len(ratios) <= _MOST_DAMPINGS and ((ratios >= 0) & (ratios < 1)).all()):
        raise InputError(
            f"--damping can't be '{str(damping)[:40]}'. Give up to {_MOST_DAMPINGS} ratios, such as 0.02,0.05 for 2% "
            "and 5%."
        )
    return [float(ratio) for ratio in ratios]


def drawn_periods(periods: str | ArrayLike | None, usual: tuple[float, float], damping: float) -> Floats:
    """In s, rising: those given, or else the `usual` range, as closely as this `damping` needs."""
    values = period_values(PeriodRange(*usual) if periods is None else parse_periods(periods), damping)
    if not values[0]:
        raise InputError("--periods has 0, which a logarithmic axis can't show. Start at 0.01.")
    return values
