"""A PSD from the user's table."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from synth.base.arrays import Floats
from synth.base.specs import parameter
from synth.files.tables.curve import Curve, log_log
from synth.files.tables.density import one_sided_densities
from synth.files.tables.stated import required_axis
from synth.files.tables.table import Table
from synth.models.psd import Psd, Setting


class PsdTable(Curve, Psd):
    """A table of one-sided density against frequency: log-log between its rows, and zero outside."""

    name: ClassVar[str] = "table"
    _from_arrays: ClassVar[str] = "synth.models.PsdTable(frequencies=..., densities=...), in Hz and g2/Hz"
    evidence: ClassVar[str] = "your own numbers; their reading is tested on invented tables"
    axes: ClassVar[tuple[str, str]] = "frequencies", "densities"
    has_level: ClassVar[bool] = True

    units: str | None = parameter(
        "acceleration unit whose square, per Hz, the file holds: g, m/s2, cm/s2, ...", default=None, exclude=True
    )
    frequencies: tuple[float, ...] = parameter("rising frequencies, in place of a file", unit="Hz", default=())
    densities: tuple[float, ...] = parameter("density at those frequencies", unit="g2/Hz", default=())

    @classmethod
    def _convert(cls, table: Table, fields: dict[str, Any]) -> tuple[Floats, Floats]:
        required_axis(table, "hz", "frequency in Hz", "A PSD", bool(fields.get("override")))
        return table.x, one_sided_densities(table, fields)

    def density(
        self, frequencies: Floats, setting: Setting | None = None, drawn: Mapping[str, Floats] | None = None
    ) -> Floats:
        inside = (frequencies >= self.frequencies[0]) & (frequencies <= self.frequencies[-1])
        return np.where(inside, log_log(frequencies, *self.points), 0)
