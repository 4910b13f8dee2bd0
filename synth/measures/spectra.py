"""Elastic response spectra, from the kernels that the matcher uses."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from synth.backends.devices import backend_of
from synth.backends.interface import Backend, Bank
from synth.backends.plans import Oscillators
from synth.errors import InputError
from synth.periods import parse_periods, period_values


def response_spectrum(acceleration: Any, dt: float, periods: str | ArrayLike, damping: float = 0.05) -> Any:
    """Pseudo-acceleration, in the unit of `acceleration`: float32, shape (..., period), from (..., time).

    Exact for a motion that is linear between samples `dt` seconds apart and still before and after them
    (Nigam and Jennings 1969). Peaks between samples and in the free vibration count. `periods` are in s, in any
    order, or "LOW:HIGH"; a period of 0 gives the PGA. `damping` is a ratio. A CuPy array gives a CuPy array.
    """
    if not (math.isfinite(dt) and dt > 0):
        raise InputError(f"dt is {dt}, but must be a time step above 0, in s.")
    if not 0 <= damping < 1:
        raise InputError(f"damping is {damping}, but must be a ratio from 0 to below 1: 5% is 0.05.")
    values = period_values(parse_periods(periods), damping) if isinstance(periods, str) else np.asarray(periods, float)
    if not (values.size and values.min() >= 0 and np.isfinite(values.max())):
        raise InputError("periods must be one or more finite numbers, 0 or above, in s.")
    backend = backend_of(acceleration)
    with backend.active():
        motions = backend.xp.asarray(acceleration, np.float32)
        if not (motions.ndim and motions.shape[-1] and backend.xp.isfinite(motions).all()):
            raise InputError("acceleration must be finite numbers, with time along the last axis.")
        bank, order = _bank(backend, (values / dt).tobytes(), float(damping))
        peaks = bank.peaks(backend.xp.ascontiguousarray(motions).reshape(-1, motions.shape[-1]))[0]
        return abs(peaks.take(order, axis=1)).reshape(*motions.shape[:-1], *values.shape)


@lru_cache(maxsize=16)
def _bank(backend: Backend, periods: bytes, damping: float) -> tuple[Bank, Any]:
    """A bank of rising periods, whose neighbours then need like work, and the way back to the caller's order."""
    rising, order = np.unique(np.frombuffer(periods), return_inverse=True)
    return backend.bank(Oscillators(rising, np.full(len(rising), damping))), backend.xp.asarray(order)
