"""The measures that a file keeps of every record."""

import numpy as np

from synth.backends.interface import Backend
from synth.base.arrays import GRAVITY, DeviceArray


def measures_of(backend: Backend, motions: DeviceArray, dt: float, group: str = "measures") -> dict[str, DeviceArray]:
    """By dataset name, each (record, component), of motions in g (record, component, time)."""
    scales = {
        "pga": 1.0,
        "pgv": GRAVITY * dt,
        "pgd": GRAVITY * dt**2,
        "arias_intensity": np.pi * GRAVITY / 2 * dt,
        "duration_5_75": dt,
        "duration_5_95": dt,
    }
    rows = zip(scales.items(), backend.measures(motions.reshape(-1, motions.shape[-1])), strict=True)
    return {f"{group}/{name}": row.reshape(motions.shape[:2]) * scale for (name, scale), row in rows}
