"""Elastic response spectra, from the kernels that the matcher uses."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from synth.backends.devices import backend_of
from synth.backends.interface import Backend, Bank
from synth.backends.orbits import WHOLE_DEGREES
from synth.backends.plans import Oscillators, Readout
from synth.base.arrays import GRAVITY, DeviceArray, Floats
from synth.base.periods import USUAL_DAMPING, parse_periods, period_values
from synth.errors import InputError, suggest, warn
from synth.measures.arguments import check_time_is_last, real_number, real_numbers
from synth.measures.labels import is_like_times, warn_of_labels
from synth.measures.motions import Motions
from synth.measures.rotation import governing_peaks, rotd_spectra

Quantity = Literal["psa", "sa", "psv", "sv", "sd"]
_READOUTS: dict[str, tuple[Readout, int]] = {  # the oscillator's output, and the power of T / 2 pi that it needs
    "psa": ("pseudo", 0),
    "sa": ("absolute", 0),
    "psv": ("pseudo", 1),
    "sv": ("velocity", 1),
    "sd": ("pseudo", 2),
}


def response_spectrum(
    acceleration: Any, dt: float, periods: str | ArrayLike, damping: float = 0.05, quantity: Quantity = "psa"
) -> Any:
    """Compute the elastic response spectra of accelerations.

    The result is exact for a motion that is linear between its samples, and still before and after them (Nigam and
    Jennings 1969). Peaks between samples, and in the free vibration after the motion, count.

    Parameters
    ----------
    acceleration : array_like
        In g, with the shape (..., time). A CuPy array is worked on its own GPU.
    dt : float
        The time step, in s.
    periods : array_like or str
        In s, in any order, or a range such as "0.05:4" or "0.05:4:50". A period of 0 gives the PGA.
    damping : float
        A ratio from 0 to below 1: 5% is 0.05.
    quantity : {"psa", "sa", "psv", "sv", "sd"}
        The pseudo-acceleration or the absolute acceleration in g, the pseudo-velocity or the relative velocity in
        m/s, or the relative displacement in m.

    Returns
    -------
    numpy.ndarray or cupy.ndarray
        Of float32, with the shape (..., period), on the device that holds `acceleration`.

    Examples
    --------
    A long sine of 0.1 g is amplified at resonance by 1 / (2 damping), which is 10.

    >>> import numpy as np
    >>> import synth
    >>> sine = 0.1 * np.sin(2 * np.pi * np.arange(4001) * 0.01)
    >>> synth.response_spectrum(sine, dt=0.01, periods=[0, 1]).round(2)
    array([0.1, 1. ], dtype=float32)
    """
    if quantity not in _READOUTS:
        raise InputError(f"quantity can't be '{quantity}'. {suggest(quantity, _READOUTS)}")
    values, backend = checked_periods(dt, periods, damping), backend_of(acceleration)
    with backend.active():
        motions = checked_motions(backend, acceleration, dt)
        peaks = _peaks(backend, motions, values / dt, damping, _READOUTS[quantity][0])
        return _in_units(backend, peaks, values, quantity)


def batch_spectra(motions: Motions, periods: Floats, damping: float = USUAL_DAMPING) -> DeviceArray:
    """The PSA of `response_spectrum` in g, (record, ..., period), at `periods` in s."""
    return batch_quantities(motions, periods, damping, ["psa"])[0]


def batch_quantities(
    motions: Motions, periods: Floats, damping: float, quantities: Sequence[Quantity]
) -> list[DeviceArray]:
    """Several of `response_spectrum`'s, each (record, ..., period). Those of one output share its oscillators."""
    backend = motions.bench.backend
    samples = backend.xp.ascontiguousarray(motions.given, np.float32)
    readouts = {_READOUTS[quantity][0] for quantity in quantities}
    peaks = {readout: _peaks(backend, samples, periods / motions.dt, damping, readout) for readout in readouts}
    return [_in_units(backend, peaks[_READOUTS[quantity][0]], periods, quantity) for quantity in quantities]


def _peaks(backend: Backend, motions: DeviceArray, periods: Floats, damping: float, readout: Readout) -> DeviceArray:
    """In g, (..., period), of contiguous float32 motions (..., time). `periods` are in samples."""
    bank, order = _bank(backend, periods.tobytes(), float(damping), readout)
    peaks = abs(bank.peaks(motions.reshape(-1, motions.shape[-1]))[0].take(order, axis=1))
    return peaks.reshape(motions.shape[:-1] + periods.shape)


def _in_units(backend: Backend, peaks: DeviceArray, periods: Floats, quantity: Quantity) -> DeviceArray:
    if power := _READOUTS[quantity][1]:
        return peaks * backend.xp.asarray(GRAVITY * (periods / (2 * np.pi)) ** power, np.float32)
    return peaks


def rotd_spectrum(pairs: Any, dt: float, periods: str | ArrayLike, damping: float = 0.05) -> tuple[Any, Any]:
    """Compute RotD50 and RotD100, the median and the largest spectrum of a horizontal pair over all directions.

    They are of the pseudo-acceleration, along 180 directions a degree apart (Boore 2010).

    Parameters
    ----------
    pairs : array_like
        Two perpendicular horizontal accelerations in g, with the shape (..., 2, time). A CuPy array is worked on its
        own GPU.
    dt : float
        The time step, in s.
    periods : array_like or str
        In s, in any order, or a range such as "0.05:4" or "0.05:4:50".
    damping : float
        A ratio from 0 to below 1: 5% is 0.05.

    Returns
    -------
    rotd50, rotd100 : numpy.ndarray or cupy.ndarray
        In g, each with the shape (..., period), on the device that holds `pairs`.

    Examples
    --------
    For a motion along one line, RotD100 is RotD50 times the square root of 2.

    >>> import numpy as np
    >>> import synth
    >>> sine = 0.1 * np.sin(2 * np.pi * np.arange(1001) * 0.01)
    >>> rotd50, rotd100 = synth.rotd_spectrum([sine, 0 * sine], dt=0.01, periods=[0.5, 1])
    >>> (rotd100 / rotd50).round(2)
    array([1.41, 1.41], dtype=float32)
    """
    values, backend = checked_periods(dt, periods, damping), backend_of(pairs)
    with backend.active():
        motions = checked_motions(backend, pairs, dt)
        if motions.ndim < 2 or motions.shape[-2] != 2:
            raise InputError("pairs needs its two horizontal components along the last axis but one.")
        bank, order = _bank(backend, (values / dt).tobytes(), float(damping), "pseudo")
        median, largest = (
            backend.xp.asarray(each).take(order, axis=1).reshape(motions.shape[:-2] + values.shape)
            for each in rotd_spectra(backend, bank, motions.reshape(-1, *motions.shape[-2:]))
        )
        return median, largest


def batch_rotd(
    pairs: Motions, periods: Floats, damping: float, percentile: int, directions: int = WHOLE_DEGREES
) -> DeviceArray:
    """RotD50 or RotD100 in g, (record, ..., period), of motions (record, ..., 2, time), at `periods` in s."""
    backend = pairs.bench.backend
    samples = backend.xp.ascontiguousarray(pairs.given, np.float32).reshape(-1, 2, pairs.samples)
    bank, order = _bank(backend, (periods / pairs.dt).tobytes(), float(damping), "pseudo")
    peaks = abs(governing_peaks(backend, bank, samples, percentile, directions)[0])
    return peaks.take(order, axis=1).reshape(pairs.given.shape[:-2] + periods.shape)


def checked_periods(dt: float, periods: str | ArrayLike, damping: float) -> Floats:
    if not 0 < real_number(dt, "dt") < np.inf:
        raise InputError(f"dt is {dt}, but must be a time step above 0, in s.")
    if not 0 <= real_number(damping, "damping") < 1:
        raise InputError(f"damping is {damping}, but must be a ratio from 0 to below 1: 5% is 0.05.")
    if isinstance(periods, str):
        return period_values(parse_periods(periods), damping)
    values = np.asarray(real_numbers(periods, "periods"), float)
    if not (values.size and values.min() >= 0 and np.isfinite(values.max())):
        raise InputError("periods must be one or more finite numbers, 0 or above, in s.")
    return values


def checked_motions(backend: Backend, acceleration: Any, dt: float) -> DeviceArray:
    motions = backend.xp.asarray(real_numbers(acceleration, "acceleration"), np.float32)
    if not (motions.ndim and motions.size and backend.xp.isfinite(motions).all()):
        raise InputError("acceleration must be finite numbers, with time along the last axis.")
    check_time_is_last(motions)
    warn_of_labels(acceleration, dt, "acceleration")
    is_a_table = isinstance(motions, np.ndarray) and motions.ndim == 2 and len(motions) > 1
    if is_a_table and is_like_times(np.asarray(motions[0], float)):
        warn("the first row of acceleration rises evenly, as times do, but is taken as a motion. Leave any times out.")
    return backend.xp.ascontiguousarray(motions)


@lru_cache(maxsize=32)
def _bank(backend: Backend, periods: bytes, damping: float, readout: Readout) -> tuple[Bank, DeviceArray]:
    """A bank of rising periods, whose neighbours then need like work, and the way back to the caller's order."""
    rising, order = np.unique(np.frombuffer(periods), return_inverse=True)
    return backend.bank(Oscillators(rising, np.full(len(rising), damping), readout)), backend.xp.asarray(order)
