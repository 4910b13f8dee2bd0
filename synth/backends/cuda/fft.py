"""Batched, unscaled real transforms through cuFFT."""

from typing import Any

import numpy as np
from cupy.cuda import cufft

from synth.backends.cuda.launcher import xp
from synth.base.arrays import DeviceArray

_LEAST_POINTS = 2**18  # a smaller transform takes no less time


def padded_count(count: int, points: int) -> int:
    """The batch that serves `count` records of `points` each: a power of two, so that a few plans serve a run."""
    return 1 << (max(count, _LEAST_POINTS // points, 1) - 1).bit_length()


class Transforms:
    """Plans for one device and one thread. Every row must be finite: cuFFT may combine the rows of a batch."""

    def __init__(self) -> None:
        self._plans: dict[tuple[int, int, int], Any] = {}

    def forward(self, signals: DeviceArray) -> DeviceArray:
        rows, length = signals.shape
        spectra = xp.empty((rows, length // 2 + 1), np.complex64)
        self._plan(length, cufft.CUFFT_R2C, rows).fft(signals, spectra, cufft.CUFFT_FORWARD)
        return spectra

    def inverse(self, spectra: DeviceArray) -> DeviceArray:
        """Signals of even length. This destroys `spectra`."""
        rows, length = len(spectra), 2 * (spectra.shape[1] - 1)
        signals = xp.empty((rows, length), np.float32)
        self._plan(length, cufft.CUFFT_C2R, rows).fft(spectra, signals, cufft.CUFFT_INVERSE)
        return signals

    def clear(self) -> None:
        self._plans.clear()

    def _plan(self, *shape: Any) -> Any:
        if shape not in self._plans:
            self._plans[shape] = cufft.Plan1d(*shape)
        return self._plans[shape]
