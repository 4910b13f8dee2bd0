"""A sheet's cells, and those of a workbook that show something other than the number that they hold."""

from collections.abc import Iterable
from dataclasses import dataclass

from synth.files.headers.statement import Line
from synth.files.tables.text import Row, number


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


def shown(cell: str) -> str:
    """The cell as the user sees it."""
    if isinstance(cell, Percentage):
        return f"{100 * number(cell):.12g}%"
    return "" if isinstance(cell, Uncalculated) else cell


def text_of(cells: Iterable[str]) -> str:
    return " ".join(filter(None, map(shown, cells)))


def line_of(row: Row) -> Line:
    return Line(row.line, text_of(row.cells))


def cell_at(row: Row, column: int) -> str:
    """The cell with this index, which is empty past the row's end."""
    return row.cells[column] if column < len(row.cells) else ""
