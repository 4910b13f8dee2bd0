"""Read a table as a power spectral density of acceleration."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from synth.base.arrays import Floats
from synth.base.words import HEADER_WIDTH, folded, plain
from synth.errors import InputError, warn
from synth.files.headers.statement import Line, Statement, Topic
from synth.files.headers.units import ACCELERATION_IN_G, G
from synth.files.headers.weighing import on_topic
from synth.files.tables.stated import given_unit, settled, statements_of
from synth.files.tables.table import Table

_KEYS = f"units=UNIT for a density per Hz in the square of one of {', '.join(ACCELERATION_IN_G)}"
_PER_HERTZ = r" ?(?:/|per )? ?hz"
_SQUARES = (
    (rf"(?<![a-z])([cm]?m|in|ft)\^?2 ?/ ?s(?:ec)?\^?(?:3|4{_PER_HERTZ})", r"\1/s2"),
    (rf"[(\[]([^()\[\]]{{1,20}})[)\]] ?\^?2{_PER_HERTZ}", r"\1"),
    (rf"(?<![a-z])(m?g|gal)\^?2{_PER_HERTZ}", r"\1"),
)


def one_sided_densities(table: Table, keys: Mapping[str, Any]) -> Floats:
    """In g2/Hz, row for row. `keys` are those that the user gave with the file."""
    unit = density_unit(table, keys)
    return np.asarray(table.y * unit.value.in_g**2 * (2 if two_sided_line(table) else 1))


def density_unit(table: Table, keys: Mapping[str, Any]) -> Statement:
    """The unit of acceleration whose square, per Hz, the table holds."""
    given = given_unit(keys.get("units") or None)
    found = settled(table, list(unit_statements(table)), Topic.UNIT, given, _KEYS, keys.get("override", False))
    if found is None:
        warn(f"{table.path}: the values have no unit, and are taken as one-sided g2/Hz.")
    return found or Statement(Topic.UNIT, G, Line(0, "an assumption"))


def unit_statements(table: Table) -> Iterator[Statement]:
    """Each density's unit is read as its root. In a heading, any other unit is not understood."""
    heading = Line(table.heading_line, table.y_heading)
    lines = {line.number: line for line in (*table.notes, heading)}
    roots = {number: _as_root(line.text) for number, line in lines.items()}
    notes = [Line(note.number, f"data: {roots[note.number]}") for note in table.notes if roots[note.number]]
    rooted = replace(table, y_heading=roots[heading.number], notes=notes, file_notes=[])
    for statement in on_topic(statements_of(rooted), Topic.UNIT):
        yield replace(statement, line=lines[statement.line.number])
    if not rooted.y_heading and re.search(r"[/^]|rad", folded(heading.text)):
        yield Statement(Topic.UNIT, None, heading)


def _as_root(text: str) -> str:
    """The text with the unit of acceleration in place of that of its density, or '' if it has no such unit."""
    root = text = folded(text[:HEADER_WIDTH])
    for square, unit in _SQUARES:
        root = re.sub(square, unit, root)
    return root if root != text else ""


def two_sided_line(table: Table) -> Line | None:
    """The line that says that the density is spread over negative frequencies too, and so is half of ours."""
    for lines in [Line(table.heading_line, table.y_heading)], table.notes:
        two, one = ([line for line in lines if word in plain(line.text)] for word in ("BILATERAL", "UNILATERAL"))
        if two and one:
            raise InputError(
                f"{table.path}: {two[0]} says two-sided, and {one[0]} one-sided. Put the right one in the heading."
            )
        if two or one:
            return two[0] if two else None
    return None
