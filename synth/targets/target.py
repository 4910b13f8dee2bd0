"""What every target spectrum offers."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from synth.arrays import Floats
from synth.errors import InputError
from synth.specs import Spec

_ROUNDING = 1e-9
USUAL_PERIODS = 0.02, 10.0


class Target(Spec):
    """A pseudo-acceleration spectrum to be enveloped."""

    family: ClassVar[str] = "target"

    @abstractmethod
    def _psa(self, periods: Floats, damping: float) -> Floats:
        """`spectrum`, for periods inside `span`."""

    @property
    def span(self) -> tuple[float, float]:
        """The shortest and longest period at which the spectrum is defined, in s."""
        return 0.0, np.inf

    @property
    def default_periods(self) -> tuple[float, float]:
        """The range to match when none is given, in s."""
        low, high = max(self.span[0], USUAL_PERIODS[0]), min(self.span[1], USUAL_PERIODS[1])
        return (low, high) if low < high else self.span

    @property
    def default_damping(self) -> float:
        return 0.05

    @property
    def is_vertical(self) -> bool:
        return getattr(self, "component", None) == "vertical"

    @property
    def _wider_span(self) -> str:
        """Another cure for periods outside the span, to follow the first."""
        return ""

    def spectrum(self, periods: ArrayLike, damping: float | None = None) -> Floats:
        """Pseudo-acceleration in g at `periods` (s), for a damping ratio. Never extrapolates."""
        periods = np.asarray(periods, float)
        low, high = self.span
        if not ((periods >= low * (1 - _ROUNDING)) & (periods <= high * (1 + _ROUNDING))).all():
            usual = ":".join(f"{period:.10g}" for period in self.default_periods)
            raise InputError(
                f"target {self} spans {low:g} to {high:g} s, but the periods run from {periods.min():g} to "
                f"{periods.max():g} s. Use --periods {usual}{self._wider_span}."
            )
        damping = self.default_damping if damping is None else damping
        if not 0 <= damping < 1:
            raise InputError(f"damping is {damping}, but must be a ratio from 0 to 1: 5% is 0.05.")
        return self._psa(np.clip(periods, low, high), damping)

    def zero_period_value(self, damping: float) -> float | None:
        """The PGA in g, if the spectrum reaches 0.01 s, where an oscillator follows the ground."""
        return float(self.spectrum([self.span[0]], damping)[0]) if self.span[0] <= 0.01 else None

    def extended(self, periods: Floats, damping: float) -> Floats:
        """The spectrum, held below its span and at constant displacement above. Only for first guesses."""
        inside = np.clip(periods, *self.span)
        return np.asarray(self.spectrum(inside, damping) * np.minimum(inside / periods, 1) ** 2)


def three_branch_spectrum(periods: Floats, pga: float, plateau: float, corners: tuple[float, float, float]) -> Floats:
    """A ramp from `pga`, then constant acceleration, velocity and displacement, which start at `corners`."""
    acceleration, velocity, displacement = corners
    falling = velocity / np.maximum(periods, velocity) * displacement / np.maximum(periods, displacement)
    return np.where(periods < acceleration, pga + (plateau - pga) * periods / acceleration, plateau * falling)
