"""One damped Gauss-Newton step of the log amplitudes."""

from functools import cache
from typing import NamedTuple

import numpy as np

from synth.backends.arguments import check_step
from synth.backends.cpu import normal_equations
from synth.backends.cpu.compiling import kernel, scratch
from synth.backends.cpu.lanes import load, total
from synth.backends.cpu.rows import adjoint_rows, series_rows, transfer_rows
from synth.backends.cpu.sampling import Shaper, shaping_indices
from synth.backends.plans import TILE, Sensitivity, Shaping
from synth.backends.rows import Rows, with_series_tiles
from synth.base.arrays import Complexes64, DeviceArray, Floats, Floats32, Ints, Ints32


class _Tables(NamedTuple):
    first_bin: Ints  # (tile,), as are the next two
    end_bin: Ints
    grid: Ints
    row_offsets: Ints  # (tile + 1,): where each tile starts in the rows of J
    coarse_spans: Ints  # (tile, 2): where its grid starts and ends in `coarse_shaping`
    coarse_shaping: Floats32  # (record, point, curve): `Shaping.on_grids`, one grid after another
    twiddles: Complexes64
    reversed_bits: Ints
    envelope: Floats32  # (record, sample)
    pole: np.ndarray  # (oscillator,), in whole tiles
    readout: Floats  # (oscillator, 2)
    carrier_length: int


class Newton:
    """Steps for one shaping and one set of rows."""

    def __init__(self, shaping: Shaping, rows: Rows, sensitivity: Sensitivity) -> None:
        tiles = with_series_tiles(sensitivity, rows, shaping.bins)
        coarse_shaping, coarse_spans = _on_grids(shaping, tiles.grid)
        twiddles, reversed_bits = _fft_tables(max(int(tiles.grid.max()) // 2, 2))
        oscillators = rows.oscillators.padded(TILE)
        self._rows, self._shaping = rows, shaping
        self._series_shaper = Shaper(shaping) if rows.series_count else None
        self._tables = _Tables(
            tiles.first_bin,
            tiles.end_bin,
            tiles.grid,
            row_offsets=np.cumsum([0, *(tiles.end_bin - tiles.first_bin)]),
            coarse_spans=coarse_spans,
            coarse_shaping=coarse_shaping,
            twiddles=twiddles,
            reversed_bits=reversed_bits,
            envelope=np.ascontiguousarray(shaping.curves[:, 0], np.float32),
            pole=oscillators.pole,
            readout=oscillators.readout,
            carrier_length=shaping.carrier_length,
        )

    def step(
        self,
        coefficients: DeviceArray,
        times: DeviceArray,
        scales: DeviceArray,
        errors: DeviceArray,
        ridge: DeviceArray,
        shapings: DeviceArray | None = None,
        series: DeviceArray | None = None,
        detunings: DeviceArray | None = None,
    ) -> Floats32:
        """See `backends.interface.Newton`."""
        tables, (records, bins) = self._tables, coefficients.shape
        by_name = {"times": times, "scales": scales, "errors": errors, "ridge": ridge, "detunings": detunings}
        check_step(self._rows, records, self._shaping.samples, series, by_name)
        indices = shaping_indices(self._shaping, shapings, records)
        adjoints = np.empty((records, 0, bins), np.complex64)
        if self._series_shaper and series is not None:
            adjoints = self._series_shaper.adjoints(np.asarray(series), indices)
        size = TILE * len(tables.grid)
        change = np.empty((records, bins), np.float32)
        work = (
            scratch(tables.row_offsets[-1], TILE),
            scratch(size // TILE * size, TILE),
            scratch(2 * len(tables.twiddles), TILE),
            scratch(max(8, tables.coarse_shaping.shape[2]), TILE),
            scratch(3, size),
        )
        by_row = self._tiled(times), self._tiled(scales), self._tiled(errors), self._tiled(ridge)
        poles = np.tile(tables.pole, (records, 1))
        if detunings is not None:
            poles[:, : len(self._rows.oscillators)] *= np.asarray(detunings[:, : len(self._rows.oscillators)])
        _steps(np.asarray(coefficients), poles, *by_row, indices, adjoints, tables, *work, change)
        return change

    def _tiled(self, values: DeviceArray) -> Floats32:
        """Values (record, row) with zeros after the oscillators and after the series, up to whole tiles."""
        oscillators, first_series = len(self._rows.oscillators), len(self._tables.pole)
        tiled = np.zeros((len(values), TILE * len(self._tables.grid)), np.float32)
        tiled[:, :oscillators] = np.asarray(values[:, :oscillators])
        tiled[:, first_series : first_series + self._rows.series_count] = np.asarray(values[:, oscillators:])
        return tiled


def _on_grids(shaping: Shaping, grids: Ints) -> tuple[Floats32, Ints]:
    """The curves (record, point, curve) on each distinct grid in turn, and each tile's span of points (tile, 2)."""
    on_grids = shaping.on_grids(grids)
    points = sum(curves.shape[2] for curves in on_grids.values())
    joined = np.empty((shaping.records, points, 1 + 2 * shaping.terms), np.float32)
    spans, start = np.zeros((len(grids), 2), np.int64), 0
    for grid, curves in on_grids.items():
        end = start + curves.shape[2]
        joined[:, start:end] = curves.swapaxes(1, 2)
        spans[grids == grid] = start, end
        start = end
    return joined, spans


@cache
def _fft_tables(length: int) -> tuple[Complexes64, Ints]:
    """The twiddle factors over half a turn, and the bit-reversed order, each (length,), for a power of two."""
    reversed_bits = np.zeros(1, np.int64)
    while len(reversed_bits) < length:
        reversed_bits = np.concatenate([2 * reversed_bits, 2 * reversed_bits + 1])
    return np.exp(1j * np.pi * np.arange(length) / length).astype(np.complex64), reversed_bits


@kernel
def _steps(
    coefficients: Complexes64,
    poles: np.ndarray,
    times: Floats32,
    scales: Floats32,
    errors: Floats32,
    ridge: Floats32,
    shapings: Ints32,
    adjoints: Complexes64,
    tables: _Tables,
    rows: Floats32,
    matrix: Floats32,
    signal: Floats32,
    work: Floats32,
    vectors: Floats32,
    change: Floats32,
) -> None:
    offsets, first_bin, first_series = tables.row_offsets, tables.first_bin, len(tables.pole)
    inverse_pivots, half_solved, y = vectors[0], vectors[1], vectors[2]
    for record in range(len(coefficients)):
        envelope, coarse_shaping = tables.envelope[shapings[record]], tables.coarse_shaping[shapings[record]]
        for tile in range(len(first_bin)):
            tile_rows, grid = rows[offsets[tile] : offsets[tile + 1]], tables.grid[tile]
            lanes = slice(tile * TILE, (tile + 1) * TILE)
            z, time, scale = coefficients[record], times[record][lanes], scales[record][lanes]
            if tile * TILE >= first_series:
                first = tile * TILE - first_series
                series_rows(tile_rows, first_bin[tile], z, adjoints[record][first : first + TILE], scale)
            elif grid:
                shaping = coarse_shaping[tables.coarse_spans[tile, 0] : tables.coarse_spans[tile, 1]]
                adjoint_rows(
                    tile_rows, first_bin[tile], z, tables.carrier_length / grid, shaping, tables.twiddles,
                    tables.reversed_bits, poles[record][lanes], tables.readout[lanes], time, scale, work, signal[:grid],
                )  # fmt: skip
            else:
                transfer_rows(
                    tile_rows, first_bin[tile], z, 2 * np.pi / tables.carrier_length, envelope,
                    poles[record][lanes], tables.readout[lanes], time, scale, work,
                )  # fmt: skip
        normal_equations.form(matrix, rows, offsets, first_bin, tables.end_bin, ridge[record])
        normal_equations.factor(matrix, inverse_pivots)
        normal_equations.solve(matrix, inverse_pivots, errors[record], half_solved, y)
        change[record] = 0
        for tile in range(len(first_bin)):
            weights, out = load(y, tile * TILE, TILE), change[record, first_bin[tile] : tables.end_bin[tile]]
            for k in range(len(out)):
                out[k] += total(load(rows, offsets[tile] + k, TILE) * weights)
