"""The curves that a standard's rules judged, sorted by what they are. A rule's own words say that."""

import re
from dataclasses import dataclass

import numpy as np

from synth.base.arrays import Floats
from synth.reports.sample import Background
from synth.standards.finding import Finding, Judged

_SPECTRAL_RATIO = re.compile(r"(?P<measure>spectrum|RotD\d+) / (target|required)( at (?P<damping>[\d.]+)%)?")


@dataclass(frozen=True)
class Curves:
    """One quantity against period, with every rule that limits it. The first of them has the widest range."""

    findings: list[Finding]
    is_psd: bool = False
    """Whether it is the PSD over its target."""
    damping: float | None = None
    """That of a spectrum over its target. None for any other quantity."""
    measure: str | None = None
    """Such as RotD100, for the spectrum of a pair."""

    @property
    def judged(self) -> Judged:
        return judged_of(self.findings[0])

    @property
    def name(self) -> str:
        if self.damping is None:
            return self.findings[0].rule
        mean = "mean " * (self.judged.records is None)
        return f"{mean}{self.measure or 'spectrum'} / target at {100 * self.damping:g}% damping"

    def entry_with(self, component: int) -> int | None:
        """The place on its second axis of a component of the file, or of that one's pair, if it has one."""
        return next((entry for entry, members in enumerate(self.judged.members) if component in members), None)


def judged_of(finding: Finding) -> Judged:
    assert finding.judged
    return finding.judged


def periods_of(judged: Judged) -> Floats:
    """Those of its last axis, in s, or none."""
    if judged.frequencies is not None:
        return np.asarray(1 / judged.frequencies)
    return np.empty(0) if judged.periods is None else judged.periods


def curves_of(background: Background) -> list[Curves]:
    """Those of the verdict, if there is one. Counts of points are no curves."""
    if not (background.verdict and background.code):
        return []
    findings = [each for each in background.verdict.findings if each.judged and len(periods_of(each.judged)) > 1]
    ratios: dict[tuple[object, ...], Curves] = {}
    others = []
    for finding in sorted(findings, key=lambda each: -len(periods_of(judged_of(each)))):
        if words := _SPECTRAL_RATIO.search(finding.rule):
            damping = float(words["damping"]) / 100 if words["damping"] else background.code.damping
            measure = None if words["measure"] == "spectrum" else words["measure"]
            key = damping, measure, *judged_of(finding).labels
            ratios.setdefault(key, Curves([], damping=damping, measure=measure)).findings.append(finding)
        elif "points" not in finding.rule:
            others.append(Curves([finding], is_psd="PSD" in finding.rule))
    return [*ratios.values(), *others]
