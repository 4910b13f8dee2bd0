"""How much of a recording a match keeps, beside reqpy-M. It needs ../shared/data."""

import sys
import warnings
from pathlib import Path

import numpy as np
from scipy.integrate import cumulative_trapezoid

import synth
from benchmarks.records import significant_duration
from benchmarks.workload import REFERENCE, SHARED, show_at_most

_PEER = SHARED / "data/records/peer"
_TARGET, _SHORTEST, _LONGEST = "asce7:sds=1,sd1=0.6,tl=8", 0.2, 6.0
_SEVEN = "IELC180", "NIS090", "RSN1044", "RSN15_", "RSN1633", "RSN6_"  # RSN1633 has two horizontals.
_BARS = {"acceleration": 0.82, "velocity": 0.75, "displacement": 0.6}


def _horizontals() -> list[synth.Record]:
    if not _PEER.exists():
        sys.exit("this benchmark needs ../shared/data: see docs/testing.md.")
    return [record for record in synth.read_records(sorted(_PEER.glob("*.AT2"))) if not record.is_vertical]


def recordings(folder: Path) -> None:
    warnings.simplefilter("ignore")
    _to_the_reference_target(_horizontals(), folder)
    _beside_reqpy(_horizontals(), folder)


def _to_the_reference_target(records: list[synth.Record], folder: Path) -> None:
    correlations, changes = [], []
    with synth.match(records, target=REFERENCE["target"], periods="0.05:4", output=folder / "ec8.h5") as suite:
        print(f"{suite.matched.sum()} of {len(records)} in the band of the reference target")
        for record, stored, length in zip(records, suite.acceleration[:, 0], suite["npts"], strict=True):
            correlations.append(_correlations(record, stored[:length], suite.dt)[0])
            before = significant_duration(record.acceleration, record.dt)
            changes.append(abs(significant_duration(stored, suite.dt) / before - 1))
    print(f"Correlation with the recording: median {np.median(correlations):.3f}, lowest {min(correlations):.3f}")
    print(f"Change of the 5-95% duration: median {np.median(changes):.1%}, worst {max(changes):.1%}")


def _beside_reqpy(records: list[synth.Record], folder: Path) -> None:
    import reqpy_M

    with synth.match(records, target=_TARGET, periods=f"{_SHORTEST}:{_LONGEST}", output=folder / "peer.h5") as suite:
        periods, target, dt = suite.period, suite.target[0], suite.dt
        motions = [motion[0, :length] for motion, length in zip(suite.acceleration, suite["npts"], strict=True)]
        print(f"{suite.matched.sum()} of {len(records)} in the band of ASCE 7")
        scaled = suite["original/measures/pgd"][:, 0] * suite["original/scale"][:, 0]
        allowed = np.maximum(1.25 * scaled, 0.6 * target[-1] * 9.80665 * (_LONGEST / (2 * np.pi)) ** 2)
        show_at_most("largest PGD over its bar", (suite.measures["pgd"][:, 0] / allowed).max(), "18 records", 1)

    rows: dict[str, list[list[float]]] = {"quakesynth": [], "reqpy-M": []}
    for record, ours in zip(records, motions, strict=True):
        if record.name.startswith(_SEVEN):
            theirs = reqpy_M.generate_single_component_compatible_record(
                record.acceleration, 1 / record.dt, periods, target, T1PSA=_SHORTEST, T2PSA=_LONGEST, zi=0.05,
                baseline_method="piecewise",
            )["sc"]  # fmt: skip
            for name, motion, step in ("quakesynth", ours, dt), ("reqpy-M", theirs, record.dt):
                ratios = synth.response_spectrum(motion, step, periods) / target
                rows[name].append([*_correlations(record, motion, step), ratios.min(), ratios.max()])
    print(f"{'medians of seven':<18}", *(f"{name:>13}" for name in (*_BARS, "lowest ratio", "highest")))
    for name, values in rows.items():
        print(f"{name:<18}", *(f"{median:13.3f}" for median in np.median(values, axis=0)))
    print(f"{'at least':<18}", *(f"{bar:13.2f}" for bar in _BARS.values()))


def _correlations(record: synth.Record, motion: np.ndarray, dt: float) -> list[float]:
    """Of the accelerations, the velocities and the displacements."""
    histories = np.array([np.interp(np.arange(len(motion)) * dt, record.time, record.acceleration, right=0), motion])
    found = []
    for _ in _BARS:
        found.append(np.corrcoef(histories)[0, 1])
        histories = cumulative_trapezoid(histories, initial=0)
    return found
