"""Random Fourier coefficients, and the motions that they make."""

import math

import numpy as np
import scipy.fft

from synth.backends import philox
from synth.backends.cpu.compiling import inline, kernel
from synth.backends.cpu.lanes import fill, fma, load, store, total
from synth.backends.plans import TILE, Shaping
from synth.base.arrays import Complexes64, Floats32, Ints

_philox = inline(philox.philox)
# The FFT library puts rows across SIMD lanes and treats a remainder apart. Whole groups of one
# shape give a record the same bits in any batch.
_FFT_GROUP = 8


def draw(seed: int, records: Ints, attempt: int, amplitudes: Floats32, gaussian: bool, channel: int = 0) -> Complexes64:
    """See `backends.interface.Backend`."""
    out = np.empty((len(records), amplitudes.shape[1]), np.complex64)
    phases = philox.streams(seed, philox.Purpose.PHASE, records, attempt, channel)
    _draw(phases, philox.streams(seed, philox.Purpose.AMPLITUDE, records, attempt, channel), amplitudes, gaussian, out)
    return out


@kernel
def amplify(coefficients: Complexes64, change: Floats32, limit: float) -> None:
    """See `backends.interface.Backend`."""
    lowest, highest = np.float32(1 / limit), np.float32(limit)
    for record in range(len(change)):
        parts = coefficients[record].view(np.float32)
        for k in range(change.shape[1]):
            gain = np.float32(1) + change[record, k]
            gain = min(gain, highest) if gain > lowest else lowest
            parts[2 * k] *= gain
            parts[2 * k + 1] *= gain


@inline
def _words(stream: np.ndarray, counter: int) -> tuple[int, int, int, int]:
    return _philox(np.uint64(counter), stream[0], stream[1], stream[2], stream[3], stream[4])


@kernel
def _draw(
    phase_streams: np.ndarray, size_streams: np.ndarray, amplitudes: Floats32, gaussian: bool, out: Complexes64
) -> None:
    bins = out.shape[1]
    for record in range(len(out)):
        own = amplitudes[record % len(amplitudes)]
        for counter in range(-(-bins // 4)):
            phases = _words(phase_streams[record], counter)
            sizes = _words(size_streams[record], counter) if gaussian else phases
            for word in range(min(4, bins - 4 * counter)):
                k = 4 * counter + word
                angle = np.float32((phases[word] + 0.5) * (2 * math.pi / 2**32))
                size = own[k] * (math.sqrt(-math.log((sizes[word] + 0.5) / 2**32)) if gaussian else 1.0)
                out[record, k] = complex(size * math.cos(angle), size * math.sin(angle))


class Shaper:
    """Applies one `plans.Shaping`."""

    def __init__(self, shaping: Shaping) -> None:
        self._length, self._samples = shaping.carrier_length, shaping.samples
        # An unscaled real transform counts each coefficient twice.
        curves = np.vstack([shaping.envelope / 2, shaping.drift_gauges, shaping.drift_shapes])
        self._curves = np.pad(curves, [(0, 0), (0, -shaping.samples % TILE)]).astype(np.float32, order="C")

    def motions(self, coefficients: Complexes64) -> Floats32:
        """See `backends.interface.Shaper`."""
        motions = np.empty((len(coefficients), self._samples), np.float32)
        spectra = np.zeros((_FFT_GROUP, self._length // 2 + 1), np.complex64)
        for first in range(0, len(coefficients), _FFT_GROUP):
            group = coefficients[first : first + _FFT_GROUP]
            spectra[: len(group), 1:-1] = group[:, 1:]
            carriers = scipy.fft.irfft(spectra, self._length, norm="forward")
            _shape(carriers, self._curves, motions[first : first + _FFT_GROUP])
        return motions

    def coefficients(self, carriers: Floats32) -> Complexes64:
        """See `backends.interface.Shaper`."""
        padded = np.pad(carriers, [(0, -len(carriers) % _FFT_GROUP), (0, 0)])
        spectra = [scipy.fft.rfft(group, self._length) for group in np.split(padded, len(padded) // _FFT_GROUP)]
        return np.asarray(np.concatenate(spectra)[: len(carriers), :-1] * np.float32(2 / self._length), np.complex64)


@kernel
def _shape(carriers: Floats32, curves: Floats32, motions: Floats32) -> None:
    terms, padded = len(curves) // 2, curves.shape[1]
    for record in range(len(motions)):
        motion = carriers[record]
        for n in range(0, padded, TILE):
            store(motion, n, load(motion, n, TILE) * load(curves, (0, n), TILE))
        # The terms are orthogonal, so they can be removed one after another.
        for term in range(1, terms + 1):
            moments = fill(0, TILE)
            for n in range(0, padded, TILE):
                moments = fma(load(motion, n, TILE), load(curves, (term, n), TILE), moments)
            moment = total(moments)
            for n in range(0, padded, TILE):
                store(motion, n, fma(load(curves, (terms + term, n), TILE), -moment, load(motion, n, TILE)))
        for n in range(motions.shape[1]):
            motions[record, n] = motion[n]
