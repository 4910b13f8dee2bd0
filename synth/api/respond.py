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
    """Shake a structure with each record of an ensemble, and return what it does.

    The result keeps the records' measures and scenarios, but no samples and no spectra.

    Parameters
    ----------
    path : str, path or Ensemble
        The ground motions: an ensemble that has its samples, or its file. An open one stays open.
    output : str, path or None
        The HDF5 file to write. None writes no file and keeps the ensemble in memory, from where `Ensemble.save` can
        write it later.
    structure : str, mapping or `structures.Structure`
        The structure that each horizontal motion shakes, such as "oscillator:period=0.5".
    scales : sequence of float or str
        The factors on each record, or with `scale_to` the levels to which each is scaled. By default 1.
    scale_to : {"sa", "average-sa", "pga", "pgv"}
        The intensity of which the `scales` are levels. It is in g, or in m/s for pgv, and sa is at the structure's
        first period.
    ida : bool
        Whether to find the factor at which each record collapses the structure, by incremental dynamic analysis.
    histories : bool
        Whether to keep each storey's drift, shear and acceleration at every sample.
    component : str or int
        The one component to take, by its name or its number from 1. By default each horizontal one, by itself.
    device : str
        "cpu", "cuda", "cuda:INDEX", or "auto" for the GPUs if the job is large enough to repay their start.
    threads : int
        The number of CPU threads. By default one for each core.
    batch : int
        The number of records that a thread or a GPU works on at once. By default what suits its memory.
    resume : bool
        Whether to finish an interrupted run of the output file, and keep its finished records.
    overwrite : bool
        Whether to replace an output file that exists, once the new one is complete.
    shard : str or pair of int
        "I/N" or (I, N), to make only part I of N, counted from 0. `merge` joins the parts.
    scheduler : str or `distributed.Client`
        A Dask scheduler's address, a client, or "local" to start a cluster on this machine.
    progress : bool
        Whether to show a progress bar. By default only on a terminal.

    Returns
    -------
    Ensemble
        The responses, open for reading. `Ensemble.response` has them by name.

    Raises
    ------
    InputError
        A setting or a file is wrong.
    ResourceError
        A device, a disk or a cluster failed, or the ensemble doesn't fit in memory.

    Examples
    --------
    >>> import synth
    >>> ground = synth.generate(target="ec8:ag=0.3,ground=B", periods="0.2:1", count=2, seed=1, output=None)
    >>> frame = "stick:mass=1e5,stiffness=6e7+4e7,strength=6e5+4e5,height=3.5"
    >>> result = synth.respond(ground, None, structure=frame, scales=[0.5, 1, 2])
    >>> result.response["peak_drift"].shape  # record, component, scale, storey
    (2, 1, 3, 2)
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
