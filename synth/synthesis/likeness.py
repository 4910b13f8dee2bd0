"""Gauges that hold a motion against the recording that it started from. They read a draft's `landmarks`."""

import numpy as np

from synth.backends.workbench import Workbench
from synth.base.arrays import ArrayModule, DeviceArray
from synth.base.blocks import Block
from synth.synthesis.gauges import GAUGES, Gauge, summed_backwards

_TINY = 1e-300
_FAR_ABOVE = 2.0  # times its floor; a cosine reads no higher


def directions(xp: ArrayModule, motions: DeviceArray) -> DeviceArray:
    """The velocities of `motions` (..., sample), each scaled to a sum of squares of 1, or 0 if it is still."""
    velocities = xp.cumsum(motions, axis=-1, dtype=np.float64)
    return velocities / xp.sqrt((velocities * velocities).sum(axis=-1, keepdims=True) + _TINY)


class _OfADuration(Gauge):
    """It reads the 5-95% duration over the landmark of its name, which is (record, channel), in s."""

    def read(self, bench: Workbench, motions: DeviceArray, landmarks: Block, dt: float) -> DeviceArray:
        durations: DeviceArray = landmarks[self.name]
        return self.values(bench.backend, motions, dt) / durations


class _OfACosine(Gauge):
    """It reads exp(c / floor - 1), where c is the cosine between the velocity and a landmark's.

    The landmark of its name is one of the `directions`, (record, channel, sample). That named `floor` is
    (record, channel), and is 0 where there is none.
    """

    @property
    def floor(self) -> str:
        return f"{self.name}_floor"

    def cosines(self, xp: ArrayModule, motions: DeviceArray, landmarks: Block) -> DeviceArray:
        """(record, channel)."""
        values: DeviceArray = (directions(xp, motions) * landmarks[self.name]).sum(axis=2)
        return values

    def read(self, bench: Workbench, motions: DeviceArray, landmarks: Block, dt: float) -> DeviceArray:
        xp, floors = bench.xp, landmarks[self.floor]
        ratios = xp.where(floors > 0, self.cosines(xp, motions, landmarks) / xp.maximum(floors, 1e-9), _FAR_ABOVE)
        return xp.exp(xp.minimum(ratios, _FAR_ABOVE) - 1).astype(np.float32)

    def series(self, bench: Workbench, motions: DeviceArray, landmarks: Block) -> DeviceArray:
        xp, floors = bench.xp, landmarks[self.floor][..., None]
        velocities = xp.cumsum(motions, axis=2, dtype=np.float64)
        sizes = xp.sqrt((velocities * velocities).sum(axis=2, keepdims=True) + _TINY)
        cosines = (velocities / sizes * landmarks[self.name]).sum(axis=2, keepdims=True)
        across = landmarks[self.name] - cosines * velocities / sizes
        slopes = across / (sizes * xp.where(floors > 0, floors, 1))
        return summed_backwards(xp, slopes).astype(np.float32).reshape(-1, motions.shape[-1])


_D595 = GAUGES["d595"]
DURATION = _OfADuration("own_duration", _D595.quantity, "1", 0, None, _D595.stored_as, _D595.gradient)
VELOCITY = _OfACosine("own_velocity", "The likeness of the velocity", "1", 0, None, None, directions)
