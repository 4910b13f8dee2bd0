"""Plain functions on the threads or the Dask cluster that a run's options name."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from typing import TypeVar

from synth.backends.devices import backends
from synth.engine.cluster import connect
from synth.engine.options import Options
from synth.engine.pool import finished

Item = TypeVar("Item")
Result = TypeVar("Result")


def spread(task: Callable[[Item], Result], items: Iterable[Item], options: Options) -> Iterator[Result]:
    """The results, in the order in which they finish. Few items are held at once. A cluster pickles both."""
    if options.scheduler is not None:
        with connect(options) as cluster:
            yield from map(cluster.result, finished(partial(cluster.submit, task), items, lambda: cluster.threads))
        return
    count = len(backends("cpu", options.threads))
    with (
        ThreadPoolExecutor(count, "synth") as threads,
        closing(finished(lambda item: threads.submit(task, item), items, lambda: count)) as results,
    ):
        yield from (future.result() for future in results)
