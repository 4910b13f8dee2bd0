"""The settings that a match takes over from the selection that it starts from."""

import logging
from collections.abc import Iterable
from typing import Any

import numpy as np

from synth.base.periods import period_values
from synth.errors import muted_warnings, warn
from synth.files.hdf5.ensemble import EnsembleFile
from synth.flags import for_the_reader
from synth.recipes.components import component_count
from synth.recipes.job import Job


def with_a_selection_s_settings(job: Job, selections: Iterable[EnsembleFile], takes_rotd: bool) -> Job:
    """`job`, with what it leaves open taken from the first of the `selections`, which are of `synth select`."""
    for ensemble in selections:
        with muted_warnings():
            selected = Job.from_toml(ensemble.attrs["job"]) if ensemble.kind == "selected" else None
        if selected and (settings := _open_settings(job, selected, takes_rotd)):
            flags = ", ".join(f"--{key.replace('_ratio', '_target').replace('_', '-')}" for key in settings)
            logging.getLogger("synth").info(for_the_reader(f"taking {flags} from {ensemble.path}"))
            return Job.load(job, **settings)
    return job


def _open_settings(job: Job, selected: Job, takes_rotd: bool) -> dict[str, Any]:
    keys = ["target", "code", "damping", "periods", "components"]
    code, components = job.code or selected.code, job.components or max(component_count(it) for it in (job, selected))
    if code and code.uses_t1:
        keys.append("t1")
    if components == 3 and not (job.vertical_target or job.vertical_ratio) and job.target in (None, selected.target):
        keys += ["vertical_target", "vertical_ratio"]
    if _are_its_code_s_periods(selected):
        keys.remove("periods")
    suits_rotd = not code or code.judges_rotd100  # The other standards are best met by matching each component.
    if takes_rotd and suits_rotd and components > 1 and not job.parallel_target:
        keys.append("rotd")
    if selected.selection and selected.selection.pair_spectrum == "srss" and job.target in (None, selected.target):
        warn(
            "the pairs were selected by their SRSS, but a match holds each component to the whole target, which puts "
            "their SRSS at 1.41 times it. Unless you mean that, give a --target with scale=0.707."
        )
    settings = {key: getattr(selected, key) for key in keys if getattr(job, key) is None and getattr(selected, key)}
    return settings | ({"components": components} if "components" in settings else {})


def _are_its_code_s_periods(selected: Job) -> bool:
    """Those follow again from the match's own standard."""
    if not (selected.code and selected.periods):
        return False
    ends = period_values(selected.periods, min(selected.dampings))[[0, -1]]
    return bool(np.allclose(ends, selected.code.period_range(selected.t1)))
