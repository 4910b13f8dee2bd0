"""The oscillator bank: each oscillator's signed peak and its time, with periods across SIMD lanes.

A sweep (`plans.Sweep`) keeps, for each block of samples, the state at its start and its largest
response. Only the blocks that could hide the peak are then run again, finely, each lane on its own block.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from synth.backends.cpu.compiling import HAS_WIDE_REGISTERS, helper, inline, kernel, scratch
from synth.backends.cpu.lanes import Vector, fill, fma, greater_bits, if_greater, larger, load, store
from synth.backends.plans import STRIDE, TILE, Oscillators
from synth.base.arrays import DeviceArray, Floats, Floats32, Ints

_SWEEP = 2 * TILE if HAS_WIDE_REGISTERS else TILE  # Two registers hide each other's latency.
_BLOCK = 16
_STILL = 1e-30  # In a long silence a state would sink into subnormal numbers, which many CPUs are slow at.
_REAL, _IMAG, _LARGEST = range(3)


class _Tables(NamedTuple):
    stride: Floats32
    probes: Floats32  # (group, probe, factor, lane)
    probe_counts: Ints
    overshoot: Floats32
    fine: Floats32
    substeps: Ints  # (tile,)
    pole: np.ndarray


class Bank:
    """Finds the peaks of `oscillators` under any batch of motions."""

    def __init__(self, oscillators: Oscillators) -> None:
        self._count = len(oscillators)
        bank = oscillators.padded(_SWEEP)
        sweep, (fine, substeps) = bank.sweep(_SWEEP), bank.refinement(TILE)
        probes = scratch(len(sweep.counts), *sweep.probes.shape[:2], _SWEEP)
        probes[:] = np.moveaxis(sweep.probes.reshape(*sweep.probes.shape[:2], -1, _SWEEP), 2, 0)
        substeps[-(-self._count // TILE) :] = 0  # a tile of nothing but padding
        self._tables = _Tables(sweep.stride, probes, sweep.counts, sweep.overshoot, fine, substeps, bank.pole)

    def peaks(self, motions: DeviceArray) -> tuple[Floats32, Floats32]:
        """Signed peaks and their times in samples, each (record, oscillator), of motions (record, sample)."""
        blocks = -(-(motions.shape[1] + 1) // _BLOCK)
        peaks, times = np.empty((2, len(motions), len(self._tables.pole)), np.float32)
        work = scratch(blocks + 1, 3, _SWEEP), scratch(_BLOCK + 4, TILE), np.empty((TILE, blocks), np.int64)
        padded, ground = np.zeros(blocks * _BLOCK + 1, np.float32), np.empty(blocks, np.float32)
        _bank(np.asarray(motions), *self._tables, padded, ground, *work, peaks, times)
        return peaks[:, : self._count], times[:, : self._count]


@kernel
def _bank(
    motions: Floats32,
    stride: Floats32,
    probes: Floats32,
    probe_counts: Ints,
    overshoot: Floats32,
    fine: Floats32,
    substeps: Ints,
    pole: np.ndarray,
    padded: Floats32,
    ground: Floats32,
    history: Floats32,
    gathered: Floats32,
    suspects: Ints,
    peaks: Floats32,
    times: Floats32,
) -> None:
    blocks = len(ground)
    counts = np.empty(TILE, np.int64)
    for record in range(len(motions)):
        # The ground is still one sample before the record and one after it.
        for n in range(motions.shape[1]):
            padded[n + 1] = motions[record, n]
        for block in range(blocks):
            spread = abs(load(padded, block * _BLOCK, _BLOCK)), abs(load(padded, block * _BLOCK + 1, _BLOCK))
            store(gathered, 0, larger(spread[0], spread[1]))
            largest = gathered[0, 0]
            for n in range(1, _BLOCK):
                largest = max(largest, gathered[0, n])
            ground[block] = largest
        peak, time = peaks[record], times[record]
        for first in range(0, len(pole), _SWEEP):
            _sweep(padded, stride, probes[first // _SWEEP, : probe_counts[first // _SWEEP] - 1], first, history)
            for offset in range(0, _SWEEP, TILE):
                lane = first + offset
                if substeps[lane // TILE]:
                    _find_suspects(history, offset, ground, overshoot, lane, suspects, counts)
                    _refine(
                        padded, history, offset, fine, lane, substeps[lane // TILE], suspects, counts, gathered,
                        peak, time,
                    )  # fmt: skip
                    _ring_down(history, offset, pole, lane, peak, time)


@inline
def _driven(factors: Vector, motion: Floats32, n: int, start: Vector) -> Vector:
    """`start` plus the four `factors` times the samples from n on."""
    at = np.uint64(n)
    first = fma(factors[1], motion[at + np.uint64(1)], fma(factors[0], motion[at], start))
    return fma(factors[3], motion[at + np.uint64(3)], fma(factors[2], motion[at + np.uint64(2)], first))


@inline
def _four(table: Floats32, row: int, step: int, first: int) -> Vector:
    return (
        load(table, (row, first), _SWEEP),
        load(table, (row + step, first), _SWEEP),
        load(table, (row + 2 * step, first), _SWEEP),
        load(table, (row + 3 * step, first), _SWEEP),
    )


@helper
def _sweep(motion: Floats32, table: Floats32, probes: Floats32, first: int, history: Floats32) -> None:
    growth_re, growth_im = load(table, (0, first), _SWEEP), load(table, (1, first), _SWEEP)
    drives_re, drives_im = _four(table, 2, 2, first), _four(table, 3, 2, first)
    feedthrough = load(table, (10, first), _SWEEP)
    re = im = size = fill(0, _SWEEP)
    blocks = len(history) - 1
    for block in range(blocks):
        store(history, (block, _REAL), re)
        store(history, (block, _IMAG), im)
        largest = size
        for step in range(_BLOCK // STRIDE):
            n = block * _BLOCK + step * STRIDE
            last = motion[np.uint64(n + STRIDE)]
            for at in range(len(probes)):
                state = fma(load(probes, (at, 0), _SWEEP), re, load(probes, (at, 6), _SWEEP) * last)
                state = fma(load(probes, (at, 1), _SWEEP), im, state)
                largest = larger(largest, abs(_driven(_four(probes[at], 2, 1, 0), motion, n, state)))
            change_re = fma(-growth_im, im, fma(growth_re, re, _driven(drives_re, motion, n, fill(0, _SWEEP))))
            change_im = fma(growth_im, re, fma(growth_re, im, _driven(drives_im, motion, n, fill(0, _SWEEP))))
            re, im = re + change_re, im + change_im
            size = abs(fma(feedthrough, last, re))
            largest = larger(largest, size)
        store(history, (block, _LARGEST), largest)
        moving = abs(re) + abs(im)
        re, im = if_greater(moving, _STILL, re, 0), if_greater(moving, _STILL, im, 0)
    store(history, (blocks, _REAL), re)
    store(history, (blocks, _IMAG), im)


@helper
def _find_suspects(
    history: Floats32, offset: int, ground: Floats32, overshoots: Floats32, lane: int, suspects: Ints, counts: Ints
) -> None:
    """List, for each lane, the blocks whose response between samples could reach the largest sampled one."""
    sampled = fill(0, TILE)
    for block in range(len(ground)):
        sampled = larger(sampled, load(history, (block, _LARGEST, offset), TILE))
    overshoot, floor = load(overshoots, lane, TILE), sampled * 0.999999
    for i in range(TILE):
        counts[i], suspects[i, 0] = 0, 0
    for block in range(len(ground)):
        largest = load(history, (block, _LARGEST, offset), TILE)
        bits = greater_bits(fma(overshoot, largest + ground[block], largest), floor)
        while bits:
            i = trailing_zeros(bits)
            suspects[i, counts[i]] = block
            counts[i] += 1
            bits &= bits - 1


@helper
def _refine(
    motion: Floats32,
    history: Floats32,
    offset: int,
    table: Floats32,
    lane: int,
    substeps: int,
    suspects: Ints,
    counts: Ints,
    gathered: Floats32,
    peaks: Floats32,
    times: Floats32,
) -> None:
    """Run the suspect blocks in substeps, and take each turning point from a cubic through u and u'."""
    growth_re, growth_im = load(table, (0, lane), TILE), load(table, (1, lane), TILE)
    start_re, start_im = load(table, (2, lane), TILE), load(table, (3, lane), TILE)
    end_re, end_im = load(table, (4, lane), TILE), load(table, (5, lane), TILE)
    pole_re, pole_im = load(table, (6, lane), TILE), load(table, (7, lane), TILE)
    feed, length = load(table, (10, lane), TILE), np.float32(1 / substeps)
    peak = when = fill(0, TILE)
    rounds = 0
    for i in range(TILE):
        rounds = max(rounds, counts[i])
    for turn in range(rounds):
        for i in range(TILE):
            block = suspects[i, turn if turn < counts[i] else 0]
            for n in range(_BLOCK + 1):
                gathered[n, i] = motion[np.uint64(block * _BLOCK + n)]
            gathered[_BLOCK + 1, i] = history[block, _REAL, offset + i]
            gathered[_BLOCK + 2, i] = history[block, _IMAG, offset + i]
            gathered[_BLOCK + 3, i] = block * _BLOCK - 1
        a, origin = load(gathered, 0, TILE), load(gathered, _BLOCK + 3, TILE)
        re = fma(load(table, (8, lane), TILE), a, load(gathered, _BLOCK + 1, TILE))
        im = fma(load(table, (9, lane), TILE), a, load(gathered, _BLOCK + 2, TILE))
        slope = fma(pole_re, re, fma(-pole_im, im, feed * a))
        for n in range(_BLOCK):
            sample = load(gathered, n, TILE)
            rise = (load(gathered, n + 1, TILE) - sample) * length
            for part in range(substeps):
                b = fma(rise, part + 1, sample)
                change_re = fma(-growth_im, im, fma(growth_re, re, fma(start_re, a, end_re * b)))
                change_im = fma(growth_im, re, fma(growth_re, im, fma(start_im, a, end_im * b)))
                before, slope_before = re, slope
                re, im, a = re + change_re, im + change_im, b
                slope = fma(pole_re, re, fma(-pole_im, im, feed * a))
                cubic = fma(change_re, -2, slope_before + slope)
                square = change_re - slope_before - cubic
                share = slope_before / (slope_before - slope)
                turns = if_greater(share, 0, if_greater(1, share, share, 1), 1)
                # One Newton step: the input's kink skews the turning point of a short period.
                rate = fma(fma(cubic * 3, turns, square * 2), turns, slope_before)
                better = turns - rate / fma(cubic * 6, turns, square * 2)
                turns = if_greater(better, 0, if_greater(1, better, better, turns), turns)
                value = fma(fma(fma(cubic, turns, square), turns, slope_before), turns, before)
                turns, value = if_greater(abs(value), abs(re), turns, 1), if_greater(abs(value), abs(re), value, re)
                when = if_greater(abs(value), abs(peak), fma(turns + part, length, origin + n), when)
                peak = if_greater(abs(value), abs(peak), value, peak)
    store(peaks, lane, peak)
    store(times, lane, when)


@helper
def _ring_down(history: Floats32, offset: int, pole: Floats, lane: int, peaks: Floats32, times: Floats32) -> None:
    """Free vibration after the record, in closed form: only its first turning point can be the peak."""
    blocks = len(history) - 1
    for i in range(TILE):
        re, im = float(history[blocks, _REAL, offset + i]), float(history[blocks, _IMAG, offset + i])
        decay, frequency = pole[lane + i].real, pole[lane + i].imag
        if frequency > 0 and re * re + im * im > float(peaks[lane + i]) ** 2:
            angle = math.atan2(decay * re - frequency * im, decay * im + frequency * re) % math.pi
            value = math.exp(decay * angle / frequency) * (re * math.cos(angle) - im * math.sin(angle))
            if abs(value) > abs(peaks[lane + i]):
                peaks[lane + i], times[lane + i] = value, blocks * _BLOCK - 1 + angle / frequency
