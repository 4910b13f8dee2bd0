"""One device at work on one job."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from synth.backends.interface import Backend, Download
from synth.base.system import keep_freed_memory
from synth.errors import ResourceError
from synth.files.hdf5.layout import DEVICE_NAME
from synth.synthesis.plan import Plan
from synth.synthesis.synthesizer import Arrays, MeanFit, Synthesizer

Task = Callable[[Synthesizer, range], Arrays]
"""Work on some of a job's records. It can be pickled."""


def make_records(synthesizer: Synthesizer, span: range, fit: MeanFit | None) -> Arrays:
    device = np.full(len(span), synthesizer.backend.name.encode("ascii", "replace"), DEVICE_NAME)
    return synthesizer.batch(span, fit) | {"device": device}


class Worker:
    """Runs tasks in batches that fit its device. One thread uses it at a time."""

    def __init__(self, plan: Plan, backend: Backend, batch: int | None) -> None:
        keep_freed_memory()
        self.backend, self._plan = backend, plan
        with backend.active():
            usual = backend.batch_size(plan.shaping, plan.sensitivity if plan.is_matched else None)
        self.batch = batch or max(usual // (len(plan.channels) * (8 if plan.rotd else 1)), 1)

    @cached_property
    def synthesizer(self) -> Synthesizer:
        with self.backend.active():
            return Synthesizer(self._plan, self.backend)

    def batches(self, task: Task, span: range) -> Iterator[Arrays]:
        """The task's results, left on the device. When memory runs out, the batch is halved and made again."""
        while span:
            piece, arrays = span[: self.batch], None
            try:
                with self.backend.active():
                    arrays = task(self.synthesizer, piece)
            except MemoryError:
                self.batch = len(piece) // 2
            if arrays is not None:
                span = span[len(piece) :]
                yield arrays
                continue
            with self.backend.active():  # Outside the handler, whose traceback holds the arrays.
                self.backend.release()
            if not self.batch:
                self.batch = 1
                raise ResourceError(
                    f"one record doesn't fit in the memory of {self.backend.name}. "
                    "Lower --duration, raise --dt, or match fewer --periods."
                )

    def run(self, task: Task, span: range) -> list[Download]:
        """The task's results, on their way to the host."""
        with self.backend.active():
            return [self.backend.download(arrays) for arrays in self.batches(task, span)]
