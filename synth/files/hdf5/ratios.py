"""Which stored spectra the band applies to, and whether they are inside it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from synth.base.arrays import DeviceArray
from synth.recipes.job import Job

MARGIN = 1e-6  # float32 must not round a ratio into the band


def ratios_of(read: Callable[[str], DeviceArray], job: Job, xp: Any = np) -> DeviceArray:
    """Spectrum over target, (record, component, damping, period), from the datasets that `read` gives by name."""
    if job.other_dampings:
        return read("by_damping/psa") / read("by_damping/target")
    spectra = read("psa")
    if job.rotd:
        spectra = xp.concatenate([read(f"rotd{job.rotd}")[:, None]] * 2 + [spectra[:, 2:]], axis=1)
    return (spectra / read("record_target" if job.fit == "scatter" else "target"))[:, :, None]


def verdict(ratios: DeviceArray, job: Job) -> dict[str, DeviceArray]:
    """`/matched` and the extreme ratios, record by record."""
    assert job.band
    ratios = ratios.reshape(*ratios.shape[:2], -1)
    lowest, highest = ratios.min(axis=2), ratios.max(axis=2)
    inside = (lowest.min(axis=1) >= job.band[0] * (1 + MARGIN)) & (highest.max(axis=1) <= job.band[1] * (1 - MARGIN))
    return {"matched": inside, "matching/lowest_ratio": lowest, "matching/highest_ratio": highest}
