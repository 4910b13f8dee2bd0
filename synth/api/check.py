"""`synth.check`."""

import os
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from synth.api.stored_job import job_of
from synth.api.verdict import Verdict
from synth.engine.analysis import Analyser
from synth.errors import InputError, muted_warnings, no_effect
from synth.files.hdf5.components import is_on_fault_axes
from synth.files.hdf5.ensemble import EnsembleFile
from synth.files.hdf5.settings import Settings, chain_of
from synth.recipes.defaults import vertical_target
from synth.recipes.job import Job
from synth.reports.achieved_spectra import achieved_spectra
from synth.reports.problems import problems_of
from synth.standards import Finding
from synth.standards.evidence import Evidence
from synth.targets.target import EXTRAPOLATE, at_fixed_periods

__all__ = ["Finding", "Verdict", "achieved_spectra", "check", "own_verdict"]

_own_verdicts: WeakKeyDictionary[EnsembleFile, Verdict] = WeakKeyDictionary()
_SAME_TARGET = 0.005  # in ln


def check(
    path: str | os.PathLike[str], code: Any = None, *, t1: float | None = None, target: Any = None, device: str = "auto"
) -> Verdict:
    """Apply a standard's rules for time histories to an ensemble's stored samples.

    A passed check is no certification: the rules come from summaries of the standards, and not from their own texts.

    Parameters
    ----------
    path : str, path or Ensemble
        The ensemble. It must keep its samples.
    code : str, dict or path, optional
        A standard, such as "asce7" or "en1998", or a TOML file of your own rules. By default it is the one that the
        ensemble was made for.
    t1 : float, optional
        The structure's first period in s, for a building code. By default it is the job's.
    target : str, dict, path or Target, optional
        The horizontal spectrum to check against. By default it is the job's.
    device : str
        "auto", "cpu", "cuda" or "cuda:INDEX".

    Returns
    -------
    Verdict
        Each rule's value and limit. A rule that fails raises nothing: look at `passed`.

    Raises
    ------
    InputError
        The standard, its period or the target is lacking, or a record is damaged.

    Examples
    --------
    Eurocode 8 asks for three records or more.

    >>> import synth
    >>> suite = synth.generate(target="ec8:ag=0.3,ground=B", periods="0.1:1", count=2, seed=1, output=None)
    >>> verdict = synth.check(suite, "en1998", t1=0.5)
    >>> verdict.passed
    False
    >>> [(finding.value, finding.low) for finding in verdict.findings if not finding.passed]
    [(2, 3.0)]
    """
    given = Job.load(code=code, t1=t1, target=target)
    with Analyser(device) as analyser, EnsembleFile(path) as ensemble:
        ensemble.require("acceleration")
        if ensemble.layout.scenario_keys and given.target is None:
            raise InputError(
                f"each record of {ensemble.path} has its own scenario, and a standard holds a suite to one spectrum. "
                "Add --target with that one."
            )
        job, first_job = _own_job(ensemble, given), chain_of(ensemble.settings)[-1]
        if (standard := given.code or job.code) is None:
            raise InputError(f"{ensemble.path} was not made for a standard. Add --code NAME: see synth models code.")
        if given.t1 and not standard.uses_t1:
            no_effect("--t1", f"code {standard.name} sets its own periods")
        evidence = _evidence(ensemble, analyser, given, job, first_job)
        cure = (
            f"{standard.name} sets them. Give synth check a --target that spans them, or this one with {EXTRAPOLATE}."
        )
        with at_fixed_periods(cure):
            findings = list(standard.findings(evidence))
        notes = problems_of(ensemble)
        if not given.target:
            notes += _notes_on_target(ensemble, job)
        if standard.on_recorded_motions and not evidence.is_recorded:
            notes.append(standard.on_recorded_motions)
        notes += standard.notes(evidence)
    return Verdict(str(standard), findings, [*notes, standard.disclaimer])


def own_verdict(ensemble: EnsembleFile) -> Verdict | None:
    """That of the standard which a whole suite was made for, if any, without the problems that its summary gives."""
    if "code" not in ensemble.settings or len(ensemble) < ensemble.count:
        return None
    if ensemble not in _own_verdicts:
        device = "auto" if "cuda" in ensemble.attrs["devices"] else "cpu"  # A run on the CPU leaves the GPUs alone.
        verdict, problems = check(ensemble, device=device), problems_of(ensemble)
        _own_verdicts[ensemble] = replace(verdict, notes=[note for note in verdict.notes if note not in problems])
    return _own_verdicts[ensemble]


def _own_job(ensemble: EnsembleFile, given: Job) -> Job:
    """The file's. One that names a class from the user's own program can still be checked against a `given` target."""
    try:
        with muted_warnings():
            return job_of(ensemble)
    except InputError:
        if given.target is None:
            raise
        return Job.load(code=ensemble.settings.get("code"))


def _evidence(ensemble: EnsembleFile, analyser: Analyser, given: Job, job: Job, first_job: Settings) -> Evidence:
    """What the rules need, from the options `given`, or else from the stored jobs."""
    horizontal = given.target or job.target
    if horizontal is None:
        raise InputError(f"{ensemble.path} has no target to check against. Add --target.")
    vertical = vertical_target(job) or horizontal
    if given.target and given.target.extrapolate and not vertical.extrapolate:  # No option reaches the vertical.
        vertical = vertical.model_copy(update={"extrapolate": given.target.extrapolate})
    dampings = first_job["damping"], *first_job.get("other_dampings", ())
    if ensemble.damping not in dampings:
        dampings = tuple(ensemble.dampings)
    return Evidence(
        ensemble,
        analyser,
        horizontal,
        vertical,
        given.t1 or first_job.get("t1"),
        first_job["fit"],
        dampings,
        _is_recorded(ensemble, first_job),
        job.parallel_target,
        is_on_fault_axes(first_job) or "parallel_target" in first_job,
    )


def _is_recorded(ensemble: EnsembleFile, first_job: Settings) -> bool:
    """Whether the motions are known to come from recordings: carried through soil, matched or selected."""
    is_fitted_with_no_seed = "target" in first_job and "seed" not in first_job
    return "recordings" in first_job or "site/motion" in ensemble or is_fitted_with_no_seed


def _notes_on_target(ensemble: EnsembleFile, job: Job) -> list[str]:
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
