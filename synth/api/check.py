"""`synth.check`."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from synth.errors import InputError
from synth.files.hdf5.ensemble import Ensemble
from synth.recipes.job import Job
from synth.standards.code import Finding
from synth.standards.evidence import Evidence
from synth.targets.target import EXTRAPOLATE, at_fixed_periods

_SAME_TARGET = 0.005  # in ln
_NO_CERTIFICATE = "This is no certification: the rules were checked against summaries, not the standard's text."


@dataclass(frozen=True)
class Verdict:
    code: str
    findings: list[Finding]
    notes: list[str]

    @property
    def passed(self) -> bool:
        return all(finding.passed for finding in self.findings)


def check(path: str | os.PathLike[str], code: Any = None, *, t1: float | None = None, target: Any = None) -> Verdict:
    """Apply a standard's rules to an ensemble's stored samples. `code`, `t1` (s) and `target` default to its job's."""
    given = Job.load(code=code, t1=t1, target=target)
    with Ensemble(path) as ensemble:
        if (standard := given.code or ensemble.job.code) is None:
            raise InputError(f"{path} was not made for a standard. Add --code NAME: see synth models code.")
        cure = (
            f"{standard.name} sets them. Give synth check a --target that spans them, or this one with {EXTRAPOLATE}."
        )
        with at_fixed_periods(cure):
            findings = list(standard.findings(Evidence(ensemble, given.t1, given.target)))
        on_seeds = [standard.on_recorded_motions] * bool(standard.on_recorded_motions and "original" not in ensemble)
        on_target = [] if given.target else _notes_on_target(ensemble)
    return Verdict(str(standard), findings, [*on_target, *on_seeds, _NO_CERTIFICATE])


def _notes_on_target(ensemble: Ensemble) -> list[str]:
    """The rules use the job's target as this version computes it, which a correction may have changed."""
    job = ensemble.job
    if job.target is None or ensemble.target is None or job.pulse:  # A pulse raises the stored target.
        return []
    ratios = job.target.spectrum(ensemble.period, ensemble.damping) / ensemble.target[0]
    if abs(np.log(ratios)).max() < _SAME_TARGET:
        return []
    return [
        f"The target is now up to {ratios[abs(np.log(ratios)).argmax()]:.3g} times the one for which quakesynth "
        f"{ensemble.attrs['version']} made this file, and the rules use today's. See the changelog, and make it again."
    ]
