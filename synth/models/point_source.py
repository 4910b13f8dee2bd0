"""Brune's source, with its path and site, and the peaks that random vibration theory expects of it."""

import math
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from synth.base.arrays import GRAVITY, Floats
from synth.base.resources import columns
from synth.base.specs import Validated, parameter
from synth.errors import InputError, warn
from synth.files.tables.curve import log_log

MEAN_PATTERN = 0.55 / math.sqrt(2)  # of S waves, and one horizontal's share of it
_RADIATION = 2 * MEAN_PATTERN  # at the free surface
_FREQUENCIES = np.geomspace(2e-3, 500, 12_000)  # Hz; close enough to resolve a resonance at 0.1% damping


def moment_of(mag: float) -> float:
    """In N m."""
    return float(10 ** (1.5 * mag + 9.05))


class Seismology(Validated):
    """The spectrum of Boore (2003), with the defaults of his SMSIM for western North America."""

    mag: float = parameter("moment magnitude", ge=2, le=9.5)
    stress_drop_bar: float = parameter("stress drop; 10 bar are 1 MPa", unit="bar", default=100.0, ge=1, le=2000)
    q: float = parameter("quality factor of the path at 1 Hz", default=180.0, ge=20, le=10_000)
    q_exponent: float = parameter("power of frequency in Q", default=0.45, ge=0, le=1)
    kappa: float = parameter("decay of high frequencies under the site", unit="s", default=0.035, ge=0, le=0.3)
    fmax: float = parameter("corner of a further high cut", unit="Hz", default=100.0, ge=1, le=1000)
    crossover: float = parameter("where spreading turns from 1/R to 1/sqrt(R)", unit="km", default=40.0, ge=1)
    path_duration: float = parameter("duration that the path adds", unit="s/km", default=0.05, ge=0, le=1)
    vs: float = parameter("shear-wave velocity at the source", unit="m/s", default=3500.0, ge=1000, le=6000)
    rock_density: float = parameter("at the source", unit="kg/m3", default=2720.0, ge=1500, le=4000)
    amplification: Literal["rock", "none"] = parameter("by the crust; rock has a vs30 of 760 m/s", default="rock")
    site_frequencies: tuple[float, ...] = parameter("rising, for your own amplification", unit="Hz", default=())
    site_factors: tuple[float, ...] = parameter("at those frequencies, in place of the crust's", default=())

    @model_validator(mode="after")
    def _check_amplification(self) -> Self:
        frequencies, factors = self.site_frequencies, self.site_factors
        is_curve = len(frequencies) == len(factors) > 1 and (np.diff([0, *frequencies]) > 0).all() and min(factors) > 0
        if (frequencies or factors) and not is_curve:
            raise InputError("site_frequencies must rise, and have as many positive site_factors: 0.1+1+10, 1+1.5+2.")
        return self

    @property
    def corner_frequency(self) -> float:
        """The frequency at which the source's spectrum levels off, in Hz."""
        return self._corner(self.mag, self.stress_drop_bar)

    def _corner(self, mag: float, stress_drop_bar: float) -> float:
        return float(0.49 * self.vs * (1e5 * stress_drop_bar / moment_of(mag)) ** (1 / 3))

    def _spreading(self, dist: Floats | float) -> Floats:
        """Per km."""
        return np.asarray(np.maximum(1 / dist, 1 / np.sqrt(dist * self.crossover)))

    def _decay(self, frequencies: Floats) -> Floats:
        """Of the amplitude's logarithm, per km."""
        return np.asarray(1000 * np.pi * frequencies ** (1 - self.q_exponent) / (self.q * self.vs))

    def _displacement_spectrum(self, frequencies: Floats, dist: float) -> Floats:
        """In m s, `dist` km away."""
        crust = columns("crustal_amplification")
        own = np.array(self.site_frequencies), np.array(self.site_factors)
        known = own if self.site_factors else (crust["frequency"], crust["factor"])
        site = log_log(frequencies, *known) if self.site_factors or self.amplification == "rock" else 1
        source = _RADIATION * moment_of(self.mag) / (4 * np.pi * self.rock_density * self.vs**3 * 1000)
        losses = np.exp(-self._decay(frequencies) * dist - np.pi * self.kappa * frequencies)
        cuts = (1 + (frequencies / self.corner_frequency) ** 2) * np.sqrt(1 + (frequencies / self.fmax) ** 8)
        return np.asarray(source * self._spreading(dist) * losses * site / cuts)

    def _amplitude(self, frequencies: Floats, dist: float) -> Floats:
        return (2 * np.pi * frequencies) ** 2 * self._displacement_spectrum(frequencies, dist) / GRAVITY

    def _causal_spectrum(self, frequencies: Floats, dist: float) -> np.ndarray:
        """`_amplitude` at its minimum phase, so that nothing comes early. `frequencies` are a transform's bins."""
        sizes = self._displacement_spectrum(np.append(frequencies, frequencies[-1] + frequencies[1]), dist)
        cepstrum = np.fft.irfft(np.log(np.maximum(sizes, 1e-20 * sizes.max())))
        cepstrum[1 : len(frequencies)] *= 2
        cepstrum[len(frequencies) + 1 :] = 0
        return np.asarray(-((2 * np.pi * frequencies) ** 2) * np.exp(np.fft.rfft(cepstrum)[:-1]) / GRAVITY)


class PointSource(Seismology):
    dist: float = parameter("distance to the source itself, not to its epicentre", unit="km", ge=1, le=1000)

    @model_validator(mode="after")
    def _check_distance(self) -> Self:
        if self.dist < (radius := 0.372 * self.vs / self.corner_frequency / 1000):
            warn(
                f"dist={self.dist:g} is inside the source's radius of {radius:.3g} km, where a point source is too "
                "strong. --psd fault spreads it out."
            )
        return self

    @property
    def duration(self) -> float:
        """The duration of the shaking in s: that of the source, and that which the path adds."""
        return 1 / self.corner_frequency + self.path_duration * self.dist

    def fourier_amplitude(self, frequencies: ArrayLike) -> Floats:
        """Compute the Fourier amplitude of one horizontal acceleration at the site, before any `scale`.

        Parameters
        ----------
        frequencies : array_like
            In Hz, with the shape (frequency,).

        Returns
        -------
        numpy.ndarray
            In g s, with the shape of `frequencies`.

        Examples
        --------
        Far below the corner frequency, the amplitude grows as the square of the frequency.

        >>> import synth
        >>> low, high = synth.targets.BruneSpectrum(mag=4, dist=10).fourier_amplitude([0.01, 0.02])
        >>> print(round(high / low))
        4
        """
        return self._amplitude(np.asarray(frequencies, float), self.dist)

    @property
    def expected_pga(self) -> float:
        """The peak ground acceleration that random vibration theory expects, in g, before any `scale`."""
        return float(self._expected_peaks(np.ones((1, 1)), self.duration)[0])

    @property
    def expected_pgv(self) -> float:
        """The peak ground velocity that random vibration theory expects, in m/s, before any `scale`."""
        return float(self._expected_peaks((GRAVITY / (2 * np.pi * _FREQUENCIES[None])) ** 2, self.duration)[0])

    def _expected_psa(self, periods: Floats, damping: float) -> Floats:
        """In g, with the RMS duration of Boore and Joyner (1984)."""
        tuning, cycles = _FREQUENCIES * periods[:, None], (self.duration / periods) ** 3
        ringing = periods / (2 * np.pi * damping) * cycles / (cycles + 1 / 3)
        return self._expected_peaks(1 / ((1 - tuning**2) ** 2 + (2 * damping * tuning) ** 2), self.duration + ringing)

    def _expected_peaks(self, squared_gains: Floats, rms_durations: Floats | float) -> Floats:
        """Through filters (filter, frequency). Cartwright and Longuet-Higgins (1956), as Boore (2003) writes it."""
        power = squared_gains * (2 * self.fourier_amplitude(_FREQUENCIES) ** 2 * np.gradient(_FREQUENCIES))
        m0, m2, m4 = ((power * _FREQUENCIES**order).sum(axis=1, keepdims=True) for order in (0, 2, 4))
        extrema, bandwidth = np.maximum(2 * np.sqrt(m4 / m2) * self.duration, 2), m2 / np.sqrt(m0 * m4)
        z = np.linspace(0, 6, 300)
        factors = math.sqrt(2) * np.trapezoid(1 - (1 - bandwidth * np.exp(-(z**2))) ** extrema, z)
        return np.asarray(factors * np.sqrt(m0[:, 0] / rms_durations))
