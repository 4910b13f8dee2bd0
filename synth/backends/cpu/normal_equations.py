"""Form and solve (J J' + D) y = error, in blocks of one tile by one tile.

The matrix is stored by column tile: `matrix[tile * size + row]` holds that row's entries in the tile's columns.
Only blocks on and above the diagonal are used. One product kernel serves J J' and the Cholesky factor.
"""

import math

import numpy as np

from synth.backends.cpu.compiling import HAS_WIDE_REGISTERS, helper, inline
from synth.backends.cpu.lanes import Vector, fill, fma, load, spread, store, total
from synth.backends.plans import TILE
from synth.base.arrays import Floats32, Ints

_TINY = np.float32(1e-20)
_ROWS_AT_ONCE = 8 if HAS_WIDE_REGISTERS else 4


@inline
def _add_four(block: Floats32, row: int, sign: float, s0: Vector, s1: Vector, s2: Vector, s3: Vector) -> None:
    store(block, row, fma(s0, sign, load(block, row, TILE)))
    store(block, row + 1, fma(s1, sign, load(block, row + 1, TILE)))
    store(block, row + 2, fma(s2, sign, load(block, row + 2, TILE)))
    store(block, row + 3, fma(s3, sign, load(block, row + 3, TILE)))


@helper
def _add_product(block: Floats32, at: int, sign: float, source: Floats32, left: int, right: int, count: int) -> None:
    """block[at:at + TILE] += sign * source[left:left + count]' source[right:right + count]."""
    for first in range(0, TILE, _ROWS_AT_ONCE):
        s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = fill(0, TILE)
        for k in range(count):
            column, i = load(source, right + k, TILE), (left + k, first)
            s0, s1 = fma(column, spread(source, i, 0, TILE), s0), fma(column, spread(source, i, 1, TILE), s1)
            s2, s3 = fma(column, spread(source, i, 2, TILE), s2), fma(column, spread(source, i, 3, TILE), s3)
            if HAS_WIDE_REGISTERS:
                s4, s5 = fma(column, spread(source, i, 4, TILE), s4), fma(column, spread(source, i, 5, TILE), s5)
                s6, s7 = fma(column, spread(source, i, 6, TILE), s6), fma(column, spread(source, i, 7, TILE), s7)
        _add_four(block, at + first, sign, s0, s1, s2, s3)
        if HAS_WIDE_REGISTERS:
            _add_four(block, at + first + 4, sign, s4, s5, s6, s7)


@helper
def form(matrix: Floats32, rows: Floats32, offsets: Ints, first_bin: Ints, end_bin: Ints, ridge: Floats32) -> None:
    """J J', with its diagonal multiplied by 1 + ridge."""
    size = len(ridge)
    for right in range(len(first_bin)):
        for row in range((right + 1) * TILE):
            store(matrix, right * size + row, fill(0, TILE))
        for left in range(right + 1):
            first, end = max(first_bin[left], first_bin[right]), min(end_bin[left], end_bin[right])
            if end > first:
                starts = offsets[left] + first - first_bin[left], offsets[right] + first - first_bin[right]
                _add_product(matrix, right * size + left * TILE, 1.0, rows, starts[0], starts[1], end - first)
        for i in range(TILE):
            row = right * TILE + i
            matrix[right * size + row, i] = matrix[right * size + row, i] * (1 + ridge[row]) + _TINY


@helper
def factor(matrix: Floats32, inverse_pivots: Floats32) -> None:
    """Replace the matrix by U, with U'U equal to it."""
    size = len(inverse_pivots)
    for left in range(size // TILE):
        top = left * TILE
        diagonal = left * size + top
        for right in range(left, size // TILE):
            block = right * size + top
            _add_product(matrix, block, -1.0, matrix, left * size, right * size, top)
            for i in range(TILE):
                if right == left:
                    inverse_pivots[top + i] = 1 / math.sqrt(max(matrix[block + i, i], _TINY))
                row = load(matrix, block + i, TILE) * inverse_pivots[top + i]
                store(matrix, block + i, row)
                for below in range(i + 1, TILE):
                    entry = spread(matrix, diagonal + i, below, TILE)
                    store(matrix, block + below, fma(row, -entry, load(matrix, block + below, TILE)))


@helper
def solve(matrix: Floats32, inverse_pivots: Floats32, errors: Floats32, half_solved: Floats32, y: Floats32) -> None:
    """y such that U'U y = errors."""
    size = len(errors)
    for tile in range(size // TILE):
        top = tile * TILE
        rest = load(errors, top, TILE)
        for row in range(top):
            rest = fma(load(matrix, tile * size + row, TILE), -half_solved[row], rest)
        for row in range(top, top + TILE):
            store(y, top, rest)
            half_solved[row] = y[row] * inverse_pivots[row]
            rest = fma(load(matrix, tile * size + row, TILE), -half_solved[row], rest)
    for own in range(size // TILE - 1, -1, -1):
        top = own * TILE
        for row in range(top, top + TILE):  # These sums don't wait for one another, as the next ones must.
            known = fill(0, TILE)
            for tile in range(own + 1, size // TILE):
                known = fma(load(matrix, tile * size + row, TILE), load(y, tile * TILE, TILE), known)
            half_solved[row] -= total(known)
        for row in range(top + TILE - 1, top - 1, -1):
            rest_of_row = half_solved[row]
            for column in range(row + 1, top + TILE):
                rest_of_row -= matrix[own * size + row, column - top] * y[column]
            y[row] = rest_of_row * inverse_pivots[row]
