"""Yielding oscillators, as `plans.Yielding` defines them. A lane a strength."""

from typing import Any

import numpy as np

from synth.backends.cpu.compiling import HAS_WIDE_REGISTERS, inline, kernel
from synth.backends.cpu.lanes import fill, fma, if_greater, larger, load, store
from synth.backends.plans import STRENGTHS_A_TASK, Yielding
from synth.base.arrays import DeviceArray, Floats32

_ZERO, _HALF, _ONE = np.float32(0), np.float32(0.5), np.float32(1)
_LANES, _PAIR = STRENGTHS_A_TASK, 2 * STRENGTHS_A_TASK


def yielding(motions: DeviceArray, plan: Yielding) -> Floats32:
    """See `backends.interface.Backend`."""
    results = np.empty(plan.shape, np.float32)
    laws = np.float32(plan.damping), np.float32(plan.hardening), plan.degrades
    work = np.empty((7, _PAIR), np.float32), np.empty((2, _PAIR), np.float32)
    _yielding(np.asarray(motions), plan.steps, plan.angles, plan.strengths, *laws, *work, results)
    return results


@kernel
def _yielding(
    motions: Floats32, steps: Any, angles: Floats32, strengths: Floats32, damping: Any, hardening: Any, degrades: bool,
    found: Floats32, lanes: Floats32, results: Floats32,
) -> None:  # fmt: skip
    has_energy, task = len(results) > 1, 0
    while task < len(steps):
        common = motions[steps[task, 0]], steps[task, 1], damping, hardening, found
        one = load(strengths, (task, 0), _LANES), angles[task], np.float32(steps[task, 2]), steps[task, 2]
        other, count = min(task + 1, len(steps) - 1), 1
        is_alike = other > task and steps[task, 0] == steps[other, 0] and steps[task, 1] == steps[other, 1]
        # Each call is the same loop. The plain law waits on its own last step, so a second task rides along for free.
        if degrades or has_energy:
            _run(common, one, degrades, has_energy)
        elif HAS_WIDE_REGISTERS and is_alike:
            count, tail = 2, max(steps[task, 2], steps[other, 2])
            for at in range(2):
                store(lanes, (0, at * _LANES), fill(angles[task + at], _LANES))
                store(lanes, (1, at * _LANES), fill(steps[task + at, 2], _LANES))
            two = load(strengths, (task, 0), _PAIR), load(lanes, 0, _PAIR), load(lanes, 1, _PAIR), tail
            _run(common, two, bool(0), bool(0))
        else:
            _run(common, one, bool(0), bool(0))
        for row, at in np.ndindex(len(results), count):
            store(results, (row, task + at, 0), load(found, (row, at * _LANES), _LANES))
        task += count


@inline
def _run(common: Any, own: Any, degrades: bool, has_energy: bool) -> None:
    (motion, substeps, damping, hardening, results), (strength, h, tails, tail) = common, own
    kept, push = (_ONE - damping * h) / (_ONE + damping * h), -h * h / (_ONE + damping * h)
    zero = strength * _ZERO
    limit, before, ground, counted = strength * (_ONE - hardening), motion[0], zero, zero
    x = z = f = v = peak = rising_from = falling_from = given = peak_given = peak_absolute = hysteretic = viscous = zero
    dx, highest, lowest = zero - _HALF * h * h * before, strength, -strength
    for n in range(1, len(motion) + tail):
        after = motion[n] if n < len(motion) else _ZERO
        slope = (after - before) * (_ONE / np.float32(substeps))
        for k in range(1, substeps + 1):
            a, trial = before + slope * np.float32(k), f + dx
            # The force is z + hardening x. Only z need wait for the last step, which sets the pace.
            onward = fma(dx, kept + push * hardening, fma(x, push * hardening, push * a))
            x, free = x + dx, fma(dx, _ONE - hardening, z)
            z = _smaller(larger(free, -limit), limit)
            force = fma(x, hardening, z)
            if degrades:
                up = fma(highest, hardening, limit) * (x - rising_from) / (highest - rising_from)
                down = fma(lowest, hardening, -limit) * (x - falling_from) / (lowest - falling_from)
                rising = if_greater(trial, zero, _smaller(force, up), trial)
                force = if_greater(dx, zero, rising, if_greater(trial, zero, trial, larger(force, down)))
                falling_from = if_greater(force, zero, x - force, falling_from)
                rising_from = if_greater(force, zero, rising_from, x - force)
                highest, lowest = larger(highest, x), _smaller(lowest, x)
                z = fma(x, -hardening, force)
            onward = fma(z, push, onward)
            if has_energy:
                move = (dx + onward) * _HALF
                v, ground = move * (_ONE / h), ground + h * (a - _HALF * slope)
                given, viscous = given - move * a, fma(v * move, damping + damping, viscous)
                slip = trial - force if degrades else free - z
                hysteretic = fma((f + force) * _HALF, slip, hysteretic)
                now = fma(move, _HALF * a, given)  # The sum is half a step ahead.
                peak_given = larger(peak_given, now)
                peak_absolute = larger(peak_absolute, fma(v + _HALF * ground, ground, now))
            f, dx, peak = force, onward, larger(peak, abs(x))
        before, counted = after, if_greater(zero + tails, n - len(motion), peak, counted)
    found = counted, given, peak_given, peak_absolute, hysteretic, viscous, (v * v + f * f) * _HALF
    for row in range(len(found)):
        store(results, row, found[row])


@inline
def _smaller(a: Any, b: Any) -> Any:
    return if_greater(b, a, a, b)
