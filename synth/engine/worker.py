"""One device at work."""

from collections.abc import Iterator

import numpy as np

from synth.backends.interface import Backend, Download
from synth.backends.workbench import Workbench
from synth.base.blocks import Block, rows_of
from synth.base.system import keep_freed_memory
from synth.engine.recipe import Task
from synth.errors import ResourceError
from synth.files.hdf5.layout import DEVICE_NAME


class Worker:
    """Runs tasks in batches that fit its device, and keeps the tables of the last. One thread uses it at a time."""

    def __init__(self, backend: Backend, batch: int | None) -> None:
        keep_freed_memory()
        self.backend, self._chosen_batch = backend, batch
        self._task: Task | None = None

    def batch_size(self, task: Task) -> int:
        if task is not self._task:
            with self.backend.active():
                self._batch = self._chosen_batch or max(task.batch_size(self.backend), 1)
            self._task, self._bench = task, Workbench(self.backend)
        return self._batch

    def batches(self, task: Task, inputs: Block) -> Iterator[Block]:
        """The task's results, left on the device. When memory runs out, the batch is halved and made again."""
        first = 0
        while first < len(inputs["record"]):
            batch = rows_of(inputs, slice(first, first + self.batch_size(task)))
            if (results := self._attempt(task, batch)) is None:
                self._halve(len(batch["record"]))
            else:
                first += len(batch["record"])
                yield results

    def run(self, task: Task, inputs: Block) -> list[Download]:
        """The task's results, on their way to the host."""
        with self.backend.active():
            return [self.backend.download(results) for results in self.batches(task, inputs)]

    def _attempt(self, task: Task, block: Block) -> Block | None:
        """None if memory ran out. That is handled outside, since the error's traceback holds the arrays."""
        name = self.backend.name.encode("ascii", "replace")
        block = block | {"device": np.full(len(block["record"]), name, DEVICE_NAME)}
        try:
            with self.backend.active():
                for stage in task.stages:
                    block |= stage(block, self._bench)
        except MemoryError:
            return None
        return {name: block[name] for name in task.results}

    def _halve(self, count: int) -> None:
        with self.backend.active():
            self.backend.release()
        if count == 1:
            raise ResourceError(
                f"one record doesn't fit in the memory of {self.backend.name}. "
                "Lower --duration, raise --dt, or match fewer --periods."
            )
        self._batch = count // 2
