"""The building codes. Their rules are in `data/standards`. Here is what a rulebook can't say."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import ClassVar, Literal

from pydantic import field_validator

from synth.base.periods import FAMILY_BAND, default_band
from synth.base.specs import parameter
from synth.errors import InputError
from synth.standards.evidence import Evidence
from synth.standards.request import Band, Defaults, Request, raised
from synth.standards.rulebook.book import Rulebook
from synth.standards.rulebook.requirement import Requirement
from synth.standards.rulebook.ruled_code import PackagedCode
from synth.targets import Asce7, Nehrp1997

_ASCE7_MATCHED_FLOOR = 1.1
_STIFF_BUILDING = 0.5  # s
_NTC_RANGE_ENDS = {"serviceability": "1.5 T1", "isolated": "1.2 T1"}


def _usual_band(request: Request) -> Band:
    return FAMILY_BAND if len(request.dampings) > 1 else default_band(0.05)


class En1998(PackagedCode):
    """Eurocode 8, for artificial or recorded motions. The mean response may be used with seven records or more."""

    name: ClassVar[str] = "en1998"
    source: ClassVar[str] = "EN 1998-1:2004, 3.2.3.1.2"
    evidence: ClassVar[str] = "public summaries, bar the rules that are marked unchecked"

    def defaults(self, request: Request) -> Defaults:
        """A matched recording is padded to the length that a synthetic one needs."""
        as_synthetic = super().defaults(replace(request, is_recorded=False))
        return replace(super().defaults(request), shortest_duration=as_synthetic.shortest_duration)

    def _band(self, request: Request) -> Band | None:
        if request.rotd != 100:
            return None
        # Each component's mean dips to 0.73 of the pair's RotD100, or 0.69 under a mean fit.
        return raised(_usual_band(request), 1.35 if request.fit == "mean" else 1.25)


def _is_design_level(target: object) -> bool:
    """Whether this is ASCE 7's spectrum at two thirds of the MCER's level."""
    return isinstance(target, Asce7 | Nehrp1997) and target.level == "design"


class Asce7Code(PackagedCode):
    """ASCE 7-16 and 7-22, for response history analysis. The target must be the MCER spectrum."""

    name: ClassVar[str] = "asce7"
    source: ClassVar[str] = "ASCE 7, chapter 16; the mass that the shortest period must take in is yours to check"
    evidence: ClassVar[str] = "public summaries"
    on_recorded_motions: ClassVar[str] = (
        "ASCE 7 allows simulated records only where recorded ones are too few (unchecked)."
    )

    shortest: float | None = parameter(
        "the period that takes in 90% of the mass, if it is under 0.2 T1", unit="s", default=None, ge=0.01, le=10
    )

    @property
    def book(self) -> Rulebook:
        book = super().book
        if not (self.shortest and book.periods):
            return book
        low, high = book.periods
        return book.model_copy(update={"periods": (f"min({self.shortest!r}, {low})", high)})

    def cautions(self, request: Request) -> Iterator[str]:
        yield from super().cautions(request)
        if self.shortest and request.t1 and self.shortest > (low := self.period_range(request.t1)[0]):
            yield f"shortest={self.shortest:g} has no effect: code asce7 starts at 0.2 T1, which is {low:.3g} s."
        if _is_design_level(request.target):
            yield "code asce7 is for the MCER spectrum. Unless you gave SMS and SM1, add level=mce to the target."

    def notes(self, evidence: Evidence) -> Iterator[str]:
        yield from super().notes(evidence)
        if _is_design_level(evidence.horizontal_target):
            yield (
                "The target is a design spectrum, and ASCE 7 asks for the MCER spectrum, which is 1.5 times as high. "
                "Unless its values are SMS and SM1, this suite is too weak: make it again with level=mce in the target."
            )
        if evidence.is_turned_to_a_fault:
            yield (
                "The pairs are fault-normal and fault-parallel, as 16.2.4 asks near a fault, so its rule on the "
                "directions' mean spectra is not applied. Put them on the building in those directions (unchecked)."
            )

    def _band(self, request: Request) -> Band | None:
        """A band that puts the mean RotD100 of eleven pairs over 110% of the target, where the usual one may not.

        With components in 1.0:1.1, one suite in a hundred dips to 1.066 for a stiff building, and to 1.082 for others.
        """
        if request.rotd == 100 or request.has_two_horizontal_targets:  # The RotD100 may be little over the first.
            return raised(_usual_band(request), _ASCE7_MATCHED_FLOOR)
        if request.rotd or request.fit != "each" or request.dampings != (self.damping,):
            return None
        return raised(_usual_band(request), 1.04 if (request.t1 or 0) < _STIFF_BUILDING else 1.02)


class Gb50011Code(PackagedCode):
    """China's GB 50011-2010. The mean response may be used with seven records or more (unchecked)."""

    name: ClassVar[str] = "gb50011"
    source: ClassVar[str] = "GB 50011-2010, 5.1.2 and its commentary"
    evidence: ClassVar[str] = (
        "the selection program seiswave, and a public quotation of the clause, bar the rules that are marked unchecked"
    )
    on_recorded_motions: ClassVar[str] = (
        "GB 50011 asks that at least two thirds of the histories be recorded, so these can be only the other third."
    )

    other_periods: tuple[float, ...] = parameter(
        "those of the structure's other main modes, joined by +", unit="s", default=(), max_length=20
    )
    other_records: int = parameter(
        "the set's histories of the other kind, recorded or artificial, which are in another file", default=0, ge=0
    )
    structure_damping: float = parameter("the ratio at which spectra are judged", default=0.05, ge=0.001, le=0.5)

    @field_validator("other_periods")
    @classmethod
    def _check_periods(cls, periods: tuple[float, ...]) -> tuple[float, ...]:
        if not all(0.01 <= period <= 20 for period in periods):
            raise InputError("other_periods must lie from 0.01 to 20 s, as in other_periods=0.9+0.3.")
        return periods

    @property
    def book(self) -> Rulebook:
        book = super().book
        rules = tuple(adapted for rule in book.rules for adapted in self._adapted(rule))
        return book.model_copy(update={"rules": rules, "damping": self.structure_damping})

    def _adapted(self, rule: Requirement) -> Iterator[Requirement]:
        """A `rule` of the file, for this structure and this part of its set of histories."""
        if rule.at_periods and rule.statistic == "mean":
            yield rule.model_copy(update={"at_periods": (*rule.at_periods, *self.other_periods)})
        elif rule.measure == "records" and (others := self.other_records):
            count = partial(Requirement, measure="records", clause=rule.clause)
            yield count(when=("recorded",), at_least=2 * others, words=f"recordings, beside {others} artificial")
            yield count(when=("synthetic",), at_most=others // 2, words=f"artificial records, beside {others} recorded")
        else:
            yield rule

    def defaults(self, request: Request) -> Defaults:
        usual = super().defaults(request)
        if not (others := self.other_records):
            return usual
        recordings = max(2 * others, usual.count - others) if others > 1 else 2
        return replace(usual, count=recordings if request.is_recorded else max(others // 2, 1))

    def cautions(self, request: Request) -> Iterator[str]:
        if self.damping not in request.dampings:
            yield (
                f"code gb50011 judges the spectrum at a damping of {self.damping:g}. If the structure's is "
                f"{request.dampings[0]:g}, use --code gb50011:structure_damping={request.dampings[0]:g}."
            )

    def notes(self, evidence: Evidence) -> Iterator[str]:
        yield from super().notes(evidence)
        if not self.other_periods:
            yield "The mean spectrum is judged at T1 alone. Name the other main modes: gb50011:other_periods=0.9+0.3."
        yield (
            "The code's rule on base shear needs your structure: the check takes its first mode alone. The code also "
            "tabulates each history's peak, and scales three components as 1, 0.85 and 0.65 (unchecked), which is "
            "yours to do."
        )


class Tbdy2018Code(PackagedCode):
    """Turkey's TBDY 2018, for single components or for pairs."""

    name: ClassVar[str] = "tbdy2018"
    source: ClassVar[str] = "TBDY 2018, 2.5"
    evidence: ClassVar[str] = (
        "the selection program EzGM, and for the counts ideCAD's manual too, bar the rule that is marked unchecked"
    )
    on_recorded_motions: ClassVar[str] = (
        "TBDY 2018 allows simulated records only where recorded ones are too few, and asks that they model the "
        "site's source, path and ground."
    )

    def notes(self, evidence: Evidence) -> Iterator[str]:
        yield from super().notes(evidence)
        if evidence.fit != "none":
            yield (
                "For matched records, 2.5.3 asks that the mean reach the target at all periods (unchecked). "
                "The check judges 0.2 to 1.5 T1."
            )


class Ntc2018Code(PackagedCode):
    """Italy's NTC 2018. The mean response may be used with seven records or more."""

    name: ClassVar[str] = "ntc2018"
    source: ClassVar[str] = "NTC 2018, 3.2.3.6 and 7.3.5"
    evidence: ClassVar[str] = "a public transcription of the clauses, bar the rule that is marked unchecked"

    case: Literal["ultimate", "serviceability", "isolated"] = parameter(
        "serviceability ends the range at 1.5 T1, and isolated at 1.2 times --t1, the isolated structure's period",
        default="ultimate",
    )

    @property
    def book(self) -> Rulebook:
        book = super().book
        if self.case == "ultimate" or not book.periods:
            return book
        return book.model_copy(update={"periods": (book.periods[0], _NTC_RANGE_ENDS[self.case])})

    def notes(self, evidence: Evidence) -> Iterator[str]:
        yield from super().notes(evidence)
        if evidence.is_recorded:
            yield "For recordings the code leaves the range of periods to you. The check takes that of artificial ones."


class E030Code(PackagedCode):
    """Peru's E.030 of 2018. The mean response may be used with seven pairs or more."""

    name: ClassVar[str] = "e030"
    source: ClassVar[str] = "E.030 (2018), article 30"
    evidence: ClassVar[str] = "one public transcription of the article"
    on_recorded_motions: ClassVar[str] = "E.030 allows simulated records only where recorded ones are too few."
