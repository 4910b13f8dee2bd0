"""The matching loop. It changes Fourier amplitudes, and never a phase.

Only + - * / and comparisons touch a record's numbers here, so its bits don't depend on its place in a batch.
The constants were tuned for the fewest passes over several targets and dampings.
"""

from dataclasses import dataclass

import numpy as np

from synth.arrays import DeviceArray, Floats, Ints
from synth.backends.interface import Backend, Bank, Newton, Shaper
from synth.synthesis.goal import Goal
from synth.synthesis.plan import Plan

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
_CEILING_ROOM = 0.26  # half the notional band of a row with only an upper limit


@dataclass(frozen=True)
class Outcome:
    motions: DeviceArray  # (record, sample): each record's best pass, scaled so that it touches its lower limits
    misfit: Floats  # (record,): its largest value over its upper limit, so 1 or less is a match
    passes: Ints  # (record,)


class Loop:
    """Drives records towards one goal on one device."""

    def __init__(self, plan: Plan, goal: Goal, backend: Backend, shaper: Shaper, bank: Bank, newton: Newton) -> None:
        self._backend, self._xp, self._samples = backend, backend.xp, plan.samples
        self._shaper, self._bank, self._newton = shaper, bank, newton
        self._ratio_passes = MOST_PASSES if plan.job.method == "rascal" else 1
        two_sided, capped = goal.low > 0, np.isfinite(goal.high)
        high = np.where(capped, goal.high, 1e30)
        low = np.where(two_sided, goal.low, high * np.exp(-2 * _CEILING_ROOM))
        room = np.log(high / low) / 2
        self._low, self._high, self._centre = map(self._upload, (goal.low, high, low * np.exp(room)))
        self._slack, self._edge = self._upload(_SLACK * room), self._upload(_EDGE * room)
        self._least_deviation = self._upload(np.where(two_sided, -2, 0))
        self._content_ridge = self._upload(np.where(two_sided, _CONTENT_RIDGE, _UNUSED_RIDGE))
        places = np.interp(plan.frequencies, 1 / plan.periods[::-1], np.arange(len(plan.periods), 0, -1))
        self._rows_below, self._rows_above = (self._xp.asarray(f(places).astype(int)) for f in (np.floor, np.ceil))
        self._share_above = self._upload(places % 1)

    def _upload(self, array: np.ndarray) -> DeviceArray:
        return self._xp.asarray(array.astype(np.float32))

    def run(self, coefficients: DeviceArray, shares: DeviceArray | None = None) -> Outcome:
        """Change `coefficients` (record, bin) until each record is inside its limits, or stalls.

        `shares` (record, row) gives each record limits of its own, as multiples of the goal's.
        """
        xp, count = self._xp, len(coefficients)
        best = Outcome(xp.zeros((count, self._samples), np.float32), np.full(count, np.inf), np.zeros(count, np.int64))
        active, progressed = np.arange(count), np.zeros(count, np.int64)
        weights = xp.ones((count, len(self._low)), np.float32)
        shares = weights if shares is None else shares
        for done in range(MOST_PASSES + 1):
            motions = self._shaper.motions(coefficients)
            peaks, times = self._bank.peaks(motions)
            spectra = xp.maximum(abs(peaks) / shares, 1e-30)
            scale = (self._low / spectra).max(axis=1, keepdims=True)
            # The one copy to the host in a pass. NaN compares false, so a broken record stalls.
            misfit = self._backend.to_host((spectra * scale / self._high).max(axis=1))
            best.passes[active] = done
            progressed[active[misfit < _PROGRESS * best.misfit[active]]] = done
            if len(better := np.flatnonzero(misfit < best.misfit[active])):
                best.misfit[active[better]] = misfit[better]
                rows = xp.asarray(better)
                best.motions[xp.asarray(active[better])] = motions[rows] * scale[rows]
            going = np.flatnonzero((misfit > 1) & (done - progressed[active] < _PATIENCE))
            if not len(going) or done == MOST_PASSES:
                break
            if len(going) < len(active):
                active, rows = active[going], xp.asarray(going)
                coefficients, peaks, times, spectra, weights, shares = (
                    array[rows] for array in (coefficients, peaks, times, spectra, weights, shares)
                )
            if done < self._ratio_passes:
                self._backend.amplify(coefficients, self._ratios(spectra) - 1, _LARGEST_RATIO)
            else:
                errors, ridge, weights = self._demands(spectra, weights, done)
                change = self._newton.step(coefficients, times, 1 / peaks, errors, ridge)
                self._backend.amplify(coefficients, change, _LARGEST_GAIN)
        return best

    def _ratios(self, spectra: DeviceArray) -> DeviceArray:
        """RASCAL's update: target over spectrum at each bin's own period, and held beyond the ends."""
        ratios = self._centre / spectra
        below, above = (self._xp.take(ratios, rows, axis=1) for rows in (self._rows_below, self._rows_above))
        return below + self._share_above * (above - below)

    def _demands(self, spectra: DeviceArray, weights: DeviceArray, done: int) -> tuple[DeviceArray, ...]:
        """Each row's error and ridge for a Gauss-Newton step, and its new weight."""
        xp = self._xp
        ratios = spectra / self._centre
        # The overall scale is free, so only the shape counts. Whole numbers add up alike in any order.
        counts = (xp.minimum(ratios[:, 1:-1], 1e3) * 65536).astype(np.int64).sum(axis=1, keepdims=True)
        level = counts.astype(np.float32) / (65536 * (ratios.shape[1] - 2))
        deviation = xp.maximum(2 * (ratios - level) / (ratios + level), self._least_deviation)  # close to the log
        errors = xp.minimum(xp.maximum(deviation, -self._slack), self._slack) - deviation
        errors = xp.where(errors > 0, errors * _UPWARD, errors * _DOWNWARD)
        weights = xp.where(abs(deviation) > self._edge, weights * _WEIGHT_RISE, weights * _WEIGHT_FALL)
        weights = xp.minimum(xp.maximum(weights, 1), _HEAVIEST)
        ridge = xp.maximum(_RIDGE * _RIDGE_DECAY**done / weights, _LEAST_RIDGE)
        return errors, xp.where(errors == 0, ridge * self._content_ridge, ridge), weights
