"""The outcome of a check."""

from dataclasses import dataclass

from synth.standards import Finding


@dataclass(frozen=True)
class Verdict:
    """A standard's rules, applied to a suite. The public `synth.Verdict` adds its figure and its tables."""

    code: str
    """The standard, with any of its options."""
    findings: list[Finding]
    """One for each rule, at the place in the suite where it comes nearest to failing."""
    notes: list[str]
    """What the rules leave unjudged, and the suite's own problems."""

    @property
    def passed(self) -> bool:
        """Whether every rule holds."""
        return all(finding.passed for finding in self.findings)
