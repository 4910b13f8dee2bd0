"""`synth.floor`."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from synth.api.ensemble import Ensemble
from synth.api.running import make_ensemble
from synth.base.inputs import guarding_inputs
from synth.engine.options import Options
from synth.files.hdf5.components import component_index, horizontals
from synth.recipes.inputs import Inputs
from synth.recipes.job import Job
from synth.response.floors import Mode
from synth.response.modes import read_modes


@guarding_inputs()
def floor(
    path: str | os.PathLike[str],
    output: str | os.PathLike[str] | None,
    *,
    modes: Sequence[str | Sequence[float]] | str | os.PathLike[str],
    periods: Any = None,
    damping: float | Sequence[float] | str | None = None,
    component: str | int | None = None,
    device: str = "auto",
    threads: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    shard: str | tuple[int, int] | None = None,
    scheduler: Any = None,
    progress: bool | None = None,
) -> Ensemble:
    """Write the absolute acceleration at one point of a linear structure as an ensemble, and return it open.

    Each mode is its period in s, its participation at the floor and its damping, as numbers or as text with commas.
    `modes` may instead name a table of them. What the modes leave out moves with the ground. `periods` and `damping`,
    one ratio or several, are those of the stored spectra, by default the input's. It takes the horizontals, or one
    `component`. `generate` explains the keywords that say how to run.
    """
    options = Options.load(
        device=device, threads=threads, resume=resume, overwrite=overwrite, shard=shard, scheduler=scheduler,
        progress=progress,
    )  # fmt: skip
    if isinstance(modes, str | os.PathLike):
        structure = read_modes(Path(modes).expanduser())
    else:
        structure = [Mode.parse(mode, is_alone=len(modes) == 1) for mode in modes]
    job = Job.load(kind="floor", modes=structure, periods=periods, damping=damping)
    with Inputs() as inputs:
        ground = inputs.enter_context(Ensemble(path))
        chosen = horizontals(ground) or [0] if component is None else [component_index(ground, component)]
        return make_ensemble(Job.load(job, ground=inputs.ground(ground, chosen)), inputs, output, options)
