"""What runs on a Dask worker."""

import itertools
import threading
from dataclasses import dataclass

from synth.backends.devices import backends
from synth.engine.pool import HostArrays
from synth.engine.worker import Task, Worker
from synth.recipes.job import Job
from synth.synthesis.plan import Plan

_thread = threading.local()
_turns = itertools.count()


@dataclass(frozen=True)
class Setup:
    job: str
    device: str
    batch: int | None


def batch_size(setup: Setup) -> int:
    return _worker(setup).batch


def run(setup: Setup, task: Task, span: range) -> list[HostArrays]:
    return [download() for download in _worker(setup).run(task, span)]


def _worker(setup: Setup) -> Worker:
    """Each thread keeps the tables of its last job. Threads and numbered processes take the GPUs in turn."""
    from distributed import get_worker

    if getattr(_thread, "setup", None) != setup:
        choices, name = backends(setup.device, 1), get_worker().name
        backend = choices[(next(_turns) + (name if isinstance(name, int) else 0)) % len(choices)]
        plan = Plan(Job.from_toml(setup.job))
        _thread.worker, _thread.setup = Worker(plan, backend, setup.batch), setup
    worker: Worker = _thread.worker
    return worker
