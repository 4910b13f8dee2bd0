"""The outcome of a check."""

from dataclasses import dataclass

from synth.standards import Finding


@dataclass(frozen=True)
class Verdict:
    """A standard's rules, applied to a suite."""

    code: str
    findings: list[Finding]
    notes: list[str]

    @property
    def passed(self) -> bool:
        return all(finding.passed for finding in self.findings)
