"""Tell what the columns of plain text hold: times, accelerations, or one series wrapped over the lines."""

import re
from collections.abc import Collection
from itertools import pairwise
from typing import Literal

import numpy as np

from synth.base.arrays import Floats
from synth.base.words import plain
from synth.errors import InputError, warn
from synth.files.headers.axes import names_axis
from synth.files.headers.units import unit_named
from synth.files.tables.blocks import regroup
from synth.files.tables.text import Row, is_number, number

TextLayout = Literal["columns", "wrapped"]
_OTHER_COLUMN = r"VELOCITY|DISPLACEMENT|(?<![a-z])(vel|dis)|(?<![a-z])(c?m|mm|in)(/s)?\s*([)\]]|$)"
_SHORT_HEADING = re.compile(r"[^:=,;()\[\]]{0,24}[(\[].*[)\]]|[^\s:=]+")
_MOSTLY = 0.9
_FEWEST_ON_A_CARD = 5


def headings_of(above: list[Row], width: int) -> tuple[list[str], list[Row]]:
    """One heading a column, '' if it has none, and their rows. A row of units belongs to the names over it."""
    named = [
        cells
        for row in above[-2:]
        if len(cells := regroup(row.cells, width)) == width and not any(map(is_number, cells))
    ]
    if not named or named[-1] != regroup(above[-1].cells, width):
        return [""] * width, []
    used = 2 if len(named) == 2 and width > 1 and all(map(_is_only_a_unit, named[1])) else 1
    cells = named[-1]
    if used == 2:
        cells = [f"{name} ({unit.strip('()[]')})" for name, unit in zip(*named, strict=True)]
    if width == 1 and not _SHORT_HEADING.fullmatch(cells[0]):
        return [""], []
    if len(set(cells)) < width or any(map(_is_prose, cells)):
        return [""] * width, []
    return cells, above[-used:]


def _is_prose(cell: str) -> bool:
    """Whether it is part of a note that happens to have as many commas as the table."""
    name = plain(re.sub(r"[(\[].*[)\]]", "", cell))
    is_assignment = re.search("[:=]", name) and not (cell.endswith((")", "]")) or _is_only_a_unit(name.split(":")[-1]))
    if re.search(r"(?<![a-z\d])\d[\d.,]* ?(m?s|hz|c?m/s)(?![a-z])", name):
        return True
    return bool(is_assignment or re.search(r"UNIT|STEP|RATE|COUNT|CHANGED.* (from|to) |^not ", name))


def _is_only_a_unit(cell: str) -> bool:
    return bool(re.fullmatch(r"[(\[]?(m?s|-|%?g|gal|([cm]?m|in|ft)(/\S+)?)[)\]]?", plain(cell)))


def without_card_numbers(rows: list[Row]) -> list[Row]:
    """Wrapped lines may end in their own number, as SHAKE's cards do, or start with that of their first value."""
    values_a_line = len(rows[0].cells) - 1
    for place, step, kept in (-1, 1, slice(None, -1)), (0, values_a_line, slice(1, None)):
        steps = (number(below.cells[place]) - number(row.cells[place]) for row, below in pairwise(rows))
        if (
            values_a_line >= _FEWEST_ON_A_CARD
            and rows[0].cells[place].isdigit()
            and all(each == step for each in steps)
        ):
            return [Row(row.line, row.cells[kept]) for row in rows]
    return rows


def holds_pairs(values: Floats, width: int) -> bool:
    """Whether each line has several pairs of a time and a value."""
    return width > 2 and width % 2 == len(values) % 2 == 0 and _rises(values[::2]) and not _rises(values[1::2])


def _rises(values: Floats) -> bool:
    return bool((np.diff(values) > 0).mean() > _MOSTLY)


def _counts_rows(values: Floats) -> bool:
    return bool((np.diff(values) == 1).all())


def time_column(table: Floats, headings: list[str]) -> int | None:
    """The index of the column of times. Those printed with too few digits stand still between their rises."""
    steps = np.diff(table, axis=0)
    rising = [
        at
        for at in range(table.shape[1])
        if _rises(table[:, at]) or (steps[:, at].min() >= 0 < (steps[:, at] > 0).sum() - 3)
    ]
    named = [at for at in rising if names_axis(headings[at])]
    if rising and re.match(r"\W*(PERIOD|FREQUENCY|ANGULAR)", plain(headings[rising[0]])):
        raise InputError(f"it is no accelerogram: it has a column '{headings[rising[0]]}'. Give the acceleration file.")
    timed = [at for at in rising if not _counts_rows(table[:, at])]
    return next(iter(named or timed[:1] if len(timed) < table.shape[1] else named), None)


def layout_of(table: Floats, values: int, counts: Collection[int], headings: list[str]) -> TextLayout:
    """A motion changes little from one sample to the next, so the data shows which way time runs."""
    along_rows, down = (abs(np.diff(table, axis=axis)).mean() for axis in (1, 0))
    if len(table) in counts:
        return "columns"
    if any(abs(count - values) <= table.shape[1] for count in counts):
        return "wrapped"
    if down < (1 if any(headings) else 0.4 if values > table.size else 0.6) * along_rows:
        return "columns"
    if along_rows < 0.8 * down or values > table.size:
        return "wrapped"
    raise InputError("its rows may be several channels or one. Add --layout columns or --layout wrapped.")


def acceleration_columns(table: Floats, headings: list[str], time: int | None) -> list[int]:
    """The indices of all but the times, the rows' numbers, and velocities and displacements."""
    kept: list[int] = []
    for at, heading in enumerate(headings):
        if (time is not None and np.array_equal(table[:, at], table[:, time])) or _counts_rows(table[:, at]):
            continue
        if (
            re.search(_OTHER_COLUMN, words := plain(heading))
            and not unit_named(heading)
            and "ACCELERATION" not in words
        ):
            continue
        if not heading and at and at - 1 != time and _is_integral(table[:, at], table[:, at - 1]):
            warn(f"column {at + 1} is the integral of column {at}, so it is no acceleration and is left out.")
            continue
        kept.append(at)
    if not kept:
        raise InputError(f"it is no accelerogram: its columns are {', '.join(headings)}. Give the acceleration file.")
    return kept


def _is_integral(values: Floats, rate: Floats) -> bool:
    changes, means = np.diff(values), rate[1:] + rate[:-1]
    return bool(changes @ means > 0.95 * np.linalg.norm(changes) * np.linalg.norm(means))
