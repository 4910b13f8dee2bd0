"""The part that every model made from a user's table shares."""

import os
from abc import abstractmethod
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from pydantic import TypeAdapter, model_validator

from synth.base.arrays import Floats, Ints
from synth.base.specs import Spec, parameter
from synth.base.specs.spec import located
from synth.errors import InputError
from synth.files.tables.table import Table, read_table


class Curve(Spec):
    """Reads `path` once and keeps its numbers, so that a stored job needs no other file."""

    source: ClassVar[str] = "the user's own"
    axes: ClassVar[tuple[str, str]]
    """The fields that hold the numbers."""

    path: Path | None = parameter("text or CSV file", default=None, exclude=True)
    column: str | int | float | None = parameter(
        "which column or table, by number or by words in its heading", default=None, exclude=True
    )
    override: bool = parameter("whether the other keys replace what the file declares", default=False, exclude=True)
    label: str | None = parameter("what to call the table; by default its file's name", default=None)

    @classmethod
    @abstractmethod
    def _convert(cls, table: Table, fields: dict[str, Any]) -> tuple[Floats, Floats]:
        """The table's columns in the package's units, row for row."""

    @classmethod
    def _stated(cls, table: Table, fields: dict[str, Any], rows: Ints) -> dict[str, Any]:
        """Other keys that the file gives. `rows` are those kept, in order."""
        return {}

    @model_validator(mode="before")
    @classmethod
    def _load(cls, fields: dict[str, Any]) -> dict[str, Any]:
        x_name, y_name = cls.axes
        has_path, has_numbers = isinstance(fields.get("path"), str | os.PathLike), x_name in fields or y_name in fields
        if has_path == has_numbers:
            raise InputError(f"give either path=FILE, or the lists {x_name} and {y_name}.")
        if not has_path:
            return fields
        path = located(fields["path"])
        fields = fields | {"override": TypeAdapter(bool).validate_python(fields.get("override") or False)}
        label = os.fsencode(path.name).decode("utf-8", "replace")
        spent = {key: field.default for key, field in cls.model_fields.items() if field.exclude}
        return {"label": label, **cls._from_file(path, fields), **fields, **spent}

    @classmethod
    def _from_file(cls, path: Path, fields: dict[str, Any]) -> dict[str, Any]:
        """The keys that the file gives."""
        return cls._from_table(read_table(path, fields.get("column")), fields)

    @classmethod
    def _from_table(cls, table: Table, fields: dict[str, Any]) -> dict[str, Any]:
        """Its numbers, rising and without repeats, and the other keys that it states."""
        x, y = cls._convert(table, fields)
        unique, firsts, groups = np.unique(x, return_index=True, return_inverse=True)
        if len(clashes := np.flatnonzero(y != y[firsts][groups])):
            row, other = clashes[0], table.lines[firsts[groups[clashes[0]]]]
            raise table.error(row, f"{table.x[row]:g} is also on line {other}, with another value. Keep one.")
        x_name, y_name = cls.axes
        return cls._stated(table, fields, firsts) | {x_name: unique.tolist(), y_name: y[firsts].tolist()}

    @model_validator(mode="after")
    def _check_numbers(self) -> "Curve":
        (x_name, y_name), (x, y) = self.axes, self.points
        if len(x) != len(y) or len(x) < 2:
            raise InputError(f"{x_name} and {y_name} need the same number of values, two or more.")
        if x[0] < 0 or (np.diff(x) <= 0).any():
            raise InputError(f"{x_name} must rise, from zero or above.")
        if y.min() < 0 or not y.any():
            raise InputError(f"{y_name} can't be negative, or zero throughout.")
        return self

    def __str__(self) -> str:
        levels = {key: getattr(self, key, None) for key in ("scale", "rms", "pga")}
        shown = self.class_key() | {key: f"{value:g}" for key, value in levels.items() if value not in (None, 1)}
        title = f"table {self.label or f'of {len(self.points[0])} rows'}"
        return ", ".join([title, *(f"{key}={text}" for key, text in shown.items())])

    @property
    def points(self) -> tuple[Floats, Floats]:
        return np.array(getattr(self, self.axes[0])), np.array(getattr(self, self.axes[1]))


def log_log(x: Floats, known_x: Floats, known_y: Floats) -> Floats:
    """Interpolate along straight lines on log-log paper, or linearly beside a zero. The ends are held."""
    x = np.clip(x, known_x[0], known_x[-1])
    left = np.clip(np.searchsorted(known_x, x, "right") - 1, 0, len(known_x) - 2)
    x0, x1, y0, y1 = known_x[left], known_x[left + 1], known_y[left], known_y[left + 1]
    with np.errstate(divide="ignore", invalid="ignore"):
        curved = y0 * (y1 / y0) ** (np.log(x / x0) / np.log(x1 / x0))
    return np.where((x0 > 0) & (y0 > 0) & (y1 > 0), curved, np.interp(x, known_x, known_y))
