"""Gauges that steer a motion's PSD to its standard's minimum. They read a draft's landmark `DUE`.

They follow `standards.minimum_psd.averaged_psd` to about a percent, and take its window as fixed in a step.
"""

from dataclasses import dataclass

import numpy as np

from synth.backends.workbench import Workbench
from synth.base.arrays import DeviceArray, Floats
from synth.base.blocks import Block
from synth.standards.minimum_psd import AVERAGED_OVER, WINDOW
from synth.synthesis.gauges import Gauge, peak_weights
from synth.synthesis.likeness import directions
from synth.synthesis.shaping import carrier_length, plain_shaper

DUE = "psd_due"
"""(record, channel, frequency): the least PSD in g2/Hz, over the time step in s."""
_ROWS = 10
_TINY = 1e-300


@dataclass(frozen=True)
class _OfPower(Gauge):
    """It reads the root of the least ratio of the averaged PSD to what is due, among its frequencies."""

    first: int = 0
    """The place of its first frequency among all."""
    frequencies: tuple[float, ...] = ()
    """In cycles a sample."""

    def read(self, bench: Workbench, motions: DeviceArray, landmarks: Block, dt: float) -> DeviceArray:
        ratios = self._densities(bench, motions)[0] / self._due(landmarks)
        return bench.xp.sqrt(ratios.min(axis=1)).astype(np.float32).reshape(motions.shape[:2])

    def series(self, bench: Workbench, motions: DeviceArray, landmarks: Block) -> DeviceArray:
        xp, samples = bench.xp, motions.shape[2]
        densities, window, transforms = self._densities(bench, motions)
        lacks = self._due(landmarks) / densities
        weights = peak_weights(xp, lacks) * lacks / densities  # The derivative of the reading's log by each density.
        gains, shares = xp.zeros(transforms.shape, np.float32), bench.once(self._shares, samples)
        gains[:, : shares.shape[1]] = (weights[:, :, None] * shares).sum(axis=1)
        gains /= gains.max(axis=1, keepdims=True) + 1e-30
        slopes = bench.once(plain_shaper, samples).motions(transforms * gains) * window
        return slopes / ((slopes * motions.reshape(-1, samples)).sum(axis=1, keepdims=True) + 1e-30)

    def _due(self, landmarks: Block) -> DeviceArray:
        due: DeviceArray = landmarks[DUE][..., self.first : self.first + len(self.frequencies)]
        return due.reshape(-1, len(self.frequencies)) + _TINY

    def _densities(self, bench: Workbench, motions: DeviceArray) -> tuple[DeviceArray, DeviceArray, DeviceArray]:
        """For each channel of each record: its averaged PSD, its window, and the transform of what lies in that."""
        xp, rows = bench.xp, motions.reshape(-1, motions.shape[2])
        energy = xp.cumsum(rows * rows, axis=1, dtype=np.float64)
        window = (energy >= WINDOW[0] * energy[:, -1:]) & (energy <= WINDOW[1] * energy[:, -1:])
        strong = xp.where(window, rows, 0).astype(np.float32)
        transforms = bench.once(plain_shaper, rows.shape[1]).coefficients(strong)
        powers = (transforms.real * transforms.real + transforms.imag * transforms.imag).astype(np.float64)
        mean_squares = (strong * strong).sum(axis=1, dtype=np.float64) / xp.maximum(window.sum(axis=1), 1)
        shares = bench.once(self._shares, rows.shape[1])
        averages = (powers[:, None, : shares.shape[1]] * shares).sum(axis=2)
        return averages * (mean_squares / (powers.sum(axis=1) + _TINY))[:, None] + _TINY, window, transforms

    def _shares(self, bench: Workbench, samples: int) -> DeviceArray:
        """(frequency, bin): the part of each bin that lies in each average, over that average's width."""
        length, frequencies = carrier_length(samples), np.array(self.frequencies)[:, None]
        low, high = (factor * frequencies * length for factor in AVERAGED_OVER)
        bins = np.arange(min(int(high.max()) + 2, length // 2))
        parts = np.clip(np.minimum(bins + 0.5, high) - np.maximum(bins - 0.5, low), 0, 1)
        return bench.xp.asarray(parts * length / (high - low))


def power_gauges(frequencies: Floats, dt: float) -> tuple[Gauge, ...]:
    """Those that share out these `frequencies`, in Hz, for a time step `dt` in s."""
    return tuple(
        _OfPower(
            f"psd_{places[0]}", "The PSD over its minimum", "1", 1, None, None, directions,
            int(places[0]), tuple((frequencies[places] * dt).tolist()),
        )
        for places in np.array_split(np.arange(len(frequencies)), _ROWS)
    )  # fmt: skip
