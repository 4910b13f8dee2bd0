"""A PSD from the user's table."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from synth.base.arrays import Floats
from synth.base.specs import parameter
from synth.errors import InputError, warn
from synth.files.tables import units
from synth.files.tables.curve import Curve, log_log
from synth.files.tables.table import Table
from synth.models.psd import Psd, Setting


class PsdTable(Curve, Psd):
    """A table of one-sided density against frequency: log-log between its rows, and zero outside."""

    name: ClassVar[str] = "table"
    axes: ClassVar[tuple[str, str]] = "frequencies", "densities"
    has_level: ClassVar[bool] = True

    units: str | None = parameter(
        "acceleration unit whose square, per Hz, the file holds: g, m/s2, cm/s2, ...", default=None, exclude=True
    )
    frequencies: tuple[float, ...] = parameter("rising frequencies, in place of a file", unit="Hz", default=())
    densities: tuple[float, ...] = parameter("density at those frequencies", unit="g2/Hz", default=())

    @classmethod
    def _convert(cls, table: Table, fields: dict[str, Any]) -> tuple[Floats, Floats]:
        axis = units.axis_unit(table.x_heading)
        if axis not in (None, "hz"):
            raise InputError(f"{table.path} is headed '{table.x_heading}'. A PSD needs frequency in Hz: convert it.")
        if axis is None:
            warn(f"{table.path}: the first column has no unit, and is taken as frequency in Hz.")
        heading = unicodedata.normalize("NFKC", table.y_heading).lower()
        headed = units.acceleration_unit(heading) if re.search(r"2\s*(/|_per_|_| per )\s*hz", heading) else None
        unit = units.acceleration_unit(str(fields["units"])) if fields.get("units") else headed
        names_a_unit = fields.get("units") or re.search(r"[/^]", heading)
        if (unit is None and names_a_unit) or (headed and headed != unit):
            raise InputError(
                f"{table.path}: the unit of '{table.y_heading}' is unclear. For a one-sided density per Hz, use "
                f"table:path={table.path},units=UNIT with one of {', '.join(units.ACCELERATION_IN_G)}."
            )
        if unit is None:
            warn(f"{table.path}: the values have no unit, and are taken as one-sided g2/Hz.")
        return table.x, table.y * units.ACCELERATION_IN_G[unit or "g"] ** 2

    def density(
        self, frequencies: Floats, setting: Setting | None = None, drawn: Mapping[str, Floats] | None = None
    ) -> Floats:
        inside = (frequencies >= self.frequencies[0]) & (frequencies <= self.frequencies[-1])
        return np.where(inside, log_log(frequencies, *self.points), 0)
