"""Sets of periods: a log-spaced range, `LOW:HIGH` or `LOW:HIGH:COUNT`, or a list."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from synth.base import limits
from synth.base.arrays import Floats
from synth.errors import InputError

STEPS_A_PERIOD = 4
"""The time steps that resolve an oscillator's period."""
FAMILY_BAND = 1.0, 1.35
"""The default band for several dampings: no motion has exactly a code's ratios between them."""
_LONGEST_DT = 0.01
_SHORTEST, _LONGEST = 1e-5, 1e4
_FORMS = "Write LOW:HIGH, LOW:HIGH:COUNT or a comma list, in seconds: 0.02:4 or 0.1,0.5,1."
USUAL_DAMPING = 0.05
"""The ratio that a spectrum is for, unless it says otherwise."""


@dataclass(frozen=True)
class PeriodRange:
    low: float
    high: float
    count: int | None = None

    def counted(self, damping: float) -> "PeriodRange":
        """This range with its count settled."""
        count = self.count or math.ceil(math.log10(self.high / self.low) * per_decade(damping) - 1e-9) + 1
        if count > limits.PERIODS:
            raise InputError(f"--periods {self} has {count} periods, over the limit of {limits.PERIODS}. Narrow it.")
        return PeriodRange(self.low, self.high, max(count, 2))

    def __str__(self) -> str:
        return f"{self.low!r}:{self.high!r}" + (f":{self.count}" if self.count else "")


Periods = PeriodRange | tuple[float, ...]


def per_decade(damping: float) -> float:
    """Periods a decade that keep a spectrum close to its target between them: 100 at 5%, 200 at 2%."""
    return float(np.clip(100 * (0.05 / max(damping, 1e-3)) ** math.log(2, 2.5), 100, 400))


def default_band(damping: float) -> tuple[float, float]:
    """The lowest and highest ratio to the target. A spectrum is rougher at a low `damping`, and needs more room."""
    return 1.0, next(high for least, high in ((0.04, 1.1), (0.02, 1.15), (0.01, 1.2), (0, 1.3)) if damping >= least)


def default_dt(shortest: float) -> float:
    """The longest round time step, in s, that resolves the `shortest` period, in s."""
    steps = (float(f"{digit}e{power}") for power in range(-2, -8, -1) for digit in (5, 2.5, 2, 1))
    return next(step for step in steps if step <= min(_LONGEST_DT, shortest / STEPS_A_PERIOD * (1 + 1e-9)))


def parse_periods(value: object) -> Periods:
    """Periods from their text form or a sequence. A list comes back rising, without repeats."""
    if isinstance(value, PeriodRange):
        return value
    is_range = isinstance(value, str) and ":" in value
    cells = value.strip(" ,").split(":" if is_range else ",") if isinstance(value, str) else value
    try:
        numbers = [float(cell) for cell in (cells if isinstance(cells, Iterable) else [str(cells)])]
    except (TypeError, ValueError):
        raise InputError(f"--periods can't be '{str(value)[:40]}'. {_FORMS}") from None
    if not numbers or (is_range and len(numbers) > 3):
        raise InputError(f"--periods can't be '{value}'. {_FORMS}")
    for period in numbers[:2] if is_range else numbers:
        if not (_SHORTEST <= period <= _LONGEST or (period == 0 and not is_range)):
            raise InputError(f"--periods has {period:g}, but a period runs from {_SHORTEST:g} to {_LONGEST:g} s.")
    if not is_range:
        if len(numbers) > limits.PERIODS:
            raise InputError(f"--periods has {len(numbers)} periods, over the limit of {limits.PERIODS}. Thin them.")
        return tuple(sorted(set(numbers)))
    low, high, *count = numbers
    if low >= high:
        raise InputError(f"--periods {value} must rise. Write the shorter period first.")
    if count and not (count[0].is_integer() and count[0] >= 2):
        raise InputError(f"the count in --periods {value} must be a whole number, 2 or more.")
    return PeriodRange(low, high, int(count[0]) if count else None)


def is_a_range(periods: Periods, damping: float) -> bool:
    """Whether they are as close as the default ones, and so stand for every period from the first to the last."""
    values = period_values(periods, damping)
    return len(values) > 1 and bool(np.diff(np.log10(values)).max() * per_decade(damping) <= 1.001)


def period_values(periods: Periods, damping: float) -> Floats:
    """The periods in s, rising."""
    if isinstance(periods, PeriodRange):
        return np.geomspace(periods.low, periods.high, periods.counted(damping).count or 0)
    return np.array(periods)
