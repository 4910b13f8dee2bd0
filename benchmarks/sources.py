"""A point source's records against random vibration theory, and a finite fault's directivity in its peaks."""

from pathlib import Path

import numpy as np

import synth
from synth.models import Brune, Fault
from tests.test_sources import pyrvt_keys, pyrvt_motion

_PEAK_FACTORS = {"BJ84": "Boore and Joyner", "V75": "Vanmarcke"}


def _made(folder: Path, **job: object) -> synth.Ensemble:
    return synth.generate(**job, seed=1, output=folder / "suite.h5", overwrite=True, device="cpu", progress=False)


def point_source(folder: Path) -> None:
    print("mean spectrum of 600 records over pyRVT's, from 0.05 to 2 s")
    for mag, dist in (7, 15), (5, 10):
        with _made(folder, psd=Brune(**pyrvt_keys(mag, dist)), count=600, periods="0.05:2:12", dt=0.005) as suite:
            periods, ours = suite.period, suite.psa[:, 0].mean(axis=0)
        for calculator, authors in _PEAK_FACTORS.items():
            ratios = ours / pyrvt_motion(mag, dist, calculator).calc_osc_accels(1 / periods)
            print(f"M {mag} at {dist} km, {authors:<18} {ratios.min():.2f} to {ratios.max():.2f}")


def directivity(folder: Path) -> None:
    """The mean peaks of 60 records, 4.5 km from a rupture that runs 50 km one way."""
    names, peaks = ("pga", "pgv", "pgd"), []
    for along in 50, 0:
        fault = Fault(mag=7, dist=4.5, length=50, along=along, rupture="unilateral", slip_scatter=0)
        with _made(folder, psd=fault, count=60, dt=0.01, periods=[1, 5]) as suite:
            peaks.append([suite.measures[name][:].mean() for name in names])
    for name, ratio in zip(names, np.divide(*peaks), strict=True):
        print(f"{name.upper()} at the far end over that at the epicentre: {ratio:.2f}")
