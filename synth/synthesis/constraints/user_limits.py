"""The limits that an engineer sets on intensity measures. Each is a row of J, and binds every component."""

from typing import ClassVar

import numpy as np

from synth.backends.workbench import Workbench
from synth.base.arrays import DeviceArray
from synth.base.blocks import Block
from synth.files.hdf5.verdicts import Rule
from synth.synthesis.cohort import Cohort
from synth.synthesis.constraints.constraint import Constraint, Limits
from synth.synthesis.gauges import GAUGES, Gauge


def _held(name: str, cure: str) -> tuple[Rule, tuple[Gauge]]:
    gauge = GAUGES[name]
    return Rule(gauge.row_name, gauge.quantity, gauge.units, f"Ease --limit {name}, {cure}.", is_required=True), (
        gauge,
    )


class UserLimit(Constraint):
    is_part_of_the_match: ClassVar[bool] = True

    def applies(self) -> bool:
        return self.gauges[0].name in self.suite.limits

    def limits(self, block: Block) -> Limits:
        low, high = self.suite.limits[self.gauges[0].name]
        return low or -np.inf, high

    def values(self, block: Block, bench: Workbench) -> DeviceArray:
        return self.gauges[0].values(bench.backend, block["acceleration"], self.suite.grid.dt)[..., None]

    def row_limits(self, cohort: Cohort) -> dict[str, Limits]:
        """A population that aims at a narrower band forgives that factor in the end, so it is taken off here too."""
        (gauge,), narrowing = self.gauges, self.population.narrowing(cohort)
        low, high = gauge.reading(np.array(self.suite.limits[gauge.name]))
        return {gauge.row_name: (low if gauge.degree else low * narrowing, high / narrowing)}


_OF_A_PEAK = "widen --band, or leave those periods out of --periods"
_OF_ENERGY = "or change the length of the shaking: a longer one has more"


class LimitOnPga(UserLimit):
    rule, gauges = _held("pga", _OF_A_PEAK)


class LimitOnPgv(UserLimit):
    rule, gauges = _held("pgv", _OF_A_PEAK)


class LimitOnPgd(UserLimit):
    rule, gauges = _held("pgd", _OF_A_PEAK)


class LimitOnArias(UserLimit):
    rule, gauges = _held("arias", _OF_ENERGY)


class LimitOnCav(UserLimit):
    rule, gauges = _held("cav", _OF_ENERGY)


class LimitOnD575(UserLimit):
    rule, gauges = _held("d575", "or start from shaking with about that duration")


class LimitOnD595(UserLimit):
    rule, gauges = _held("d595", "or start from shaking with about that duration")
