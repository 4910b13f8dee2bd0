"""The structures' kernels against OpenSees at a converged step, under recordings. It needs ../shared."""

import csv
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from benchmarks.workload import SHARED, show, show_at_most
from synth.backends.cpu.structures import shake, slide
from synth.backends.structures import Analyses, StoreyPeaks, Storeys
from synth.base.arrays import GRAVITY, Floats
from synth.response.structures import Oscillator, Stick

_LIBRARY = SHARED / "data/library/fit"
_RECORDS = 20
_DUCTILITIES = 1, 2, 4, 6
_KEPT_SECONDS, _FREE_SECONDS = 20.0, 15.0
_FINE_STEP = 0.001  # s, for OpenSees's peaks
_COLLAPSE_STEP, _COLLAPSE_FREE_SECONDS = 0.0025, 5.0
_CLIMB, _HALVINGS = 1.3, 6  # of the search for collapse. They leave 0.4%.

_DEGRADING = {"spring": "degrading", "hardening": 0.03, "cap_ductility": 4, "softening": 0.1, "energy_capacity": 100}


class Recording(NamedTuple):
    motion: Floats
    """In g."""
    dt: float


def opensees(folder: Path) -> None:
    """Each error is in per cent."""
    recordings = _recordings()
    _peaks(recordings)
    oscillator = Oscillator(period=1, strength=0.2, stability=0.03, **_DEGRADING)
    stiffnesses = 1.4e8 * np.linspace(1, 0.55, 4)
    stick = Stick(
        mass=3e5, stiffness=tuple(stiffnesses), strength=tuple(0.02 * stiffnesses), height=3.5, p_delta=True,
        **_DEGRADING,
    )  # fmt: skip
    _capacities("degrading oscillator", oscillator.shear_building, recordings)
    _capacities("four degrading storeys", stick.shear_building, recordings)
    _block()


def _recordings() -> list[Recording]:
    """The strongest part of some, spread over the library."""
    if not _LIBRARY.exists():
        sys.exit("the comparison with OpenSees needs ../shared/data/library: see docs/testing.md.")
    with (_LIBRARY / "catalogue.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    recordings = []
    for index in np.linspace(0, len(rows) - 1, _RECORDS).astype(int):
        motion, dt = np.loadtxt(_LIBRARY / rows[index]["file"]), float(rows[index]["dt"])
        kept = min(round(_KEPT_SECONDS / dt), len(motion))
        first = np.convolve(motion**2, np.ones(kept), "valid").argmax()
        recordings.append(Recording(motion[first : first + kept], dt))
    return recordings


def _ours(storeys: Storeys, recording: Recording, factors: Floats) -> StoreyPeaks:
    analyses = Analyses(np.zeros(len(factors), int), np.full(len(factors), len(recording.motion)), factors)
    return shake(storeys, recording.motion[None], recording.dt, analyses)


def _factors_for(storeys: Storeys, recording: Recording, ductilities: tuple[float, ...]) -> Floats:
    """Those at which the most strained storey first reaches each ductility."""
    factors = np.geomspace(0.01, 1000, 1000)
    reached = (_ours(storeys, recording, factors).drift * storeys.stiffnesses / storeys.strengths).max(axis=1)
    return factors[[np.argmax(reached >= ductility) for ductility in ductilities]]


def _peaks(recordings: list[Recording]) -> None:
    from benchmarks.opensees_stick import histories, peak_drifts

    stiffnesses = 2.1e8 * np.linspace(1, 0.5, 10)
    stick = Stick(mass=1e5, stiffness=tuple(stiffnesses), strength=tuple(0.01 * stiffnesses), height=3, hardening=0.03)
    storeys, errors, halving = stick.shear_building, [], []
    for index, recording in enumerate(recordings):
        factors, substeps = _factors_for(storeys, recording, _DUCTILITIES), round(recording.dt / _FINE_STEP)
        ours = _ours(storeys, recording, factors)
        for analysis, factor in enumerate(factors):
            theirs = histories(storeys, factor * recording.motion, recording.dt, substeps, _FREE_SECONDS)
            drift, energy = abs(theirs.drift).max(axis=0), theirs.dissipated(storeys)
            errors.append({
                "peak drift": ours.drift[analysis] / drift - 1,
                "floor acceleration": ours.acceleration[analysis] / abs(theirs.acceleration).max(axis=0) - 1,
                "roof displacement": ours.displacement[analysis] / abs(theirs.drift.sum(axis=1)).max() - 1,
                "base shear": ours.base_shear[analysis] / abs(theirs.shear[:, 0]).max() - 1,
                "residual drift, over the peak": (ours.residual_drift[analysis] - theirs.drift[-1]) / drift,
                "energy, over that plus the energy at yield": (ours.energy[analysis] - energy)
                / (energy + storeys.strengths**2 / storeys.stiffnesses / 2),
            })  # fmt: skip
        if index % 5 == 0:
            halving.append(peak_drifts(storeys, factors[-1] * recording.motion, recording.dt, 2 * substeps, 2) / drift)

    steps = ", ".join(f"{dt:g}" for dt in sorted({recording.dt for recording in recordings}))
    print(f"ten bilinear storeys of {stick.periods[0]:.2f} s, {len(errors)} analyses, records at {steps} s")
    for name in errors[0]:
        sizes = 100 * abs(np.array([error[name] for error in errors]))
        if name == "peak drift":
            show_at_most("peak drift, median", np.median(sizes), f"of {sizes.size} storeys", 0.5)
            show_at_most("peak drift, worst", sizes.max(), f"of {sizes.size} storeys", 2)
        else:
            show(f"{name}, median", np.median(sizes), f"worst {sizes.max():.2f}")
    show("OpenSees's own drifts at half its step, worst", 100 * abs(np.array(halving) - 1).max(), f"of {_FINE_STEP} s")


def _capacities(name: str, storeys: Storeys, recordings: list[Recording]) -> None:
    errors = []
    for recording in recordings:
        start = _factors_for(storeys, recording, (2,))[0]
        ours, theirs = (
            _least_collapse(partial(collapses, storeys, recording), start)
            for collapses in (_collapses_ours, _collapses_theirs)
        )
        errors.append(100 * abs(ours / theirs - 1))
    show_at_most(f"collapse capacity, {name}, median", np.median(errors), f"worst {max(errors):.2f}, to 0.4", 5)


def _collapses_ours(storeys: Storeys, recording: Recording, factor: float) -> bool:
    return bool(_ours(storeys, recording, np.array([factor])).collapsed[0])


def _collapses_theirs(storeys: Storeys, recording: Recording, factor: float) -> bool:
    from benchmarks.opensees_stick import peak_drifts

    substeps = round(recording.dt / _COLLAPSE_STEP)
    drifts = peak_drifts(storeys, factor * recording.motion, recording.dt, substeps, _COLLAPSE_FREE_SECONDS)
    return bool((drifts > storeys.collapse_drifts).any())


def _least_collapse(collapses: Callable[[float], bool], survived: float) -> float:
    """The factor, found by climbing from one that the building survives and then halving the last step."""
    while not collapses(survived * _CLIMB):
        survived *= _CLIMB
    collapsed = survived * _CLIMB
    for _ in range(_HALVINGS):
        middle = np.sqrt(survived * collapsed)
        survived, collapsed = (survived, middle) if collapses(middle) else (middle, collapsed)
    return collapsed


def sine_pulse_slide(peak: float, period: float, yield_acceleration: float) -> float:
    """How far a block slides under one whole cycle of a sine, in m. Accelerations are in g, and `period` is in s."""
    ratio = yield_acceleration / peak
    start = np.arcsin(ratio)

    def velocity(angle: float) -> float:
        return float(np.cos(start) - np.cos(angle) - ratio * (angle - start))

    stop = brentq(velocity, np.pi - start, 2 * np.pi) if velocity(2 * np.pi) < 0 else 2 * np.pi
    during = np.cos(start) * (stop - start) - np.sin(stop) + ratio - ratio * (stop - start) ** 2 / 2
    after = velocity(stop) ** 2 / (2 * ratio)
    return float((during + after) * GRAVITY * peak * (period / (2 * np.pi)) ** 2)


def _block() -> None:
    motion = np.sin(np.linspace(0, 2 * np.pi, 201))[None]
    analyses = Analyses(np.array([0]), np.array([201]), np.array([1.0]))
    ratios = np.linspace(0.05, 0.9, 18)
    errors = [abs(slide(ratio, motion, 0.005, analyses)[0] / sine_pulse_slide(1, 1, ratio) - 1) for ratio in ratios]
    show_at_most("sliding under a sine of 200 samples, worst", 100 * max(errors), "yield at 0.05 to 0.9 of it", 0.5)


def main() -> None:
    opensees(Path())


if __name__ == "__main__":
    main()
