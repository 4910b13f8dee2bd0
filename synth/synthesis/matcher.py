"""Draw and match one channel of some records, or a horizontal pair by its RotD."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from synth.backends.interface import Backend, Bank
from synth.base.arrays import DeviceArray, Floats, Ints
from synth.models.simulation import Simulation
from synth.standards.minimum_psd import averaged_psd
from synth.synthesis import goal
from synth.synthesis.loop import Loop, Outcome, Tools
from synth.synthesis.plan import Plan
from synth.synthesis.sampler import Sampler
from synth.synthesis.simulator import Simulator

REALISTIC_ATTEMPTS = 6
"""Draws that must also keep PGA, PGD and the spectrum between the periods in bounds."""
MOST_ATTEMPTS = 12
MOST_CORRELATION = 0.16
_CORRELATION_OF_A_START = {True: 0.04, False: 0.13}  # before a match, and with none
_MOST_MENDS = 6
_PULSE_LEEWAY = 0.2
_STANDING_OUT = 0.7  # of the target's largest pseudo-velocity; a weaker pulse doesn't set the PGV


@dataclass
class Made:
    """Each array has the records first. The first three then have the channel."""

    coefficients: DeviceArray
    motions: DeviceArray
    noise: DeviceArray
    passes: Ints
    attempts: Ints


class Matcher:
    """`beside` is the same station's earlier components, and `upstream` this component at the earlier stations."""

    def __init__(self, plans: list[Plan], backend: Backend) -> None:
        self.plans, self.tools = plans, Tools(plans[0], backend)
        self._plan, self._backend, self._xp = plans[0], backend, backend.xp
        self._samplers = [
            Simulator(plan, plan.psd, backend) if isinstance(plan.psd, Simulation) else Sampler(plan, backend)
            for plan in plans
        ]
        pulses = [np.zeros(plan.samples) if plan.pulse is None else plan.pulse for plan in plans]
        self._offset = None if plans[0].pulse is None else self.tools.upload(np.array(pulses))

    @cached_property
    def loops(self) -> dict[bool, Loop]:
        """With the limits on PGA and PGD, and without."""
        plan = self._plan
        assert plan.job.band
        low, high = (edge * plan.targets.ravel() for edge in plan.job.band)
        high = high / self._narrowing
        goals = {
            real: goal.goal_of(plan, low, high, *(plan.limits if real else (None, np.inf)), plan.rotd)
            for real in (True, False)
        }
        return {real: Loop(self.tools, aim, plan.job.method == "rascal", plan.rotd) for real, aim in goals.items()}

    @cached_property
    def _narrowing(self) -> float:
        """Records that stop at the band's edge share a bias, which a median would show. So a scatter aims at half."""
        low, high = self._plan.job.band or (1, 1)
        return float(np.sqrt(high / low)) if self._plan.fit == "scatter" else 1.0

    def draw(self, records: Ints, attempt: int, upstream: list[DeviceArray]) -> tuple[DeviceArray, DeviceArray]:
        """Coefficients and noise, each (record, channel, bin)."""
        drawn = [sampler.draw(records, attempt, [each[:, 0] for each in upstream]) for sampler in self._samplers]
        coefficients, noise = (
            self._xp.stack(each, axis=1) if len(each) > 1 else each[0][:, None] for each in zip(*drawn, strict=True)
        )
        return coefficients, noise

    def spectra(self, coefficients: DeviceArray) -> DeviceArray:
        """Shape (record, row)."""
        return abs(self.tools.peaks(self._motions(coefficients), self._plan.rotd)[0])

    def sample(self, records: Ints, beside: list[Made], upstream: list[Made]) -> Made:
        start, noise = self.draw(records, 0, [each.noise for each in upstream])
        start = self._decorrelated(start, [(each.coefficients, each.motions) for each in beside])
        return Made(start, self._motions(start), noise, *np.zeros((2, len(records)), np.int64))

    def match_mean(
        self, records: Ints, beside: list[Made], upstream: list[Made], attempt: int, unmatched: Floats
    ) -> Made:
        start, noise = self.draw(records, attempt, [each.noise for each in upstream])
        shares = self.spectra(start) / self.tools.upload(unmatched)
        outcome = self._solve(start, shares, [(each.coefficients, each.motions) for each in beside], attempt)
        return Made(outcome.coefficients, outcome.motions, noise, outcome.passes, np.full(len(records), attempt + 1))

    def match_each(self, records: Ints, beside: list[Made], upstream: list[Made], shares: DeviceArray = None) -> Made:
        """Each record's best draw."""
        xp, plan, shape = self._xp, self._plan, (len(records), len(self.plans))
        coefficients, noise = (xp.zeros((*shape, plan.shaping.bins), np.complex64) for _ in range(2))
        best = Made(
            coefficients, xp.zeros((*shape, plan.samples), np.float32), noise, *np.zeros((2, len(records)), np.int64)
        )
        misfit, waiting = np.full(len(records), np.inf), np.arange(len(records))
        for attempt in range(MOST_ATTEMPTS):
            rows = xp.asarray(waiting)
            start, noise = self.draw(records[waiting], attempt, [each.noise[rows] for each in upstream])
            others = [(each.coefficients[rows], each.motions[rows]) for each in beside]
            outcome = self._solve(start, None if shares is None else shares[rows], others, attempt)
            outcome.misfit[:] /= self._narrowing
            accepted = outcome.misfit <= 1
            if self._is_realistic(attempt) and shares is None:
                accepted &= self._looks_right(outcome.motions)
            kept = np.flatnonzero(accepted | (outcome.misfit <= misfit[waiting]))
            places, rows = xp.asarray(waiting[kept]), xp.asarray(kept)
            best.coefficients[places], best.motions[places] = outcome.coefficients[rows], outcome.motions[rows]
            best.noise[places], misfit[waiting[kept]] = noise[rows], outcome.misfit[kept]
            best.passes[waiting] += outcome.passes
            best.attempts[waiting] += 1
            waiting = waiting[~accepted]
            if attempt + 1 >= REALISTIC_ATTEMPTS:
                waiting = waiting[misfit[waiting] > 1]
            if not len(waiting):
                break
        if shares is not None:  # A drawn target is a median, so the record goes in the middle of its band.
            best.motions *= self.tools.upload(np.where(misfit < np.inf, misfit, 1) ** -0.5)[:, None, None]
        return best

    def _is_realistic(self, attempt: int) -> bool:
        return attempt < REALISTIC_ATTEMPTS and self._plan.job.method != "rascal"

    def _motions(self, coefficients: DeviceArray) -> DeviceArray:
        motions = self.tools.motions(coefficients)
        return motions if self._offset is None else motions + self._offset

    def _solve(
        self, start: DeviceArray, shares: DeviceArray, others: list[tuple[DeviceArray, DeviceArray]], attempt: int
    ) -> Outcome:
        """Run the loop. Mend the records that then break a rule of the suite, and run it on them again."""
        xp, loop = self._xp, self.loops[self._is_realistic(attempt)]
        outcome = loop.run(self._decorrelated(start, others), shares, self._offset)
        for mends in range(_MOST_MENDS + 1):
            gains = self._missing_power(outcome.motions)
            is_broken = self._correlates(outcome.motions, others) | (gains is not None and (gains > 1).any(axis=(1, 2)))
            if mends == _MOST_MENDS or not len(broken := np.flatnonzero(is_broken)):
                break
            rows = xp.asarray(broken)
            mended = (
                outcome.coefficients[rows]
                if gains is None
                else outcome.coefficients[rows] * self.tools.upload(gains[broken])
            )
            mended = self._decorrelated(mended, [(each[rows], motions[rows]) for each, motions in others])
            again = loop.run(mended, None if shares is None else shares[rows], self._offset, is_close=True)
            outcome.coefficients[rows], outcome.motions[rows] = again.coefficients, again.motions
            outcome.misfit[broken], outcome.passes[broken] = again.misfit, outcome.passes[broken] + again.passes
        outcome.misfit[is_broken] = np.maximum(outcome.misfit[is_broken], self._narrowing) + 1e-3
        return outcome

    def _missing_power(self, motions: DeviceArray) -> Floats | None:
        """Gains (record, channel, bin) that would lift motions to the code's minimum PSD. 1 where none is due."""
        plan, code = self._plan, self._plan.job.code
        minimum = code.minimum_psd(plan.aimed) if code and plan.aimed and plan.fit == "each" else None
        if minimum is None:
            return None
        gains = np.ones((*motions.shape[:2], plan.shaping.bins))
        on_host = self._backend.to_host(motions).reshape(-1, plan.samples)
        for row, motion in zip(gains.reshape(-1, plan.shaping.bins), on_host, strict=True):
            density = averaged_psd(motion.astype(float), plan.dt, minimum.frequencies)
            lack = minimum.fraction * minimum.density / np.maximum(density, 1e-300)
            if lack.max() > 0.995:
                # The PSD is an average over 20% to each side, so all of that must rise.
                widened = np.lib.stride_tricks.sliding_window_view(np.pad(lack, 6, "edge"), 13).max(axis=1)
                knots = [0.2, 0.24, *minimum.frequencies, 29, 32]
                due = np.interp(plan.frequencies, knots, [0, widened[0], *widened, widened[-1], 0])
                row[:] = np.sqrt(np.clip(1.2 * due, 1, 9))
        return gains

    def _correlation(self, first: DeviceArray, second: DeviceArray) -> tuple[DeviceArray, DeviceArray]:
        """Of motions (record, sample), which have no mean, and the first's size over the second's."""
        sizes = [self._xp.sqrt((each * each).sum(axis=1)) + 1e-30 for each in (first, second)]
        return (first * second).sum(axis=1) / (sizes[0] * sizes[1]), sizes[0] / sizes[1]

    def _correlates(self, motions: DeviceArray, others: list[tuple[DeviceArray, DeviceArray]]) -> np.ndarray:
        channels = [each[:, at] for each in (*(other for _, other in others), motions) for at in range(each.shape[1])]
        found = np.zeros(len(motions), bool)
        for first, second in combinations(range(len(channels)), 2):
            if second >= len(channels) - len(self.plans):
                found |= (
                    abs(self._backend.to_host(self._correlation(channels[first], channels[second])[0]))
                    > 0.99 * MOST_CORRELATION
                )
        return found

    def _decorrelated(self, coefficients: DeviceArray, others: list[tuple[DeviceArray, DeviceArray]]) -> DeviceArray:
        """Take out as much of each earlier component as brings the correlation with it down to a small limit."""
        if not others and len(self.plans) == 1:
            return coefficients
        xp, limit, coefficients = self._xp, _CORRELATION_OF_A_START[self._plan.is_matched], coefficients.copy()
        earlier = [(each[:, at], motions[:, at]) for each, motions in others for at in range(each.shape[1])]
        for at in range(len(self.plans)):
            for theirs, their_motions in earlier:
                correlation, size = self._correlation(self._motions(coefficients)[:, at], their_motions)
                coefficients[:, at] -= ((correlation - xp.minimum(xp.maximum(correlation, -limit), limit)) * size)[
                    :, None
                ] * theirs
            earlier.append((coefficients[:, at], self._motions(coefficients)[:, at]))
        return coefficients

    @cached_property
    def _between(self) -> tuple[Bank, DeviceArray, DeviceArray] | None:
        """A bank halfway between the periods, and its limits."""
        plan = self._plan
        if plan.midpoints is None or plan.rotd or not plan.job.band:
            return None
        # A reader who knows only the stored periods interpolates, and cuts the target's corners.
        targets = plan.targets_at(plan.midpoints).ravel(), np.sqrt(plan.targets[1:] * plan.targets[:-1]).ravel()
        low, high = (
            np.maximum(*targets) * plan.job.band[0] * goal.LOWEST_BETWEEN,
            np.minimum(*targets) * plan.job.band[1] * goal.HIGHEST_BETWEEN,
        )
        return self._backend.bank(plan.oscillators(plan.midpoints)), self.tools.upload(low), self.tools.upload(high)

    def _looks_right(self, motions: DeviceArray) -> np.ndarray:
        """Whether the spectrum holds between the periods, and a pulse is still there at its own size."""
        right = np.ones(len(motions), bool)
        if self._between:
            bank, low, high = self._between
            between = abs(bank.peaks(motions[:, 0])[0])
            right &= self._backend.to_host(self._xp.maximum(low / between, between / high).max(axis=1)) <= 1
        if self._plan.pulse is not None:
            velocities, own = (
                np.cumsum(self._backend.to_host(motions)[:, 0], axis=1, dtype=float),
                np.cumsum(self._plan.pulse),
            )
            right &= abs((velocities * own).sum(axis=1) / (own**2).sum() - 1) < _PULSE_LEEWAY
            plan, peak = self._plan, abs(own).max() * self._plan.dt
            if peak > _STANDING_OUT * (plan.own_targets(plan.periods)[:, 0] * plan.periods / (2 * np.pi)).max():
                right &= abs(velocities).max(axis=1) * plan.dt < (1 + _PULSE_LEEWAY) * peak
        return right
