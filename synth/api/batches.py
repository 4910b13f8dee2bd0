"""`synth.batches`: records straight from the device, with no file."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from synth.backends.devices import backends
from synth.backends.interface import Backend
from synth.base.arrays import Floats, Ints
from synth.base.blocks import Block
from synth.engine.executors import Inline
from synth.engine.observer import Observer
from synth.engine.options import Options
from synth.engine.run import stream
from synth.engine.sinks import Sink
from synth.files.hdf5.verdicts import stored_rules
from synth.recipes.assembly import Compiled
from synth.recipes.compile import compile_job
from synth.recipes.inputs import Inputs
from synth.recipes.job import Job, JobSource

Array = Any
"""CuPy's on a GPU, and NumPy's on the CPU."""


@dataclass(frozen=True)
class Batch:
    """Consecutive records. The arrays of motion are CuPy's on a GPU and NumPy's on the CPU, and are yours to keep."""

    job: Job
    """Complete, with its seed."""
    dt: float
    """In s."""
    period: Floats
    """In s."""
    record: Ints
    """Each record's index in the job."""
    acceleration: Array
    """In g, (record, component, time)."""
    psa: Array
    """In g, (record, component, period)."""
    measures: dict[str, Array]
    """As the file's, each (record, component)."""
    matched: Array | None
    """Whether each record meets the band. None with fit "none", and with "mean", which one batch can't tell."""
    target: Array | None = None
    """In g, (record, component, period): each record's own under fit "scatter", and otherwise the job's, if any."""
    verdicts: dict[str, Array] = field(default_factory=dict)
    """Whether each constraint holds, (record, component), by name. It is empty with fit "mean"."""


def batches(
    job: JobSource = None, *, device: str = "auto", batch: int | None = None, **settings: Any
) -> Iterator[Batch]:
    """The job's records in order, left on one device. `job` and `settings` are as for `generate`.

    A batch is made when it is asked for, on the caller's current CUDA stream. It gives no warning of a broken
    constraint: read its `verdicts`.
    """
    options = Options(device=device, batch=batch)
    with Inputs() as inputs:
        compiled = compile_job(Job.load(job, **settings), inputs)
        backend = backends("cpu" if compiled.recipe.is_for_the_cpu else options.device, 1)[0]
        return _batches(compiled, backend, options.batch, inputs.pop_all())


def _batches(compiled: Compiled, backend: Backend, size: int | None, inputs: Inputs) -> Iterator[Batch]:
    with inputs:
        for block in stream(compiled.recipe, Sink(), Inline(backend, size), Observer()):
            with backend.active():
                batch = _as_batch(block, compiled, backend)
            yield batch


def _as_batch(block: Block, compiled: Compiled, backend: Backend) -> Batch:
    job, layout = compiled.job, compiled.recipe.layout
    target = block.get("record_target")
    if target is None and "target" in layout.constants:
        target = backend.xp.broadcast_to(backend.xp.asarray(layout.constants["target"], "f4"), block["psa"].shape)
    is_final = not compiled.recipe.survey
    rules = stored_rules(layout) if is_final else []
    return Batch(
        job=job,
        dt=layout.attributes["dt"],
        period=layout.constants["period"],
        record=block["record"],
        acceleration=block["acceleration"],
        psa=block["psa"],
        measures={name.partition("/")[2]: values for name, values in block.items() if name.startswith("measures/")},
        matched=block.get("matched") if is_final else None,
        target=target,
        verdicts={rule.name: block["verdicts/holds"][..., index] for index, rule in enumerate(rules)},
    )
