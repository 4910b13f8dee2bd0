"""Spectra of a horizontal pair over all directions: RotD50 and RotD100 (Boore 2010).

An oscillator is linear, so its response along a direction is its response to the motion along that direction.
"""

import numpy as np

from synth.backends.interface import Backend, Bank
from synth.base.arrays import ArrayModule, DeviceArray

_HALVINGS = 14  # of the span of the peaks, in the search for their median
_SAMPLES_AT_ONCE = 2**22


def directional_peaks(backend: Backend, bank: Bank, pairs: DeviceArray, count: int) -> tuple[DeviceArray, ...]:
    """Signed peaks and their times, each (record, direction, oscillator), and the directions' cosines (2, direction).

    `pairs` is (record, 2, sample). The `count` directions span half a turn.
    """
    xp, angles = backend.xp, np.arange(count) * np.pi / count
    axes = xp.asarray(np.array([np.cos(angles), np.sin(angles)], np.float32))
    step, found = max(_SAMPLES_AT_ONCE // (count * pairs.shape[-1]), 1), []
    for first in range(0, len(pairs), step):
        some = pairs[first : first + step]
        turned = some[:, :1] * axes[0, :, None] + some[:, 1:2] * axes[1, :, None]
        found.append(bank.peaks(turned.reshape(-1, pairs.shape[-1])))
    peaks, times = (xp.concatenate(parts).reshape(len(pairs), count, -1) for parts in zip(*found, strict=True))
    return peaks, times, axes


def rotd_spectra(backend: Backend, bank: Bank, pairs: DeviceArray) -> tuple[np.ndarray, np.ndarray]:
    """RotD50 and RotD100 over whole degrees, each (record, oscillator), on the host."""
    peaks = abs(backend.to_host(directional_peaks(backend, bank, pairs, 180)[0]))
    return np.median(peaks, axis=1), peaks.max(axis=1)


def governing_peaks(
    backend: Backend, bank: Bank, pairs: DeviceArray, percentile: int, count: int
) -> tuple[DeviceArray, ...]:
    """RotD50 or RotD100 over `count` directions, with the sign and the time of the peak that sets it, each
    (record, oscillator), and that peak's direction (record, 2, oscillator).
    """
    xp, step, found = backend.xp, max(_SAMPLES_AT_ONCE // (count * pairs.shape[-1]), 1), []
    for first in range(0, len(pairs), step):
        peaks, times, axes = directional_peaks(backend, bank, pairs[first : first + step], count)
        sizes = abs(peaks)
        chosen = (sizes.argmax(axis=1) if percentile == 100 else _middle(xp, sizes))[:, None]
        peak, time = (xp.take_along_axis(values, chosen, axis=1)[:, 0] for values in (peaks, times))
        if percentile == 50 and count % 2 == 0:
            is_above = sizes > abs(peak)[:, None]
            following = xp.where(is_above, sizes, sizes.max(axis=1, keepdims=True)).min(axis=1)
            peak = (peak + xp.where(peak < 0, -following, following)) / 2
        found.append((peak, time, xp.stack([axis[chosen[:, 0]] for axis in axes], axis=1)))
    return tuple(xp.concatenate(parts) for parts in zip(*found, strict=True))


def _middle(xp: ArrayModule, sizes: DeviceArray) -> DeviceArray:
    """The direction with the middle size, or the lower of two, (record, oscillator). Bisection needs no sort."""
    low, high = sizes.min(axis=1, keepdims=True), sizes.max(axis=1, keepdims=True)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_too_low = (sizes > middle).sum(axis=1, keepdims=True) > sizes.shape[1] // 2
        low, high = xp.where(is_too_low, middle, low), xp.where(is_too_low, high, middle)
    return xp.where(sizes <= high, sizes, 0).argmax(axis=1)
