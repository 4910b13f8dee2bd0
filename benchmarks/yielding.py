"""Constant-ductility spectra against gmspy."""

from pathlib import Path

import numpy as np

import synth
from benchmarks.workload import REFERENCE, in_turns, one_core, show


def inelastic(folder: Path) -> None:
    import gmspy

    with synth.generate(**REFERENCE, count=2, output=folder / "seeds.h5", overwrite=True) as suite:
        motions, dt, periods = suite.acceleration[:, 0].astype(float), suite.dt, np.geomspace(0.05, 4, 100)
    with one_core():
        theirs, ours = in_turns(
            lambda: [gmspy.const_duct_spec(dt, m, periods, harden_ratio=0.02, mu=4) for m in motions],
            lambda: [synth.inelastic_spectrum(m, dt, periods, ductility=4, hardening=0.02) for m in motions],
            turns=5,
        )
    detail = f"{ours / 2:.3f} and {theirs / 2:.2f} s"
    show("A constant-ductility spectrum of 100 periods: rate over that of gmspy", theirs / ours, detail)
