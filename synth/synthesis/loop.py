"""The matching loop. It changes Fourier amplitudes, and never a phase.

Only + - * / and comparisons touch a record's numbers here, so its bits don't depend on its place in a batch.
The constants were tuned for the fewest passes over several targets and dampings.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from synth.backends.interface import Backend, Newton
from synth.backends.rows import Rows
from synth.base.arrays import DeviceArray, Floats, Ints
from synth.measures.rotation import governing_peaks
from synth.synthesis.goal import Goal
from synth.synthesis.problem import Problem

MOST_PASSES = 60
_PATIENCE = 8  # passes without progress that make a stall
_PROGRESS = 0.998
_SLACK, _EDGE = 0.38, 0.86  # shares of half the band: no error inside the first, more weight outside the second
_WEIGHT_RISE, _WEIGHT_FALL, _HEAVIEST = 1.65, 0.74, 80.0
_RIDGE, _RIDGE_DECAY, _LEAST_RIDGE = 0.03, 0.945, 2e-4
_CONTENT_RIDGE, _UNUSED_RIDGE = 1.5, 1e5
# A step falls short, because other peaks take over. That helps a spectrum to rise and hinders its fall.
_UPWARD, _DOWNWARD = 1.27, 1.12
_LARGEST_GAIN, _LARGEST_RATIO = 3.67, 1e4
_NO_LIMIT = 1e6  # g
_OFFSET_LEEWAY = 1.05
_CEILING_ROOM = 0.26  # half the notional band of a row with only an upper limit


@dataclass(frozen=True)
class Outcome:
    """Each record's best pass, scaled so that it touches its lower limits."""

    coefficients: DeviceArray  # (record, channel, bin)
    motions: DeviceArray  # (record, channel, sample)
    misfit: Floats  # (record,): its largest value over its upper limit, so 1 or less is a match
    passes: Ints  # (record,)


class Tools:
    """A problem's tables on one device."""

    def __init__(self, problem: Problem, backend: Backend) -> None:
        self.problem, self.backend = problem, backend
        self.shaper, self.bank = backend.shaper(problem.shaping), backend.bank(problem.rows)

    @cached_property
    def newton(self) -> Newton:
        return self.backend.newton(self.problem.shaping, Rows({"all": self.problem.rows}), self.problem.sensitivity)

    def upload(self, array: np.ndarray) -> DeviceArray:
        return self.backend.xp.asarray(np.ascontiguousarray(array, np.float32))

    def motions(self, coefficients: DeviceArray) -> DeviceArray:
        """Shape (..., sample), from (..., bin)."""
        return self.shaper.motions(_rows(coefficients)).reshape(*coefficients.shape[:-1], -1)

    def peaks(self, motions: DeviceArray, rotd: int | None) -> tuple[DeviceArray, ...]:
        """Peaks and times (record, row), and each channel's part in them (record, channel, row), or None for one."""
        if rotd:
            return governing_peaks(self.backend, self.bank, motions, rotd)
        return *self.bank.peaks(motions[:, 0]), None


class Loop:
    """Drives records towards one goal. A record is one channel, or with `rotd` (50 or 100) a horizontal pair."""

    def __init__(self, tools: Tools, goal: Goal, is_rascal: bool = False, rotd: int | None = None) -> None:
        self._tools, self._backend, self._xp, self._rotd = tools, tools.backend, tools.backend.xp, rotd
        self._is_rascal, self._upload, problem = is_rascal, tools.upload, tools.problem
        two_sided, capped = goal.low > 0, np.isfinite(goal.high)
        high = np.where(capped, goal.high, _NO_LIMIT)
        low = np.where(two_sided, goal.low, high * np.exp(-2 * _CEILING_ROOM))
        room = np.log(high / low) / 2
        self._low, self._high, self._centre = map(self._upload, (goal.low, high, low * np.exp(room)))
        self._slack, self._edge = self._upload(_SLACK * room), self._upload(_EDGE * room)
        self._least_deviation = self._upload(np.where(two_sided, -2, 0))
        self._content_ridge = self._upload(np.where(two_sided, _CONTENT_RIDGE, _UNUSED_RIDGE))
        places = np.interp(problem.frequencies, 1 / problem.periods[::-1], np.arange(len(problem.periods))[::-1])
        each = len(problem.dampings)
        middle = 1 + int(np.argsort(problem.dampings)[each // 2])
        self._rows_below, self._rows_above = (
            self._xp.asarray(middle + each * rounded(places).astype(int)) for rounded in (np.floor, np.ceil)
        )
        self._share_above = self._upload(places % 1)

    def run(
        self, start: DeviceArray, shares: DeviceArray = None, offset: DeviceArray = None, is_close: bool = False
    ) -> Outcome:
        """Change the coefficients `start` (record, channel, bin) until each record is inside its limits, or stalls.

        `shares` (record, row) gives each record limits of its own, as multiples of the goal's. `offset` (channel,
        sample) is added to every motion. A start that `is_close` needs no ratio pass.
        """
        xp, count, coefficients = self._xp, len(start), start.copy()
        best, scales = xp.zeros_like(start), xp.zeros((count, 1, 1), np.float32)
        least, passes = np.full(count, np.inf), np.zeros(count, np.int64)
        active, progressed = np.arange(count), np.zeros(count, np.int64)
        weights = xp.ones((count, len(self._low)), np.float32)
        shares = weights if shares is None else shares

        def motions_of(coefficients: DeviceArray) -> DeviceArray:
            return self._tools.motions(coefficients) if offset is None else self._tools.motions(coefficients) + offset

        for done in range(MOST_PASSES + 1):
            peaks, times, parts = self._tools.peaks(motions_of(coefficients), self._rotd)
            spectra = xp.maximum(abs(peaks) / shares, 1e-30)
            scale = (self._low / spectra).max(axis=1, keepdims=True)
            misfit = (spectra * scale / self._high).max(axis=1)
            if offset is not None:  # The final scale applies to the offset too, so it must be near 1.
                misfit = xp.maximum(misfit, xp.maximum(scale, 1 / scale)[:, 0] / _OFFSET_LEEWAY)
            # The one copy to the host in a pass. NaN compares false, so a broken record stalls.
            misfit = self._backend.to_host(misfit)
            passes[active] = done
            progressed[active[misfit < _PROGRESS * least[active]]] = done
            if len(better := np.flatnonzero(misfit < least[active])):
                least[active[better]] = misfit[better]
                rows, places = xp.asarray(better), xp.asarray(active[better])
                best[places], scales[places] = coefficients[rows], scale[rows][:, None]
            going = np.flatnonzero((misfit > 1) & (done - progressed[active] < _PATIENCE))
            if not len(going) or done == MOST_PASSES:
                break
            if len(going) < len(active):
                active, rows = active[going], xp.asarray(going)
                state = coefficients, peaks, times, parts, spectra, weights, shares
                coefficients, peaks, times, parts, spectra, weights, shares = (
                    None if array is None else array[rows] for array in state
                )
            if self._is_rascal or not (done or is_close):
                change, limit = self._for_each_channel(self._ratios(spectra) - 1), _LARGEST_RATIO
            else:
                errors, ridge, weights = self._demands(spectra, weights, done, is_scale_free=offset is None)
                # A pair's channels each make their own part of the change, and so move the peak along its direction.
                errors = errors if parts is None else _rows(errors[:, None] * parts)
                times, inverses, ridge = map(self._for_each_channel, (times, 1 / peaks, ridge))
                change, limit = (
                    self._tools.newton.step(_rows(coefficients), times, inverses, errors, ridge),
                    _LARGEST_GAIN,
                )
            self._backend.amplify(_rows(coefficients), change, limit)
        return Outcome(best * scales, motions_of(best) * scales, least, passes)

    def _for_each_channel(self, array: DeviceArray) -> DeviceArray:
        return self._xp.repeat(array, 2, axis=0) if self._rotd else array

    def _ratios(self, spectra: DeviceArray) -> DeviceArray:
        """RASCAL's update: target over spectrum at each bin's own period, and held beyond the ends."""
        ratios = self._centre / spectra
        below, above = (self._xp.take(ratios, rows, axis=1) for rows in (self._rows_below, self._rows_above))
        return below + self._share_above * (above - below)

    def _demands(
        self, spectra: DeviceArray, weights: DeviceArray, done: int, is_scale_free: bool
    ) -> tuple[DeviceArray, ...]:
        """Each row's error and ridge for a Gauss-Newton step, and its new weight."""
        xp = self._xp
        ratios = spectra / self._centre
        # The overall scale is free, so only the shape counts. Whole numbers add up alike in any order.
        counts = (xp.minimum(ratios[:, 1:-1], 1e3) * 65536).astype(np.int64).sum(axis=1, keepdims=True)
        level = counts.astype(np.float32) / (65536 * (ratios.shape[1] - 2)) if is_scale_free else 1
        deviation = xp.maximum(2 * (ratios - level) / (ratios + level), self._least_deviation)  # close to the log
        errors = xp.minimum(xp.maximum(deviation, -self._slack), self._slack) - deviation
        errors = xp.where(errors > 0, errors * _UPWARD, errors * _DOWNWARD)
        weights = xp.where(abs(deviation) > self._edge, weights * _WEIGHT_RISE, weights * _WEIGHT_FALL)
        weights = xp.minimum(xp.maximum(weights, 1), _HEAVIEST)
        ridge = xp.maximum(_RIDGE * _RIDGE_DECAY**done / weights, _LEAST_RIDGE)
        return errors, xp.where(errors == 0, ridge * self._content_ridge, ridge), weights


def _rows(array: DeviceArray) -> DeviceArray:
    """A view with one row for each channel of each record."""
    return array.reshape(-1, array.shape[-1])
