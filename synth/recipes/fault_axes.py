"""Turn recorded pairs to a fault's axes: the first horizontal normal to its strike, and the second along it."""

import math
from collections.abc import Sequence

import numpy as np

from synth.base.blocks import Block
from synth.errors import InputError
from synth.recipes.grouping import Group, is_skew


def refuse_unknown_axes(groups: Sequence[Group], strikes: Sequence[float]) -> None:
    """Each pair must have a strike, and known directions at right angles."""
    if len(strikes) not in (1, len(groups)):
        raise InputError(
            f"--strike has {len(strikes)} angles for {len(groups)} records. Give one for all, or one for each in order."
        )
    for first, second, *_ in groups:
        if unknown := next((entry for entry in (first, second) if math.isnan(entry.origin.azimuth)), None):
            raise InputError(
                f"--strike needs each horizontal's direction, and that of {unknown.label} is unknown. Give a "
                "--catalogue with the columns file and azimuth, in degrees clockwise from north."
            )
        if is_skew(first, second):
            raise InputError(
                f"--strike needs horizontals at right angles, but {first.label} points to {first.origin.azimuth:g} "
                f"degrees and {second.label} to {second.origin.azimuth:g}. Correct them in a --catalogue."
            )


def turned(block: Block, strikes: Sequence[float]) -> Block:
    """A feed's `block`, with each pair turned to its record's strike, in degrees clockwise from north."""
    azimuths, motions = block["original/azimuth"].copy(), block["input"].copy()
    wanted = (np.array(strikes)[:, None] + [90, 0]) % 360
    projections = np.cos(np.radians(azimuths[:, :2, None] - wanted[:, None]))  # (record, recorded, wanted)
    motions[:, :2], azimuths[:, :2] = np.linalg.inv(projections) @ motions[:, :2], wanted
    pulse_periods = block["original/pulse_period"].copy()
    pulse_periods[:, :2] = np.nan  # A catalogue's are of the directions that were recorded.
    originals = {"acceleration": motions, "azimuth": azimuths, "pulse_period": pulse_periods}
    return block | {"input": motions} | {f"original/{name}": values for name, values in originals.items()}
