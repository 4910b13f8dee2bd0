"""Change Fourier amplitudes, and never a phase, until each row of J is inside its limits.

The first pass is RASCAL's ratio update (Silva and Lee 1987). Later ones are damped Gauss-Newton steps of the log
amplitudes. Only + - * / and comparisons touch a record's numbers, so its bits don't depend on its place in a batch.
"""

from dataclasses import dataclass, field, fields, replace
from typing import NamedTuple

import numpy as np

from synth.backends.workbench import Workbench
from synth.base.arrays import DeviceArray, Floats, Ints
from synth.synthesis.cohort import Cohort
from synth.synthesis.draft import Draft, Trial, as_rows
from synth.synthesis.jacobian import Jacobian
from synth.synthesis.rotd import Peaks
from synth.synthesis.shaping import carrier_frequencies
from synth.synthesis.tuning import Tuning

_NO_LIMIT = 1e6  # g
_LARGEST_RATIO = 1e4
_OFFSET_LEEWAY = 1.05  # The final scale applies to an offset too, so it must be near 1.


@dataclass(frozen=True)
class Goal:
    """Limits in g on each row of J, (record, row), or (1, row) for all. No limit is 0 or infinity."""

    low: Floats
    high: Floats
    target_scale: DeviceArray | None = None
    """(record, row): each record's own limits, as multiples of those."""

    def take(self, rows: Ints) -> "Goal":
        low, high = (limits if len(limits) == 1 else limits[rows] for limits in (self.low, self.high))
        return Goal(low, high, None if self.target_scale is None else self.target_scale[rows])


@dataclass
class _RowState:
    """What the passes need of each row, on the device. Each is (record, row), or (1, row) for all."""

    low: DeviceArray
    high: DeviceArray
    centre: DeviceArray
    slack: DeviceArray
    """A deviation of ln(peak) from the centre that counts as no error."""
    edge: DeviceArray
    """One beyond which the row gains weight."""
    least_deviation: DeviceArray
    idle_ridge: DeviceArray
    """The factor on the ridge of a row with no error."""
    target_scale: DeviceArray
    weights: DeviceArray

    def take(self, rows: DeviceArray) -> "_RowState":
        arrays = (getattr(self, field.name) for field in fields(self))
        return _RowState(*(array if len(array) == 1 else array[rows] for array in arrays))


class _Interpolation(NamedTuple):
    """For each bin, the rows on either side of its period at the middle damping, and the weight of the second."""

    below: DeviceArray
    above: DeviceArray
    weight: DeviceArray


@dataclass(frozen=True)
class Adjustment:
    is_precise: bool = True
    """Whether it takes Gauss-Newton steps. The ratio update alone can follow only the spectrum, and roughly."""
    tuning: Tuning = field(default_factory=Tuning)

    def run(self, cohort: Cohort, start: Draft, goal: Goal) -> Trial:
        """Adjust each record until it is inside its limits, or stalls."""
        bench, xp, tuning, count = cohort.bench, cohort.bench.xp, self.tuning, len(cohort)
        draft = Draft(start.coefficients.copy(), start.linear_map, None, start.offset, start.shapings)
        state = self._state_of(bench, goal)
        best, best_scale = xp.zeros_like(start.coefficients), xp.zeros((count, 1, 1), np.float32)
        least_misfit = np.full(count, np.inf)
        passes, last_progress = np.zeros((2, count), np.int64)
        active = np.arange(count)
        for done in range(tuning.most_passes + 1):
            peaks = cohort.peaks(draft.motions())
            spectra = xp.maximum(abs(peaks.signed) / state.target_scale, 1e-30)
            scale = (state.low / spectra).max(axis=1, keepdims=True)
            on_device = (spectra * scale / state.high).max(axis=1)
            if draft.offset is not None:
                on_device = xp.maximum(on_device, xp.maximum(scale, 1 / scale)[:, 0] / _OFFSET_LEEWAY)
            misfit = bench.to_host(on_device)  # The one copy in a pass. NaN compares false, so a broken record stalls.

            passes[active] = done
            last_progress[active[misfit < tuning.progress * least_misfit[active]]] = done
            if len(better := np.flatnonzero(misfit < least_misfit[active])):
                least_misfit[active[better]] = misfit[better]
                rows, places = xp.asarray(better), xp.asarray(active[better])
                best[places], best_scale[places] = draft.coefficients[rows], scale[rows][:, None]

            going = np.flatnonzero((misfit > 1) & (done - last_progress[active] < tuning.patience))
            if not len(going) or done == tuning.most_passes:
                break
            if len(going) < len(active):
                active, draft, rows = active[going], draft.take(going), xp.asarray(going)
                spectra, state = spectra[rows], state.take(rows)
                peaks = Peaks(
                    peaks.signed[rows], peaks.times[rows], None if peaks.cosines is None else peaks.cosines[rows]
                )

            if self.is_precise and (done or start.is_close):
                self._newton_step(cohort, draft, peaks, *self._errors_and_ridge(cohort, draft, spectra, state, done))
            else:
                _ratio_step(cohort, draft, state.centre / spectra)
        motions = start.with_coefficients(best).motions() * best_scale
        return Trial(replace(start, coefficients=best * best_scale, is_close=True), motions, least_misfit, passes)

    def _state_of(self, bench: Workbench, goal: Goal) -> _RowState:
        tuning, has_floor = self.tuning, goal.low > 0
        high = np.where(np.isfinite(goal.high), goal.high, _NO_LIMIT)
        notional_low = np.where(has_floor, goal.low, high * np.exp(-2 * tuning.ceiling_room))
        room = np.log(high / notional_low) / 2
        ones = bench.xp.ones((1, high.shape[1]), np.float32)
        return _RowState(
            low=bench.upload(goal.low),
            high=bench.upload(high),
            centre=bench.upload(notional_low * np.exp(room)),
            slack=bench.upload(tuning.slack * room),
            edge=bench.upload(tuning.edge * room),
            least_deviation=bench.upload(np.where(has_floor, -2, 0)),
            idle_ridge=bench.upload(np.where(has_floor, tuning.idle_ridge, tuning.unused_ridge)),
            target_scale=ones if goal.target_scale is None else goal.target_scale,
            weights=ones,
        )

    def _errors_and_ridge(
        self, cohort: Cohort, draft: Draft, spectra: DeviceArray, state: _RowState, done: int
    ) -> tuple[DeviceArray, DeviceArray]:
        """Each row's wanted change of ln(peak), and its part of D. A row that stays near its edge gains weight."""
        xp, tuning = cohort.bench.xp, self.tuning
        ratios = spectra / state.centre
        # With no offset the overall scale is free, so only the shape counts.
        level = (
            _mean_of_each(xp.minimum(ratios[:, cohort.jacobian.rows.span("spectrum")], 1e3))
            if draft.offset is None
            else 1
        )
        deviation = xp.maximum(2 * (ratios - level) / (ratios + level), state.least_deviation)  # close to the log

        errors = xp.minimum(xp.maximum(deviation, -state.slack), state.slack) - deviation
        errors = xp.where(errors > 0, errors * tuning.upward, errors * tuning.downward)

        is_near_the_edge = abs(deviation) > state.edge
        weights = xp.where(is_near_the_edge, state.weights * tuning.weight_rise, state.weights * tuning.weight_fall)
        state.weights = xp.minimum(xp.maximum(weights, 1), tuning.heaviest)
        ridge = xp.maximum(tuning.ridge * tuning.ridge_decay**done / state.weights, tuning.least_ridge)
        return errors, xp.where(errors == 0, ridge * state.idle_ridge, ridge)

    def _newton_step(self, cohort: Cohort, draft: Draft, peaks: Peaks, errors: DeviceArray, ridge: DeviceArray) -> None:
        """Multiply the amplitudes in place by 1 + J'y, where (J J' + D) y = errors."""
        if peaks.cosines is not None:  # Each channel makes its own part of the change, along the peak's direction.
            errors = as_rows(errors[:, None] * peaks.cosines)
        times, scales, ridge = (_for_each_channel(cohort, array) for array in (peaks.times, 1 / peaks.signed, ridge))
        coefficients, newton = as_rows(draft.coefficients), draft.linear_map.newton(cohort.jacobian)
        change = newton.step(coefficients, times, scales, errors, ridge, draft.shaping_of_each_row())
        cohort.bench.backend.amplify(coefficients, change, self.tuning.largest_gain)


def _ratio_step(cohort: Cohort, draft: Draft, ratios: DeviceArray) -> None:
    """Multiply each amplitude in place by target over spectrum at its own period, held beyond the ends."""
    xp, bins = cohort.bench.xp, cohort.bench.once(_interpolation, cohort.jacobian)
    below, above = xp.take(ratios, bins.below, axis=1), xp.take(ratios, bins.above, axis=1)
    change = below + bins.weight * (above - below) - 1
    cohort.bench.backend.amplify(as_rows(draft.coefficients), _for_each_channel(cohort, change), _LARGEST_RATIO)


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


def _for_each_channel(cohort: Cohort, array: DeviceArray) -> DeviceArray:
    width = len(cohort.group.channels)
    return cohort.bench.xp.repeat(array, width, axis=0) if width > 1 else array
