"""The reference workload, and ways to time it."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import synth
from synth.doctor import REFERENCE_WORKLOAD as REFERENCE


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of `repeats` runs, after one that warms up."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times[1:])


def rate(folder: Path, count: int, **settings: object) -> float:
    """Records a second of a whole `synth.generate`, file included."""
    options = REFERENCE | {"output": folder / "suite.h5", "overwrite": True, "device": "cpu", "progress": False}
    return count / seconds(lambda: synth.generate(count=count, **options | settings).close(), 2)


def command(folder: Path, count: int, **settings: object) -> tuple[float, float]:
    """Seconds and peak memory in MB of `synth generate` in a process of its own."""
    flags = [f"--{key}={value}" for key, value in (REFERENCE | settings).items()]
    words = [sys.executable, "-m", "synth", "generate", *flags, "-n", str(count), "--device=cpu", "--overwrite"]
    # A child's peak memory starts from its parent's, so a small process stands between.
    report = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); "
    report += "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    start = time.perf_counter()
    kilobytes = subprocess.check_output([sys.executable, "-c", report, *words], cwd=folder)
    return time.perf_counter() - start, int(kilobytes) / 1000


@contextmanager
def one_core() -> Iterator[None]:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def show(measure: str, ratio: float, detail: str) -> None:
    print(f"{measure:<52} {ratio:>9.4g}   {detail}", flush=True)
