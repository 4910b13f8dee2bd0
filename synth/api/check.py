"""`synth.check`."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from synth.errors import InputError, no_effect
from synth.files.hdf5.ensemble import Ensemble
from synth.recipes.defaults import vertical_target
from synth.recipes.job import Job
from synth.standards import Finding
from synth.standards.evidence import Evidence
from synth.targets.target import EXTRAPOLATE, at_fixed_periods

_SAME_TARGET = 0.005  # in ln
_NO_CERTIFICATE = "This is no certification: the rules were checked against summaries, not the standard's text."


@dataclass(frozen=True)
class Verdict:
    """A standard's rules, applied to a suite."""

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
        job, ground_job = _stored_jobs(ensemble)
        if (standard := given.code or job.code) is None:
            raise InputError(f"{path} was not made for a standard. Add --code NAME: see synth models code.")
        if given.t1 and not standard.uses_t1:
            no_effect("--t1", f"code {standard.name} sets its own periods")
        evidence = _evidence(ensemble, given, job, ground_job)
        cure = (
            f"{standard.name} sets them. Give synth check a --target that spans them, or this one with {EXTRAPOLATE}."
        )
        with at_fixed_periods(cure):
            findings = list(standard.findings(evidence))
        notes = [] if given.target else _notes_on_target(ensemble, job)
        if standard.on_recorded_motions and not _is_recorded(ensemble, ground_job):
            notes.append(standard.on_recorded_motions)
        notes += standard.notes(evidence)
    return Verdict(str(standard), findings, [*notes, _NO_CERTIFICATE])


def _stored_jobs(ensemble: Ensemble) -> tuple[Job, Job]:
    """The file's own job, and that of the motions under it, which is the same unless it is a floor's or a site's."""
    attributes = ensemble.attrs
    try:
        return Job.from_toml(attributes["job"]), Job.from_toml(attributes.get("ground_job", attributes["job"]))
    except InputError as error:
        raise InputError(f"{ensemble.path} has a job that can't be read: {error}") from None


def _evidence(ensemble: Ensemble, given: Job, job: Job, ground_job: Job) -> Evidence:
    """What the rules need, from the options `given`, or else from the stored jobs."""
    horizontal = given.target or job.target
    if horizontal is None:
        raise InputError(f"{ensemble.path} has no target to check against. Add --target.")
    vertical = vertical_target(job) or horizontal
    if given.target and given.target.extrapolate and not vertical.extrapolate:  # No option reaches the vertical.
        vertical = vertical.model_copy(update={"extrapolate": given.target.extrapolate})
    dampings = ground_job.dampings if ensemble.damping in ground_job.dampings else job.dampings
    return Evidence(ensemble, horizontal, vertical, given.t1 or ground_job.t1, ground_job.fit or "none", dampings)


def _is_recorded(ensemble: Ensemble, ground_job: Job) -> bool:
    """Whether the motions are known to come from recordings: carried through soil, matched or selected."""
    return "site/motion" in ensemble or (ground_job.target is not None and ground_job.seed is None)


def _notes_on_target(ensemble: Ensemble, job: Job) -> list[str]:
    """The rules use the job's target as this version computes it, which a correction may have changed."""
    if job.target is None or ensemble.target is None or job.pulse:  # A pulse raises the stored target.
        return []
    ratios = job.target.spectrum(ensemble.period, ensemble.damping) / ensemble.target[0]
    if abs(np.log(ratios)).max() < _SAME_TARGET:
        return []
    return [
        f"The target is now up to {ratios[abs(np.log(ratios)).argmax()]:.3g} times the one for which quakesynth "
        f"{ensemble.attrs['version']} made this file, and the rules use today's. See the changelog, and make it again."
    ]
