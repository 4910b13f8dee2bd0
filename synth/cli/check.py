"""`synth check`."""

import json as json_module
import sys
from contextlib import redirect_stdout
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

from synth.base.outputs import printable
from synth.cli import options
from synth.cli.options import CODE, FILE, OUTPUT, SECONDS, SPEC
from synth.errors import InputError

if TYPE_CHECKING:
    from synth.api.check import Finding, Verdict

_MOST_LISTED = 5


def check(
    file: Annotated[str, FILE],
    /,
    *,
    code: Annotated[str | None, CODE, SPEC] = None,
    t1: Annotated[float | None, CODE, SECONDS] = None,
    target: Annotated[str | None, CODE, SPEC] = None,
    json: Annotated[bool, OUTPUT] = False,
    table: Annotated[bool, OUTPUT] = False,
    device: options.Device = "auto",
) -> int:
    """Check an ensemble against a building code or another standard.

    The spectra are computed again from the stored time histories. The exit status is 1 if a rule fails.

    Args:
        file: The ensemble.
        code: The standard, such as en1998 or asce7 (see synth models code), or a TOML file of your own rules. By
            default the one for which the ensemble was made.
        t1: The structure's fundamental period, which the building codes need.
        target: The horizontal target spectrum. By default the ensemble's own.
        json: Print the result as JSON.
        table: Print the required and the achieved spectra as CSV, at the periods that are checked. The verdict on each
            rule then goes to stderr.
    """
    import synth

    if json and table:
        raise InputError("--json and --table each take the whole output. Keep one.")
    verdict = synth.check(file, code, t1=t1, target=target, device=device)
    if table:
        _print_table(verdict)
        return int(not verdict.passed)
    if json:
        rules = [asdict(finding) | {"passed": finding.passed} for finding in verdict.findings]
        print(
            json_module.dumps(
                {"code": verdict.code, "passed": verdict.passed, "rules": rules, "notes": verdict.notes}, indent=1
            )
        )
        return int(not verdict.passed)
    print_verdict(verdict)
    return int(not verdict.passed)


def _print_table(verdict: "Verdict") -> None:
    from synth.api.check import achieved_spectra

    achieved = achieved_spectra(verdict)
    if not achieved.rows:
        raise InputError(f"{verdict.code} judges no spectrum of this file period by period. Leave out --table.")
    sys.stdout.write(achieved.as_csv().decode())
    with redirect_stdout(sys.stderr):
        print_verdict(verdict)


def print_verdict(verdict: "Verdict") -> None:
    failures = sum(not finding.passed for finding in verdict.findings)
    print(f"{verdict.code}: {f'{failures} of its rules fail' if failures else 'every rule holds'}")
    for finding in verdict.findings:
        print(*map(printable, [_line(finding), *_other_failures(finding)]), sep="\n")
    print(*map(printable, verdict.notes), sep="\n")


def _other_failures(finding: "Finding") -> list[str]:
    """A line for each of the first few records and components that fail a rule, besides its worst."""
    others = finding.other_failures()
    lines = [f"also {each.value_in_words()} ({each.place()})" for each in others[:_MOST_LISTED]]
    if len(others) > _MOST_LISTED:
        lines.append(f"and {len(others) - _MOST_LISTED:,} more: synth report lists them")
    return [f"{'':<23}{line}" for line in lines]


def _line(finding: "Finding") -> str:
    """A rule's result, clause, value, limit and worst place."""
    result = "pass" if finding.passed else "FAIL"
    text = f"{finding.rule}: {finding.value_in_words()}"
    if finding.low is not None:
        text += f", at least {finding.low:g}"
    elif finding.high is not None:
        text += f", at most {finding.high:g}"
    else:
        result = "note"
    if finding.place():
        text += f" ({finding.place()})"
    if finding.unchecked:
        text += " [unchecked]"
    return f"  {result}  {finding.clause:<14} {text}"
