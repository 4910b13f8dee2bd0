"""Change Fourier amplitudes, and never a phase, until each row of J is inside its limits.

The first two steps see the spectrum roughly. The next ones see all of it, as cheaply as will steer them. The last word
is with the closest view, and most records need no step after it.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from synth.base.arrays import Bools, DeviceArray, Floats, Ints
from synth.synthesis.cohort import Cohort
from synth.synthesis.draft import Draft, Trial
from synth.synthesis.goal import Goal, RowState
from synth.synthesis.steps import newton_step, ratio_step
from synth.synthesis.tuning import Tuning
from synth.synthesis.view import Readings, View


@dataclass
class _Active:
    """The records that are still being adjusted through one view."""

    cohort: Cohort
    view: View
    places: Ints
    """Among all."""
    draft: Draft
    state: RowState
    references: DeviceArray
    motions: DeviceArray = field(init=False)
    readings: Readings = field(init=False)

    @classmethod
    def of(cls, cohort: Cohort, view: View, draft: Draft, goal: Goal, tuning: Tuning) -> "_Active":
        if draft.keeps_its_scale:
            tuning = replace(tuning, slack=tuning.follower_slack, edge=(1 + tuning.follower_slack) / 2)
        state = RowState.of(cohort.bench, goal, view.jacobian, tuning)
        references = view.scan.references(cohort.bench, cohort.group.channels.start, goal.target_scale)
        return cls(cohort, view, np.arange(len(cohort)), replace(draft, noise=None, drawn=None), state, references)

    def read(self) -> tuple[DeviceArray, Floats]:
        """Look at the drafts. Returns the factor that each should get, and its misfit, as `Trial` defines it."""
        bench, xp = self.cohort.bench, self.cohort.bench.xp
        self.motions = self.draft.motions()
        self.readings = self.view.read(
            bench, self.cohort.group.direction, self.motions, self.references, self.draft.landmarks
        )
        least, most, unscaled = self.state.scales(xp, self.readings.extremes)
        scale = xp.maximum(least, xp.minimum(most, 1)) if self.draft.keeps_its_scale else least
        misfit = xp.maximum(least / most, unscaled)
        if self.view.jacobian.gauges:  # A floor that it can't keep must not lift its spectrum out of the band.
            for_the_band = (self.state.low / self.readings.extremes[0])[:, self.view.jacobian.rows.span("spectrum")]
            scale = xp.where(misfit > 1, for_the_band.max(axis=1), scale)
        if self.draft.offset is not None:
            misfit = xp.maximum(misfit, xp.maximum(scale, 1 / scale) / self.draft.leeway)
        return scale, bench.to_host(misfit)  # The one copy in a pass. NaN compares false, so a broken record stalls.

    def keep(self, going: Ints) -> None:
        if len(going) == len(self.places):
            return
        rows = self.cohort.bench.xp.asarray(going)
        self.places, self.draft, self.state = self.places[going], self.draft.take(going), self.state.take(rows)
        self.readings = self.readings.take(rows)
        if len(self.references) > 1:
            self.references = self.references[rows]
        if self.view.jacobian.gauges:
            self.motions = self.motions[rows]


@dataclass(frozen=True)
class Adjustment:
    is_precise: bool = True
    """Whether it takes Gauss-Newton steps. The ratio update alone can follow only the spectrum, and roughly."""
    tuning: Tuning = field(default_factory=Tuning)

    def run(self, cohort: Cohort, start: Draft, goal: Goal) -> Trial:
        """Adjust each record until it is inside its limits, or stalls."""
        rough, *views = cohort.views
        draft, passes = start.with_coefficients(start.coefficients.copy()), np.zeros(len(cohort), np.int64)
        if not start.is_close:
            self._approach(cohort, rough, draft, goal, passes)
        has_stalled, done = np.zeros(len(cohort), bool), self.tuning.rough_steps
        for view in views:
            trial = self._converge(cohort, view, draft, goal, has_stalled, done)
            draft, has_stalled, done = trial.draft, ~(trial.misfit <= self.tuning.hopeless), self.tuning.usual_passes
            passes += trial.passes
        return replace(trial, passes=passes)

    def _approach(self, cohort: Cohort, view: View, draft: Draft, goal: Goal, passes: Ints) -> None:
        """Take the first steps in place, unless a record is inside its limits already, and count them in `passes`."""
        active = _Active.of(cohort, view, draft, goal, self.tuning)
        for done in range(self.tuning.rough_steps):
            if not len(going := np.flatnonzero(active.read()[1] > 1)):
                return
            active.keep(going)
            self._step(active, done)
            passes[active.places] += 1
            if len(active.places) < len(cohort):
                draft.coefficients[active.places] = active.draft.coefficients

    def _converge(self, cohort: Cohort, view: View, start: Draft, goal: Goal, has_stalled: Bools, before: int) -> Trial:
        """Each record's best pass. Those that have stalled are only looked at. It changes `start` in place."""
        bench, xp, tuning, count = cohort.bench, cohort.bench.xp, self.tuning, len(cohort)
        active = _Active.of(cohort, view, start, goal, tuning)
        least_misfit, (passes, last_progress) = np.full(count, np.inf), np.zeros((2, count), np.int64)
        best = {
            "coefficients": xp.zeros_like(start.coefficients),
            "motions": xp.zeros((*start.coefficients.shape[:2], view.jacobian.samples), np.float32),
            "scale": xp.ones(count, np.float32),
            "ratios": xp.zeros((count, 2), np.float32),
            "periods": xp.zeros((count, 2), np.float32),
        }
        for done in range(tuning.most_passes + 1):
            (scale, misfit), places = active.read(), active.places
            passes[places] = done
            last_progress[places[misfit < tuning.progress * least_misfit[places]]] = done
            if len(better := np.flatnonzero(misfit < least_misfit[places])):
                least_misfit[places[better]] = misfit[better]
                rows, theirs = xp.asarray(better), xp.asarray(places[better])
                best["coefficients"][theirs], best["scale"][theirs] = active.draft.coefficients[rows], scale[rows]
                if view.scan.is_final:
                    ratios, periods = view.range_of(bench, active.readings)
                    best["motions"][theirs] = active.motions[rows]
                    best["ratios"][theirs], best["periods"][theirs] = ratios[rows], periods[rows]

            is_going = (misfit > 1) & (done - last_progress[places] < tuning.patience) & ~has_stalled[places]
            if not is_going.any() or done == tuning.most_passes:
                break
            active.keep(np.flatnonzero(is_going))
            self._step(active, before + done)
        draft = replace(start, coefficients=best["coefficients"], is_close=True)
        trial = Trial(draft, best["motions"], least_misfit, passes, best["ratios"], best["periods"])
        return trial.scaled(best["scale"]) if view.scan.is_final else trial

    def _step(self, active: _Active, done: int) -> None:
        if self.is_precise and done:
            newton_step(active.view, active.draft, active.motions, active.readings, active.state, self.tuning, done)
        else:
            ratio_step(active.view, active.draft, active.readings, active.state)
