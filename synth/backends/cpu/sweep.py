"""The quick run of a group of oscillators over a whole motion (`plans.Sweep`), with periods across SIMD lanes.

It keeps a history, (block, part, lane): for each block of samples, the state at its start and its largest response.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from synth.backends.cpu.compiling import HAS_WIDE_REGISTERS, helper, inline
from synth.backends.cpu.lanes import Vector, fill, fma, greater_bits, if_greater, larger, load, spread, store
from synth.backends.plans import STRIDE, TILE
from synth.base.arrays import Floats32, Ints32

GROUP = 2 * TILE if HAS_WIDE_REGISTERS else TILE  # Two registers hide each other's latency.
BLOCK = 16
REAL, IMAG, LARGEST = range(3)
_STILL = 1e-30  # In a long silence a state would sink into subnormal numbers, which many CPUs are slow at.


@inline
def _driven(factors: Vector, motion: Floats32, n: int, start: Vector) -> Vector:
    """`start` plus the four `factors` times the samples from n on."""
    first, second, third, fourth = factors
    half = fma(second, spread(motion, n, 1, GROUP), fma(first, spread(motion, n, 0, GROUP), start))
    return fma(fourth, spread(motion, n, 3, GROUP), fma(third, spread(motion, n, 2, GROUP), half))


@inline
def _four(table: Floats32, row: int, step: int) -> Vector:
    return (
        load(table, row, GROUP),
        load(table, row + step, GROUP),
        load(table, row + 2 * step, GROUP),
        load(table, row + 3 * step, GROUP),
    )


@helper
def sweep(motion: Floats32, table: Floats32, probes: Floats32, probe_rows: int, history: Floats32) -> None:
    """Fill the `history`. `table` is the group's `Sweep.stride`, and `probes` has each probe's factors in turn."""
    growth_re, growth_im = load(table, 0, GROUP), load(table, 1, GROUP)
    drives_re, drives_im = _four(table, 2, 2), _four(table, 3, 2)
    feedthrough = load(table, 10, GROUP)
    re = im = size = fill(0, GROUP)
    blocks = len(history) - 1
    for block in range(blocks):
        store(history, (block, REAL), re)
        store(history, (block, IMAG), im)
        largest = size
        for step in range(BLOCK // STRIDE):
            n = block * BLOCK + step * STRIDE
            last = spread(motion, n, STRIDE, GROUP)
            for row in range(0, probe_rows, 3 + STRIDE):
                state = fma(load(probes, row, GROUP), re, load(probes, row + 6, GROUP) * last)
                state = fma(load(probes, row + 1, GROUP), im, state)
                largest = larger(largest, abs(_driven(_four(probes, row + 2, 1), motion, n, state)))
            change_re = fma(-growth_im, im, fma(growth_re, re, _driven(drives_re, motion, n, fill(0, GROUP))))
            change_im = fma(growth_im, re, fma(growth_re, im, _driven(drives_im, motion, n, fill(0, GROUP))))
            re, im = re + change_re, im + change_im
            size = abs(fma(feedthrough, last, re))
            largest = larger(largest, size)
        store(history, (block, LARGEST), largest)
        moving = abs(re) + abs(im)
        re, im = if_greater(moving, _STILL, re, 0), if_greater(moving, _STILL, im, 0)
    store(history, (blocks, REAL), re)
    store(history, (blocks, IMAG), im)


@helper
def find_suspects(
    history: Floats32, offset: int, ground: Floats32, overshoot: Vector, share: Vector, suspects: Ints32, row: int
) -> Vector:
    """List the blocks in which a tile's response could reach a `share` of the largest that the sweep saw.

    Each lane fills a row of `suspects`, from `row` on, with its count and then its blocks. Returns that largest.
    """
    sampled = fill(0, TILE)
    for block in range(len(ground)):
        sampled = larger(sampled, load(history, (block, LARGEST, offset), TILE))
    floor = sampled * share
    for i in range(row, row + TILE):
        suspects[i, 0] = suspects[i, 1] = 0
    for block in range(len(ground)):
        largest = load(history, (block, LARGEST, offset), TILE)
        bits = greater_bits(fma(overshoot, largest + ground[block], largest), floor)
        while bits:
            lane = np.uint64(row + trailing_zeros(bits))
            suspects[lane, 0] += 1
            suspects[lane, np.uint64(suspects[lane, 0])] = block
            bits &= bits - 1
    return sampled
