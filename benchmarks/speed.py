"""Against the peers, and across threads."""

import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import synth
from benchmarks.workload import REFERENCE, one_core, rate, seconds, show


def peers(folder: Path) -> None:
    import dvars
    import reqpy_M

    with synth.generate(**REFERENCE, fit="none", count=6, output=folder / "seeds.h5", overwrite=True) as seeds:
        motions, periods, target, dt = seeds.acceleration[:, 0].astype(float), seeds.period, seeds.target[0], seeds.dt
    with one_core():
        times = []
        for motion in motions:
            start = time.perf_counter()
            reqpy_M.generate_single_component_compatible_record(
                motion, 1 / dt, periods, target, T1PSA=0.02, T2PSA=4.0, zi=0.05, baseline_method="piecewise"
            )
            times.append(time.perf_counter() - start)
        theirs = statistics.median(times[1:])
        for band in ("1.0:1.1", "1.0:1.3"):
            ours = rate(folder, 500, threads=1, band=band)
            show(f"records a second against reqpy-M, band {band}", ours * theirs, f"{ours:.0f} and {1 / theirs:.2f}")

        grid = np.geomspace(0.02, 4, 300)
        theirs = seconds(
            lambda: [dvars.dars(m, 1 / dt, nfreq=300, freq1=0.25, freq2=50.0, damp=0.05) for m in motions], 20
        )
        ours = seconds(lambda: [synth.response_spectrum(motion, dt, grid) for motion in motions], 20)
        each = 1000 / len(motions)
        show(
            "response spectra against dvars, a call a record",
            theirs / ours,
            f"{ours * each:.2f} and {theirs * each:.2f} ms",
        )


def inelastic(folder: Path) -> None:
    import gmspy

    with synth.generate(**REFERENCE, count=2, output=folder / "seeds.h5", overwrite=True) as suite:
        motions, dt, periods = suite.acceleration[:, 0].astype(float), suite.dt, np.geomspace(0.05, 4, 100)
    with one_core():
        turns = [  # Taking turns gives both the same share of a busy machine.
            (
                seconds(lambda: [gmspy.const_duct_spec(dt, m, periods, harden_ratio=0.02, mu=4) for m in motions], 1),
                seconds(
                    lambda: [synth.inelastic_spectrum(m, dt, periods, ductility=4, hardening=0.02) for m in motions], 1
                ),
            )
            for _ in range(15)
        ]
    theirs, ours = np.min(turns, axis=0)
    show("constant-ductility spectra against gmspy", theirs / ours, f"{ours / 2:.3f} and {theirs / 2:.2f} s")


def threads(folder: Path) -> None:
    one, two = (rate(folder, 1000, threads=count) for count in (1, 2))
    show("two threads against one", two / one, f"{two:.0f} and {one:.0f} records a second")


def start(folder: Path) -> None:
    ours, theirs = (
        seconds(lambda words=words: subprocess.run([sys.executable, *words], check=True, capture_output=True), 10)
        for words in (["-m", "synth", "--help"], ["-c", "import numpy, h5py"])
    )
    show("time of synth --help over import numpy, h5py", ours / theirs, f"{ours:.2f} and {theirs:.2f} s")
