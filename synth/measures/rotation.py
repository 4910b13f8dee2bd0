"""Spectra of a horizontal pair over all directions: RotD50 and RotD100 (Boore 2010).

An oscillator is linear, so its response along a direction is its response to the motion along that direction.
"""

import numpy as np

from synth.backends.interface import Backend, Bank
from synth.base.arrays import DeviceArray

_DIRECTIONS_IN_A_MATCH = 60  # 3 degrees apart: RotD100 is then within 0.04%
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


def governing_peaks(backend: Backend, bank: Bank, pairs: DeviceArray, percentile: int) -> tuple[DeviceArray, ...]:
    """The peak that sets RotD50 or RotD100, and its time, each (record, row), and its direction (record, 2, row)."""
    xp = backend.xp
    peaks, times, axes = directional_peaks(backend, bank, pairs, _DIRECTIONS_IN_A_MATCH - (percentile == 50))
    sizes = abs(peaks)
    if percentile == 50:
        ranks = (sizes > sizes[:, :1]).astype(np.float32)
        for other in range(1, sizes.shape[1]):
            ranks = ranks + (sizes > sizes[:, other : other + 1]).astype(np.float32)
        sizes = -abs(ranks - sizes.shape[1] // 2)
    chosen = sizes.argmax(axis=1)
    peaks, times = (xp.take_along_axis(values, chosen[:, None], axis=1)[:, 0] for values in (peaks, times))
    return peaks, times, xp.stack([axes[0][chosen], axes[1][chosen]], axis=1)
