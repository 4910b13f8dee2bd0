"""`synth.batches`: records straight from the device, with no file."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

from synth.backends.devices import backends
from synth.base.arrays import DeviceArray, Floats, Ints
from synth.engine.mean import fit_mean
from synth.engine.options import Options
from synth.engine.pool import LocalPool
from synth.engine.worker import Worker, make_records
from synth.recipes.defaults import complete
from synth.recipes.job import Job, JobSource
from synth.synthesis.plan import Plan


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
    acceleration: DeviceArray
    """In g, (record, component, time)."""
    psa: DeviceArray
    """In g, (record, component, period)."""
    measures: dict[str, DeviceArray]
    """As the file's, each (record, component)."""
    matched: DeviceArray | None
    """Whether each record meets the band. None with fit "none", and with "mean", which one batch can't tell."""


def batches(
    job: JobSource = None, *, device: str = "auto", batch: int | None = None, **settings: Any
) -> Iterator[Batch]:
    """The job's records in order, left on one device. `job` and `settings` are as for `generate`.

    A batch is made when it is asked for, on the caller's current CUDA stream.
    """
    options, plan = Options(device=device, batch=batch), Plan(complete(Job.load(job, **settings)))
    return _batches(plan, Worker(plan, backends(options.device, 1)[0], options.batch))


def _batches(plan: Plan, worker: Worker) -> Iterator[Batch]:
    fit = None
    if plan.fit == "mean":
        with closing(LocalPool([worker])) as pool:
            fit = fit_mean(plan, pool, progress=False)
    for arrays in worker.batches(partial(make_records, fit=fit), range(plan.count)):
        measures = {name.partition("/")[2]: values for name, values in arrays.items() if name.startswith("measures/")}
        matched = arrays["matched"] if plan.fit == "each" else None
        yield Batch(
            plan.job, plan.dt, plan.periods, arrays["record"], arrays["acceleration"], arrays["psa"], measures, matched
        )
