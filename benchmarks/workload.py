"""The reference workload, and ways to time it."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

import synth
from synth.api.workload import REFERENCE_WORKLOAD as REFERENCE
from synth.structures import Stick

SHARED = Path(__file__).resolve().parents[2] / "shared"
"""Other people's data and the outside judges: see docs/testing.md."""

_STIFFNESSES = 2.1e8 * np.linspace(1, 0.5, 10)  # N/m
TEN_STOREYS = Stick(
    mass=1e5, stiffness=tuple(_STIFFNESSES), strength=tuple(0.01 * _STIFFNESSES), height=3, hardening=0.03
)
"""A bilinear stick with a first period of about 1 s."""

# A child's peak memory starts from its parent's, so this small process stands between.
_PEAK_MEMORY = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def in_turns(*works: Callable[[], object], turns: int) -> np.ndarray:
    """The best time of each, in s."""
    return times_of(*works, turns=turns).min(axis=0)


def times_of(*works: Callable[[], object], turns: int) -> np.ndarray:
    """In s, (turn, work), after a turn that warms up."""
    return np.array([[seconds_for(work) for work in works] for _ in range(turns + 1)])[1:]


def seconds_for(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def generating(output: Path, count: int, **settings: object) -> Callable[[], None]:
    """A whole `synth.generate`, file included."""
    options = REFERENCE | {"output": output, "overwrite": True, "device": "cpu", "progress": False}
    return lambda: synth.generate(count=count, **options | settings).close()


def command(
    folder: Path, count: int, environment: dict[str, str] | None = None, **settings: object
) -> tuple[float, float]:
    """Seconds and peak memory in MB of `synth generate` in a process of its own."""
    flags = [f"--{key}={value}" for key, value in (REFERENCE | settings).items()]
    return cost_of(["generate", *flags, "-n", str(count), "--device=cpu", "--overwrite"], folder, environment)


def cost_of(words: list[str], folder: Path, environment: dict[str, str] | None = None) -> tuple[float, float]:
    """Seconds and peak memory in MB of any `synth` command, in a process of its own."""
    start = time.perf_counter()
    kilobytes = subprocess.check_output(
        [sys.executable, "-c", _PEAK_MEMORY, sys.executable, "-m", "synth", *words], cwd=folder, env=environment
    )
    return time.perf_counter() - start, int(kilobytes) / 1000


@contextmanager
def one_core() -> Iterator[None]:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def show_at_most(measure: str, ratio: float, detail: str, most: float) -> None:
    show(measure, ratio, f"{detail}; must be at most {most:g}: {'met' if ratio <= most else 'MISSED'}")


def show(measure: str, ratio: float, detail: str, must: float | None = None, aim: float | None = None) -> None:
    if must and aim:
        side = 1 if aim > must else -1
        verdict = "aim met" if side * ratio >= side * aim else "met" if side * ratio >= side * must else "MISSED"
        detail += f"; must {must:g}, aim {aim:g}: {verdict}"
    print(f"{measure:<72} {ratio:>9.4g}   {detail}", flush=True)
