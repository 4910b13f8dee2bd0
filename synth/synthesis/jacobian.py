"""The rows of J, in named blocks, and how each tile of them is formed."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from synth.backends.interface import Bank
from synth.backends.plans import TILE, Oscillators, Sensitivity
from synth.backends.rows import Rows
from synth.backends.workbench import Workbench
from synth.base.arrays import GRAVITY, Floats
from synth.synthesis.grid import Grid
from synth.synthesis.shaping import carrier_length

_FREE_MASS = 200  # An undamped oscillator this many records long stays put while the ground moves.
_RIGID_RESPONSE_HZ = 16  # Above it, an oscillator also follows the slow part of the ground's motion.
_COARSEST_GRID = 256
_READOUTS: dict[str, tuple[Literal["pseudo", "velocity"], int]] = {"pgd": ("pseudo", 2), "pgv": ("velocity", 1)}
"""For each row that a free mass gives: its output, and the power of omega in that."""


@dataclass(frozen=True, eq=False)
class Jacobian:
    """Its blocks are 'pga', 'spectrum' and 'pgd', and then those that constraints ask for."""

    grid: Grid
    periods: Floats
    """Of the block 'spectrum', in s, rising. Each has a row for each damping."""
    samples: int
    strong_duration: float
    """In s. 0 says that the envelope isn't smooth."""
    further_blocks: tuple[str, ...] = ()

    @property
    def _free_mass_period(self) -> float:
        return _FREE_MASS * self.samples * self.grid.dt

    @cached_property
    def rows(self) -> Rows:
        blocks: Mapping[str, Oscillators] = {"pga": self.grid.ground, "spectrum": self.grid.oscillators(self.periods)}
        return Rows({**blocks, **{name: self._free_mass(name) for name in ("pgd", *self.further_blocks)}})

    def _free_mass(self, name: str) -> Oscillators:
        return Oscillators(np.array([self._free_mass_period / self.grid.dt]), np.zeros(1), _READOUTS[name][0])

    def as_row_value(self, name: str, peak: Floats) -> Floats:
        """What the row 'pgd' or 'pgv' reads, in g, for a ground `peak` in m or m/s."""
        return np.asarray(peak / GRAVITY * (2 * np.pi / self._free_mass_period) ** _READOUTS[name][1])

    def bank(self, bench: Workbench) -> Bank:
        return bench.backend.bank(self.rows.oscillators)

    @cached_property
    def sensitivity(self) -> Sensitivity:
        """A free mass takes the bins of the longest period, and the ground's row all of them."""
        dt, dampings, length = self.grid.dt, self.grid.dampings, carrier_length(self.samples)
        spectrum = self.rows.span("spectrum")
        omega = self.rows.oscillators.omega.copy()
        omega[: spectrum.start], omega[spectrum.stop :] = np.pi, omega[spectrum.stop - 1]
        tiles = np.pad(omega, (0, -len(omega) % TILE), "edge").reshape(-1, TILE)
        lowest, highest = tiles.min(axis=1), tiles.max(axis=1)

        # The transfer function serves while the envelope changes little within an oscillator's memory.
        is_exact = dt / (min(dampings) * lowest) > self.strong_duration / 8
        is_exact[spectrum.stop // TILE :] = True

        bin_width, side = 2 * np.pi / length, 1 + 0.25 * np.sqrt(max(dampings) / 0.05)
        from_zero = is_exact | (highest > 2 * np.pi * _RIGID_RESPONSE_HZ * dt)
        first = np.where(from_zero, 1, np.maximum(lowest / side / bin_width, 1)).astype(np.int64)
        end = np.minimum(np.where(is_exact, 3.0, side) * highest / bin_width + 8, length // 2).astype(np.int64)
        points = np.maximum(2 ** np.ceil(np.log2(2 * end)), _COARSEST_GRID).astype(np.int64)
        return Sensitivity(first, end, np.where(is_exact, points, 0))
