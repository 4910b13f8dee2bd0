"""The unmatched Fourier coefficients of one channel."""

from functools import cached_property

import numpy as np

from synth.backends.interface import Backend
from synth.base.arrays import DeviceArray, Floats, Ints
from synth.synthesis.correlated import complex_product, lower_factor
from synth.synthesis.plan import Plan
from synth.synthesis.problem import coefficients_of


class Sampler:
    def __init__(self, plan: Plan, backend: Backend) -> None:
        self._plan, self._backend, self._xp = plan, backend, backend.xp
        self._common = self._xp.asarray(plan.amplitudes.of({}).astype(np.float32))
        self._is_plain = not (plan.job.stations or plan.psd.stages({}))

    def draw(self, records: Ints, attempt: int, upstream: list[DeviceArray]) -> tuple[DeviceArray, DeviceArray]:
        """Coefficients (record, bin), and their own noise, of which later stations take a part.

        `upstream` is the noise of the earlier stations.
        """
        plan, xp = self._plan, self._xp
        drawn = plan.amplitudes.drawn(records)
        amplitudes = xp.asarray(plan.amplitudes.of(drawn).astype(np.float32)) if drawn else self._common
        # Scatter in the amplitudes makes a sample Gaussian, but matching each record would only have to undo it.
        gaussian = plan.fit in ("none", "mean") or not self._is_plain
        sizes = amplitudes if self._is_plain else xp.ones_like(self._common)
        mixed = noise = self._backend.draw(plan.seed, records, attempt, sizes, gaussian, plan.stream)
        if self._is_plain:
            return noise, noise
        if plan.job.coherency:
            parts, delay = self._mixing
            mixed = complex_product(
                sum(part * each for part, each in zip(parts, [*upstream, noise], strict=True)), delay
            )
        if not plan.psd.stages({}):
            return mixed * amplitudes, noise
        rows = self._backend.to_host(mixed)
        evolved = [
            self._evolved(row, {key: values[at] for key, values in drawn.items()}) for at, row in enumerate(rows)
        ]
        return xp.asarray(np.array(evolved)), noise

    @cached_property
    def _mixing(self) -> tuple[DeviceArray, DeviceArray]:
        """This station's row of the coherency's factor, (station, bin), and its delay as a phase, (bin,)."""
        plan = self._plan
        assert plan.job.coherency
        places = np.array(plan.job.stations[: plan.station + 1])
        lagged = plan.job.coherency.lagged(abs(places[:, None] - places), plan.frequencies[:, None, None])
        row, delay = lower_factor(lagged)[:, -1].T, np.exp(-2j * np.pi * plan.frequencies * plan.delay)
        return self._xp.asarray(np.ascontiguousarray(row, np.float32)), self._xp.asarray(delay.astype(np.complex64))

    def _evolved(self, noise: np.ndarray, drawn: dict[str, Floats]) -> np.ndarray:
        """Blend the same noise through each stage's PSD. The change with time then lies in the phases, and so
        survives a match.
        """
        plan, length = self._plan, self._plan.shaping.carrier_length
        carriers = np.fft.irfft(plan.amplitudes.of(plan.psd.stages(drawn)) * noise * length / 2, length)
        place = np.interp(np.arange(length) * plan.dt, self._strong_phase, [0, len(carriers) - 1])
        weights = np.maximum(1 - abs(place - np.arange(len(carriers))[:, None]), 0)
        return coefficients_of((weights * carriers).sum(axis=0), plan.shaping)

    @cached_property
    def _strong_phase(self) -> Floats:
        return self._plan.envelope.times_of([0.05, 0.95]) + self._plan.delay
