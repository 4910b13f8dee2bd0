"""IEEE 693 and AC156, for motions that drive a shake table or an analysis of equipment."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np

from synth.base.arrays import Floats
from synth.base.specs import parameter
from synth.measures.history import bracket
from synth.standards.code import Code, Finding, log_grid

if TYPE_CHECKING:
    from synth.recipes.job import Job
    from synth.standards.evidence import Evidence

_ENVELOPE = "trapezoid:rise=4,hold=22,fall=4"


def _strong_parts(evidence: "Evidence") -> Floats:
    """Seconds from the first to the last crossing of a quarter of the peak."""
    return evidence.each_motion(lambda motion: np.ptp(bracket(motion, evidence.dt, abs(motion).max() / 4) or (0, 0)))


class Ieee693Code(Code):
    """IEEE 693, for substation equipment, at 2% damping."""

    name: ClassVar[str] = "ieee693"
    source: ClassVar[str] = "IEEE 693-2018; all of it is unchecked"

    signal: Literal["input", "table"] = parameter("an input may be 10% high, and a table's output 50%", default="input")

    def period_range(self, t1: float | None) -> tuple[float, float]:
        return 1 / 33, 1 / 0.3

    def own_periods(self) -> Floats:
        return log_grid(*self.period_range(None), (24 if self.signal == "input" else 12) / np.log10(2))

    def defaults(self, job: "Job") -> dict[str, Any]:
        is_input = self.signal == "input"
        return {"count": 1, "damping": 0.02, "envelope": _ENVELOPE, "band": (1, 1.1) if is_input else None}

    def findings(self, evidence: "Evidence") -> Iterator[Finding]:
        high = 1.1 if self.signal == "input" else 1.5
        ratios = evidence.ratios(self.own_periods(), 0.02)
        yield evidence.finding("Annex A", "lowest spectrum / required", ratios, low=0.9, unchecked=True)
        yield evidence.finding("Annex A", "highest spectrum / required", ratios, high=high, unchecked=True)
        yield evidence.finding("Annex A", "strong part, s", _strong_parts(evidence), low=20, unchecked=True)


class Ac156Code(Code):
    """ICC-ES AC156, for nonstructural components."""

    name: ClassVar[str] = "ac156"
    source: ClassVar[str] = "ICC-ES AC156, 6.5; its tolerances are unchecked"

    def period_range(self, t1: float | None) -> tuple[float, float]:
        return 1 / 33.3, 1 / 1.3

    def own_periods(self) -> Floats:
        return np.asarray(1 / np.append(1.3 * 2 ** (np.arange(28) / 6), 33.3), np.float64)

    def defaults(self, job: "Job") -> dict[str, Any]:
        return {"count": 1, "envelope": _ENVELOPE}

    def findings(self, evidence: "Evidence") -> Iterator[Finding]:
        ratios = evidence.ratios(self.own_periods())
        low, is_flexible = ratios < 1, self.own_periods() >= 1 / 8.3
        counts = np.maximum(low[..., is_flexible].sum(axis=-1), low[..., ~is_flexible].sum(axis=-1))
        rules: list[tuple[str, Floats, float | None, float | None]] = [
            ("lowest spectrum / required", ratios, 0.9, None),
            ("highest spectrum / required", ratios, None, 1.3),
            ("points below it, on either side of 8.3 Hz", counts, None, 2),
            ("points below it beside another", (low[..., 1:] & low[..., :-1]).sum(axis=-1), None, 0),
            ("peak acceleration / Arig", evidence.ratios(np.zeros(1)), 0.9, None),
            ("total duration, s", evidence.each_motion(lambda motion: len(motion) * evidence.dt), 30, None),
            ("strong part, s", _strong_parts(evidence), 20, None),
        ]
        yield from (evidence.finding("6.5", *rule, unchecked=True) for rule in rules)
