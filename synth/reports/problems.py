"""What went wrong in a file, in words. It reads the stored verdicts, derives none, and adds any unlikely measures."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from synth.base.blocks import Block
from synth.errors import warn
from synth.files.hdf5.components import fault_axis_of
from synth.files.hdf5.ensemble import EnsembleFile
from synth.files.hdf5.verdicts import ROW_NAMES, Rule
from synth.flags import only_in_python
from synth.reports.columns import typical_targets
from synth.reports.draws import too_many_mended
from synth.reports.expectations import unlike_the_scenario
from synth.reports.misses import explain_misses
from synth.reports.verdicts import StoredVerdicts
from synth.synthesis.fights import FIGHT_NAMES, fought_periods
from synth.synthesis.gauges import GAUGES, Gauge

_MOST_NAMED, _MOST_CHANGES = 20, 5
_STRICT_ATTEMPTS_OF_FORMAT_1 = 6
_POOR_STARTS: dict[str, Callable[[float], str]] = {
    "seed_correlation": lambda value: f"its correlation with the original is {_rounded_down(value)}",
    "seed_velocity": lambda value: f"its velocity's correlation with the original's is {_rounded_down(value)}",
    "seed_displacement": lambda value: f"its displacement's correlation with the original's is {_rounded_down(value)}",
    "seed_duration": lambda value: f"its duration changed by {value - 1:+.0%}",
    "seed_scale": lambda value: f"it was scaled by {value:.3g}",
}
_CHANGES: dict[str, Callable[[float], str]] = {
    "seed_drift": lambda value: f"drifted by {value:.2g} m",
    "seed_pulse": lambda value: (
        f"has a pulse, whose period the match changed by {value - 1:+.0%}" if value else "lost its pulse in the match"
    ),
}


@dataclass
class Breach:
    """The records that break one constraint. `components` maps each place on that axis to what was found there."""

    rule: Rule
    count: int = 0
    first_rows: list[int] = field(default_factory=list)
    """Of the file: the first few."""
    components: dict[int, tuple[float, float, float, float]] = field(default_factory=dict)
    """The lowest and the highest value, and the widest limits, among the records that break it."""
    has_several_limits: bool = False
    """Whether those records' limits differ within a component."""

    def add(self, span: range, rows: Block, index: int) -> None:
        holds, lowest, highest, lower, upper = (rows[name][..., index] for name in ROW_NAMES)
        broken = np.flatnonzero(~holds.all(axis=1))
        self.count += len(broken)
        self.first_rows += (span.start + broken[: _MOST_NAMED - len(self.first_rows)]).tolist()
        for component in np.flatnonzero(~holds.all(axis=0)).tolist():
            chosen = ~holds[:, component], component
            old = self.components.get(component, (np.inf, -np.inf, np.inf, -np.inf))
            self.components[component] = (
                min(lowest[chosen].min(), old[0]),
                max(highest[chosen].max(), old[1]),
                min(lower[chosen].min(), old[2]),
                max(upper[chosen].max(), old[3]),
            )
            floor, ceiling = self.components[component][2:]
            has_widened = old[0] <= old[1] and old[2:] != (floor, ceiling)
            self.has_several_limits |= has_widened or (lower[chosen] > floor).any() or (upper[chosen] < ceiling).any()


def breaches_of(ensemble: EnsembleFile, among: Sequence[range] | None = None) -> list[Breach]:
    """One for each constraint that some record breaks, `among` these rows of the file or among all."""
    verdicts = StoredVerdicts(ensemble)
    breaches = [Breach(rule) for rule in verdicts.rules]
    for wanted in [range(len(ensemble))] if among is None else among:
        for span, rows in verdicts.blocks(wanted):
            for index, breach in enumerate(breaches):
                breach.add(span, rows, index)
    return [breach for breach in breaches if breach.count]


def problems_of(ensemble: EnsembleFile) -> list[str]:
    """What the engineer must know before using the file."""
    breaches, problems = breaches_of(ensemble), []
    for breach in breaches:
        if breach.rule.name == "band":
            fights = filter(None, (_fight(ensemble, breach, gauge) for gauge in GAUGES.values()))
            problems.append(explain_misses(ensemble, breach.count, ", and ".join(fights)))
        elif breach.rule.name in _CHANGES:
            problems.append(_changed_recordings(ensemble, breach))
        elif breach.rule.name not in _POOR_STARTS:
            problems.append(_in_words(ensemble, breach))
    if any(breach.rule.name in _POOR_STARTS for breach in breaches):
        problems += _poor_starts(ensemble)
    problems += filter(None, [too_many_mended(ensemble)])
    is_unchecked_between = (
        ensemble.layout.format_version == 1 and ensemble.kind == "synthetic" and ensemble.fit == "each"
    )
    if is_unchecked_between and not problems and ensemble["matching/attempts"][:].max() > _STRICT_ATTEMPTS_OF_FORMAT_1:
        problems.append(
            f"records with more than {_STRICT_ATTEMPTS_OF_FORMAT_1} /matching/attempts meet the band at the job's "
            "periods, but were not checked between them."
        )
    if unlike := unlike_the_scenario(ensemble):
        problems.append(unlike)
    return problems


def warn_of_breaches_taken(ensemble: EnsembleFile, spans: Sequence[range]) -> None:
    """For a command that takes these records, by their indices in the job, into an output that has no such verdicts."""
    held = ensemble.layout.records
    taken = [range(len(held))[max(span.start - held.start, 0) : max(span.stop - held.start, 0)] for span in spans]
    if breaches := breaches_of(ensemble, taken):
        total = sum(map(len, taken))
        tally = ", ".join(f"{breach.count:,} of {total:,} break {breach.rule.name}" for breach in breaches)
        source = "the ensemble in memory" if ensemble.is_in_memory else ensemble.path
        cure = (
            only_in_python("That ensemble's `.verdicts` say which.") or "synth info on that file says which, and why."
        )
        warn(f"of the records taken from {source}, {tally}. {cure}")


def _in_words(ensemble: EnsembleFile, breach: Breach) -> str:
    rule, labels = breach.rule, ensemble.component_labels
    who = f"{breach.count:,} of {len(ensemble):,} records"
    if not rule.quantity:
        return f"{who} {rule.advice} {_which(ensemble, breach)}"
    by_limits: dict[tuple[float, float], list[int]] = {}
    for component, (_, _, lower, upper) in sorted(breach.components.items()):
        by_limits.setdefault((lower, upper), []).append(component)
    clauses = []
    for (lower, upper), components in by_limits.items():
        lowest = min(breach.components[component][0] for component in components)
        highest = max(breach.components[component][1] for component in components)
        where = f" in {', '.join(labels[component] for component in components)}" if len(labels) > 1 else ""
        clauses.append(_against_limits(lowest, highest, lower, upper, rule.units, where))
    if breach.has_several_limits and ensemble.layout.scenario_keys:
        clauses = ["is outside the limits of the record's own scenario"]
    subject = rule.quantity if rule.quantity[:2].isupper() else rule.quantity[0].lower() + rule.quantity[1:]
    if _is_of_a_pair(ensemble, breach):
        subject += f" (the pair's RotD{ensemble.rotd}, for horizontals)"
    is_ignored = ensemble.settings.get("method") == "rascal" and not rule.is_required
    advice = "--method rascal aims at the band alone: leave it out." if is_ignored else rule.advice
    for gauge in (gauge for gauge in GAUGES.values() if gauge.row_name == rule.name):
        advice = f"{_fight(ensemble, breach, gauge)}, and /matched is false for those records. {advice}"
    if ensemble.fit == "mean" and rule.name in ("pga", "pgd"):
        return f"the mean {subject} {', and '.join(clauses)}. {advice}"
    return f"{subject} {', and '.join(clauses)}, in {who}. {advice} {_which(ensemble, breach)}"


def _fight(ensemble: EnsembleFile, breach: Breach, gauge: Gauge) -> str | None:
    """Which periods the --limit on a gauge fights in the first records of a breach, if it may be to blame."""
    names = [rule.name for rule in StoredVerdicts(ensemble).rules]
    if gauge.row_name not in names:
        return None
    assert ensemble.target is not None
    rows = {name: ensemble[name][breach.first_rows] for name in FIGHT_NAMES}
    index, targets = names.index(gauge.row_name), typical_targets(ensemble, breach.first_rows)
    if targets is None:  # Whether it fights doesn't depend on the target, but where it does.
        is_fought = fought_periods(gauge, rows, index, ensemble.period, ensemble.target)
        return is_fought and f"--limit {gauge.name} fights the records' targets"
    periods = fought_periods(gauge, rows, index, ensemble.period, targets)
    return periods and f"--limit {gauge.name} fights the target at {periods}"


def _is_of_a_pair(ensemble: EnsembleFile, breach: Breach) -> bool:
    return bool(ensemble.rotd) and breach.rule.name in ("pga", "pgd") and min(breach.components) < 2


def _against_limits(lowest: float, highest: float, lower: float, upper: float, units: str, where: str) -> str:
    """With as many digits as tell each value from its limit."""
    unit = "" if units == "1" else f" {units}"
    for digits in range(3, 8):
        least, most, floor, ceiling = (f"{number:.{digits}g}" for number in (lowest, highest, lower, upper))
        if (least != floor or lowest > lower) and (most != ceiling or highest < upper):
            break
    if not np.isfinite(lower):
        return f"reaches {most}{unit}{where}, over its limit of {ceiling}{unit}"
    if not np.isfinite(upper):
        return f"falls to {least}{unit}{where}, under its limit of {floor}{unit}"
    found = f"is {most}" if least == most else f"runs from {least} to {most}"
    return f"{found}{unit}{where}, outside its limits of {floor} to {ceiling}{unit}"


def _which(ensemble: EnsembleFile, breach: Breach) -> str:
    numbers = ", ".join(str(ensemble.layout.records[row]) for row in breach.first_rows[:5])
    records = f"record{'s' if breach.count > 1 else ''} {numbers}{' and others' if breach.count > 5 else ''}"
    return f"The verdict '{breach.rule.name}' is false for {'all' if breach.count == len(ensemble) > 1 else records}."


def _rounded_down(correlation: float) -> str:
    return f"{np.floor(100 * correlation) / 100:.2f}"


def _recording(ensemble: EnsembleFile, row: int, component: int) -> str:
    name, channel = (ensemble[f"original/{key}"][row, component].decode() for key in ("name", "channel"))
    if axis := fault_axis_of(ensemble, component):
        return f"the {axis} component of {name} and its pair"
    return f"{name} ({channel})"


def _changed_recordings(ensemble: EnsembleFile, breach: Breach) -> str:
    """What became of the first recorded channels that break one of those constraints, and the cure."""
    index = [rule.name for rule in StoredVerdicts(ensemble).rules].index(breach.rule.name)
    holds, values = (ensemble[f"verdicts/{name}"][breach.first_rows][..., index] for name in ("holds", "lowest"))
    change = _CHANGES[breach.rule.name]
    changes = [
        f"{_recording(ensemble, breach.first_rows[row], component)} {change(values[row, component])}"
        for row, component in np.argwhere(~holds).tolist()
    ]
    others = f", and there are more: see the verdict {breach.rule.name}" if changes[_MOST_CHANGES:] else ""
    return f"{'; '.join(changes[:_MOST_CHANGES])}{others}. {breach.rule.advice}"


def _poor_starts(ensemble: EnsembleFile) -> Iterator[str]:
    """A line for each of the first recorded channels that break any of those constraints."""
    verdicts, count = StoredVerdicts(ensemble), 0
    wordings = {
        index: _POOR_STARTS[rule.name] for index, rule in enumerate(verdicts.rules) if rule.name in _POOR_STARTS
    }
    for span, rows in verdicts.blocks():
        for row, component in np.argwhere(~rows["verdicts/holds"][..., list(wordings)].all(axis=2)).tolist():
            count += 1
            if count > _MOST_NAMED:
                continue
            holds, values = (rows[f"verdicts/{name}"][row, component] for name in ("holds", "lowest"))
            faults = ", and ".join(wording(values[index]) for index, wording in wordings.items() if not holds[index])
            yield f"{_recording(ensemble, span[row], component)} is a poor start for this target: {faults}."
    if count > _MOST_NAMED:
        yield f"{count - _MOST_NAMED:,} more channels are poor starts: see the verdicts {', '.join(_POOR_STARTS)}."
