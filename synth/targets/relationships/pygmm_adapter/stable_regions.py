"""Models for eastern North America that need corrections."""

import math
from typing import Any

import numpy as np

from synth.base.arrays import Floats
from synth.targets.relationships.pygmm_adapter.adapter import Adapter, Inputs, Limit

_LN_10 = math.log(10)


class Pzt11(Adapter):
    """Pezeshk, Zandieh and Tavakoli (2011). pygmm leaves its sigma in log10 units."""

    _BETWEEN_BASES = 0.45
    """At every magnitude and period, the sigma is under 0.38 in log10 units, and over 0.49 in ln units."""

    def _spectrum(self, inputs: Inputs) -> tuple[Floats, Floats]:
        ln_median, sigma = super()._spectrum(inputs)
        return ln_median, sigma * _LN_10 if sigma.max() < self._BETWEEN_BASES else sigma


class Tp05(Adapter):
    """Tavakoli and Pezeshk (2005). pygmm's c15 at 0.5 s has lost a digit: -0.173 for -0.1073."""

    def __init__(self, pygmm: Any, name: str) -> None:
        super().__init__(pygmm, name)
        coefficients = self._coefficients()
        coefficients["c_15"][coefficients["c_15"] == -0.173] = -0.1073
        self._model = self._variant(COEFF=coefficients)


class Ab06(Adapter):
    """Atkinson and Boore (2006), with the stress of Atkinson and Boore (2011), computed here from pygmm's tables.

    pygmm's own equations misscale the stress adjustment, drop b2 from 180 to 300 m/s, never choose the table for hard
    rock, and leave the sigma in log10 units.
    """

    more_limits = Limit("mag", 4, 8), Limit("dist_rup", 1, 1000), Limit("v_s30", low=180)
    _HARD_ROCK, _BOUNDARY_BC = 2000.0, 760.0  # m/s
    _SIGMA = 0.3 * _LN_10

    def _spectrum(self, inputs: Inputs) -> tuple[Floats, Floats]:
        mag, vs30 = inputs["mag"], inputs["v_s30"]
        ground = "rock" if vs30 >= self._HARD_ROCK else "bc"
        at_140_bar = self._ln_median(ground, mag, max(inputs["dist_rup"], 1.0))
        stress = self._stress_adjustment(mag)
        ln_median = at_140_bar + stress
        if ground == "bc":
            # The PGA that drives each period takes that period's adjustment, as in OpenQuake and the USGS's code.
            ln_median = ln_median + self._site_term(vs30, at_140_bar[0] + stress)
        return ln_median, np.full(len(ln_median), self._SIGMA)

    def _ln_median(self, ground: str, mag: float, dist: float) -> Floats:
        """In g, on hard rock or at the B/C boundary, for a stress of 140 bar: Eq. 5."""
        c = self._original.COEFF[ground][self._rows]
        near = max(math.log10(10 / dist), 0)
        middle = math.log10(min(dist, 70))
        far = max(math.log10(dist / 140), 0)
        size = c["c_1"] + c["c_2"] * mag + c["c_3"] * mag**2
        spreading = (
            (c["c_4"] + c["c_5"] * mag) * middle
            + (c["c_6"] + c["c_7"] * mag) * far
            + (c["c_8"] + c["c_9"] * mag) * near
        )
        return np.asarray(_LN_10 * (size + spreading + c["c_10"] * dist) - math.log(980.665))

    def _stress_adjustment(self, mag: float) -> Floats:
        """In ln units: Eq. 6 for each doubling of the stress, which falls with magnitude above M 5."""
        delta, m1, mh = self._interpolated(self._original.COEFF_SF, "delta", "m_1", "m_h")
        doublings = math.log2(10 ** (3.45 - 0.2 * max(mag, 5)) / 140)
        return np.asarray(_LN_10 * doublings * (0.05 + delta * np.clip((mag - m1) / (mh - m1), 0, 1)))

    def _site_term(self, vs30: float, ln_pga: Floats) -> Floats:
        """In ln units, given the PGA in g at the B/C boundary: Eqs. 7 and 8, in the final form of Boore and Atkinson
        (2008), where a cubic joins the weak shaking's constant to the strong shaking's slope."""
        linear, b1, b2 = self._interpolated(self._original.COEFF_SITE, "b_lin", "b_1", "b_2")
        knots = np.log([180, 300, self._BOUNDARY_BC])
        slope = b1 * np.interp(math.log(vs30), knots, [1, 0, 0]) + b2 * np.interp(math.log(vs30), knots, [0, 1, 0])
        weak, floor, strong, reference = np.log([0.03, 0.06, 0.09, 0.1])
        run, rise = strong - weak, strong - floor
        along = np.clip((ln_pga - weak) / run, 0, 1)
        cubic = floor + (3 * rise - run) * along**2 - (2 * rise - run) * along**3
        shaking = np.where(ln_pga > strong, ln_pga, cubic)
        return np.asarray(linear * math.log(vs30 / self._BOUNDARY_BC) + slope * (shaking - reference))

    def _interpolated(self, table: Any, *columns: str) -> list[Floats]:
        """Columns of a table with periods of its own, at the model's. A negative period is the PGV's."""
        rows = table[table["period"] >= 0]
        return [np.interp(self.periods, rows["period"], rows[column]) for column in columns]
