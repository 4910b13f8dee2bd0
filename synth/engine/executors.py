"""Where tasks run: in the caller's thread, or on a thread for each core or GPU. `cluster` adds Dask."""

import math
import queue
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent import futures
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any

from synth.backends.devices import backends
from synth.backends.interface import Backend, Download
from synth.base.blocks import Block, pieces
from synth.base.stopping import safe_point
from synth.engine.recipe import Task
from synth.engine.worker import Worker
from synth.errors import ResourceError

Feed = Callable[[range], Block]
SECONDS_BETWEEN_SAFE_POINTS = 0.2


class Executor(ABC):
    @contextmanager
    def working(self) -> Iterator[None]:
        """The context in which it has its workers."""
        yield

    @abstractmethod
    def map(self, task: Task, feed: Feed, spans: Sequence[range]) -> Generator[Block, None, None]:
        """The task's results for all of `spans`, in the order in which they finish."""

    def on_host(self, block: Block) -> Block:
        """One of those results, in the host's memory."""
        return block


class Inline(Executor):
    """One device, driven by the caller's thread on its current stream. Results come in order, and stay on it."""

    def __init__(self, backend: Backend, batch: int | None) -> None:
        self._worker = Worker(backend, batch)

    def map(self, task: Task, feed: Feed, spans: Sequence[range]) -> Generator[Block, None, None]:
        for span in spans:
            for piece in pieces(span, self._worker.batch_size(task)):
                yield from self._worker.batches(task, feed(piece))

    def on_host(self, block: Block) -> Block:
        with self._worker.backend.active():
            return self._worker.backend.download(block)()


class Pool(Executor):
    """Workers that are sent blocks, with a bounded number in flight."""

    @abstractmethod
    def slots(self) -> int:
        """How many blocks can be worked on at once."""

    @abstractmethod
    def _block_size(self, task: Task) -> int:
        """The most records to send at once."""

    @abstractmethod
    def _submit(self, task: Task, inputs: Block) -> futures.Future[Any]: ...

    @abstractmethod
    def _collect(self, future: futures.Future[Any]) -> Sequence[Block]: ...

    def map(self, task: Task, feed: Feed, spans: Sequence[range]) -> Generator[Block, None, None]:
        size = self._block_size(task)
        waiting = (piece for span in spans for piece in self._equal_pieces(span, size))
        with closing(finished(lambda piece: self._submit(task, feed(piece)), waiting, self.slots)) as results:
            for future in results:
                yield from self._collect(future)

    def _equal_pieces(self, span: range, most: int) -> Iterator[range]:
        """In whole rounds of the workers, so that none idles at the end."""
        rounds = math.ceil(len(span) / (most * self.slots()))
        return pieces(span, math.ceil(len(span) / max(rounds * self.slots(), 1)) or 1)


class Threads(Pool):
    """A thread for each GPU, or for each of `threads` cores. The kernels release the GIL."""

    def __init__(self, device: str, threads: int | None, batch: int | None) -> None:
        self._device, self._thread_count, self._batch = device, threads, batch

    @contextmanager
    def working(self) -> Iterator[None]:
        self._workers = [Worker(backend, self._batch) for backend in backends(self._device, self._thread_count)]
        self._idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = futures.ThreadPoolExecutor(len(self._workers), "synth")
        try:
            yield
        finally:
            self._threads.shutdown(cancel_futures=True)  # It waits for the tasks that have started.

    def slots(self) -> int:
        return len(self._workers)

    def _block_size(self, task: Task) -> int:
        return max(worker.batch_size(task) for worker in self._workers)

    def _submit(self, task: Task, inputs: Block) -> futures.Future[list[Download]]:
        try:
            return self._threads.submit(self._run, task, inputs)
        except RuntimeError:
            raise ResourceError("the system refused to start a thread. Lower --threads.") from None

    def _run(self, task: Task, inputs: Block) -> list[Download]:
        worker = self._idle.get()
        try:
            return worker.run(task, inputs)
        finally:
            self._idle.put(worker)

    def _collect(self, future: futures.Future[list[Download]]) -> list[Block]:
        return [download() for download in future.result()]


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
