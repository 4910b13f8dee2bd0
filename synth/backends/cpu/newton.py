"""One damped Gauss-Newton step of the log amplitudes."""

from typing import NamedTuple

import numpy as np

from synth.backends.cpu import normal_equations
from synth.backends.cpu.compiling import kernel, scratch
from synth.backends.cpu.lanes import load, total
from synth.backends.cpu.rows import adjoint_rows, transfer_rows
from synth.backends.plans import TILE, Oscillators, Sensitivity, Shaping
from synth.base.arrays import Complexes64, Floats32, Ints


class _Tables(NamedTuple):
    first_bin: Ints
    end_bin: Ints
    grid: Ints
    row_offsets: Ints  # (tile + 1,) where each tile starts in the rows of J
    coarse_offsets: Ints  # (tile + 1,) and in `coarse_shaping`
    coarse_shaping: Floats32
    twiddles: Complexes64
    reversed_bits: Ints
    envelope: Floats32
    pole: np.ndarray
    carrier_length: int


class Newton:
    """Steps for one shaping and one bank."""

    def __init__(self, shaping: Shaping, oscillators: Oscillators, sensitivity: Sensitivity) -> None:
        coarse = [shaping.on_grid(grid) for grid in sensitivity.grid]
        half = max(int(sensitivity.grid.max()) // 2, 2)
        digits = half.bit_length() - 1
        self._tables = _Tables(
            sensitivity.first_bin,
            sensitivity.end_bin,
            sensitivity.grid,
            row_offsets=np.cumsum([0, *(sensitivity.end_bin - sensitivity.first_bin)]),
            coarse_offsets=np.cumsum([0, *map(len, coarse)]),
            coarse_shaping=np.ascontiguousarray(np.concatenate(coarse), np.float32),
            twiddles=np.exp(1j * np.pi * np.arange(half) / half).astype(np.complex64),
            reversed_bits=np.array([int(f"{k:0{digits}b}"[::-1], 2) for k in range(half)]),
            envelope=shaping.envelope.astype(np.float32),
            pole=oscillators.padded(TILE).pole,
            carrier_length=shaping.carrier_length,
        )

    def step(
        self, coefficients: Complexes64, times: Floats32, scales: Floats32, errors: Floats32, ridge: Floats32
    ) -> Floats32:
        """See `backends.interface.Newton`."""
        tables = self._tables
        size, bins = len(tables.pole), coefficients.shape[-1]
        change = np.empty((len(coefficients), bins), np.float32)
        work = (
            scratch(tables.row_offsets[-1], TILE),
            scratch(size // TILE * size, TILE),
            scratch(2 * len(tables.twiddles), TILE),
            scratch(max(6, tables.coarse_shaping.shape[1]), TILE),
            scratch(3, size),
        )
        times, scales, errors, ridge = (_padded(array, size) for array in (times, scales, errors, ridge))
        _steps(coefficients, times, scales, errors, ridge, tables, *work, change)
        return change


def _padded(array: Floats32, size: int) -> Floats32:
    padded = np.zeros((*array.shape[:-1], size), np.float32)
    padded[..., : array.shape[-1]] = array
    return padded


@kernel
def _steps(
    coefficients: Complexes64,
    times: Floats32,
    scales: Floats32,
    errors: Floats32,
    ridge: Floats32,
    tables: _Tables,
    rows: Floats32,
    matrix: Floats32,
    signal: Floats32,
    work: Floats32,
    vectors: Floats32,
    change: Floats32,
) -> None:
    offsets, first_bin = tables.row_offsets, tables.first_bin
    inverse_pivots, half_solved, y = vectors[0], vectors[1], vectors[2]
    for record in range(len(coefficients)):
        for tile in range(len(first_bin)):
            tile_rows, grid = rows[offsets[tile] : offsets[tile + 1]], tables.grid[tile]
            lanes = slice(tile * TILE, (tile + 1) * TILE)
            z, time, scale = coefficients[record], times[record][lanes], scales[record][lanes]
            if grid:
                shaping = tables.coarse_shaping[tables.coarse_offsets[tile] : tables.coarse_offsets[tile + 1]]
                adjoint_rows(
                    tile_rows, first_bin[tile], z, tables.carrier_length / grid, shaping, tables.twiddles,
                    tables.reversed_bits, tables.pole[lanes], time, scale, work, signal[:grid],
                )  # fmt: skip
            else:
                transfer_rows(
                    tile_rows, first_bin[tile], z, 2 * np.pi / tables.carrier_length, tables.envelope,
                    tables.pole[lanes], time, scale, work,
                )  # fmt: skip
        normal_equations.form(matrix, rows, offsets, first_bin, tables.end_bin, ridge[record])
        normal_equations.factor(matrix, inverse_pivots)
        normal_equations.solve(matrix, inverse_pivots, errors[record], half_solved, y)
        change[record] = 0
        for tile in range(len(first_bin)):
            weights, out = load(y, tile * TILE, TILE), change[record, first_bin[tile] : tables.end_bin[tile]]
            for k in range(len(out)):
                out[k] += total(load(rows, offsets[tile] + k, TILE) * weights)
