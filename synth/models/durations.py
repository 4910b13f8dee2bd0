"""An envelope from a scenario's predicted duration."""

import math
from statistics import NormalDist
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from synth.base.resources import coefficients, columns
from synth.base.scenario import SITE_VS30, Mechanism, site_of
from synth.base.specs import parameter
from synth.errors import InputError, warn
from synth.models.envelopes import StretchedJennings


class ScenarioEnvelope(StretchedJennings):
    """The default jennings shape, with a predicted duration from 5 to 95%. The three older relations give strong or
    bracketed shaking near the fault from the magnitude alone, and that is taken as the 5-95% duration."""

    name: ClassVar[str] = "scenario"
    source: ClassVar[str] = "Afshari and Stewart (2016); Mohraz and Sadek, Tables 2-5 to 2-7"

    mag: float = parameter("moment magnitude", ge=3, le=9.5)
    dist: float = parameter("distance to the rupture", unit="km", ge=0, le=1000)
    mechanism: Mechanism = parameter("style of faulting; oblique counts as unspecified", default="strike-slip")
    vs30: float = parameter(
        "shear-wave velocity of the top 30 m", unit="m/s", default=SITE_VS30["rock"], ge=50, le=4000
    )
    relation: Literal["afshari-stewart", "housner", "page", "chang-krinitzsky"] = parameter(
        "whose duration", default="afshari-stewart"
    )
    percentile: float = parameter("of the duration, for afshari-stewart", default=50.0, ge=1, le=99)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.relation != "afshari-stewart" and self.percentile != 50:
            raise InputError(f"relation {self.relation} has no scatter. Leave out percentile.")
        if self.relation == "afshari-stewart" and self.mag > 7.9:
            warn(
                f"the duration for mag={self.mag:g} is extrapolated from crustal earthquakes. Check it, "
                "or give --envelope."
            )
        return self

    @property
    def _wanted_duration(self) -> float:
        if self.relation == "afshari-stewart":
            median, sigma = self.afshari_stewart()
            return median * math.exp(sigma * NormalDist().inv_cdf(self.percentile / 100))
        ground = "-rock" if "rock" in site_of(self.vs30) else "-soil"
        table = columns("durations", relation=self.relation + ground * (self.relation == "chang-krinitzsky"))
        if not table["mag"][0] <= self.mag <= table["mag"][-1]:
            warn(f"relation {self.relation} spans mag {table['mag'][0]:g} to {table['mag'][-1]:g}: its end is used.")
        return float(np.interp(self.mag, table["mag"], table["duration"]))

    def afshari_stewart(self) -> tuple[float, float]:
        """The median 5-95% duration in s, with no basin term, and the sigma of its logarithm."""
        mag, dist = self.mag, self.dist
        (c,) = coefficients("afshari_stewart", mechanism=self.mechanism.replace("oblique", "unspecified"))
        stress = math.exp(c["b1"] + c["b2"] * (min(mag, c["m2"]) - 6) + c["b3"] * max(mag - c["m2"], 0))
        corner = 4.9e6 * 3.2 * (stress / 10 ** (1.5 * mag + 16.05)) ** (1 / 3)
        source = c["b0"] if mag <= c["m1"] else 1 / corner
        path = c["c1"] * min(dist, 10) + c["c2"] * min(max(dist - 10, 0), 40) + c["c3"] * max(dist - 50, 0)
        tau, phi = np.interp(mag, [6.5, 7], [c["tau1"], c["tau2"]]), np.interp(mag, [5.5, 5.75], [c["phi1"], c["phi2"]])
        return (source + path) * (min(self.vs30, 600) / c["vref"]) ** c["c4"], math.hypot(tau, phi)
