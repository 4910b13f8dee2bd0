"""The figures that the README quotes, side by side in one run. Turns alternate, so that a busy machine is fair."""

import os
import statistics
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np

import synth
from benchmarks.workload import REFERENCE, command, generating, in_turns, one_core, show, times_of
from tests.judge import judge


def peers(folder: Path) -> None:
    import dvars
    import reqpy_M

    with synth.generate(**REFERENCE, fit="none", count=6, output=folder / "seeds.h5", overwrite=True) as seeds:
        motions, periods, target, dt = seeds.acceleration[:, 0].astype(float), seeds.period, seeds.target[0], seeds.dt

    def theirs() -> None:
        reqpy_M.generate_single_component_compatible_record(
            motions[0], 1 / dt, periods, target, T1PSA=0.02, T2PSA=4.0, zi=0.05, baseline_method="piecewise"
        )

    count, bands = 1000, {"1.1": (250, 600), "1.3": (700, 1500)}
    with one_core():
        jobs = (generating(folder / f"{top}.h5", count, threads=1, band=f"1:{top}") for top in bands)
        slow, *fast = in_turns(theirs, *jobs, turns=3)
    for (top, bars), each in zip(bands.items(), fast, strict=True):
        show(f"Matched records a second, --band 1:{top}", count / each, f"reqpy-M makes {1 / slow:.3f}")
        show(f"Over the rate of reqpy-M, --band 1:{top}", slow * count / each, f"{count:,} records", *bars)
        require_the_judge_s_approval(folder / f"{top}.h5", float(top))

    grid = np.geomspace(0.02, 4, 300)
    with one_core():
        slow, quick = in_turns(
            lambda: [dvars.dars(m, 1 / dt, nfreq=300, freq1=0.25, freq2=50.0, damp=0.05) for m in motions],
            lambda: [synth.response_spectrum(motion, dt, grid) for motion in motions],
            turns=50,
        ) * (1000 / len(motions))
    show("A spectrum of 300 periods: rate over that of dvars", slow / quick, f"{quick:.2f} and {slow:.2f} ms", 15, 30)


def require_the_judge_s_approval(path: Path, top: float) -> None:
    if failures := [str(check) for check in judge(path, upper=top) if not check.holds]:
        sys.exit("\n".join(["the judge refuses these records:", *failures]))
    print("  the judge accepts these records")


def threads(folder: Path) -> None:
    """A shared machine is rarely quiet on two cores at once, so this compares neighbouring turns, and not the best."""
    one, two = times_of(*(generating(folder / "suite.h5", 2000, threads=each) for each in (1, 2)), turns=3).T
    ratios = one / two
    detail = f"median of {ratios.min():.2f} to {ratios.max():.2f}"
    show("Rate of two threads over that of one", np.median(ratios), detail, 1.8, 1.95)


def length(folder: Path) -> None:
    longer = {
        "with its envelope stretched": {"duration": 204.8, "envelope": "jennings:rise=20,hold=100,decay=0.035"},
        "with the same envelope": {"duration": 204.8},
        "with a tenth of the time step": {"dt": 0.0005},
    }
    jobs = (generating(folder / "suite.h5", 50, threads=1, **settings) for settings in longer.values())
    with one_core():
        usual, *others = in_turns(generating(folder / "suite.h5", 500, threads=1), *jobs, turns=2)
    for name, each in zip(longer, others, strict=True):
        show(
            f"Cost of ten times the samples, {name}",
            10 * each / usual,
            f"{20 * each:.0f} and {2 * usual:.1f} ms",
            14,
            10,
        )


def start(folder: Path) -> None:
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "empty-cache")}
    cold, *warm = (command(folder, 7, environment)[0] for _ in range(4))
    show("Seconds for seven records, the first time", cold, "the kernels are compiled")
    show("Seconds for seven records, every later time", statistics.median(warm), "")
    calls = [sys.executable, "-m", "synth", "--help"], [sys.executable, "-c", "import numpy, h5py"]
    ours, theirs = in_turns(*(partial(subprocess.check_output, words) for words in calls), turns=10)
    show("Seconds for synth --help", ours, f"{ours / theirs:.2f} times those of import numpy, h5py")


def headline(folder: Path) -> None:
    for part in peers, threads, length, start:
        part(folder)
