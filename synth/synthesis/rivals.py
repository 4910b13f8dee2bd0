"""Gauges that keep a recording's pulse the largest wavelet of its velocity, which is what gives it its period.

A target's long periods would otherwise gather under the pulse, and make a longer one of it. Held down in each instant,
they spread over the rest of the record.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy.fft

from synth.backends.workbench import Workbench
from synth.base.arrays import ArrayModule, DeviceArray, Floats
from synth.base.blocks import Block
from synth.measures.daubechies import PERIOD_PER_SCALE, db4
from synth.synthesis.gauges import Gauge, peak_weights, summed_backwards
from synth.synthesis.likeness import directions
from synth.synthesis.products import complex_product
from synth.synthesis.shaping import carrier_length, plain_shaper

_OWN = 1.0, 1.1
_RIVALS = (1.2, 1.4, 1.65), (2.0, 2.4, 2.9), (3.5, 4.3, 5.3, 6.5)
"""Periods over the pulse's own. Each group has a row of J."""
_FACTORS = np.array([*_OWN, *(factor for group in _RIVALS for factor in group)])
_WAVELETS = "pulse_wavelets"
_STRIDE = "pulse_stride"  # a landmark: the samples of velocity that are summed into one, since pulses are slow
_COARSE_DT = 0.025  # s; a tenth of the shortest pulse's period
_FAR_BELOW = 0.1
_CLEAR = 0.99  # of its limit, where a seed's own rival lies
_POWER = 3  # A step aims well inside a row's limit, and a wavelet's next neighbours can't be far under it.


def landmarks_of(bench: Workbench, seeds: DeviceArray, periods: Floats, dt: float) -> Block:
    """For `seeds` (record, channel, sample) at `dt`, with pulses of these `periods`, in s. 0 says that there is none.

    A rival that the seed itself has, such as a late one, may stay as large as it is.
    """
    if not periods.any():
        return {}
    stride = max(int(_COARSE_DT / dt + 1e-6), 1)
    wavelets = _wavelets_of(bench, periods / (stride * dt), math.ceil(seeds.shape[2] / stride))
    wavelets[_STRIDE] = np.full(len(periods), stride)
    own = {gauge.name: gauge.ratios(bench, seeds, wavelets) / _CLEAR for gauge in RIVALS}
    return wavelets | {name: bench.xp.maximum(ratios, 1) for name, ratios in own.items()}


def _wavelets_of(bench: Workbench, periods: Floats, samples: int) -> Block:
    """The transform of db4 at each of the factors, with unit energy, (record, channel, factor, bin)."""
    length = carrier_length(samples)
    lags = (np.arange(length) + length // 2) % length - length // 2
    scales = (np.maximum(periods, 1) / PERIOD_PER_SCALE)[..., None, None] * _FACTORS[:, None]
    wavelets = db4(lags / scales) / np.sqrt(scales) * (periods > 0)[..., None, None]
    return {_WAVELETS: bench.xp.asarray(scipy.fft.rfft(wavelets)[..., :-1], np.complex64)}


@dataclass(frozen=True)
class _OfRivals(Gauge):
    """It reads the largest wavelet coefficient at its periods, over the largest at the pulse's own.

    The landmark of its name, (record, channel), is the ratio at which it reads 1.
    """

    places: tuple[int, ...] = ()
    """Of its periods among the factors."""

    def read(self, bench: Workbench, motions: DeviceArray, landmarks: Block, dt: float) -> DeviceArray:
        xp = bench.xp
        if _WAVELETS not in landmarks:
            return xp.zeros(motions.shape[:2], np.float32) + _FAR_BELOW
        return xp.maximum((self.ratios(bench, motions, landmarks) / landmarks[self.name]) ** _POWER, _FAR_BELOW)

    def ratios(self, bench: Workbench, motions: DeviceArray, landmarks: Block) -> DeviceArray:
        """(record, channel)."""
        velocities = _coarse_velocities(bench.xp, motions, int(landmarks[_STRIDE][0]))
        own, rival = (abs(_filtered(bench, velocities, it.conj())).max(axis=(2, 3)) for it in self._wavelets(landmarks))
        return rival / bench.xp.maximum(own, 1e-30)

    def series(self, bench: Workbench, motions: DeviceArray, landmarks: Block) -> DeviceArray:
        if _WAVELETS not in landmarks:
            return bench.xp.zeros_like(motions).reshape(-1, motions.shape[-1])
        xp, stride = bench.xp, int(landmarks[_STRIDE][0])
        velocities = _coarse_velocities(xp, motions, stride)
        own, rival = (_of_the_largest(bench, velocities, it) for it in self._wavelets(landmarks))
        by_velocity = xp.repeat(_POWER * (rival - own), stride, axis=2)[..., : motions.shape[2]]
        return summed_backwards(xp, by_velocity).astype(np.float32).reshape(-1, motions.shape[2])

    def _wavelets(self, landmarks: Block) -> tuple[DeviceArray, DeviceArray]:
        wavelets = landmarks[_WAVELETS]
        return wavelets[:, :, : len(_OWN)], wavelets[:, :, self.places[0] : self.places[-1] + 1]


def _filtered(bench: Workbench, series: DeviceArray, gains: DeviceArray) -> DeviceArray:
    """`series` (record, channel, factor or 1, sample), each through its complex `gains` (..., factor, bin)."""
    samples, shaper = series.shape[-1], bench.once(plain_shaper, series.shape[-1])
    transforms = shaper.coefficients(series.astype(np.float32).reshape(-1, samples)).reshape(*series.shape[:3], -1)
    products = complex_product(bench.xp.broadcast_to(transforms, gains.shape), gains)
    return shaper.motions(products.reshape(-1, gains.shape[-1])).reshape(*gains.shape[:3], samples)


def _coarse_velocities(xp: ArrayModule, motions: DeviceArray, stride: int) -> DeviceArray:
    """Those of `motions` (record, channel, sample), summed over each `stride`: (record, channel, 1, coarse sample)."""
    samples = motions.shape[2]
    velocities = xp.zeros((*motions.shape[:2], math.ceil(samples / stride) * stride), np.float64)
    velocities[..., :samples] = xp.cumsum(motions, axis=2, dtype=np.float64)
    return velocities.reshape(*motions.shape[:2], 1, -1, stride).sum(axis=4)


def _of_the_largest(bench: Workbench, velocities: DeviceArray, wavelets: DeviceArray) -> DeviceArray:
    """The derivative of ln(the largest wavelet coefficient) by each of the `velocities`, (record, channel, sample)."""
    coefficients = _filtered(bench, velocities, wavelets.conj())
    by_motion = coefficients.reshape(-1, wavelets.shape[2] * velocities.shape[3]).astype(np.float64)
    weights = peak_weights(bench.xp, by_motion).reshape(coefficients.shape)
    return _filtered(bench, weights, wavelets).sum(axis=2, dtype=np.float64)


RIVALS = tuple(
    _OfRivals(
        f"rival_{index}", "A wavelet over the pulse's", "1", 0, None, None, directions,
        tuple(np.flatnonzero(np.isin(_FACTORS, group)).tolist()),
    )
    for index, group in enumerate(_RIVALS)
)  # fmt: skip
