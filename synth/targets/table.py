"""A target spectrum from the user's table."""

from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from synth.arrays import Floats
from synth.errors import InputError, suggest, warn
from synth.specs import parameter
from synth.tables import units
from synth.tables.curve import Curve, log_log
from synth.tables.table import Table
from synth.targets.target import Target

_LARGEST_UNLABELLED = 5.0  # g; above most design spectra, and below most of them in m/s2
_LARGEST = 1000.0
_LONGEST_UNLABELLED = 20.0  # s; a column that goes further is more likely in Hz


class TargetTable(Curve, Target):
    """A table of pseudo-acceleration against period or frequency."""

    name: ClassVar[str] = "table"
    axes: ClassVar[tuple[str, str]] = "periods", "psa"

    units: str | None = parameter(
        f"unit of the file's values: {', '.join(units.ACCELERATION_IN_G)}", default=None, exclude=True
    )
    axis: Literal["period", "frequency"] | None = parameter(
        "what the file's first column holds, in s or Hz", default=None, exclude=True
    )
    damping: float | None = parameter("damping ratio of the spectrum", default=None, gt=0, lt=1)
    component: Literal["horizontal", "vertical"] = parameter("direction", default="horizontal")
    interp: Literal["log", "linear"] = parameter("log-log or linear interpolation", default="log")
    periods: tuple[float, ...] = parameter("rising periods, in place of a file", unit="s", default=())
    psa: tuple[float, ...] = parameter("pseudo-acceleration at those periods", unit="g", default=())

    @classmethod
    def _convert(cls, table: Table, fields: dict[str, Any]) -> tuple[Floats, Floats]:
        if len(zeros := np.flatnonzero(table.y == 0)):
            raise table.error(zeros[0], "no motion has a spectral value of zero. Correct or delete the row.")
        return _periods(table, fields.get("axis")), _accelerations(table, fields.get("units"))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if min(self.psa) < 1e-12 or max(self.psa) > _LARGEST:
            raise InputError(f"values from {min(self.psa):g} to {max(self.psa):g} g are no spectrum. Check the unit.")
        return self

    @property
    def span(self) -> tuple[float, float]:
        return self.periods[0], self.periods[-1]

    @property
    def default_damping(self) -> float:
        return self.damping or super().default_damping

    @property
    def _wider_span(self) -> str:
        return ", or add rows to the table"

    def _psa(self, periods: Floats, damping: float) -> Floats:
        if damping != self.default_damping:
            if self.damping:
                raise InputError(f"{self} is not for damping {damping:g}. Use --damping {self.damping:g}.")
            warn(f"{self} states no damping, and is taken unchanged as a {100 * damping:g}% spectrum.")
        return log_log(periods, *self.points) if self.interp == "log" else np.interp(periods, *self.points)


def _periods(table: Table, axis: object) -> Floats:
    headed = units.axis_unit(table.x_heading)
    stated = {"period": "s", "frequency": "hz"}.get(str(axis).lower())
    if headed and stated and (headed in ("s", "ms")) != (stated == "s"):
        raise InputError(f"{table.path} is headed '{table.x_heading}', but axis={axis}. Correct one of them.")
    unit = headed or stated
    if unit is None:
        if table.x.max() > _LONGEST_UNLABELLED:
            raise InputError(
                f"{table.path}: the first column has no unit and reaches {table.x.max():g}. "
                f"Use table:path={table.path},axis=period or axis=frequency."
            )
        warn(f"{table.path}: the first column has no unit, and is taken as period in s.")
    if unit not in ("hz", "rad/s"):
        return table.x / (1000 if unit == "ms" else 1)
    if not table.x.all():
        raise table.error(int(table.x.argmin()), "a frequency of zero has no period. Delete the row.")
    return (1 if unit == "hz" else 2 * np.pi) / table.x


def _accelerations(table: Table, stated: object) -> Floats:
    headed = units.acceleration_unit(table.y_heading)
    unit = headed if stated is None else units.acceleration_unit(str(stated))
    if stated is not None and unit is None:
        raise InputError(f"units can't be '{stated}'. {suggest(stated, units.ACCELERATION_IN_G)}")
    if headed and headed != unit:
        raise InputError(f"{table.path} is headed '{table.y_heading}', but units={stated}. Correct one of them.")
    if unit is None:
        cure = f"Use table:path={table.path},units=UNIT with one of {', '.join(units.ACCELERATION_IN_G)}."
        if units.names_another_quantity(table.y_heading):
            raise InputError(f"{table.path}: '{table.y_heading}' does not look like an acceleration. If it is: {cure}")
        if table.y.max() > _LARGEST_UNLABELLED:
            raise table.error(int(table.y.argmax()), f"{table.y.max():g} has no unit and is implausible in g. {cure}")
        warn(f"{table.path}: the values have no unit, and are taken as g.")
    return table.y * units.ACCELERATION_IN_G[unit or "g"]
