"""Choose the set of scaled recordings whose mean spectrum fits a target best."""

import itertools
import math

import numpy as np

from synth.base.arrays import Bools, Floats
from synth.base.stopping import safe_point
from synth.synthesis.originals import misfits

_MOST_SETS_TO_TRY = 50_000
_MOST_PAIRS_TO_TRY = 14
_STARTS = 40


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


def balanced_directions(spectra: Floats) -> Bools:
    """Which pairs to swap, so that the two directions' mean spectra are as near to each other as they can be.

    `spectra` is (record, 2, period). What is made least is the largest departure of one direction's mean from that of
    both, as in ASCE 7, 16.2.4. The first pair stays. Every choice is tried for up to 14 pairs, and for more the search
    swaps one or two at a time from several starts.
    """
    excess = (spectra[:, 0] - spectra[:, 1]) / spectra.sum(axis=(0, 1))  # These sum to the departure.
    count = len(excess)
    if count <= _MOST_PAIRS_TO_TRY:
        swaps = (2 * np.arange(2 ** (count - 1))[:, None] >> np.arange(count)) % 2 == 1
    else:
        starts = np.random.default_rng(0).random((_STARTS, count)) < 0.5
        starts[0] = False
        swaps = np.array([_better_balanced(excess, start) for start in starts])
    best = swaps[abs(np.where(swaps, -1.0, 1.0) @ excess).max(axis=1).argmin()]
    return np.asarray(best ^ best[0])


def imbalance(spectra: Floats, swapped: Bools) -> float:
    """The largest departure of one direction's mean spectrum from that of both, once those pairs are `swapped`."""
    differences = np.where(swapped, -1.0, 1.0) @ (spectra[:, 0] - spectra[:, 1])
    return float(abs(differences / spectra.sum(axis=(0, 1))).max())


def _better_balanced(excess: Floats, swapped: Bools) -> Bools:
    """From `swapped`, change one or two pairs at a time while that lowers the largest departure."""
    signs = np.where(swapped, -1.0, 1.0)
    while True:
        safe_point()
        departures, changes = signs @ excess, -2 * signs[:, None] * excess
        singles = abs(departures + changes).max(axis=1)
        firsts = np.argsort(singles)[:_MOST_PAIRS_TO_TRY]
        moves = abs(departures + changes[firsts, None] + changes).max(axis=2)
        moves[np.arange(len(firsts)), firsts] = singles[firsts]
        if moves.min() >= abs(departures).max() - 1e-12:
            return np.asarray(signs < 0)
        row, second = np.unravel_index(moves.argmin(), moves.shape)
        signs[list({int(firsts[row]), int(second)})] *= -1
