"""`synth check`."""

import json as json_module
from dataclasses import asdict


def check(
    file: str, /, *, code: str | None = None, t1: float | None = None, target: str | None = None, json: bool = False
) -> int:
    """Check an ensemble against a standard's rules, from its stored samples.

    Args:
        file: The ensemble.
        code: srp-3.7.1, asce43, en1998, asce7, ieee693 or ac156 (see synth models code). By default the file's own.
        t1: The structure's first period in s, for the building codes.
        target: The horizontal spectrum, if not the file's own.
        json: Print the result as JSON.
    """
    import synth

    verdict = synth.check(file, code, t1=t1, target=target)
    if json:
        rules = [asdict(finding) | {"passed": finding.passed} for finding in verdict.findings]
        print(
            json_module.dumps(
                {"code": verdict.code, "passed": verdict.passed, "rules": rules, "notes": verdict.notes}, indent=1
            )
        )
        return int(not verdict.passed)
    failures = sum(not finding.passed for finding in verdict.findings)
    print(f"{verdict.code}: {f'{failures} of its rules fail' if failures else 'every rule holds'}")
    for each in verdict.findings:
        limit = (
            f", at least {each.low:g}"
            if each.low is not None
            else f", at most {each.high:g}"
            if each.high is not None
            else ""
        )
        word = "note" if not limit else "pass" if each.passed else "FAIL"
        record = "" if each.record is None else f" (record {each.record})"
        print(
            f"  {word}  {each.clause:<14} {each.rule}: {each.value:.4g}{limit}{record}{' [unchecked]' * each.unchecked}"
        )
    print(*verdict.notes, sep="\n")
    return int(not verdict.passed)
