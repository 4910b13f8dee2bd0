"""Find the table of numbers among a file's titles, headers, comments and notes."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from synth.arrays import Floats, Ints
from synth.errors import InputError
from synth.tables.text import Row, is_number, number, read_rows


@dataclass(frozen=True)
class Table:
    """Two columns as the file has them, with their headings ('' if none) and each row's line."""

    path: Path
    x: Floats
    y: Floats
    x_heading: str
    y_heading: str
    lines: Ints

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.path}, line {self.lines[row]}: {problem}")


def read_table(path: Path, column: str | int | None = None) -> Table:
    """The first column and one other: the only other, or `column` by heading or by number from 1."""
    rows = [_with_zero_period(row) for row in read_rows(path)]
    numeric = [at for at, row in enumerate(rows) if row.is_numeric]
    if len(numeric) < 2:
        raise InputError(f"{path} has no table. It needs two columns of numbers and at least two rows.")
    width = len(rows[numeric[len(numeric) // 2]].cells)
    first, last = numeric[0], numeric[-1]
    while first and _is_damaged_data(rows[first - 1], width):
        first -= 1
    last = max([last, *(at for at in range(last, len(rows)) if _is_damaged_data(rows[at], width))])
    body = [row for row in rows[first : last + 1] if not row.is_comment]
    for row in body:
        _check(path, row, width)
    _check_decimal_marks(path, body)
    headings = _headings(rows[:first], width)
    chosen = _choose(path, headings, column)
    x, y = (np.array([number(row.cells[at]) for row in body]) for at in (0, chosen))
    table = Table(path, x, y, headings[0], headings[chosen], np.array([row.line for row in body]))
    for values in (x, y):
        if len(wrong := np.flatnonzero(~np.isfinite(values) | (values < 0))):
            raise table.error(wrong[0], f"{values[wrong[0]]:g} is negative or too large. Correct it.")
    return table


def _with_zero_period(row: Row) -> Row:
    if row.cells[0].upper() in ("PGA", "ZPA"):
        return Row(row.line, ["0", *row.cells[1:]], row.is_comment)
    return row


def _is_damaged_data(row: Row, width: int) -> bool:
    """Whether a row beside the table is one of its own with a fault, rather than a title or a note."""
    first = row.cells[0]
    starts_like_data = is_number(first) or re.fullmatch(r"|[-+.,\doOl]+\s?s?|nan|-?inf", first, re.IGNORECASE)
    return not row.is_comment and len(row.cells) <= width and bool(starts_like_data) and any(map(is_number, row.cells))


def _check(path: Path, row: Row, width: int) -> None:
    where = f"{path}, line {row.line}"
    for cell in row.cells:
        if cell and not is_number(cell):
            raise InputError(f"{where}: '{cell[:40]}' is not a number. Correct it, or start the line with #.")
    if len(row.cells) != width or not all(row.cells):
        found = sum(map(bool, row.cells))
        raise InputError(f"{where}: the other rows have {width} values, and this one {found}. Correct or delete it.")


def _check_decimal_marks(path: Path, body: list[Row]) -> None:
    """1,234 beside 0.5 may be a thousand or one."""
    cells = [(row.line, cell) for row in body for cell in row.cells]
    with_comma = next(((line, cell) for line, cell in cells if "," in cell), None)
    if with_comma and any("." in cell for _, cell in cells):
        raise InputError(
            f"{path}, line {with_comma[0]}: '{with_comma[1]}' has a comma where other numbers have a point. "
            "Use one decimal mark and no thousands separator."
        )


def _headings(above: list[Row], width: int) -> list[str]:
    """One heading a column. A row of units under the names belongs to them."""
    headings = [""] * width
    for row in reversed([row for row in above if any(character.isalpha() for character in "".join(row.cells))]):
        cells = _regroup(row.cells, width)
        if len(cells) != width:
            if any(headings) or not row.is_comment:
                break
            continue
        headings = [f"{cell} {below}".strip() for cell, below in zip(cells, headings, strict=True)]
        if not re.fullmatch(r"[(\[]?\s*(s|sec|seconds?|hz|rad/s)\s*[)\]]?", cells[0], re.IGNORECASE):
            break
    return headings


def _regroup(cells: list[str], width: int) -> list[str]:
    """Undo what a separator did to a header that uses another: 'Period (s)  Sa (g)' is two headings."""
    if len(cells) == width:
        return cells
    text = " ".join(cells)
    for pattern in (r"\s*[,;\t]\s*", r"(?<=[)\]])\s+", r"\s+(?![(\[])"):
        if len(parts := re.split(pattern, text)) == width:
            return parts
    # A single text heads both columns of a pair: the units in it still count.
    return [text, text] if width == 2 and re.search(r"hz|m/s|\bgal\b", text, re.IGNORECASE) else cells


def _choose(path: Path, headings: list[str], column: str | int | None) -> int:
    if column is None and len(headings) == 2:
        return 1
    for at, heading in enumerate(headings[1:], 1):
        if str(column).lower() in (heading.lower(), str(at + 1)):
            return at
    listing = ", ".join(f"{at} ({heading})" if heading else str(at) for at, heading in enumerate(headings[1:], 2))
    problem = f"has {len(headings)} columns" if column is None else f"has no column '{column}'"
    raise InputError(f"{path} {problem}. Use table:path={path},column=N with N from {listing}.")
