"""Yielding oscillators, as `plans.Yielding` defines them. A lane a strength."""

from typing import Any

import numpy as np

from synth.arrays import Floats32
from synth.backends.cpu.compiling import inline, kernel
from synth.backends.cpu.lanes import fill, fma, if_greater, larger, load, store
from synth.backends.plans import STRENGTHS_A_TASK, Yielding

_ZERO, _HALF, _ONE = np.float32(0), np.float32(0.5), np.float32(1)


def yielding(motions: Floats32, plan: Yielding) -> Floats32:
    """See `backends.interface.Backend`."""
    results = np.empty(plan.shape, np.float32)
    laws = np.float32(plan.damping), np.float32(plan.hardening), plan.degrades
    _yielding(motions, plan.steps, plan.angles, plan.strengths, *laws, results)
    return results


@kernel
def _yielding(
    motions: Floats32, steps: Any, angles: Floats32, strengths: Floats32, damping: Any, hardening: Any, degrades: bool,
    results: Floats32,
) -> None:  # fmt: skip
    has_energy = len(results) > 1
    for task in range(len(steps)):
        own = motions[steps[task, 0]], steps[task, 1], steps[task, 2], angles[task], strengths, damping, hardening
        # The second call is the same loop, compiled with the flags of the commonest case.
        if degrades or has_energy:
            _run(own, task, degrades, has_energy, results)
        else:
            _run(own, task, bool(0), bool(0), results)


@inline
def _run(own: Any, task: int, degrades: bool, has_energy: bool, results: Floats32) -> None:
    motion, substeps, tail, h, strengths, damping, hardening = own
    kept, push = (_ONE - damping * h) / (_ONE + damping * h), -h * h / (_ONE + damping * h)
    strength, zero = load(strengths, (task, 0), STRENGTHS_A_TASK), fill(_ZERO, STRENGTHS_A_TASK)
    limit, before, ground = strength * (_ONE - hardening), motion[0], _ZERO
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
        before = after
    found = peak, given, peak_given, peak_absolute, hysteretic, viscous, (v * v + f * f) * _HALF
    for row in range(len(results)):
        store(results, (row, task, 0), found[row])


@inline
def _smaller(a: Any, b: Any) -> Any:
    return if_greater(b, a, a, b)
