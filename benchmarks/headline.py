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
from synth.api.workload import Workload
from synth.backends.cpu.backend import CpuBackend
from synth.backends.cpu.compiling import HAS_WIDE_REGISTERS, kernel
from synth.backends.cpu.lanes import fma, load, store
from synth.backends.plans import STRIDE, TILE
from tests.judge import judge

CHAIN = 64 if HAS_WIDE_REGISTERS else 32  # Three of these keep twelve registers busy.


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
        rates = f"{count / each:.0f} and {1 / slow:.2f} a second"
        show(f"records against reqpy-M, band 1.0:{top}", slow * count / each, rates, *bars)
        require_the_judge_s_approval(folder / f"{top}.h5", float(top))

    grid = np.geomspace(0.02, 4, 300)
    with one_core():
        slow, quick = in_turns(
            lambda: [dvars.dars(m, 1 / dt, nfreq=300, freq1=0.25, freq2=50.0, damp=0.05) for m in motions],
            lambda: [synth.response_spectrum(motion, dt, grid) for motion in motions],
            turns=50,
        ) * (1000 / len(motions))
    show("response spectra against dvars, a call a record", slow / quick, f"{quick:.2f} and {slow:.2f} ms", 15, 30)


def require_the_judge_s_approval(path: Path, top: float) -> None:
    if failures := [str(check) for check in judge(path, upper=top) if not check.holds]:
        sys.exit("\n".join(["the judge refuses these records:", *failures]))
    print("  the judge accepts these records")


def threads(folder: Path) -> None:
    """A shared machine is rarely quiet on two cores at once, so this compares neighbouring turns, and not the best."""
    one, two = times_of(*(generating(folder / "suite.h5", 4000, threads=each) for each in (1, 2)), turns=7).T
    ratios = one / two
    show("two threads against one", np.median(ratios), f"median of {ratios.min():.2f} to {ratios.max():.2f}", 1.8, 1.95)


def length(folder: Path) -> None:
    longer = {
        "all stretched": {"duration": 204.8, "envelope": "jennings:rise=20,hold=100,decay=0.035"},
        "the same shaking": {"duration": 204.8},
        "a finer time step": {"dt": 0.0005},
    }
    jobs = (generating(folder / "suite.h5", 50, threads=1, **settings) for settings in longer.values())
    with one_core():
        usual, *others = in_turns(generating(folder / "suite.h5", 500, threads=1), *jobs, turns=3)
    for name, each in zip(longer, others, strict=True):
        show(
            f"cost of ten times the samples, {name}",
            10 * each / usual,
            f"{20 * each:.0f} and {2 * usual:.1f} ms",
            14,
            10,
        )


@kernel
def _multiply_adds(values: np.ndarray, rounds: int) -> None:
    a, b, c = load(values, 0, CHAIN), load(values, CHAIN, CHAIN), load(values, 2 * CHAIN, CHAIN)
    for _ in range(rounds):
        a, b, c = fma(a, 0.999, 0.1), fma(b, 0.999, 0.1), fma(c, 0.999, 0.1)
    store(values, 0, a + b + c)


def peak(folder: Path) -> None:
    """Only the sweep's multiply-adds count, against the time of the whole kernel."""
    batch = next(synth.batches(**REFERENCE, count=32, device="cpu"))
    rows = Workload.of(REFERENCE).jacobian.rows.oscillators
    motions, values = batch.acceleration[:, 0].copy(), np.ones(3 * CHAIN, np.float32)
    bank, rounds, probes = CpuBackend.bank(rows), 10**6, rows.padded(TILE).sweep(TILE).counts - 1
    work = (2 * STRIDE + 5 + (STRIDE + 3) * probes).sum() * TILE * motions.size / STRIDE
    with one_core():
        ours, ideal = in_turns(lambda: bank.peaks(motions), lambda: _multiply_adds(values, rounds), turns=50)
    ours, ideal = work / ours / 1e9, 3 * CHAIN * rounds / ideal / 1e9
    show(
        "oscillator kernel's share of the multiply-add peak",
        ours / ideal,
        f"{ours:.0f} of {ideal:.0f} billion a second",
    )


def start(folder: Path) -> None:
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "empty-cache")}
    cold, *warm = (command(folder, 7, environment)[0] for _ in range(4))
    show("seconds to seven records, from a cold start", cold, "the kernels are compiled")
    show("seconds to seven records, from a warm start", statistics.median(warm), "")
    calls = [sys.executable, "-m", "synth", "--help"], [sys.executable, "-c", "import numpy, h5py"]
    ours, theirs = in_turns(*(partial(subprocess.check_output, words) for words in calls), turns=10)
    show("time of synth --help over import numpy, h5py", ours / theirs, f"{ours:.2f} and {theirs:.2f} s")


def headline(folder: Path) -> None:
    for part in peers, threads, length, peak, start:
        part(folder)
