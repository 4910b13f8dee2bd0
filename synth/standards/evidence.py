"""What the rules look at, computed afresh from the stored samples."""

from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np

from synth.base.arrays import Floats
from synth.errors import InputError
from synth.files.hdf5.ensemble import Ensemble
from synth.files.hdf5.verified import verified_records
from synth.measures.history import integral
from synth.measures.spectra import response_spectrum
from synth.recipes.defaults import vertical_target
from synth.standards.code import Finding
from synth.targets import Target


class Evidence:
    def __init__(self, ensemble: Ensemble, t1: float | None, target: Target | None) -> None:
        self.ensemble, self.dt, self.job = ensemble, ensemble.dt, ensemble.job
        self.t1, self.components = t1 or self.job.t1, ensemble.component
        horizontal = target or self.job.target
        if horizontal is None:
            raise InputError(f"{ensemble.path} has no target to check against. Add --target.")
        vertical = vertical_target(self.job) or horizontal
        if target and target.extrapolate and not vertical.extrapolate:  # No option reaches the file's own vertical.
            vertical = vertical.model_copy(update={"extrapolate": target.extrapolate})
        self.targets = [vertical if name == "V" else horizontal for name in self.components]

    def each_record(self, measure: Callable[[Floats], object]) -> Floats:
        """`measure` of each record's motions (component, time), without their padding, stacked."""
        return np.array([measure(record["acceleration"].astype(float)) for record in verified_records(self.ensemble)])

    def each_motion(self, measure: Callable[[Floats], object]) -> Floats:
        """Shape (record, component, ...)."""
        return self.each_record(lambda motions: [measure(motion) for motion in motions])

    def ratios(self, periods: Floats, damping: float = 0.05) -> Floats:
        """Spectrum over target, (record, component, period)."""
        wanted = np.array([target.spectrum(periods, damping) for target in self.targets])
        return self.each_record(lambda motions: response_spectrum(motions, self.dt, periods, damping)) / wanted

    def finding(
        self,
        clause: str,
        rule: str,
        values: Floats | float,
        low: float | None = None,
        high: float | None = None,
        unchecked: bool = False,
    ) -> Finding:
        """From one value, or values (record, ...). A first axis of 1 in a larger suite stands for its mean."""
        values = np.atleast_1d(values)
        worst = np.unravel_index(values.argmin() if high is None and low is not None else values.argmax(), values.shape)
        is_by_record = len(values) == len(self.ensemble) and values.ndim > 1
        record = self.ensemble.layout.records[int(worst[0])] if is_by_record else None
        return Finding(
            clause,
            rule,
            float(np.nan_to_num(values[worst], nan=np.inf if high else -np.inf)),
            low,
            high,
            record,
            unchecked,
        )

    def _pairs(self) -> list[tuple[int, int]]:
        each = self.job.components or 1
        return [(a, b) for a, b in combinations(range(len(self.components)), 2) if a // each == b // each]

    def correlations(self, clause: str, limit: float | None, unchecked: bool = False) -> Iterator[Finding]:
        """Between the components of a record, at no lag if there is a `limit`, and at any lag."""
        if not (pairs := self._pairs()):
            return

        def by_lag(motions: Floats) -> Floats:
            centred = motions - motions.mean(axis=1, keepdims=True)
            spectra = np.fft.rfft(
                centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-300), 2 * motions.shape[1]
            )
            lags = abs(np.fft.irfft([spectra[a] * spectra[b].conj() for a, b in pairs]))
            return np.array([lags[:, 0], lags.max(axis=1)])

        found = self.each_record(by_lag)
        if limit:
            yield self.finding(clause, "correlation between components", found[:, 0], high=limit, unchecked=unchecked)
        yield self.finding(
            clause, "no shifted copy: correlation at any lag (our limit)", found[:, 1], high=0.5, unchecked=unchecked
        )

    def drift(self, motion: Floats) -> float:
        velocity = integral(motion, self.dt)
        return max(
            float(abs(each[-1]) / max(abs(each).max(), 1e-300)) for each in (velocity, integral(velocity, self.dt))
        )
