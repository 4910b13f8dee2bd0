"""The filters and quotas of a selection."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

import numpy as np

from synth.base.arrays import Ints
from synth.base.stopping import safe_point
from synth.base.words import spelling
from synth.errors import InputError, warn
from synth.files.records.origin import is_known
from synth.measures.correlation import correlations
from synth.measures.history import energy_times
from synth.measures.pulses import classify_pulse
from synth.measures.record import Record
from synth.recipes.grouping import Group, listed
from synth.recipes.library import Library
from synth.recipes.provenance import Selection, limits_of
from synth.standards.scaling import ScalingRule, SeedRule
from synth.synthesis.selection import Quota

_Test = Callable[[Group], bool | None]
"""Whether a record passes a filter, or None if that is unknown."""


@dataclass
class Screening:
    """The records that are left to choose from, and how many each filter cut."""

    library: Library
    selection: Selection
    groups: list[Group]
    seed_rules: list[SeedRule]
    scaling_rule: ScalingRule | None
    """Both are those of any standard."""
    cuts: dict[str, int] = field(default_factory=dict)

    def apply_filters(self) -> None:
        for option, test in self._filters():
            verdicts = []
            for group in self.groups:
                safe_point()
                verdicts.append(test(group))
            if unknown := [group[0] for group, verdict in zip(self.groups, verdicts, strict=True) if verdict is None]:
                warn(f"{listed(unknown)}: left out, as what {option} needs is unknown. A --catalogue can give it.")
            self.groups = [group for group, passes in zip(self.groups, verdicts, strict=True) if passes]
            self.count_cut(len(verdicts) - len(self.groups), option)

    def count_cut(self, count: int, reason: str) -> None:
        if count:
            self.cuts[reason] = self.cuts.get(reason, 0) + count

    def too_few(self, left: int, count: int) -> InputError:
        """For a set of `count` records, when only `left` remain."""
        there_are = "there is 1 record" if left == 1 else f"there are {left} records"
        problem = f"{there_are} to choose from" + (f", too few for a set of {count}" if count > 1 else "")
        if not self.cuts:
            return InputError(f"{problem}. Add some.")
        cuts = ", ".join(f"{reason} cut {cut}" for reason, cut in self.cuts.items())
        return InputError(f"{problem}: of {left + sum(self.cuts.values())}, {cuts}. Add some, or ease what cut them.")

    def quotas(self, pool: Ints, count: int) -> list[Quota]:
        """For a set of `count` of the records at the places `pool`. One that they can't fill is refused."""
        quotas, groups = [], [self.groups[index] for index in pool]
        if most := self.selection.per_event or (self.scaling_rule and self.scaling_rule.most_per_event):
            quotas.append(self._quota_of_events(groups, most, count))
        if self.selection.pulses:
            quotas.append(self._quota_of_pulses(self._pulses[pool], count))
        return quotas

    def _quota_of_events(self, groups: list[Group], most: int, count: int) -> Quota:
        """A record whose earthquake is unknown counts as one of its own. Only a standard's limit lets those in."""
        names = [spelling(_value(group, "event")) or f"?{place}" for place, group in enumerate(groups)]
        events, classes = np.unique(names, return_inverse=True)
        if (allowed := np.minimum(np.bincount(classes), most).sum()) < count:
            is_given = self.selection.per_event
            limit = f"--per-event {most}" if is_given else f"the code's limit of {most} records of one earthquake"
            raise InputError(
                f"{limit} allows {allowed} records of the {len(events)} earthquakes that are left, "
                f"too few for -n {count}. {'Raise it, or add' if is_given else 'Add'} records of other earthquakes."
            )
        return Quota(classes, np.full(len(events), most))

    def _quota_of_pulses(self, classes: Ints, count: int) -> Quota:
        """`classes` has 1 for each record with a pulse, and 0 for the others."""
        low, high = (min(share, 1) * count for share in limits_of(self.selection.pulses))
        fewest, most = math.ceil(low - 1e-9), math.floor(high + 1e-9)
        if fewest > most:  # No whole number lies between.
            fewest = most = math.floor((low + high) / 2 + 0.5)
        for kind, needed, found in ("with", fewest, classes.sum()), ("without", count - most, (1 - classes).sum()):
            if found < needed:
                raise InputError(
                    f"--pulses needs {needed} of the {count} records {kind} a pulse, but only {found} of the "
                    f"{len(classes)} to choose from would do. Change the share, or add such records."
                )
        return Quota(classes, np.array([count - fewest, most]))

    @cached_property
    def _pulses(self) -> Ints:
        return np.array([self._has_pulse(group) for group in self.groups], int)

    def _has_pulse(self, group: Group) -> bool:
        """In either horizontal, by the catalogue, or else by Shahi and Baker's indicator."""
        safe_point()
        for entry in group[:2]:
            is_pulse = entry.is_pulse
            if is_pulse is None and is_known(entry.origin.pulse_period):
                is_pulse = entry.origin.pulse_period > 0
            if is_pulse is None:
                velocity = Record(self.library.acceleration(entry), entry.dt).velocity
                is_pulse = classify_pulse(velocity, entry.dt).is_pulse
            if is_pulse:
                return True
        return False

    def _filters(self) -> Iterator[tuple[str, _Test]]:
        selection = self.selection
        for name in "magnitude", "distance", "vs30":
            if limits := getattr(selection, name):
                yield f"--{name} {limits}", _within(limits, lambda group, name=name: _number(group, name))
        if styles := selection.mechanism:
            option = f"--mechanism {','.join(styles)}"
            yield option, lambda group: style in styles if (style := _value(group, "mechanism")) else None
        if selection.per_event:
            yield "--per-event", lambda group: True if _value(group, "event") else None
        if selection.duration:
            yield f"--duration {selection.duration}", _within(selection.duration, self._duration)
        yield from self._filters_of_the_code()

    def _filters_of_the_code(self) -> Iterator[tuple[str, _Test]]:
        """Its rules that a record must keep as it was recorded."""
        for rule in self.seed_rules:
            yield f"the code's {rule.name} of {rule.seconds:g} s", self._lasting(rule)
        if not self.scaling_rule:
            return
        if at_no_lag := self.scaling_rule.most_correlation:
            yield f"the limit of {at_no_lag:g} on correlation", lambda group: self._correlations(group)[0] < at_no_lag
        if at_any_lag := self.scaling_rule.most_lagged_correlation:
            yield f"the limit of {at_any_lag:g} on correlation", lambda group: self._correlations(group)[1] < at_any_lag

    def _correlations(self, group: Group) -> list[float]:
        """The largest between two of its components, at no lag and at any lag."""
        if len(group) == 1:
            return [0, 0]
        motions, _ = self.library.on_one_step(group)
        return list(map(float, correlations(motions, combinations(range(len(group)), 2)).max(axis=1)))

    def _duration(self, group: Group) -> float:
        """From 5 to 95% of the Arias intensity, in s: the geometric mean of its horizontals'."""
        times = [energy_times(self.library.acceleration(entry), entry.dt, [0.05, 0.95]) for entry in group[:2]]
        return float(np.prod(np.diff(times)) ** (1 / len(times)))

    def _lasting(self, rule: SeedRule) -> _Test:
        read = self.library.acceleration
        return lambda group: all(rule.time_of(read(entry), entry.dt) >= rule.seconds for entry in group)


def _value(group: Group, name: str) -> str:
    """A field of text of the record's origin, from the first channel that knows it."""
    return next(filter(None, (getattr(entry.origin, name) for entry in group)), "")


def _number(group: Group, name: str) -> float:
    return next(filter(is_known, (getattr(entry.origin, name) for entry in group)), math.nan)


def _within(limits: str, measure: Callable[..., float]) -> _Test:
    low, high = limits_of(limits)
    return lambda group: None if math.isnan(value := measure(group)) else low <= value <= high
