"""The rows of J, in named blocks, and how each tile of them is formed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from synth.backends.plans import TILE, Oscillators, Sensitivity
from synth.backends.rows import Rows, SeriesRows
from synth.base.arrays import Floats
from synth.synthesis.gauges import Gauge
from synth.synthesis.grid import Grid
from synth.synthesis.shaping import carrier_length

RIGID_RESPONSE_HZ = 16
"""Above it, an oscillator also follows the slow part of the ground's motion."""
_HIGHEST_HZ_OF_A_PGA = 50
_COARSEST_GRID = 256
_LONGEST_MEMORY = 0.16  # of the strong duration
_SIDE = 0.15  # of its frequency: how far a transfer function's row goes to each side of resonance, at 5% damping
_REACH = 2.8  # times its frequency: where an exact row ends


@dataclass(frozen=True, eq=False)
class Jacobian:
    """Its blocks are 'pga', 'spectrum' and 'pgd', and then one row for each gauge."""

    grid: Grid
    periods: Floats
    """Of the block 'spectrum', in s, rising. Each has a row for each damping."""
    samples: int
    strong_duration: float
    """In s. 0 says that the envelope isn't smooth."""
    gauges: tuple[Gauge, ...] = ()
    edges: Floats | None = None
    """In s, (period + 1,). With these, a row stands for whichever period between its two fits the target worst."""

    @cached_property
    def rows(self) -> Rows:
        grid = self.grid
        blocks: dict[str, Oscillators | SeriesRows] = {
            "pga": grid.ground,
            "spectrum": grid.oscillators(self.periods),
            "pgd": grid.free_mass(self.samples),
        }
        return Rows(blocks | {gauge.row_name: SeriesRows(1) for gauge in self.gauges})

    @cached_property
    def sensitivity(self) -> Sensitivity:
        """The free mass takes the bins of the longest period, and the ground's row all that may set a PGA."""
        dt, dampings, length = self.grid.dt, self.grid.dampings, carrier_length(self.samples)
        shortest, longest = (self.periods,) * 2 if self.edges is None else (self.edges[:-1], self.edges[1:])
        ground = max(2 * np.pi * _HIGHEST_HZ_OF_A_PGA * dt, 2 * np.pi * dt / shortest[0])
        lowest, highest = (_by_tile(ground, self.grid.oscillators(periods).omega) for periods in (longest, shortest))
        lowest, highest = lowest.min(axis=1), highest.max(axis=1)

        # The transfer function serves while the envelope changes little within an oscillator's memory.
        is_exact = dt / (min(dampings) * lowest) > self.strong_duration * _LONGEST_MEMORY
        is_exact[-1] = True

        bin_width, side = 2 * np.pi / length, 1 + _SIDE * np.sqrt(max(dampings) / 0.05)
        from_zero = is_exact | (highest > 2 * np.pi * RIGID_RESPONSE_HZ * dt)
        first = np.where(from_zero, 1, np.maximum(lowest / side / bin_width, 1)).astype(np.int64)
        end = np.minimum(np.where(is_exact, _REACH, side) * highest / bin_width + 8, length // 2).astype(np.int64)
        points = np.maximum(2 ** np.ceil(np.log2(2 * end)), _COARSEST_GRID).astype(np.int64)
        return Sensitivity(first, end, np.where(is_exact, points, 0))


def _by_tile(ground: float, spectrum: Floats) -> Floats:
    """The frequency of each oscillator's row, (tile, TILE). The free mass and the padding repeat the last."""
    return np.pad(np.append(ground, spectrum), (0, 1 + -(len(spectrum) + 2) % TILE), "edge").reshape(-1, TILE)
