"""Which stored spectra a band applies to."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from synth.base.arrays import DeviceArray

PAIR_SPECTRA = {"rotd50": "RotD50", "rotd100": "RotD100", "srss": "SRSS", "geomean": "geometric mean"}
"""The ways to make one spectrum of a horizontal pair, with their names in prose."""


def combined(spectra: DeviceArray, pair_spectrum: str) -> DeviceArray:
    """The "srss" or the "geomean" of the first two components of `spectra` (record, component, ...)."""
    first, second = spectra[:, 0], spectra[:, 1]
    both: DeviceArray = (first**2 + second**2 if pair_spectrum == "srss" else first * second) ** 0.5
    return both


def ratios_of(datasets: Mapping[str, Any], rotd: int | str | None, xp: Any = np) -> DeviceArray:
    """Spectrum over target, (record, component, damping, period), from some records' datasets and the shared ones.

    A record with a target of its own is held against that. With `rotd`, both horizontals have their pair's spectrum.
    It is 50 or 100, or a key of `PAIR_SPECTRA`.
    """
    group = "by_damping/" if "by_damping/psa" in datasets else ""
    spectra = datasets[f"{group}psa"]
    if rotd:
        name = rotd if isinstance(rotd, str) else f"rotd{rotd}"
        pair = (datasets[group + name] if name.startswith("rotd") else combined(spectra, name))[:, None]
        spectra = xp.concatenate([pair, pair, spectra[:, 2:]], axis=1)
    target = "record_target" if "record_target" in datasets else "target"
    ratios: DeviceArray = spectra / datasets[group + target]
    return ratios if group else ratios[:, :, None]
