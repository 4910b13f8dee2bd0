"""Slow variations of many series at once, on the host. No series' result depends on the others."""

import numpy as np
import scipy.fft

from synth.base.arrays import Floats, Ints
from synth.measures.history import integral

_FFT_GROUP = 4  # The FFT library puts rows across SIMD lanes and treats a remainder apart, so there is never one.


def energy_times(energy: Floats, fractions: Floats) -> Floats:
    """When the integral of each row of `energy` reaches these fractions of its total, (row, fraction), in samples."""
    so_far = integral(energy, 1.0)
    levels = so_far[:, -1:] * fractions
    after = np.clip((so_far[:, None] < levels[..., None]).sum(axis=2), 1, energy.shape[1] - 1)
    early, late = (np.take_along_axis(so_far, index, axis=1) for index in (after - 1, after))
    return np.asarray(after - 1 + (levels - early) / np.maximum(late - early, 1e-300))


def smoothed(values: Floats, widths: Floats | Ints, lengths: Ints) -> Floats:
    """Each row's running mean under a Gaussian whose sigma is its width in samples, and 0 after its length."""
    samples = values.shape[1]
    is_inside = np.arange(samples) < lengths[:, None]
    size = scipy.fft.next_fast_len(samples + samples // 2, real=True)
    # A wider Gaussian would wrap round, and is nearly flat over the row in any case.
    turns = np.minimum(widths, samples / 10)[:, None] * scipy.fft.rfftfreq(size)
    window = np.exp(-2 * np.pi**2 * np.minimum(turns, 2) ** 2)

    rows = np.concatenate([values * is_inside, is_inside])
    spare = [(0, -len(rows) % _FFT_GROUP), (0, 0)]
    spectra = scipy.fft.rfft(np.pad(rows, spare), size) * np.pad(np.tile(window, (2, 1)), spare)
    sums, weights = np.split(scipy.fft.irfft(spectra, size)[: len(rows), :samples], 2)
    return np.asarray(np.divide(sums, weights, out=np.zeros_like(sums), where=is_inside))
