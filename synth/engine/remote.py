"""What runs on a Dask worker."""

import itertools
import pickle
import threading
from dataclasses import dataclass

from synth.backends.devices import backends
from synth.base.blocks import Block
from synth.engine.recipe import Task
from synth.engine.worker import Worker

_CPU_BATCHES_A_BLOCK = 8  # enough work to hide the scheduler's share of it
_thread = threading.local()
_turns = itertools.count()


@dataclass(frozen=True)
class Setup:
    task: bytes
    """Pickled, so that a worker can tell it from its last one without unpacking it."""
    device: str
    batch: int | None


def block_size(setup: Setup) -> int:
    worker, task = _worker(setup)
    return worker.batch_size(task) * (_CPU_BATCHES_A_BLOCK if worker.backend.name.startswith("cpu") else 1)


def run(setup: Setup, inputs: Block) -> list[Block]:
    worker, task = _worker(setup)
    return [download() for download in worker.run(task, inputs)]


def _worker(setup: Setup) -> tuple[Worker, Task]:
    """Each thread keeps the tables of its last task. Threads and numbered processes take the GPUs in turn."""
    from distributed import get_worker

    if not hasattr(_thread, "turn"):
        name = get_worker().name
        _thread.turn, _thread.setup = next(_turns) + (name if isinstance(name, int) else 0), None
    if _thread.setup != setup:
        choices = backends(setup.device, 1)
        _thread.worker = Worker(choices[_thread.turn % len(choices)], setup.batch)
        _thread.task, _thread.setup = pickle.loads(setup.task), setup
    return _thread.worker, _thread.task
