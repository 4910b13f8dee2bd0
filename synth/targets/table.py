"""A target spectrum from the user's table."""

import re
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from synth.base.arrays import Floats, Ints
from synth.base.specs import parameter
from synth.errors import InputError, muted_warnings, warn
from synth.files.headers.axes import is_frequency
from synth.files.headers.units import ACCELERATION_IN_G
from synth.files.tables import spectrum
from synth.files.tables.curve import Curve, log_log
from synth.files.tables.family import read_spectra
from synth.files.tables.table import Table
from synth.targets.damping import FixedDampingTarget, Rule
from synth.targets.family import Family, as_one_table
from synth.targets.relationships.relationship import between_periods
from synth.targets.target import Target

_LARGEST = 1000.0  # g
_LINEAR_BY_ITS_CODE = r"usgs|asce.?7.?22|aashto.?2023|multi.?period"


class TargetTable(Curve, Family, FixedDampingTarget):
    """A table of pseudo-acceleration against period or frequency, at one damping or several."""

    name: ClassVar[str] = "table"
    _from_arrays: ClassVar[str] = "synth.targets.TargetTable(periods=..., psa=...), in s and g"
    evidence: ClassVar[str] = "the user's own numbers; its readers are tested on real and invented files"
    listed_under: ClassVar[str] = "Your own"
    axes: ClassVar[tuple[str, str]] = "periods", "psa"

    units: str | None = parameter(
        f"unit of the file's values: {', '.join(ACCELERATION_IN_G)}", default=None, exclude=True
    )
    axis: Literal["period", "frequency"] | None = parameter(
        "what the file's first column holds, in s or Hz", default=None, exclude=True
    )
    damping: float | None = parameter(
        "damping ratio of the spectrum, or the default among several", default=None, gt=0, lt=1
    )
    component: Literal["horizontal", "vertical"] = parameter("direction", default="horizontal")
    interp: Literal["log", "linear"] = parameter(
        "interpolation; a USGS, ASCE 7-22 or AASHTO 2023 file makes it linear", default="log"
    )
    periods: tuple[float, ...] = parameter("rising periods, in place of a file", unit="s", default=())
    psa: tuple[float, ...] = parameter("pseudo-acceleration at those periods", unit="g", default=())
    sigma_ln: tuple[float, ...] = parameter("sigma at those periods; in a file, a column with this name", default=())
    other_dampings: tuple[float, ...] = parameter("further dampings; in a file, a column for each", default=())
    other_psa: tuple[tuple[float, ...], ...] = parameter("a list like psa for each of those", unit="g", default=())

    def as_vertical(self) -> None:
        """None: a table's `component` only says which spectrum it holds."""

    @classmethod
    def _from_file(cls, path: Path, fields: dict[str, Any]) -> dict[str, Any]:
        tables = read_spectra(path, fields.get("column"))
        if len(tables) == 1:
            return cls._from_table(tables[0], fields)
        return as_one_table(path, [cls._from_table(table, fields | {"damping": None}) for table in tables], fields)

    @classmethod
    def _from_table(cls, table: Table, fields: dict[str, Any]) -> dict[str, Any]:
        with muted_warnings():  # Converting the table gives them.
            axis = spectrum.axis(table, fields).value
        return super()._from_table(table.without_zero_tail(is_frequency(axis)), fields)

    @classmethod
    def _convert(cls, table: Table, fields: dict[str, Any]) -> tuple[Floats, Floats]:
        if len(zeros := np.flatnonzero(table.y == 0)):
            raise table.error(zeros[0], "no motion has a spectral value of zero. Correct or delete the row.")
        return spectrum.periods(table, fields), spectrum.accelerations(table, fields)

    @classmethod
    def _stated(cls, table: Table, fields: dict[str, Any], rows: Ints) -> dict[str, Any]:
        stated: dict[str, Any] = {"damping": spectrum.damping(table, fields)}
        if re.search(_LINEAR_BY_ITS_CODE, f"{table.preamble} {table.y_heading}", re.IGNORECASE):
            stated["interp"] = "linear"  # The code says so, and log-log would fall up to 7% below it.
        if "component" not in fields and spectrum.is_vertical(table):
            stated["component"] = "vertical"
        return stated | ({"sigma_ln": table.others["sigma_ln"][rows]} if "sigma_ln" in table.others else {})

    @model_validator(mode="after")
    def _check(self) -> Self:
        for psa in self.psa, *self.other_psa:
            if min(psa) < 1e-12 or max(psa) > _LARGEST:
                raise InputError(f"values from {min(psa):g} to {max(psa):g} g are no spectrum. Check the unit.")
        if self.sigma_ln and not (
            len(self.sigma_ln) == len(self.psa) and 0 <= min(self.sigma_ln) <= max(self.sigma_ln) < 3
        ):
            raise InputError("sigma_ln needs a value from 0 to 3 for each period.")
        return self

    @property
    def _span(self) -> tuple[float, float]:
        return self.periods[0], self.periods[-1]

    def _psa(self, periods: Floats, damping: float) -> Floats:
        if not self.other_dampings:
            return super()._psa(periods, damping)
        lowest, highest = min(self.tabulated_dampings), max(self.tabulated_dampings)
        if lowest <= damping <= highest:
            return self._between_dampings(periods, damping)
        if not self.damping_rule:
            raise InputError(
                f"{self} is for dampings from {lowest:g} to {highest:g}, not {damping:g}. Keep --damping within them, "
                "or add damping_rule=idriss, newmark-hall or rvt to the target."
            )
        return self._at_one_damping(lowest if damping < lowest else highest)._psa(periods, damping)

    def _default_rule(self, damping: float) -> Rule:
        if self.damping:
            raise InputError(
                f"{self} is for damping {self.damping:g}, not {damping:g}. "
                f"Use --damping {self.damping:g}, or add damping_rule=idriss, newmark-hall or rvt to the target."
            )
        warn(
            f"{self} states no damping, and is taken unchanged as a {100 * damping:g}% spectrum. If it is for 5%, "
            "add damping_rule=idriss."
        )
        return "none"

    def _sigma(self, periods: Floats) -> Floats | None:
        return between_periods(periods, self.points[0], np.array(self.sigma_ln)) if self.sigma_ln else None

    def _own_psa(self, periods: Floats) -> Floats:
        return log_log(periods, *self.points) if self.interp == "log" else np.interp(periods, *self.points)


def tabulated_periods(target: Target | None) -> Floats:
    """The periods in s of the rows of every table that a target is made from."""
    if isinstance(target, TargetTable):
        return np.array(target.periods)
    values = [value if isinstance(value, tuple) else (value,) for _, value in target or ()]
    parts = [tabulated_periods(part) for value in values for part in value if isinstance(part, Target)]
    return np.concatenate([np.empty(0), *parts])
