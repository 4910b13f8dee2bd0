"""Which stored spectra a band applies to."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from synth.base.arrays import DeviceArray


def ratios_of(datasets: Mapping[str, Any], rotd: int | None, xp: Any = np) -> DeviceArray:
    """Spectrum over target, (record, component, damping, period), from some records' datasets and the shared ones.

    A record with a target of its own is held against that. With `rotd`, both horizontals have their pair's spectrum.
    """
    group = "by_damping/" if "by_damping/psa" in datasets else ""
    spectra = datasets[f"{group}psa"]
    if rotd:
        pair = datasets[f"{group}rotd{rotd}"][:, None]
        spectra = xp.concatenate([pair, pair, spectra[:, 2:]], axis=1)
    target = "record_target" if "record_target" in datasets else "target"
    ratios: DeviceArray = spectra / datasets[group + target]
    return ratios if group else ratios[:, :, None]
