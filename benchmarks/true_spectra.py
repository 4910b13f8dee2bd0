"""The estimates of `synth target --true-spectra`, against the true spectra of recordings. It needs ../shared/data."""

import sys
from pathlib import Path

import numpy as np

import synth
from benchmarks.workload import SHARED
from synth.files.records.reading import Reading
from synth.files.records.record_sets import read_set
from synth.measures.spectra import Quantity
from synth.measures.true_spectra import acceleration_ratio, velocity_ratio

_LIBRARY = SHARED / "data/library"
_PERIODS = np.array([0.1, 0.2, 0.5, 1, 2, 4])
_DAMPINGS = 0.02, 0.05, 0.2, 0.5


def true_spectra(folder: Path) -> None:
    if not _LIBRARY.exists():
        sys.exit("this benchmark needs ../shared/data: see docs/testing.md.")
    records = list(read_set([_LIBRARY / "fit", _LIBRARY / "more"], Reading()))
    print(f"estimated over the mean ratio of {len(records)} recordings, with the sigma of ln(ratio) among them")
    print(f"{'period, s':<14}", *(f"{period:>12g}" for period in _PERIODS))
    for true, pseudo, equation in ("sv", "psv", velocity_ratio), ("sa", "psa", acceleration_ratio):
        for damping in _DAMPINGS:
            ratios = np.array([_spectrum(each, damping, true) / _spectrum(each, damping, pseudo) for each in records])
            errors, sigmas = equation(_PERIODS, damping) / ratios.mean(axis=0), np.log(ratios).std(axis=0)
            cells = (f"{error:5.2f} ({sigma:.2f})" for error, sigma in zip(errors, sigmas, strict=True))
            print(f"{f'{true} at {damping:.0%}':<14}", *cells)


def _spectrum(record: synth.Record, damping: float, quantity: Quantity) -> np.ndarray:
    return np.asarray(synth.response_spectrum(record.acceleration, record.dt, _PERIODS, damping, quantity))
