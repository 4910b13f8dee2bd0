"""The velocity pulses of recordings, and of the motions that are made from them."""

from dataclasses import dataclass

import numpy as np

from synth.backends.workbench import Workbench
from synth.base.arrays import GRAVITY, Bools, Floats, Ints
from synth.base.blocks import Block
from synth.files.hdf5.layout import Contents
from synth.measures.history import integral
from synth.measures.pulses import classify_pulse
from synth.synthesis.suite import Suite

_LEAST_PGV = 0.2  # m/s, under which the indicator is never positive


def pulses_of(motions: np.ndarray, lengths: Ints, dt: float, is_sought: Bools) -> tuple[Floats, Floats]:
    """Shahi and Baker's pulses in `motions`, in g (record, channel, sample), where `is_sought` (record, channel).

    Returns their periods in s, and their velocities in m/s at each sample. Both are 0 where there is none.
    """
    periods, velocities = np.zeros(motions.shape[:2]), np.zeros(motions.shape)
    for record, channel in np.argwhere(is_sought):
        velocity = integral(motions[record, channel, : lengths[record]].astype(float), dt) * GRAVITY
        if abs(velocity).max() > _LEAST_PGV and (found := classify_pulse(velocity, dt)).is_pulse:
            periods[record, channel], velocities[record, channel, : len(velocity)] = found.period_s, found.velocity_m_s
    return periods, velocities


@dataclass(frozen=True, eq=False)
class SeedPulses:
    """The stage that finds those of a block's horizontal `input`, as it was recorded."""

    suite: Suite
    contents = Contents.of()

    def __call__(self, block: Block, bench: Workbench) -> Block:
        motions, is_horizontal = block["input"], [channel.name != "V" for channel in self.suite.channels]
        is_sought = np.broadcast_to(is_horizontal, motions.shape[:2])
        periods, velocities = pulses_of(motions, block["npts"], self.suite.grid.dt, is_sought)
        return {"seed/pulse_period": periods, "seed/pulse": np.diff(velocities, prepend=0)}
