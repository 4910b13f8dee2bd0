"""Choose the set of recordings whose mean fits best, and which horizontal of each pair comes first."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from synth.base.arrays import Bools, Floats, Ints
from synth.base.stopping import safe_point
from synth.synthesis.originals import misfits

_MOST_SETS_TO_TRY = 50_000
_MOST_PAIRS_TO_TRY = 14
_STARTS = 40


@dataclass(frozen=True)
class Quota:
    """The most records that a set may take from each class, such as each earthquake."""

    classes: Ints
    """Each record's, counted from 0."""
    most: Ints
    """For each class."""

    def of(self, records: Ints) -> "Quota":
        """For these records alone, in this order."""
        return Quota(self.classes[records], self.most)

    def allows(self, sets: Ints) -> Bools:
        """For each row of `sets` (set, member)."""
        classes, places = np.sort(self.classes[sets], axis=1), np.arange(sets.shape[1])
        is_first = np.diff(classes, axis=1, prepend=-1) > 0
        earlier = places - np.maximum.accumulate(np.where(is_first, places, 0), axis=1)  # of the same class
        return np.asarray((earlier < self.most[classes]).all(axis=1))

    def allows_swaps(self, chosen: list[int]) -> Bools:
        """Whether each record may take the place of each of the `chosen`, (chosen, record)."""
        room = self.most - np.bincount(self.classes[chosen], minlength=len(self.most))
        return np.asarray((room[self.classes] > 0) | (self.classes[chosen, None] == self.classes))


def best_set(
    features: Floats,
    size: int,
    cost: Callable[[Floats], Floats] = misfits,
    quotas: Sequence[Quota] = (),
    ranks: Floats | None = None,
) -> list[int]:
    """The rows of `features` (record, feature) whose mean has the least `cost`: of all sets, or else by swapping.

    By default they are ratios to a target, and the best mean is that nearest to 1. Swapping starts from the records
    with the lowest `ranks`, which are by default their own costs. The list is empty if no set keeps the `quotas`.
    """
    if math.comb(len(features), size) <= _MOST_SETS_TO_TRY:
        sets = np.array(list(itertools.combinations(range(len(features)), size)), int).reshape(-1, size)
        for quota in quotas:
            sets = sets[quota.allows(sets)]
        if not len(sets):
            return []
        return list(sets[cost(sum((features[column] for column in sets.T), np.zeros(1)) / size).argmin()])
    chosen = lowest_within(cost(features) if ranks is None else ranks, size, quotas)
    while chosen:
        safe_point()
        total = features[chosen].sum(axis=0)
        swaps = np.array([cost((total - features[index] + features) / size) for index in chosen])
        swaps[:, chosen] = np.inf
        for quota in quotas:
            swaps[~quota.allows_swaps(chosen)] = np.inf
        if swaps.min() >= cost(total / size) - 1e-12:
            break
        out, new = np.unravel_index(swaps.argmin(), swaps.shape)
        chosen[out] = int(new)
    return chosen


def lowest_within(ranks: Floats, size: int, quotas: Sequence[Quota]) -> list[int]:
    """The `size` records whose `ranks` have the lowest sum, of the sets that keep the `quotas`. Empty if none does."""
    lowest = np.argsort(ranks)[:size]
    if all(quota.allows(lowest[None])[0] for quota in quotas):
        return list(lowest) if len(lowest) == size else []
    from scipy import optimize, sparse  # slow to import, and seldom needed

    ones = np.ones(len(ranks))
    limits = [optimize.LinearConstraint(ones, size, size)]
    for quota in quotas:
        members = sparse.csr_array((ones, (quota.classes, np.arange(len(ranks)))), (len(quota.most), len(ranks)))
        limits.append(optimize.LinearConstraint(members, 0, quota.most))
    taken = optimize.milp(ranks, constraints=limits, integrality=ones.astype(int), bounds=optimize.Bounds(0, 1)).x
    return [] if taken is None else list(np.flatnonzero(taken > 0.5))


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
