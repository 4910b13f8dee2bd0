"""A sheet's cells, and those of a workbook that show something other than the number that they hold."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from synth.files.headers.statement import Line
from synth.files.tables.text import Row, is_number, number


@dataclass(frozen=True)
class Sheet:
    """The rows of a text file, or of one sheet of a workbook."""

    rows: list[Row]
    keeps_places: bool
    """Whether an empty cell leaves the others in their columns. Between blanks it doesn't."""


class Percentage(str):
    """The ratio in a cell that is formatted as a percentage: '0.75' where the user sees 75%."""


class Uncalculated(str):
    """A number that stands in for a formula whose result the workbook does not store."""


def with_percentages(row: Row) -> Row:
    """A row of data as a workbook would hold it, if it has cells such as '75%'."""
    if not any(cell.endswith("%") for cell in row.cells) or not is_number(next(filter(None, row.cells))):
        return row
    digits = [cell[:-1].rstrip() if cell.endswith("%") else "" for cell in row.cells]
    cells = [
        Percentage(f"{number(text) / 100:.14g}") if is_number(text) and math.isfinite(number(text)) else cell
        for text, cell in zip(digits, row.cells, strict=True)
    ]
    return Row(row.line, cells, row.is_comment) if all(map(is_number, filter(None, cells))) else row


def shown(cell: str) -> str:
    """The cell as the user sees it."""
    if isinstance(cell, Percentage):
        return f"{100 * number(cell):.12g}%"
    return "" if isinstance(cell, Uncalculated) else cell


def text_of(cells: Iterable[str]) -> str:
    return " ".join(filter(None, map(shown, cells)))


def line_of(row: Row) -> Line:
    return Line(row.line, row.text or ", ".join(shown(cell) for cell in row.cells if cell))


def cell_at(row: Row, column: int) -> str:
    """The cell with this index, which is empty past the row's end."""
    return row.cells[column] if column < len(row.cells) else ""
