"""The two ways to change Fourier amplitudes: RASCAL's ratio update (Silva and Lee 1987), and a Gauss-Newton step.

Only + - * / and comparisons touch a record's numbers, so its bits don't depend on its place in a batch.
"""

from typing import NamedTuple

import numpy as np

from synth.backends.workbench import Workbench
from synth.base.arrays import DeviceArray
from synth.synthesis.draft import Draft, as_rows
from synth.synthesis.goal import RowState
from synth.synthesis.jacobian import Jacobian
from synth.synthesis.shaping import carrier_frequencies
from synth.synthesis.tuning import Tuning
from synth.synthesis.view import Readings, View

_LARGEST_RATIO = 1e4


class _Interpolation(NamedTuple):
    """For each bin, the rows on either side of its period at the middle damping, and the weight of the second."""

    below: DeviceArray
    above: DeviceArray
    weight: DeviceArray


def ratio_step(view: View, draft: Draft, readings: Readings, state: RowState) -> None:
    """Multiply each amplitude in place by target over spectrum at its own period, held beyond the ends."""
    bench = draft.linear_map.bench
    ratios, bins = (
        2 * state.centre / (readings.extremes[0] + readings.extremes[1]),
        bench.once(_interpolation, view.jacobian),
    )
    below, above = bench.xp.take(ratios, bins.below, axis=1), bench.xp.take(ratios, bins.above, axis=1)
    change = below + bins.weight * (above - below) - 1
    bench.backend.amplify(as_rows(draft.coefficients), _for_each_channel(draft, change), _LARGEST_RATIO)


def newton_step(
    view: View,
    draft: Draft,
    motions: DeviceArray | None,
    readings: Readings,
    state: RowState,
    tuning: Tuning,
    done: int,
) -> None:
    """Multiply the amplitudes in place by 1 + J'y, where (J J' + D) y = errors. The gauges need the draft's `motions`.

    Each row stands for whichever of its two extremes is farther from the centre. After the rough steps, a draft with a
    basis has J'y times that added instead.
    """
    bench, jacobian = draft.linear_map.bench, view.jacobian
    xp, oscillators = bench.xp, len(jacobian.rows.oscillators)
    lowest, highest = ratios = readings.extremes / state.centre
    if draft.has_a_free_scale:  # Only the shape counts.
        level = _mean_of_each(xp.minimum(lowest + highest, 1e3)[:, jacobian.rows.span("spectrum")]) / 2
        lowest, highest = xp.where(state.is_scaled, ratios / level, ratios)
    is_high = xp.where(state.least_deviation < 0, (lowest * highest > 1) & (state.most_deviation > 0), True)
    errors, ridge = state.errors_and_ridge(xp, xp.where(is_high, highest, lowest), tuning, done)

    places = xp.where(is_high, readings.places[1], readings.places[0])
    peaks = readings.peaks.at(xp, places[:, :oscillators])
    detunings = bench.once(view.row_periods) / view.periods_at(bench, places[:, :oscillators])
    times, scales, cosines, series = peaks.times, 1 / peaks.signed, peaks.cosines, None
    if jacobian.gauges and motions is not None:
        ones = xp.ones((len(places), len(jacobian.gauges)), np.float32)
        times, scales, detunings = (xp.concatenate([array, ones], axis=1) for array in (times, scales, detunings))
        series = xp.stack([gauge.series(bench, motions, draft.landmarks) for gauge in jacobian.gauges], axis=1)
        if cosines is not None:
            is_own = places[:, None, oscillators:] == xp.arange(2)[:, None]
            cosines = xp.concatenate([cosines, is_own.astype(np.float32)], axis=2)
    if cosines is not None:  # Each channel makes its own part of the change, along the peak's direction.
        errors = as_rows(errors[:, None] * cosines)

    times, scales, ridge, detunings = (_for_each_channel(draft, array) for array in (times, scales, ridge, detunings))
    coefficients, newton = as_rows(draft.coefficients), draft.linear_map.newton(jacobian)
    rows = times, scales, errors, ridge, draft.shaping_of_each_row(), series, detunings
    if draft.basis is not None and done >= tuning.rough_steps:
        coefficients += draft.basis * newton.step(xp.zeros_like(coefficients) + draft.basis, *rows)
        return
    change = newton.step(coefficients if draft.freedom is None else coefficients * draft.freedom, *rows)
    bench.backend.amplify(
        coefficients, change if draft.freedom is None else change * draft.freedom, tuning.largest_gain
    )


def _interpolation(bench: Workbench, jacobian: Jacobian) -> _Interpolation:
    periods, dampings = jacobian.periods, jacobian.grid.dampings
    frequencies = carrier_frequencies(jacobian.samples, jacobian.grid.dt)
    places = np.interp(frequencies, 1 / periods[::-1], np.arange(len(periods))[::-1])
    first_row = jacobian.rows.span("spectrum").start + int(np.argsort(dampings)[len(dampings) // 2])
    below, above = (first_row + len(dampings) * rounded(places).astype(int) for rounded in (np.floor, np.ceil))
    return _Interpolation(bench.xp.asarray(below), bench.xp.asarray(above), bench.upload(places % 1))


def _mean_of_each(ratios: DeviceArray) -> DeviceArray:
    """Shape (record, 1). It adds whole numbers, which give the same sum in any order."""
    counts = (ratios * 65536).astype(np.int64).sum(axis=1, keepdims=True)
    return counts.astype(np.float32) / (65536 * ratios.shape[1])


def _for_each_channel(draft: Draft, array: DeviceArray) -> DeviceArray:
    width = draft.coefficients.shape[1]
    return draft.linear_map.bench.xp.repeat(array, width, axis=0) if width > 1 else array
