"""How alike two motions are, at no lag and at any."""

from collections.abc import Iterable

import numpy as np

from synth.base.arrays import Floats

SAME_MOTION = 0.9
"""The correlation of two accelerations, at the best lag, over which they are one recording."""


def correlations(motions: Floats, pairs: Iterable[tuple[int, int]]) -> Floats:
    """The absolute correlation coefficient of each of the `pairs` of `motions` (motion, time).

    The result is (2, pair): at no lag, and the largest at any lag.
    """
    centred = motions - motions.mean(axis=1, keepdims=True)
    normalised = centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-300)
    spectra = np.fft.rfft(normalised, 2 ** (2 * motions.shape[1] - 1).bit_length())
    by_lag = abs(np.fft.irfft([spectra[first] * spectra[second].conj() for first, second in pairs]))
    return np.array([by_lag[:, 0], by_lag.max(axis=1)])
