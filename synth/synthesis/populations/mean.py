"""`--fit mean`: put the mean spectrum inside the band, and keep the scatter between records.

A first sweep finds the mean spectrum of the unmatched draws. A record's spectrum over that mean is its scatter, and
the record is then matched to the target times that. Those factors average to 1, so the mean lands in the band.
One gain for all records would be simpler, but can't lower the mean PGA to that of a target such as RG 1.60.
"""

from dataclasses import dataclass
from typing import ClassVar

from synth.base.arrays import DeviceArray, Floats
from synth.files.hdf5.layout import Contents, Layout
from synth.synthesis.cohort import Cohort
from synth.synthesis.draft import Draft
from synth.synthesis.populations.population import Population
from synth.synthesis.suite import Suite


@dataclass(frozen=True, eq=False)
class Mean(Population):
    attempt: int
    """The one draw that every record uses. Another for some would change the mean."""
    unmatched: Floats
    """In g, (group, row): the mean of `Cohort.peaks` for those draws."""

    has_one_target: ClassVar[bool] = False
    is_judged_by_its_mean: ClassVar[bool] = True

    @classmethod
    def stored_in(cls, layout: Layout, suite: Suite) -> "Mean":
        unmatched = layout.constants["unmatched_mean"].reshape(len(suite.groups), -1)
        return cls(suite, int(layout.attributes["mean_attempt"]), unmatched)

    @property
    def contents(self) -> Contents:
        return Contents.of(
            constants={"unmatched_mean": self.unmatched.ravel()}, attributes={"mean_attempt": self.attempt}
        )

    def attempts(self, most: int) -> range:
        return range(self.attempt, self.attempt + 1)

    def target_scale(self, cohort: Cohort, draft: Draft) -> DeviceArray:
        unmatched = self.unmatched[self.suite.groups.index(cohort.group)]
        return abs(cohort.peaks(draft.motions()).signed) / cohort.bench.upload(unmatched)
