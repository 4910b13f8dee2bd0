"""Take a spectrum from the damping that it was made for to another."""

from abc import abstractmethod
from typing import Literal

import numpy as np

from synth.arrays import Floats
from synth.errors import InputError, warn
from synth.resources import columns
from synth.specs import parameter
from synth.targets.target import Target

Rule = Literal["idriss", "newmark-hall", "none"]
_HIGHEST = 0.3  # The rules are straight lines in ln(damping), and soon lose all meaning.


def amplification(damping: float, percentile: float = 50) -> Floats:
    """Newmark and Hall's factors on peak acceleration, velocity and displacement, at percentile 50 or 84.1."""
    table = columns("newmark_hall", percentile=percentile)
    return np.asarray(table["a"] - table["b"] * np.log(100 * damping))


def damping_ratio(rule: Rule, periods: Floats, damping: float) -> Floats:
    """The spectrum at `damping` over that at 5%, after Idriss (1993). Both rules give exactly 1 at 5%."""
    if rule == "newmark-hall":
        knots = np.array([1 / 33, 0.125, 0.3, 0.4, 1.5, 3])
        ratios = np.array([1, *np.repeat(amplification(damping) / amplification(0.05), 2)[:-1]])
    else:
        table, side = columns("idriss_damping"), "1" if damping <= 0.05 else "2"
        knots, a, b = table["period"], table[f"a{side}"], table[f"b{side}"]
        ratios = (a - b * np.log(100 * damping)) / (a - b * np.log(5))
    return np.asarray(np.interp(np.log(np.maximum(periods, knots[0])), np.log(knots), ratios))


class FixedDampingTarget(Target):
    """A spectrum whose source gives it at one damping."""

    damping_rule: Rule | None = parameter("how to reach another damping; none leaves it unchanged", default=None)

    @abstractmethod
    def _own_psa(self, periods: Floats) -> Floats:
        """The spectrum at `default_damping`, before its scale."""

    def _default_rule(self, damping: float) -> Rule:
        """The rule to use if the user gave none. It must say so."""
        warn(f"{self.name} is a 5% spectrum. It is taken to {100 * damping:g}% with damping_rule=idriss.")
        return "idriss"

    def _psa(self, periods: Floats, damping: float) -> Floats:
        psa, own = self._own_psa(periods), self.default_damping
        if damping == own or (rule := self.damping_rule or self._default_rule(damping)) == "none":
            return psa
        if max(damping, own) > _HIGHEST:
            raise InputError(f"damping_rule={rule} stops at a damping of {_HIGHEST:g}. Lower --damping.")
        return psa * damping_ratio(rule, periods, damping) / damping_ratio(rule, periods, own)
