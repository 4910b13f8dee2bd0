"""The rows of J, in named blocks."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from synth.backends.plans import TILE, Oscillators, Sensitivity


@dataclass(frozen=True)
class SeriesRows:
    """`count` rows whose responses are sum(series * motion), for time series that each Newton step is given."""

    count: int

    def __len__(self) -> int:
        return self.count


class Rows:
    """Blocks of rows, in the order of the mapping. The series blocks must follow all the oscillator blocks."""

    def __init__(self, blocks: Mapping[str, Oscillators | SeriesRows]) -> None:
        is_series = [isinstance(block, SeriesRows) for block in blocks.values()]
        if is_series != sorted(is_series):
            raise ValueError(f"series rows must come last, but the blocks are {', '.join(blocks)}")
        edges = [0, *accumulate(len(block) for block in blocks.values())]
        self._spans = {name: slice(edges[index], edges[index + 1]) for index, name in enumerate(blocks)}
        self.oscillators = Oscillators.joined([block for block in blocks.values() if isinstance(block, Oscillators)])
        """All the oscillator blocks as one bank. They are the first rows."""
        if (self.oscillators.quantities != "pseudo").any():
            raise ValueError("an oscillator's row is of its pseudo-acceleration: give any other quantity a series row")
        self.series_count = edges[-1] - len(self.oscillators)

    def __len__(self) -> int:
        return len(self.oscillators) + self.series_count

    def __contains__(self, name: object) -> bool:
        return name in self._spans

    def span(self, name: str) -> slice:
        """Where a block lies among all the rows."""
        return self._spans[name]


def with_series_tiles(sensitivity: Sensitivity, rows: Rows, bins: int) -> Sensitivity:
    """The tiles of J as a backend stores them: the oscillators' own, then tiles of series rows that span every bin.

    The series tiles have a `grid` of 0, and take no notice of it.
    """
    oscillator_tiles = -(-len(rows.oscillators) // TILE)
    if len(sensitivity.grid) != oscillator_tiles:
        raise ValueError(f"the sensitivity has {len(sensitivity.grid)} tiles, for {oscillator_tiles} of oscillators")
    ones = np.ones(-(-rows.series_count // TILE), np.int64)
    return Sensitivity(
        first_bin=np.concatenate([sensitivity.first_bin, ones]),
        end_bin=np.concatenate([sensitivity.end_bin, bins * ones]),
        grid=np.concatenate([sensitivity.grid, 0 * ones]),
    )
