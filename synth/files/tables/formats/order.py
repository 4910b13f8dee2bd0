"""Tell a run of periods or frequencies from other numbers, by its order."""

from collections.abc import Sequence
from itertools import pairwise

from synth.files.tables.text import number


def direction(cells: Sequence[str]) -> int:
    """1 if these numbers rise, -1 if they fall, and otherwise 0. A few may repeat, as a spectrum's corners do."""
    steps = [(after > before) - (after < before) for before, after in pairwise(map(number, cells))]
    signs = set(steps) - {0}
    return signs.pop() if len(signs) == 1 and 4 * steps.count(0) <= len(steps) else 0
