"""Along which direction a group's response is taken: a channel's own, or the one that sets a pair's RotD."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from synth.backends.interface import Bank
from synth.backends.workbench import Workbench
from synth.base.arrays import DeviceArray
from synth.measures.rotation import governing_peaks
from synth.measures.stored import measures_of

_WHOLE_DEGREES = np.radians(np.arange(180))
_SAMPLES_AT_ONCE = 2**22


class Peaks(NamedTuple):
    signed: DeviceArray
    """(record, row)."""
    times: DeviceArray
    """(record, row), in samples."""
    cosines: DeviceArray | None
    """(record, channel, row): each channel's part in the peak, if there are two."""


@dataclass(frozen=True)
class Direction:
    """One channel, along its own axis."""

    percentile: int | None = None
    width = 1
    """Channels in the group."""
    cost = 1
    """Of a record, in batch memory."""

    @property
    def margin(self) -> float:
        """Kept inside each limit, so that rounding and other programs' spectra stay inside it too."""
        return 1e-3

    def peaks(self, bench: Workbench, bank: Bank, motions: DeviceArray) -> Peaks:
        """Of the bank's oscillators under `motions` (record, channel, sample)."""
        return Peaks(*bank.peaks(motions[:, 0]), None)

    def ground_peaks(
        self, bench: Workbench, motions: DeviceArray, dt: float, name: str, own: DeviceArray
    ) -> DeviceArray:
        """The measure `name`, such as 'measures/pga', as the group's limits mean it. `own` is each channel's."""
        return own


@dataclass(frozen=True)
class RotD(Direction):
    """A horizontal pair, along the direction with the median (50) or the largest (100) response (Boore 2010)."""

    width = 2
    cost = 16

    @property
    def margin(self) -> float:
        """Wider, since the adjustment looks in fewer directions than the file."""
        return 6e-3 if self.percentile == 50 else 2e-3

    def peaks(self, bench: Workbench, bank: Bank, motions: DeviceArray) -> Peaks:
        assert self.percentile
        return Peaks(*governing_peaks(bench.backend, bank, motions, self.percentile))

    def ground_peaks(
        self, bench: Workbench, motions: DeviceArray, dt: float, name: str, own: DeviceArray
    ) -> DeviceArray:
        """Both channels get the pair's, over whole degrees."""
        assert self.percentile
        cosines, sines = bench.upload([np.cos(_WHOLE_DEGREES), np.sin(_WHOLE_DEGREES)])[:, :, None]
        step = max(_SAMPLES_AT_ONCE // (len(_WHOLE_DEGREES) * motions.shape[-1]), 1)
        by_direction = []
        for first in range(0, len(motions), step):
            pairs = motions[first : first + step]
            turned = pairs[:, :1] * cosines + pairs[:, 1:] * sines
            by_direction.append(bench.to_host(measures_of(bench.backend, turned, dt)[name]))
        peaks = np.percentile(np.concatenate(by_direction), self.percentile, axis=1)
        return bench.upload(np.stack([peaks, peaks], axis=1))
