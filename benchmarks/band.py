"""The band at every period, by the judge in ../shared; the tightest band; and how far supports move apart."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import synth
from benchmarks.workload import REFERENCE, SHARED, generating, in_turns, one_core, show, show_at_most
from synth.measures.supports import relative_displacements

OUTSIDE_JUDGE = SHARED / "judge/judge.py"
_EC8 = "ec8:ag=0.3,ground=B"
_JOBS = {
    "the reference workload": REFERENCE | {"count": 1000},
    "RG 1.60 over 0.1-50 Hz": {"target": "rg160:pga=0.3", "periods": "0.02:10"},
    "ASCE 7 to 8 s": {"target": "asce7:sds=1,sd1=0.6,tl=8", "periods": "0.02:8"},
    "EC8 type 2 on ground D": {"target": "ec8:ag=0.3,ground=D,type=2"},
    "hard rock": {"target": SHARED / "faults/files/hard_rock.csv"},
    "2% damping": REFERENCE | {"damping": 0.02},
}
_A_DECADE = 2000


def every_period(folder: Path) -> None:
    if not OUTSIDE_JUDGE.exists():
        sys.exit("this needs the judge and the data in ../shared: see docs/testing.md.")
    running = {"output": folder / "suite.h5", "overwrite": True, "device": "cpu", "progress": False}
    for name, job in _JOBS.items():
        with synth.generate(**{"count": 100, "seed": 1} | job | running) as suite:
            _judge(name, suite, folder / "target.csv")
    records = synth.read_records(sorted((SHARED / "data/records/peer").glob("*.AT2")))
    with synth.match(
        [each for each in records if not each.is_vertical], target=_EC8, periods="0.05:4", **running
    ) as suite:
        _judge("the PEER horizontals", suite, folder / "target.csv")


def _judge(name: str, suite: synth.Ensemble, table: Path) -> None:
    """Every record at 2,000 periods a decade, each oscillator run from rest, and then some by the outside judge."""
    first, last = suite.period[[0, -1]]
    periods = np.geomspace(first, last, round(_A_DECADE * np.log10(last / first)) + 1)
    target = suite.job.target.spectrum(periods, suite.damping)
    ratios = synth.response_spectrum(suite.acceleration[:], suite.dt, periods, suite.damping) / target
    np.savetxt(table, np.column_stack([periods, target]), delimiter=",", header="period,psa")
    options = "--every-period", "--target", table, "--upper", str(suite.band[1])
    refusal = subprocess.run([sys.executable, OUTSIDE_JUDGE, suite.path, *options], capture_output=True).returncode
    detail = f"highest {ratios.max():.4f}; {suite.matched.sum()} of {len(suite)} matched"
    show(f"lowest ratio, {name}", ratios.min(), f"{detail}; the judge {'REFUSES' if refusal else 'accepts'}")


def tightest(folder: Path) -> None:
    """Each narrower band, until a record misses."""
    generating(folder / "suite.h5", 100)()
    usual = None
    for top in 1.1, 1.08, 1.06, 1.05, 1.045, 1.04, 1.035, 1.03:
        with one_core():
            start = time.perf_counter()
            generating(folder / "suite.h5", 100, threads=1, band=(1, top))()
            seconds = time.perf_counter() - start
        usual = usual or seconds
        with synth.open(folder / "suite.h5") as suite:
            matched, passes = suite.matched.sum(), suite["matching/iterations"][:].mean()
        show(
            f"--band 1:{top:g}: time over the default's",
            seconds / usual,
            f"{matched} of 100, in {passes:.0f} passes",
        )
        if matched < 100:
            return


def periods(folder: Path) -> None:
    jobs = (generating(folder / "suite.h5", 500, threads=1, periods=f"0.02:4:{count}") for count in (232, 2320))
    with one_core():
        usual, more = in_turns(*jobs, turns=2)
    show_at_most("Cost of ten times the periods", more / usual, f"{2 * more:.1f} and {2 * usual:.1f} ms", 4)


def supports(folder: Path) -> None:
    job = {"target": _EC8, "stations": "0,10,60", "coherency": "luco-wong:velocity=2000", "count": 200, "seed": 1}
    medians = []
    for fit in "each", "mean":
        with synth.generate(**job, fit=fit, output=folder / f"{fit}.h5", device="cpu", progress=False) as suite:
            first, *others = suite.acceleration[:].astype(float).swapaxes(0, 1)
            medians.append([1000 * np.median(relative_displacements(first, other, suite.dt)) for other in others])
            print(f"  --fit {fit}: {suite.matched.sum()} of {len(suite)} matched")
    for spacing, each, mean in zip((10, 60), *medians, strict=True):
        show(
            f"relative displacement at {spacing} m over the mean's",
            each / mean,
            f"{each:.1f} and {mean:.1f} mm",
            1.5,
            1.2,
        )
