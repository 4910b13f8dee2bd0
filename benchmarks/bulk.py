"""Long runs: memory, the writer, and Dask."""

import time
from collections.abc import Callable
from pathlib import Path
from unittest import mock

import synth
from benchmarks.workload import REFERENCE, command, generating, in_turns, show
from synth.files.hdf5.writer import Writer


def scaling(folder: Path) -> None:
    command(folder, 2)
    (short, small), (long, large) = command(folder, 10_000), command(folder, 100_000)
    show("peak memory, 100,000 records over 10,000", large / small, f"{large:.0f} and {small:.0f} MB")
    show("time, 100,000 records over 10,000", long / short, f"{long:.0f} and {short:.1f} s")


def million(folder: Path) -> None:
    took, memory = command(
        folder, 1_000_000, fit="none", dt=0.01, duration=2.56, periods="0.1,0.3,1", envelope="boxcar"
    )
    size = (folder / "suite.h5").stat().st_size / 1e6
    show("seconds for a million short unmatched records", took, f"{size:.0f} MB written, {memory:.0f} MB of memory")


def writer(folder: Path) -> None:
    spent = 0.0

    def timed(method: Callable[..., None]) -> Callable[..., None]:
        def wrapper(*arguments: object) -> None:
            nonlocal spent
            start = time.perf_counter()
            method(*arguments)
            spent += time.perf_counter() - start

        return wrapper

    with mock.patch.multiple(Writer, write=timed(Writer.write), finish=timed(Writer.finish)):
        start = time.perf_counter()
        synth.generate(**REFERENCE, count=5000, device="cpu", output=folder / "suite.h5", overwrite=True).close()
        took = time.perf_counter() - start
    size = (folder / "suite.h5").stat().st_size / 1e6
    show("share of a matched run spent writing", spent / took, f"{size / spent:.0f} MB/s, with checksums and flushes")


def dask(folder: Path) -> None:
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster, Client(cluster) as client:
        jobs = (generating(folder / "suite.h5", 5000, **way) for way in ({"scheduler": client}, {"threads": 2}))
        workers, threads = 5000 / in_turns(*jobs, turns=3)
    show("two Dask workers against two threads", workers / threads, f"{workers:.0f} and {threads:.0f} records a second")
