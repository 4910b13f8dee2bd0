"""Records that each have a scenario of their own: their residuals against the model, and their cost."""

import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pygmm
from scipy.stats import linregress

import synth
from benchmarks.workload import one_core, seconds_for, show, show_at_most
from synth.models.natural import LENGTH

_JOB = {
    "target": "pygmm:model=bssa14",
    "vary": ["mag=5.5:7.5", "dist=log:5:100", "vs30=log:200:800"],
    "fit": "scatter",
    "seed": 1,
    "device": "cpu",
    "progress": False,
    "overwrite": True,
}
_ONE_SCENARIO = "pygmm:model=bssa14,mag=6.5,dist=22,vs30=400"
_SECONDS = 20, 30, 45, 70, 110, 200  # the lengths at which a job of one scenario is timed


def scenarios(folder: Path) -> None:
    with synth.generate(**_JOB, count=10_000, output=folder / "scenarios.h5") as suite:
        periods, logs, npts = suite.period, np.log(suite.psa[:, 0]), suite["npts"][:]
        mags, dists, vs30s = (suite[f"scenario/{key}"][:] for key in ("mag", "dist", "vs30"))
        print(f"{suite.matched.sum():,} of {len(suite):,} matched")
        print(*(f"{holds[:].sum():,} keep {name};" for name, holds in suite.verdicts.items()))
        padding = 1 - npts.mean() / len(suite.time)
    status = (folder / "scenarios.h5").stat()
    show("disk over the file's size", 512 * status.st_blocks / status.st_size, f"{padding:.0%} of the samples pad")

    medians, sigmas = np.array(
        [_bssa14(*scenario, periods) for scenario in zip(mags, dists, vs30s, strict=True)]
    ).swapaxes(0, 1)
    residuals = logs - medians
    show_at_most("mean residual", abs(residuals.mean(axis=0)).max(), "at the worst period", 0.04)
    errors = residuals.std(axis=0) - np.sqrt((sigmas**2).mean(axis=0))
    show_at_most("error of its sigma", abs(errors).max(), "at the worst period", 0.05)
    for name, values in ("mag", mags), ("ln(dist)", np.log(dists)), ("ln(vs30)", np.log(vs30s)):
        worst = max((linregress(values, column) for column in residuals.T), key=lambda line: abs(line.slope))
        detail = f"at the worst period, with a standard error of {worst.stderr * np.ptp(values):.3f}"
        show(f"trend over the range of {name}", worst.slope * np.ptp(values), detail)


def _bssa14(mag: float, dist: float, vs30: float, periods: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """ln of the median and its sigma, from pygmm's own class."""
    model = pygmm.BooreStewartSeyhanAtkinson2014(pygmm.Scenario(mag=mag, dist_jb=dist, v_s30=vs30, mechanism="SS"))
    at, own = np.log(periods), np.log(model.periods)
    return np.interp(at, own, np.log(model.spec_accels)), np.interp(at, own, model.ln_stds)


def scenario_cost(folder: Path) -> None:
    """Against records of one scenario and one length, under the same fit. Each job's set-up is included."""
    made: dict[str, np.ndarray] = {}
    count, job = 1500, _JOB | {"output": folder / "suite.h5", "threads": 1}

    def varied(count: int) -> None:
        with synth.generate(**job, count=count) as suite:
            made["seconds"] = suite["npts"][:] * suite.dt

    def alike(seconds: float) -> None:
        own = {"target": _ONE_SCENARIO, "vary": None, "envelope": f"natural:d595={seconds / LENGTH},sigma=0"}
        # The longest last far longer than their scenario would, which a warning says.
        with warnings.catch_warnings(action="ignore", category=synth.SynthWarning):
            synth.generate(**job | own, duration=seconds, count=count // 5).close()

    with one_core():
        varied(50)  # These jobs are long, so they get one turn, and only a short one warms up.
        alike(_SECONDS[0])
        ours, theirs = seconds_for(partial(varied, count)), [seconds_for(partial(alike, it)) for it in _SECONDS]
    a_second = np.interp(made["seconds"], _SECONDS, np.divide(theirs, _SECONDS) / (count // 5))
    expected = (a_second * made["seconds"]).sum()
    detail = f"{1e3 * ours / count:.1f} and {1e3 * expected / count:.1f} ms, for {made['seconds'].mean():.0f} s"
    show_at_most("Cost of a record with its own scenario", ours / expected, detail, 1.5)
