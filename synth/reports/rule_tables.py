"""The tables of what a suite had to keep: a standard's rules, and the constraints of its own job."""

from collections.abc import Iterable

from synth.files.hdf5.ensemble import EnsembleFile
from synth.reports.problems import breaches_of
from synth.reports.tables import FAIL, Cell, Exact, Table, worded
from synth.reports.verdicts import StoredVerdicts
from synth.standards.finding import Finding
from synth.standards.verdict import Verdict

_OUTCOME = "Result", "Clause", "Rule", "Value", "At least", "At most"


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
    """Those that the records were made under."""
    broken = {breach.rule.name: breach.count for breach in breaches_of(ensemble)}
    rows = [
        (
            rule.name,
            rule.quantity or "A fault of the soil's analysis",
            "yes" if rule.is_required else "no",
            broken.get(rule.name, 0),
        )
        for rule in StoredVerdicts(ensemble).rules
    ]
    return Table("constraints", ("Name", "What it limits", "Required", "Records that break it"), rows)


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
