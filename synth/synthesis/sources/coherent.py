"""A support's motion, which takes part of its noise from the supports before it."""

from dataclasses import dataclass

import numpy as np

from synth.backends.workbench import Workbench
from synth.base.arrays import DeviceArray
from synth.models import Coherency
from synth.synthesis.cohort import Cohort
from synth.synthesis.correlated import complex_product, lower_factor
from synth.synthesis.sources.amplitudes import Amplitudes
from synth.synthesis.sources.drawn import Sampler
from synth.synthesis.sources.stationary import Stationary


@dataclass(frozen=True, eq=False)
class Coherent(Sampler):
    alone: Stationary
    """What the support would be with no others."""
    coherency: Coherency
    places: tuple[float, ...]
    """Of the supports up to this one, in m."""

    @property
    def amplitudes(self) -> Amplitudes:
        return self.alone.amplitudes

    def draw(self, cohort: Cohort, attempt: int) -> tuple[DeviceArray, DeviceArray]:
        noise = self.alone.white_noise(cohort, attempt)
        weights, delay = cohort.bench.once(self._mixing)
        mixed = cohort.bench.xp.zeros_like(noise)
        for weight, theirs in zip(weights, [*(made["noise"][:, 0] for made in cohort.upstream), noise], strict=True):
            mixed = mixed + weight * theirs
        return self.alone.filtered(cohort, complex_product(mixed, delay)), noise

    def _mixing(self, bench: Workbench) -> tuple[DeviceArray, DeviceArray]:
        """This support's row of the coherency's Cholesky factor, (support, bin), and its delay as a phase, (bin,)."""
        places, frequencies = np.array(self.places), self.carrier.frequencies
        lagged = self.coherency.lagged(abs(places[:, None] - places), frequencies[:, None, None])
        delay = np.exp(-2j * np.pi * frequencies * self.carrier.delay)
        return bench.upload(lower_factor(lagged)[:, -1].T), bench.xp.asarray(delay.astype(np.complex64))
