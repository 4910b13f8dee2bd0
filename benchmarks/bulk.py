"""Long runs: their memory, a million records, and Dask."""

from pathlib import Path

from benchmarks.workload import command, generating, in_turns, show

_DASK_RECORDS = 2000


def scaling(folder: Path) -> None:
    command(folder, 2)  # The compiler takes more than any run.
    small, large = (command(folder, count, threads=1)[1] for count in (10_000, 100_000))
    show("Peak memory of generate, 100,000 records over 10,000", large / small, f"{large:.0f} and {small:.0f} MB")


def million(folder: Path) -> None:
    took, memory = command(
        folder, 1_000_000, fit="none", dt=0.01, duration=2.56, periods="0.1,0.3,1", envelope="boxcar"
    )
    size = (folder / "suite.h5").stat().st_size / 1e6
    show("Seconds for a million unmatched records of 256 samples", took, f"{size:.0f} MB, {memory:.0f} MB of memory")


def dask(folder: Path) -> None:
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster, Client(cluster) as client:
        ways = {"scheduler": client}, {"threads": 2}
        jobs = (generating(folder / "suite.h5", _DASK_RECORDS, **way) for way in ways)
        workers, threads = _DASK_RECORDS / in_turns(*jobs, turns=2)
    detail = f"{workers:.0f} and {threads:.0f} records a second"
    show("Rate of two Dask workers over that of two threads", workers / threads, detail)
