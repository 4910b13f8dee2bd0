"""`synth.batches`: records straight from the device, with no file."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from synth.api.shares import Share, shard_of
from synth.backends.devices import one_backend
from synth.backends.interface import Backend
from synth.base.arrays import Floats, Ints
from synth.base.blocks import Block, module_of
from synth.engine.executors import Inline
from synth.engine.observer import Observer
from synth.engine.options import Options
from synth.engine.run import stream
from synth.errors import InputError
from synth.files.hdf5.verdicts import stored_rules
from synth.recipes.assembly import Compiled
from synth.recipes.compile import compile_job
from synth.recipes.inputs import Inputs
from synth.recipes.job import Job, JobSource
from synth.synthesis.judging import Judging

Array = Any
"""CuPy's on a GPU, and NumPy's on the CPU."""
_HANDED_OVER = "record", "npts", "acceleration", "psa", "matched", "record_target", "verdicts/holds"
_GROUPS_HANDED_OVER = "measures/", "response/", "scenario/"


@dataclass(frozen=True)
class Batch:
    """Consecutive records of a job, as `batches` gives them.

    The arrays of motion are CuPy's on a GPU and NumPy's on the CPU, and are yours to keep.

    Examples
    --------
    >>> import synth
    >>> batch = next(synth.batches(target="ec8:ag=0.3,ground=B", periods="0.2:1:12", count=2, seed=1))
    >>> batch.psa.shape, batch.matched.tolist()
    ((2, 1, 12), [True, True])
    """

    job: Job
    """The complete job, with its seed."""
    dt: float
    """The time step in s."""
    period: Floats
    """The periods of the spectra in s, (period,)."""
    record: Ints
    """Each record's index in the job, (record,)."""
    acceleration: Array
    """The accelerations in g, (record, component, time). None if `keep` is "spectra" or "measures"."""
    psa: Array
    """The pseudo-acceleration spectra in g, (record, component, period). None if `keep` is "measures"."""
    measures: dict[str, Array]
    """The intensity measures by name, each (record, component), as in `Ensemble.measures`."""
    matched: Array | None
    """Whether each record meets the band, (record,). None if `fit` is "none", or "mean", which no batch can tell."""
    target: Array | None = None
    """The target in g, (record, component, period). Under a scatter it is each record's own. None where `psa` is."""
    verdicts: dict[str, Array] = field(default_factory=dict)
    """Whether each constraint holds, (record, component), by name. Those that bind the records' mean are left out."""
    npts: Ints | None = None
    """Each record's own count of samples, (record,), after which it has zeros. None if all fill the time axis."""
    response: dict[str, Array] = field(default_factory=dict)
    """Each record's rows of `Ensemble.response` by name, such as "peak_drift". Empty if there is no structure."""
    scenario: dict[str, np.ndarray] = field(default_factory=dict)
    """Each record's value of each key that varies, and any annual "rate", (record,), on the host. Words are bytes."""


def batches(
    job: JobSource = None,
    *,
    device: str = "auto",
    batch: int | None = None,
    rank: int | None = None,
    world_size: int | None = None,
    shard: str | tuple[int, int] | None = None,
    **settings: Any,
) -> Iterator[Batch]:
    """Make a job's records in batches that stay on one device, with no file.

    Work is done when a batch is asked for, on the caller's current CUDA stream, and the batch belongs to that stream. A
    match may begin some later batches meanwhile. A broken constraint gives no warning, so read each batch's `verdicts`.
    `torch.from_dlpack` takes the arrays with no copy.

    Parameters
    ----------
    job : Job, mapping, str or path
        Settings, or a TOML file of them, which the keywords override. Any ensemble's `job` makes its records again.
    device : str
        "cuda" is the GPU that is current when this is called, as CuPy or PyTorch has set it. So is "auto", for a job of
        any size, or the CPU if that GPU doesn't work. "cpu" and "cuda:INDEX" name the device.
    batch : int
        The number of records in a batch. By default what suits the device, or 1,024 if there are several ranks.
    rank : int
        This process's place among `world_size`, from 0. The ranks need the same job, seed and `batch`.
    world_size : int
        How many processes share the job. Each record goes to one. Their shares differ by at most one record, and have
        the same number of batches.
    shard : str or pair of int
        (rank, world_size), as `generate` takes it.
    **settings
        The keywords of `generate` that say what to make, such as `target`, `count` and `seed`.

    Returns
    -------
    Iterator of Batch
        The records, in order.

    Raises
    ------
    InputError
        A setting or a file is wrong.
    ResourceError
        The device failed.

    Examples
    --------
    >>> import synth
    >>> for batch in synth.batches(target="ec8:ag=0.3,ground=B", periods="0.2:1", count=5, seed=1, batch=2):
    ...     print(batch.record.tolist())
    [0, 1]
    [2, 3]
    [4]
    """
    if for_a_file := sorted(settings.keys() & {*Options.model_fields, "output"}):
        raise InputError(f"batches takes no {for_a_file[0]}: it works in the calling thread, and writes no file.")
    options = Options.load(device=device, batch=batch, shard=shard_of(rank, world_size, shard))
    with Inputs() as inputs:
        given = Job.load(job, **settings)
        compiled = compile_job(given, inputs)
        share = Share(compiled.recipe.layout.records, options)
        if share.ranks > 1 and given.seed != compiled.job.seed and not given.kind:
            raise InputError("several ranks need a seed, the same in each, so that their shares are of one ensemble.")
        backend = one_backend("cpu" if compiled.recipe.is_for_the_cpu else options.device)
        return _batches(compiled, backend, share, inputs.pop_all())


def _batches(compiled: Compiled, backend: Backend, share: Share, inputs: Inputs) -> Iterator[Batch]:
    with inputs:
        blocks: list[Block] = []
        for block in stream(compiled.recipe, share, Inline(backend, share.batch), Observer()):
            blocks.append(block)
            if share.ends_a_batch(int(block["record"][-1])):  # A device that is short of memory makes it in pieces.
                with backend.active():
                    batch = _as_batch(_joined(blocks, backend), compiled, backend)
                blocks.clear()
                yield batch


def _joined(blocks: list[Block], backend: Backend) -> Block:
    """A copy, even of one block. Its memory is then the current stream's, whichever stream the block was begun on."""
    joined = {}
    for name in filter(lambda name: name in _HANDED_OVER or name.startswith(_GROUPS_HANDED_OVER), blocks[0]):
        parts = [block[name] for block in blocks]
        joined[name] = module_of(parts[0], backend.xp).concatenate(parts) if parts[1:] else parts[0].copy()
    return joined


def _as_batch(block: Block, compiled: Compiled, backend: Backend) -> Batch:
    job, layout = compiled.job, compiled.recipe.layout
    target = block.get("record_target")
    if target is None and "target" in layout.constants and "psa" in block:
        target = backend.xp.empty_like(block["psa"])  # DLPack takes no read-only view.
        target[...] = backend.xp.asarray(layout.constants["target"], "f4")
    on_the_mean = _rules_on_the_mean(compiled)
    return Batch(
        job=job,
        dt=layout.attributes["dt"],
        period=layout.constants["period"].copy(),
        record=block["record"],
        acceleration=block.get("acceleration"),
        psa=block.get("psa"),
        measures=_group(block, "measures/"),
        matched=None if on_the_mean else block.get("matched"),
        target=target,
        verdicts={
            rule.name: block["verdicts/holds"][..., index]
            for index, rule in enumerate(stored_rules(layout))
            if rule.name not in on_the_mean
        },
        npts=block.get("npts"),
        response=_group(block, "response/"),
        scenario=_group(block, "scenario/"),
    )


def _group(block: Block, prefix: str) -> Block:
    return {name.removeprefix(prefix): values for name, values in block.items() if name.startswith(prefix)}


def _rules_on_the_mean(compiled: Compiled) -> set[str]:
    """Their names. Only the whole ensemble can be held to them."""
    judges = (stage for stage in compiled.recipe.task.stages if isinstance(stage, Judging))
    return {constraint.rule.name for judge in judges for constraint in judge.constraints if constraint.is_on_the_mean}
