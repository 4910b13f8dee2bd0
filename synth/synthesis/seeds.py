"""The stage that makes recordings fit to start a match: without their drift, and at rest at both ends."""

from dataclasses import dataclass

import numpy as np

from synth.backends.workbench import Workbench
from synth.base.arrays import GRAVITY, Floats, Ints
from synth.base.blocks import Block
from synth.files.hdf5.layout import Contents
from synth.measures import baseline
from synth.synthesis.grid import Grid

_SHORTEST_SWING = 4.0  # s
_SWINGS_A_RECORD = 3


def swing_widths(grid: Grid, lengths: Ints) -> Floats:
    """The samples over which records of these `lengths` leave rest or come to it: about the longest matched period."""
    return np.asarray(np.minimum(slowest_period(grid.periods[-1], grid.dt), lengths / _SWINGS_A_RECORD))


def slowest_period(longest: float, dt: float) -> float:
    """In samples of `dt`, where the `longest` fitted period is in s. Only what is slower may count as drift."""
    return max(float(longest), _SHORTEST_SWING) / dt


@dataclass(frozen=True, eq=False)
class Seeding:
    """It replaces a block's `input`, in g (record, component, time), and the original too where that drifted.

    Each recording lasts for the block's `recorded_npts`.
    """

    grid: Grid
    keeps_displacement: bool = False
    """Whether the ground may end where the recording does. No drift is then taken out."""
    contents = Contents.of("original/drift")

    def __call__(self, block: Block, bench: Workbench) -> Block:
        shape = block["input"].shape
        recorded, lengths = block["input"].reshape(-1, shape[2]), np.repeat(block["recorded_npts"], shape[1])
        widths, seeds = swing_widths(self.grid, lengths), baseline.with_still_ends(recorded, lengths)
        drifts = np.zeros(recorded.shape)
        if not self.keeps_displacement:
            drifts = baseline.trends(seeds, lengths, slowest_period(self.grid.periods[-1], self.grid.dt))
            drifts *= baseline.ramp(shape[2], np.ones(len(lengths)), widths)
        seeds = seeds - baseline.accelerations_of(drifts)
        seeds = baseline.brought_to_rest(seeds, lengths, widths, self.keeps_displacement)
        sizes = (abs(drifts) * (np.arange(shape[2]) < lengths[:, None])).max(axis=1)
        return {
            "input": seeds.reshape(shape),
            "original/acceleration": np.where(sizes[:, None] > 0, seeds, recorded).reshape(shape),
            "original/drift": sizes.reshape(shape[:2]) * GRAVITY * self.grid.dt**2,
        }
