"""Choose the set of scaled recordings whose mean spectrum fits a target best."""

import itertools
import math

import numpy as np

from synth.base.arrays import Floats
from synth.base.stopping import safe_point
from synth.synthesis.originals import misfits

_MOST_SETS_TO_TRY = 50_000


def best_set(ratios: Floats, size: int) -> list[int]:
    """The rows of `ratios` (record, period) whose mean is nearest to 1: of all sets, or else by swapping."""
    if math.comb(len(ratios), size) <= _MOST_SETS_TO_TRY:
        sets = np.array(list(itertools.combinations(range(len(ratios)), size)))
        return list(sets[misfits(sum((ratios[column] for column in sets.T), np.zeros(1)) / size).argmin()])
    chosen = list(np.argsort(misfits(ratios))[:size])
    while True:
        safe_point()
        total = ratios[chosen].sum(axis=0)
        swaps = np.array([misfits((total - ratios[index] + ratios) / size) for index in chosen])
        swaps[:, chosen] = np.inf
        if swaps.min() >= misfits(total / size) - 1e-12:
            return chosen
        out, new = np.unravel_index(swaps.argmin(), swaps.shape)
        chosen[out] = new
