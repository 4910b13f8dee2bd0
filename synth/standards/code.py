"""What every standard offers."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from synth.base.arrays import DeviceArray, Floats
from synth.base.specs import Spec
from synth.errors import InputError

if TYPE_CHECKING:
    from synth.backends.interface import Backend
    from synth.recipes.job import Job
    from synth.standards.evidence import Evidence
    from synth.synthesis.plan import Plan


@dataclass(frozen=True)
class Finding:
    """One rule, at the record where it comes nearest to failing."""

    clause: str
    rule: str
    value: float
    low: float | None = None
    high: float | None = None
    record: int | None = None
    """None where the rule is on the suite as a whole."""
    unchecked: bool = False
    """Whether we found no source for the limit."""

    @property
    def passed(self) -> bool:
        return (self.low is None or self.value >= self.low * (1 - 1e-9)) and (
            self.high is None or self.value <= self.high * (1 + 1e-9)
        )


class Code(Spec):
    """A standard's rules."""

    family: ClassVar[str] = "code"
    on_recorded_motions: ClassVar[str] = ""
    """What it says against synthetic starts."""

    @abstractmethod
    def findings(self, evidence: "Evidence") -> Iterator[Finding]: ...

    @abstractmethod
    def defaults(self, job: "Job") -> dict[str, Any]:
        """The settings that it needs, for a job that leaves them open."""

    def period_range(self, t1: float | None) -> tuple[float, float]:
        """What must be matched, in s. By default, a building's: from a fifth of its period to twice it."""
        if t1 is None:
            raise InputError(f"code {self.name} needs the structure's first period. Add --t1 SECONDS.")
        return 0.2 * t1, 2 * t1

    def own_periods(self) -> Floats:
        """Those of its grid, in s, if a dense range doesn't stand for them."""
        return np.empty(0)

    def missing_power(self, plan: "Plan", motions: DeviceArray, backend: "Backend") -> Floats | None:
        """Gains (record, channel, bin) that would lift motions to a minimum PSD, if it has one. 1 where none is due."""
        return None


def log_grid(low: float, high: float, per_decade: float) -> Floats:
    return np.geomspace(low, high, int(np.ceil(np.log10(high / low) * per_decade - 1e-6)) + 1)
