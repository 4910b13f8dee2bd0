"""`synth.floor`."""

import os
from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from synth.api.ensemble import Ensemble
from synth.api.running import make_ensemble
from synth.base.inputs import as_path, guarding_inputs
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
    periods: str | ArrayLike | None = None,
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
    """Find the absolute acceleration at one point of a linear structure, under each record of an ensemble.

    The result is an ensemble too, so its spectra are floor response spectra.

    Parameters
    ----------
    path : str, path or Ensemble
        The ground motions: an ensemble that has its samples, or its file. An open one stays open.
    output : str, path or None
        The HDF5 file to write. None writes no file and keeps the ensemble in memory, from where `Ensemble.save` can
        write it later.
    modes : sequence, str or path
        Each mode's period in s, participation at the floor and damping, as three numbers or as text with commas. Or the
        file of a table of them. What the modes leave out moves with the ground.
    periods : str or array
        The periods of the stored spectra in s: "LOW:HIGH", or a sequence. By default those of the input ensemble.
    damping : float or sequence of float
        The damping of the stored spectra as a ratio, or several. By default the input ensemble's.
    component : str or int
        The one component to take, by its name or its number from 1. By default each horizontal one, by itself.
    device : str
        "cpu", "cuda", "cuda:INDEX", or "auto" for the GPUs if the job is large enough to repay their start.
    threads : int
        The number of CPU threads. By default one for each core.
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
        The floor's motions, open for reading.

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
    >>> roof = synth.floor(ground, None, modes=[(0.5, 1.3, 0.05)])
    >>> bool((roof.measures["pga"][:] > ground.measures["pga"][:]).all())
    True
    """
    options = Options.load(
        device=device, threads=threads, resume=resume, overwrite=overwrite, shard=shard, scheduler=scheduler,
        progress=progress,
    )  # fmt: skip
    if isinstance(modes, str | os.PathLike) or hasattr(modes, "columns") or not hasattr(modes, "__len__"):
        structure = read_modes(as_path(modes, "--modes"))
    else:
        structure = [Mode.parse(mode, is_alone=len(modes) == 1) for mode in modes]
    job = Job.load(kind="floor", modes=structure, periods=periods, damping=damping)
    with Inputs() as inputs:
        ground = inputs.enter_context(Ensemble(path))
        chosen = horizontals(ground) or [0] if component is None else [component_index(ground, component)]
        return make_ensemble(Job.load(job, ground=inputs.ground(ground, chosen)), inputs, output, options)
