"""Fragility: how often the intervals cover, ten million analyses, and the collapse of natural twins."""

import time
import tracemalloc
from pathlib import Path

import numpy as np

import synth
from benchmarks import twins
from benchmarks.workload import SHARED
from synth.backends.cpu.backend import CpuBackend
from synth.backends.workbench import Workbench
from synth.response.fragility.lognormal import FragilityCurve
from synth.response.fragility.methods import fit_capacities
from synth.response.fragility.rates import integrated_rate
from synth.response.structures import Structure
from synth.response.structures.stage import Responding
from tests import simulated_analyses as simulated
from tests.invented_responses import straight_curves, write_response

_SAMPLES = {
    "20 records": [1] * 20,
    "40 records": [1] * 40,
    "20 earthquakes of 2": [2] * 20,
    "40 of 12 earthquakes": [12, 8, 5, 3, 3, 2, 2, 1, 1, 1, 1, 1],
    "200 earthquakes of 5": [5] * 200,
}
_OSCILLATOR = (
    "oscillator:period=1,strength=0.1,spring=degrading,hardening=0.03,cap_ductility=4,softening=0.1,residual=0,"
    "energy_capacity=100,stability=0.05,collapse_ductility=15"
)
_STRENGTH = 0.1  # g
_TWINS_A_RECORDING = 10


def fragility(folder: Path, trials: int = 600) -> None:
    """The share of 95% intervals that hold the truth, and the rate under a power law against its closed form."""
    print(f"{trials} trials{'':<34}", *(f"{name:>10}" for name in (*simulated.COVERED, "fitted")))
    for design in simulated.DESIGNS:
        for label, sizes in _SAMPLES.items():
            covered, fitted = simulated.coverage(design, sizes, trials)
            shares = (f"{share:10.1%}" for share in (*covered, fitted))
            print(f"{design.__name__.replace('_', ' '):<23}{label:<22}", *shares, flush=True)
    exact = FragilityCurve(simulated.MEDIAN, simulated.DISPERSION, np.zeros((2, 2)))
    rate = integrated_rate(exact, simulated.HAZARD)[0]
    print(f"the integrated rate differs from the closed form by {rate.rate / simulated.RATE - 1:.1e}")


def many_analyses(folder: Path, records: int = 1_000_000) -> None:
    """Time and memory for stripes of two components at five scales."""
    random, scales = np.random.default_rng(0), (0.25, 0.5, 1.0, 2.0, 4.0)
    sa, capacities = np.exp(random.normal(0, 0.4, (2, records, 2)))
    path = write_response(folder / "many.h5", straight_curves(sa, capacities, scales), scales)
    tracemalloc.start()
    start = time.process_time()
    drift, collapse = synth.fragility(path, limits=0.02).states
    seconds, peak = time.process_time() - start, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"{drift.analyses:,} analyses, two curves: {seconds:.1f} s of CPU time, and {peak / 2**20:.0f} MiB of arrays")
    print(f"collapse, whose true median is 1 and dispersion 0.4: {collapse.curve}")


def twin_fragility(folder: Path) -> None:
    """The collapse of twin.py's degrading oscillator at 1 s, against each motion's own Sa. It needs ../shared."""
    judge = twins._judge()
    recordings = judge.load(SHARED / "data/library/fit")
    made = [judge.made("natural", it, _TWINS_A_RECORDING, seed)[0] for seed, it in enumerate(recordings)]
    compare_twins(judge, [it.a for it in recordings], made, [it.row["event"] for it in recordings])


def compare_twins(judge, recorded: list[np.ndarray], made: list[np.ndarray], events: list[str]) -> None:
    """The capacities are Sa over the strength, by twin.py's own search and by that of synth respond --ida."""
    order, sizes = np.argsort(events, kind="stable"), np.unique(events, return_counts=True)[1]
    for label, capacities_of in ("twin.py", _by_the_judge), ("--ida", _by_our_search):
        curves = []
        for motions in [motion[None] for motion in recorded], made:
            capacities = np.array([capacities_of(judge, motions[at]) for at in order])
            edges = simulated.edges_of(sizes * capacities.shape[1])
            curves.append(fit_capacities(capacities.ravel(), np.ones(capacities.size, bool), edges, 0.95))
        for whose, curve in zip(("recordings", "twins"), curves, strict=True):
            median = "{:.3f} ({:.3f} to {:.3f})".format(curve.median, *curve.median_interval)
            dispersion = "{:.3f} ({:.3f} to {:.3f})".format(curve.dispersion, *curve.dispersion_interval)
            print(f"{label:<8} {whose:<11} median {median}, dispersion {dispersion}")
        ratio, gap = curves[1].median / curves[0].median - 1, curves[1].dispersion - curves[0].dispersion
        verdict = "met" if abs(ratio) <= 0.1 and abs(gap) <= 0.05 else "MISSED"
        print(f"{label:<8} the twins differ by {ratio:+.1%} and {gap:+.3f}. The bars, 10% and 0.05, are {verdict}.")


def _by_the_judge(judge, motions: np.ndarray) -> list[float]:
    motions = np.ascontiguousarray(motions, float)
    return [judge.collapse(motion, 1.0, judge.psa(motion, np.ones(1), 0.05)[0]) for motion in motions]


def _by_our_search(judge, motions: np.ndarray) -> np.ndarray:
    stage = Responding(Structure.parse(_OSCILLATOR), judge.DT, motions.shape[1], ((0, "H1"),), finds_capacities=True)
    unused = np.ones((len(motions), 1))
    block = {"record": np.arange(len(motions)), "acceleration": motions[:, None]}
    results = stage(block | {"measures/pga": unused, "measures/pgv": unused}, Workbench(CpuBackend()))
    return (results["response/sa"] * results["response/ida/collapse_factor"])[:, 0] / _STRENGTH
