"""Which periods a --limit fights, from the datasets of /verdicts and /matching for motions that were not matched."""

import numpy as np

from synth.base.arrays import Floats
from synth.base.blocks import Block
from synth.files.hdf5.verdicts import ROW_NAMES

FIGHT_NAMES = *ROW_NAMES, "matching/lowest_period", "matching/highest_period"
_PRESSED = 0.88
"""A limit this near may have been kept only at the band's cost."""


def pressures(rows: Block, index: int) -> Floats:
    """One constraint's floor over its lowest value, and its highest over its ceiling, (2, record, component)."""
    _, lowest, highest, lower, upper = (rows[name][..., index] for name in ROW_NAMES)
    return np.stack([lower / np.maximum(lowest, 1e-30), highest / upper])


def fought_periods(rows: Block, index: int) -> str | None:
    """In words, or None if the constraint at `index` has room to spare in most of the records.

    A motion is scaled to reach its target everywhere. So a measure that is too high is kept up by the periods where the
    spectrum is lowest, and one that is too low is kept down by those where it is highest.
    """
    at_floor, at_ceiling = pressures(rows, index)
    is_pressed = np.maximum(at_floor, at_ceiling) > _PRESSED
    if is_pressed.any(axis=1).mean() < 0.5:
        return None
    periods = np.where(at_ceiling > at_floor, rows["matching/lowest_period"], rows["matching/highest_period"])
    shortest, longest = (f"{period:.2g}" for period in np.percentile(periods[is_pressed], [20, 80], method="nearest"))
    return f"{shortest} s" if shortest == longest else f"{shortest}-{longest} s"
