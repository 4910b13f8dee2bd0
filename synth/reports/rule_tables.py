"""The tables of what a suite had to keep: a standard's rules, and the constraints of its own job."""

from collections.abc import Iterable

import numpy as np

from synth.base.arrays import Floats
from synth.files.hdf5.ensemble import EnsembleFile
from synth.files.hdf5.verdicts import ROW_NAMES
from synth.reports.problems import breaches_of
from synth.reports.tables import FAIL, Cell, Exact, Table, worded
from synth.reports.verdicts import StoredVerdicts
from synth.standards.finding import Finding
from synth.standards.verdict import Verdict

_OUTCOME = "Result", "Clause", "Rule", "Value", "At least", "At most"


def outcome_in_words(verdict: Verdict) -> str:
    """Such as 'FAILS 2 of its rules'."""
    count = sum(not finding.passed for finding in verdict.findings)
    return f"FAILS {count} of its rules" if count else "every rule passes"


def rules(verdict: Verdict) -> Table:
    """Each rule, at the place where it comes nearest to failing."""
    rows = [(*_outcome(finding), finding.place()) for finding in verdict.findings]
    return Table("rules", (*_OUTCOME, "Worst place"), rows)


def rules_by_record(verdict: Verdict) -> Table:
    """Each rule in each record and component that it judged, with the failures first."""
    findings = [each for finding in verdict.findings if finding.judged for each in finding.each_place()]
    rows = [
        (*_outcome(each), each.record, each.component, each.recording, *_period_and_frequency(each))
        for each in sorted(findings, key=lambda each: each.passed)
    ]
    headings = (*_OUTCOME, "Record", "Component", "Recording", "Period (s)", "Frequency (Hz)")
    return Table("rules-by-record", headings, rows, "Each value is the worst of its motion. Failures come first.")


def constraints(ensemble: EnsembleFile) -> Table:
    """Those that the records were made under, with the range of their stored values and limits."""
    verdicts = StoredVerdicts(ensemble)
    broken = {breach.rule.name: breach.count for breach in breaches_of(ensemble)}
    ranges = _ranges(verdicts)
    rows = []
    for index, rule in enumerate(verdicts.rules):
        lowest, highest, lower_limits, upper_limits = ranges[..., index].tolist()
        numbers: list[Cell] = [None] * 4
        quantity = "A fault of the soil's analysis"
        if rule.quantity:
            numbers = [worded(lowest[0], ".4g"), worded(highest[1], ".4g"), *map(_limit, (lower_limits, upper_limits))]
            quantity = rule.quantity if rule.units == "1" else f"{rule.quantity} ({rule.units})"
        if ensemble.rotd and rule.name in ("band", "pga", "pgd"):
            quantity += f", as a pair's RotD{ensemble.rotd}"
        rows.append((rule.name, quantity, *numbers, "yes" if rule.is_required else "no", broken.get(rule.name, 0)))
    headings = "Name", "What it limits", "Lowest", "Highest", "At least", "At most", "Required", "Records that break it"
    return Table("constraints", headings, rows, "A limit is a range where it differs among the motions.")


def _ranges(verdicts: StoredVerdicts) -> Floats:
    """The least and the most of the finite lowest values, highest values, lower limits and upper limits.

    The shape is (those four, least and most, constraint), with NaN where none is finite.
    """
    ranges = np.full((4, 2, len(verdicts.rules)), np.nan)
    for _, rows in verdicts.blocks():
        values = np.array([rows[name] for name in ROW_NAMES[1:]], float).reshape(4, -1, len(verdicts.rules))
        values[~np.isfinite(values)] = np.nan
        ranges[:, 0] = np.fmin(ranges[:, 0], np.fmin.reduce(values, axis=1))
        ranges[:, 1] = np.fmax(ranges[:, 1], np.fmax.reduce(values, axis=1))
    return ranges


def _limit(ends: list[float]) -> Cell:
    """A limit, from the least and the most that it is in any motion."""
    least, most = (f"{end:.4g}" for end in ends)
    return worded(ends[0], ".4g") if least == most else f"{least} to {most}"


def failures(verdict: Verdict, most: int) -> Iterable[str]:
    """Each failed rule in words, with its worst place and its first `most` other ones."""
    for finding in (each for each in verdict.findings if not each.passed):
        limit = f"under {finding.low:g}" if finding.high is None else f"over {finding.high:g}"
        place = f" ({finding.place()})" if finding.place() else ""
        others = finding.other_failures()
        listed = "; ".join(f"{each.value_in_words()} ({each.place()})" for each in others[:most])
        rest = f"; and {len(others) - most:,} more" if len(others) > most else ""
        also = f" Also {listed}{rest}." if others else ""
        yield f"{finding.clause}, {finding.rule}: {finding.value_in_words()}, {limit}{place}.{also}"


def _outcome(finding: Finding) -> tuple[Cell, ...]:
    has_limit = finding.low is not None or finding.high is not None
    result = "note" if not has_limit else "pass" if finding.passed else FAIL
    rule = finding.rule + " (unchecked)" * finding.unchecked
    value = Exact(finding.value, finding.value_in_words())
    return result, finding.clause, rule, value, worded(finding.low), worded(finding.high)


def _period_and_frequency(finding: Finding) -> tuple[float | None, float | None]:
    if finding.frequency:
        return 1 / finding.frequency, finding.frequency
    return finding.period, 1 / finding.period if finding.period else None
