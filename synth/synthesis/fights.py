"""Which periods a --limit fights, in motions that were not matched."""

import numpy as np

from synth.base.arrays import Floats
from synth.base.blocks import Block
from synth.files.hdf5.verdicts import ROW_NAMES
from synth.synthesis.gauges import Gauge

FIGHT_NAMES = *ROW_NAMES, "matching/lowest_period", "matching/highest_period"
_PRESSED = 0.88
"""A limit this near may have been kept only at the band's cost."""
_DEMANDING = 0.8  # of the largest demand


def pressures(rows: Block, index: int) -> Floats:
    """One constraint's floor over its lowest value, and its highest over its ceiling, (2, record, component)."""
    _, lowest, highest, lower, upper = (rows[name][..., index] for name in ROW_NAMES)
    return np.stack([lower / np.maximum(lowest, 1e-30), highest / upper])


def fought_periods(gauge: Gauge, rows: Block, index: int, periods: Floats, targets: Floats) -> str | None:
    """In words, or None if the limit at `index` has room to spare in most of the records.

    They are those of the `periods`, in s, at which the `targets` (component, period) ask most of the measure. A
    floor on the PGA fights the short ones, which follow the ground, until the target is clear of it.

    No period asks for a duration. A motion is scaled to reach its target everywhere, so one that is too long is taken
    to be held where its spectrum is lowest, and one that is too short where that is highest.
    """
    at_floor, at_ceiling = pressures(rows, index)
    is_pressed = np.maximum(at_floor, at_ceiling) > _PRESSED
    if is_pressed.any(axis=1).mean() < 0.5:
        return None
    if gauge.period_power is None:
        held = np.where(at_ceiling > at_floor, rows["matching/lowest_period"], rows["matching/highest_period"])
        ends = np.percentile(held[is_pressed], [20, 80], method="nearest")
    elif gauge.period_power == 0 and at_floor.mean() > at_ceiling.mean():
        lowest, floor = targets[is_pressed.any(axis=0)].min(axis=0), rows["verdicts/lower_limit"][..., index].max()
        ends = periods[np.logical_and.accumulate(lowest <= max(floor / _DEMANDING, lowest[0]))][[0, -1]]
    else:
        demand = targets[is_pressed.any(axis=0)].max(axis=0) * periods**gauge.period_power
        ends = periods[demand >= _DEMANDING * demand.max()][[0, -1]]
    shortest, longest = (f"{period:.2g}" for period in ends)
    return f"{shortest} s" if shortest == longest else f"{shortest}-{longest} s"
