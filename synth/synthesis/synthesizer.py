"""Makes batches of finished records on one device."""

from dataclasses import dataclass

import numpy as np

from synth.arrays import GRAVITY, DeviceArray, Floats, Ints
from synth.backends.interface import Backend
from synth.synthesis import goal
from synth.synthesis.amplitudes import Amplitudes
from synth.synthesis.loop import Loop
from synth.synthesis.plan import Plan

REALISTIC_ATTEMPTS = 6
"""Draws that must also keep PGA, PGD and the spectrum between the periods in bounds."""
MOST_ATTEMPTS = 12
_ROUNDING = 1e-6  # float32 must not round a ratio into the band

Arrays = dict[str, DeviceArray]
"""Arrays by the name of their dataset in the file, with records along the first axis."""


@dataclass(frozen=True)
class MeanFit:
    """What all the records of a `--fit mean` job share. `synthesis.mean` explains it."""

    attempt: int
    unmatched: Floats  # (row,): the mean spectrum of that attempt's draws


class Synthesizer:
    """A plan's tables on one device. Make and use it inside `backend.active()`."""

    def __init__(self, plan: Plan, amplitudes: Amplitudes, backend: Backend) -> None:
        self.plan, self.backend, self._xp = plan, backend, backend.xp
        self._amplitudes, self._common_amplitudes = amplitudes, self._upload(amplitudes.of({}))
        self._shaper, self._bank = backend.shaper(plan.shaping), backend.bank(plan.rows)
        if not plan.is_matched:
            return
        assert plan.target is not None and plan.job.target and plan.job.band
        tools = backend, self._shaper, self._bank, backend.newton(plan.shaping, plan.rows, plan.sensitivity)
        self._loops = {realistic: Loop(plan, goal.goal(plan, realistic), *tools) for realistic in (True, False)}
        self._target = self._upload(plan.target)
        if (midpoints := plan.midpoints) is not None:
            self._between_bank = backend.bank(plan.oscillators(midpoints))
            # A reader who knows only the stored periods interpolates, and cuts the target's corners.
            targets = plan.job.target.spectrum(midpoints, plan.damping), np.sqrt(plan.target[1:] * plan.target[:-1])
            self._between_low = self._upload(np.maximum(*targets) * plan.job.band[0] * goal.LOWEST_BETWEEN)
            self._between_high = self._upload(np.minimum(*targets) * plan.job.band[1] * goal.HIGHEST_BETWEEN)

    def _upload(self, array: np.ndarray) -> DeviceArray:
        return self._xp.asarray(array.astype(np.float32))

    def draw(self, records: Ints, attempt: int) -> DeviceArray:
        """Unmatched Fourier coefficients, (record, bin)."""
        drawn = self._amplitudes.drawn(records)
        amplitudes = self._upload(self._amplitudes.of(drawn)) if drawn else self._common_amplitudes
        # Scatter in the amplitudes makes a sample Gaussian, but matching each record would only have to undo it.
        return self.backend.draw(self.plan.seed, records, attempt, amplitudes, self.plan.fit != "each")

    def spectra(self, coefficients: DeviceArray) -> DeviceArray:
        """Shape (record, row)."""
        return abs(self._bank.peaks(self._shaper.motions(coefficients))[0])

    def _is_realistic(self, attempt: int) -> bool:
        return attempt < REALISTIC_ATTEMPTS and self.plan.job.method != "rascal"

    def batch(self, span: range, fit: MeanFit | None = None) -> Arrays:
        """Records `span` of the job, with all that the file keeps of them. A mean is marked as matched on trust."""
        plan, records = self.plan, np.arange(span.start, span.stop)
        if plan.fit == "each":
            motions, passes, attempts = self._match_each(records)
        elif fit:
            start = self.draw(records, fit.attempt)
            shares = self.spectra(start) / self._upload(fit.unmatched)
            outcome = self._loops[self._is_realistic(fit.attempt)].run(start, shares)
            motions, passes, attempts = outcome.motions, outcome.passes, np.full(len(span), fit.attempt + 1)
        else:
            motions = self._shaper.motions(self.draw(records, 0))
        # Whatever the loop believed, what is reported comes from the samples as they will be stored.
        psa = abs(self._bank.peaks(motions)[0][:, 1:-1])
        arrays = {"record": records, "acceleration": motions[:, None], "psa": psa[:, None], **self._measures(motions)}
        arrays |= {f"parameters/{name}": values for name, values in self._amplitudes.drawn(records).items()}
        if plan.job.band:
            ratios = psa / self._target
            lowest, highest = ratios.min(axis=1), ratios.max(axis=1)
            inside = (lowest >= plan.job.band[0] * (1 + _ROUNDING)) & (highest <= plan.job.band[1] * (1 - _ROUNDING))
            arrays |= {
                "matched": np.ones(len(span), bool) if fit else inside,
                "matching/iterations": passes.astype(np.int32)[:, None],
                "matching/attempts": attempts.astype(np.int32)[:, None],
                "matching/lowest_ratio": lowest[:, None],
                "matching/highest_ratio": highest[:, None],
            }
        return arrays

    def _match_each(self, records: Ints) -> tuple[DeviceArray, Ints, Ints]:
        """Each record's best motion, and the passes and attempts spent on it."""
        plan, xp = self.plan, self._xp
        motions = xp.zeros((len(records), plan.samples), np.float32)
        misfit = np.full(len(records), np.inf)
        passes, attempts = np.zeros((2, len(records)), np.int64)
        waiting = np.arange(len(records))
        for attempt in range(MOST_ATTEMPTS):
            outcome = self._loops[self._is_realistic(attempt)].run(self.draw(records[waiting], attempt))
            accepted = outcome.misfit <= 1
            if self._is_realistic(attempt) and plan.midpoints is not None:
                between = abs(self._between_bank.peaks(outcome.motions)[0])
                excess = xp.maximum(self._between_low / between, between / self._between_high).max(axis=1)
                accepted &= self.backend.to_host(excess) <= 1
            kept = np.flatnonzero(accepted | (outcome.misfit <= misfit[waiting]))
            motions[xp.asarray(waiting[kept])] = outcome.motions[xp.asarray(kept)]
            misfit[waiting[kept]] = outcome.misfit[kept]
            passes[waiting] += outcome.passes
            attempts[waiting] += 1
            waiting = waiting[~accepted]
            if attempt + 1 >= REALISTIC_ATTEMPTS:
                waiting = waiting[misfit[waiting] > 1]
            if not len(waiting):
                break
        return motions, passes, attempts

    def _measures(self, motions: DeviceArray) -> Arrays:
        dt = self.plan.dt
        scales = {
            "pga": 1.0,
            "pgv": GRAVITY * dt,
            "pgd": GRAVITY * dt**2,
            "arias_intensity": np.pi * GRAVITY / 2 * dt,
            "duration_5_75": dt,
            "duration_5_95": dt,
        }
        rows = zip(scales.items(), self.backend.measures(motions), strict=True)
        return {f"measures/{name}": row[:, None] * scale for (name, scale), row in rows}
