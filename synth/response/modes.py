"""Read a structure's modes from a table."""

import re
from pathlib import Path

import numpy as np

from synth.base.arrays import Floats
from synth.errors import InputError
from synth.files.headers.damping import from_percent
from synth.files.tables.named import NamedTable
from synth.response.floors import Mode

_PERIOD = r"period(?:[ _](?:ms|sec))?|t"
_FREQUENCY = r"freq(?:uency)?(?:[ _](?:hz|rad[/_]s))?|f(?:[ _]hz)?"
_FACTOR = r"participation[ _]factor|gamma"
_SHAPE = r"(?:mode[ _])?shape|phi|φ"
_DAMPING = r"damping|damping(?:[ _]ratio)?(?:[ _]?(?:%|pct|percent))?|zeta|ζ|ξ"
_HIGHEST_UNLABELLED = 0.3  # A damping above this is as likely to be a percentage as a ratio.


def read_modes(path: Path) -> list[Mode]:
    """One a row, from columns for the period or the frequency, the participation and the damping."""
    table = NamedTable.read(path, _DAMPING)
    columns = zip(_periods(table), _participations(table), _dampings(table), strict=True)
    modes = []
    for row, (period, participation, damping) in zip(table.rows, columns, strict=True):
        try:
            modes.append(Mode(period=period, participation=participation, damping=damping))
        except InputError as error:
            problem = error.as_written.removeprefix("--mode's ")
            raise table.error(row, f"{problem} Correct or delete the row.") from None
    return modes


def _periods(table: NamedTable) -> Floats:
    """In s. A table that has frequencies too is read by its periods."""
    if (at := table.find(_PERIOD)) is not None:
        unit = table.unit(at) or ("ms" if table.headings[at].lower().endswith("ms") else "s")
        if not re.fullmatch(r"ms|s|secs?|seconds", unit):
            raise InputError(f"{table.path}: '{table.headings[at]}' is in no unit of time. Head it 'period (s)'.")
        return table.numbers(at) / (1000 if unit == "ms" else 1)
    if (at := table.find(_FREQUENCY)) is None:
        raise InputError(f"{table.path} has no column 'period (s)' or 'frequency (Hz)'. Add one.")
    if not (unit_found := re.search(r"hz|cyc/s|cps|(rad[/_]s)", table.headings[at], re.IGNORECASE)):
        raise InputError(
            f"{table.path}: '{table.headings[at]}' has no unit. Head it 'frequency (Hz)' or 'frequency (rad/s)'."
        )
    return (2 * np.pi if unit_found[1] else 1) / table.numbers(at, 1e-6, 1e6)


def _participations(table: NamedTable) -> Floats:
    """Each mode's participation factor times its shape at the floor: one column, or the product of two."""
    product, factor, shape = map(table.find, ("participation", _FACTOR, _SHAPE))
    if product is None and factor is not None and shape is not None:
        return table.numbers(factor) * table.numbers(shape)
    is_ambiguous = shape is not None and factor is None  # Its participation may or may not include the shape.
    if product is None or is_ambiguous or table.unit(product) not in ("", "-"):
        raise InputError(
            f"{table.path} needs either the column 'participation', which is the participation factor times the mode's "
            "shape at the floor, or the columns 'participation factor' and 'shape'. A share of the mass can't serve."
        )
    return table.numbers(product)


def _dampings(table: NamedTable) -> Floats:
    """As ratios."""
    at = table.column(_DAMPING)
    heading, values = table.headings[at], table.numbers(at)
    if re.search(r"%|pct|percent", heading, re.IGNORECASE):
        return np.array([from_percent(value) for value in values])
    if "ratio" not in heading.lower() and values.max() > _HIGHEST_UNLABELLED:
        raise table.error(
            table.rows[values.argmax()],
            f"{heading} is {values.max():g}, which may be a percentage. Head it 'damping (%)' or 'damping ratio'.",
        )
    return values
