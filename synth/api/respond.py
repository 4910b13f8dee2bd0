"""`synth.respond`."""

import os
from collections.abc import Sequence
from typing import Any

from synth.api.ensemble import Ensemble
from synth.api.generate import SpecSource
from synth.api.running import make_ensemble
from synth.base.inputs import guarding_inputs
from synth.engine.options import Options
from synth.errors import InputError, warn
from synth.files.hdf5.components import component_index, horizontals
from synth.recipes.inputs import Inputs
from synth.recipes.job import Job
from synth.response.structures import Structure


@guarding_inputs()
def respond(
    path: str | os.PathLike[str],
    output: str | os.PathLike[str] | None,
    *,
    structure: Structure | SpecSource,
    scales: Sequence[float] | str | None = None,
    scale_to: str | None = None,
    ida: bool = False,
    histories: bool = False,
    component: str | int | None = None,
    device: str = "auto",
    threads: int | None = None,
    batch: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    shard: str | tuple[int, int] | None = None,
    scheduler: Any = None,
    progress: bool | None = None,
) -> Ensemble:
    """Shake a structure with each record of an ensemble, write what it does, and return that file open for reading.

    The file's `.response` has the results. It keeps the records' measures and scenarios, but no samples and no spectra.
    `generate` explains the keywords that say how to run.

    Args:
        path: The ensemble, which must have its samples.
        output: The file to write.
        structure: Its text form, as `synth models structure` lists them, an instance, or a mapping with a `name`.
        scales: The factors on each record, or with `scale_to` the levels to which each is scaled. By default 1.
        scale_to: "sa" (g, at the structure's first period), "average-sa" (g), "pga" (g) or "pgv" (m/s).
        ida: Whether to find the factor at which each record collapses the structure, by incremental dynamic analysis.
        histories: Whether to keep each storey's drift, shear and acceleration at every sample.
        component: The one to take, by its name or its number from 1. By default each horizontal one, by itself.

    Raises:
        InputError: A setting or a file is wrong.
        ResourceError: A device, a disk or a cluster failed.
    """
    options = Options.load(
        device=device, threads=threads, batch=batch, resume=resume, overwrite=overwrite, shard=shard,
        scheduler=scheduler, progress=progress,
    )  # fmt: skip
    job = Job.load(kind="response", structure=structure, scales=scales, scale_to=scale_to, ida=ida, histories=histories)
    with Inputs() as inputs:
        ground = inputs.enter_context(Ensemble(path))
        job = Job.load(job, ground=inputs.ground(ground, _chosen(ground, component)))
        return make_ensemble(job, inputs, output, options)


def _chosen(ground: Ensemble, component: str | int | None) -> list[int]:
    """The places on the component axis of those that shake the structure."""
    if component is None:
        if not horizontals(ground):
            raise InputError(
                f"{ground.path} has only vertical motions, and a structure is shaken sideways. "
                f"To take one as if it were horizontal, add --component {ground.component_labels[0]}."
            )
        return horizontals(ground)
    place = component_index(ground, component)
    if place not in horizontals(ground):
        warn(f"{ground.component_labels[place]} is vertical, but shakes the structure as if it were horizontal.")
    return [place]
