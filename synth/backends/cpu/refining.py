"""A tile of oscillators run finely through one block of samples, or through the free vibration after the last."""

import math

import numpy as np

from synth.backends.cpu.compiling import helper, inline
from synth.backends.cpu.lanes import Vector, fill, fma, greater_bits, if_greater, load, spread, square_root, store
from synth.backends.cpu.sweep import BLOCK
from synth.backends.plans import STRIDE, TILE
from synth.base.arrays import Floats32

_SLIGHT = 4e-4  # of a peak: slopes this small, a step, can't hide more than a quarter of it between two samples


@inline
def run_block(
    table: Floats32, length: float, ends: Floats32, re: Vector, im: Vector, floor: Vector
) -> tuple[Vector, Vector]:
    """The signed peak and its time since the block's start, in the lanes where it is over the `floor`.

    `table` is the tile's `Oscillators.fine_steps` for steps of this `length`, and `re` and `im` its q. For steps of a
    sample or less, `ends` (BLOCK + 1, lane) has the ground's samples, and for longer ones each line's two ends.
    Each turning point is taken from a cubic through u and u'.
    """
    growth_re, growth_im = load(table, 0, TILE), load(table, 1, TILE)
    start_re, start_im = load(table, 2, TILE), load(table, 3, TILE)
    end_re, end_im = load(table, 4, TILE), load(table, 5, TILE)
    pole_re, pole_im = load(table, 6, TILE), load(table, 7, TILE)
    feed, slight = load(table, 10, TILE), -(floor * _SLIGHT) * (floor * _SLIGHT)
    rows, spacing, substeps = (2 * BLOCK // STRIDE, 2, 1) if length > 1 else (BLOCK, 1, int(1 / length + 0.5))

    slope = fma(pole_re, re, fma(-pole_im, im, feed * load(ends, 0, TILE)))
    peak, when, steps = re, fill(0, TILE), np.float32(0)
    for n in range(0, rows, spacing):
        a = load(ends, n, TILE)
        rise = (load(ends, n + 1, TILE) - a) * (1.0 if length > 1 else length)
        for _ in range(substeps):
            b = a + rise
            change_re = fma(-growth_im, im, fma(growth_re, re, fma(start_re, a, end_re * b)))
            change_im = fma(growth_im, re, fma(growth_re, im, fma(start_im, a, end_im * b)))
            before, slope_before = re, slope
            re, im, a = re + change_re, im + change_im, b
            slope = fma(pole_re, re, fma(-pole_im, im, feed * a))
            steps += np.float32(1)
            is_high = greater_bits(abs(re) + abs(slope), floor)
            if not is_high:
                continue
            value, time = re, fill(steps, TILE)
            if is_high & greater_bits(slight, slope_before * slope):
                cubic = fma(change_re, -2, slope_before + slope)
                square = change_re - slope_before - cubic
                # The one root in the step of the cubic's slope. Other lanes may get NaN, which fails the test for > 0.
                radical = square_root(fma(cubic * -3, slope_before, square * square))
                root = slope_before / (if_greater(slope_before, 0, radical, -radical) - square)
                turn = if_greater(root, 0, if_greater(1, root, root, 1), 1)
                top = fma(fma(fma(cubic, turn, square), turn, slope_before), turn, before)
                top = if_greater(slight, slope_before * slope, top, 0)  # as if its neighbours had not turned
                value = if_greater(abs(top), abs(re), top, re)
                time = if_greater(abs(top), abs(re), turn + (steps - np.float32(1)), steps)
            when = if_greater(abs(value), abs(peak), time, when)
            peak = if_greater(abs(value), abs(peak), value, peak)
    return peak, when * length


@helper
def ring_down(
    table: Floats32, length: float, re: Vector, im: Vector, peak: Vector, when: Vector, end: int, work: Floats32
) -> tuple[Vector, Vector]:
    """The peak and its time with the free vibration from the sample `end` on. Only its first turning point counts."""
    if not greater_bits(fma(re, re, im * im), peak * peak):
        return peak, when
    store(work, 0, re)
    store(work, 1, im)
    for i in range(TILE):
        state_re, state_im = float(work[0, i]), float(work[1, i])
        decay, frequency = float(table[6, i]), float(table[7, i])
        work[0, i] = 0
        if frequency > 0:
            angle = math.atan2(decay * state_re - frequency * state_im, decay * state_im + frequency * state_re)
            angle += math.pi if angle < 0 else 0
            work[0, i] = math.exp(decay * angle / frequency) * (state_re * math.cos(angle) - state_im * math.sin(angle))
            work[1, i] = end + angle * length / frequency
    value = load(work, 0, TILE)
    return if_greater(abs(value), abs(peak), value, peak), if_greater(abs(value), abs(peak), load(work, 1, TILE), when)


@inline
def fit_lines(motion: Floats32, first: int, ends: Floats32) -> None:
    """For each stride of the block from the sample `first` on, the ends of the line that is nearest to the ground.

    It has the same first two moments, so it moves a slow oscillator alike.
    """
    for stride in range(BLOCK // STRIDE):
        n = first + STRIDE * stride
        a0, a1, a3, a4 = (
            spread(motion, n, 0, TILE),
            spread(motion, n, 1, TILE),
            spread(motion, n, 3, TILE),
            spread(motion, n, 4, TILE),
        )
        mean = fma(a0 + a4, 1 / 8, (a1 + a3 + spread(motion, n, 2, TILE)) * (1 / 4))
        half_rise = fma(a4 - a0, 5 / 16, (a3 - a1) * (3 / 8))
        store(ends, 2 * stride, mean - half_rise)
        store(ends, 2 * stride + 1, mean + half_rise)
