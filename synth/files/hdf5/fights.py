"""Which periods a --limit fights."""

import numpy as np

from synth.base.blocks import Block


def fought_periods(rows: Block, index: int) -> str:
    """In words, from the datasets of /verdicts and /matching for motions that break the constraint at `index`.

    A motion is scaled to reach its target everywhere. So a measure that is too high is kept up by the periods where the
    spectrum is lowest, and one that is too low is kept down by those where it is highest.
    """
    is_over = rows["verdicts/highest"][:, index] > rows["verdicts/upper_limit"][:, index] * 0.999
    periods = np.where(is_over, rows["matching/lowest_period"], rows["matching/highest_period"])
    shortest, longest = (f"{period:.2g}" for period in np.percentile(periods, [15, 85], method="nearest"))
    return f"{shortest} s" if shortest == longest else f"{shortest}-{longest} s"
