"""ASCE 7."""

from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from synth.arrays import Floats
from synth.errors import InputError, warn
from synth.resources import coefficients
from synth.specs import parameter
from synth.targets.target import Target, three_branch_spectrum


class Asce7(Target):
    """Two-period design spectrum of ASCE 7. For MCER, give SMS and SM1."""

    name: ClassVar[str] = "asce7"
    source: ClassVar[str] = "ASCE 7-16 and 7-22, chapter 11; the damping coefficient of chapter 17 is unchecked"

    sds: float = parameter("short-period spectral acceleration", unit="g", ge=1e-4, le=6)
    sd1: float = parameter("spectral acceleration at 1 s", unit="g", ge=1e-4, le=6)
    tl: float = parameter("long-period transition period, from the code's maps", unit="s", gt=0, le=100)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.tl < self.sd1 / self.sds:
            raise InputError(f"tl is {self.tl:g} s, but must be at least sd1/sds = {self.sd1 / self.sds:g} s.")
        return self

    @property
    def default_periods(self) -> tuple[float, float]:
        low, high = super().default_periods
        return low, min(max(self.tl, 4.0), high)

    def _psa(self, periods: Floats, damping: float) -> Floats:
        rows = coefficients("damping_divisors")
        divisor = float(np.interp(damping, [row["damping"] for row in rows], [row["b1"] for row in rows]))
        if damping != 0.05:
            warn(
                f"asce7 is a 5% spectrum. For {100 * damping:g}% it is divided by {divisor:.3g}, the damping "
                "coefficient of chapter 17 (unchecked), and keeps its PGA."
            )
        ts = self.sd1 / self.sds
        return three_branch_spectrum(periods, 0.4 * self.sds, self.sds / divisor, (0.2 * ts, ts, self.tl))
