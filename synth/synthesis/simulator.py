"""The unmatched Fourier coefficients of one channel of a simulated source.

The whole motion is made first, as Boore (2003) does: an envelope applied after the filter would fill in the spectrum
below the corner frequency. The carrier is that motion over the plan's envelope.
"""

import numpy as np

from synth.backends import philox
from synth.backends.interface import Backend, Shaper
from synth.backends.plans import Shaping
from synth.base.arrays import DeviceArray, Floats, Ints
from synth.models.envelope import Envelope
from synth.models.simulation import Simulation
from synth.synthesis.correlated import complex_product
from synth.synthesis.plan import Plan

_NOISE_STREAMS = 256  # Channels of the random numbers' layout from here on serve the waves' noises.


class Simulator:
    def __init__(self, plan: Plan, source: Simulation, backend: Backend) -> None:
        self._plan, self._source, self._backend, xp = plan, source, backend, backend.xp
        waves, length = source.waves(plan.frequencies, plan.envelope), plan.shaping.carrier_length
        gains, floor = plan.amplitudes.gains_and_floor()
        self._spectra = [xp.asarray((wave.spectrum * 2 / (length * plan.dt)).astype(np.complex64)) for wave in waves]
        self._gains, self._floor, self._decay, self._ones = (
            xp.asarray(each.astype(np.float32))
            for each in (gains, floor, source.decay(plan.frequencies), np.ones_like(floor))
        )
        self._windows = [self._window(wave.window) if wave.window else None for wave in waves]
        envelope = plan.shaping.envelope[0]
        self._to_carrier = self._under(np.divide(1, envelope, out=np.zeros_like(envelope), where=envelope > 0))

    def _window(self, envelope: Envelope) -> Shaper:
        """Coefficients of size 1 give samples whose variance is length / 4, and `coefficients` scales by 2 / length."""
        window = envelope.amplitude(self._plan.times) * (self._plan.times <= envelope.end)
        return self._under(window * np.sqrt(self._plan.shaping.carrier_length / (window**2).sum()))

    def _under(self, envelope: Floats) -> Shaper:
        no_drift = np.empty((1, 0, len(envelope)))
        return self._backend.shaper(Shaping(envelope[None], no_drift, no_drift, self._plan.shaping.carrier_length))

    def draw(self, records: Ints, attempt: int, upstream: list[DeviceArray]) -> tuple[DeviceArray, DeviceArray]:
        """As `Sampler.draw`. A record's rupture ignores the attempt and the channel."""
        plan, backend, total = self._plan, self._backend, None
        words = philox.streams(plan.seed, philox.Purpose.RUPTURE, records)
        copies = self._source.copies(philox.uniforms(words, self._source.rupture_draws), plan.amplitudes.drawn(records))
        for at, (spectrum, window) in enumerate(zip(self._spectra, self._windows, strict=True)):
            if window:
                stream = plan.stream + _NOISE_STREAMS * (at + 1)
                noise = window.motions(backend.draw(plan.seed, records, attempt, self._ones, True, stream))
                spectrum = complex_product(window.coefficients(noise), spectrum)
            if copies:
                turns = copies[at].delays / (plan.shaping.carrier_length * plan.dt)
                arrivals = backend.delayed_sum(copies[at].weights, turns, copies[at].distances, self._decay)
                spectrum = complex_product(arrivals, spectrum)
            total = spectrum if total is None else total + spectrum
        coefficients = self._to_carrier.coefficients(self._to_carrier.motions(total))
        if plan.is_matched:
            filling = backend.draw(plan.seed, records, attempt, self._floor, False, plan.stream)
            coefficients = coefficients * self._gains + filling
        return coefficients, coefficients
