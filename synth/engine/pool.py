"""Spread tasks over workers, with a bounded number in flight."""

import math
import queue
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent import futures
from contextlib import closing
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from tqdm import tqdm

from synth.backends.interface import Download
from synth.base.stopping import safe_point
from synth.engine.worker import Task, Worker
from synth.errors import ResourceError
from synth.files.hdf5.layout import pieces

HostArrays = dict[str, np.ndarray]
SECONDS_BETWEEN_SAFE_POINTS = 0.2


def finished(
    submit: Callable[[Any], futures.Future[Any]], items: Iterable[Any], slots: Callable[[], int]
) -> Generator[futures.Future[Any], None, None]:
    """Submit each item, with two a slot in flight, and give back the futures as they finish."""
    waiting, running = iter(items), set[futures.Future[Any]]()
    try:
        while True:
            safe_point()
            running.update(map(submit, islice(waiting, max(2 * slots() - len(running), 0))))
            if not running:
                return
            done, running = futures.wait(running, SECONDS_BETWEEN_SAFE_POINTS, futures.FIRST_COMPLETED)
            # A failure must not cost the batches that finished beside it.
            yield from sorted(done, key=lambda future: future.cancelled() or bool(future.exception()))
    finally:
        for future in running:
            future.cancel()


class Pool(ABC):
    """Workers for one job."""

    @property
    @abstractmethod
    def slots(self) -> int:
        """How many tasks can run at once."""

    @property
    @abstractmethod
    def batch(self) -> int:
        """The most records for one task."""

    @abstractmethod
    def _submit(self, task: Task, span: range) -> futures.Future[Any]: ...

    @abstractmethod
    def _collect(self, future: futures.Future[Any]) -> Sequence[HostArrays]: ...

    def map(self, task: Task, spans: Sequence[range]) -> Iterator[HostArrays]:
        """The task's results for all of `spans`, in the order in which they finish."""
        waiting = (piece for span in spans for piece in self._pieces(span))
        with closing(finished(partial(self._submit, task), waiting, lambda: self.slots)) as results:
            for future in results:
                yield from self._collect(future)

    def _pieces(self, span: range) -> Iterator[range]:
        """Equal pieces, in whole rounds of the workers, so that none idles at the end."""
        rounds = math.ceil(len(span) / (self.batch * self.slots))
        return pieces(span, math.ceil(len(span) / max(rounds * self.slots, 1)) or 1)


class LocalPool(Pool):
    """A thread for each worker. The kernels release the GIL."""

    def __init__(self, workers: list[Worker]) -> None:
        self._workers = workers
        self._idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
        for worker in workers:
            self._idle.put(worker)
        self._threads = futures.ThreadPoolExecutor(len(workers), "synth")

    @property
    def slots(self) -> int:
        return len(self._workers)

    @property
    def batch(self) -> int:
        return max(worker.batch for worker in self._workers)

    def _submit(self, task: Task, span: range) -> futures.Future[list[Download]]:
        try:
            return self._threads.submit(self._run, task, span)
        except RuntimeError:
            raise ResourceError("the system refused to start a thread. Lower --threads.") from None

    def _run(self, task: Task, span: range) -> list[Download]:
        worker = self._idle.get()
        try:
            return worker.run(task, span)
        finally:
            self._idle.put(worker)

    def _collect(self, future: futures.Future[list[Download]]) -> list[HostArrays]:
        return [download() for download in future.result()]

    def close(self) -> None:
        """Wait for the tasks that have started."""
        self._threads.shutdown(cancel_futures=True)


def progress_bar(progress: bool | None, total: int, **options: Any) -> "tqdm[Any]":
    """A bar on stderr: always, never, or for None if that is a terminal."""
    return tqdm(total=total, unit=" records", disable=None if progress is None else not progress, **options)
