"""A table of the report, which the page shows and a CSV file holds."""

import csv
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from synth.base.outputs import as_cell

Cell = str | int | float | None
"""None and NaN are unknown."""
Heading = str | tuple[str, str]
"""A column's, or that of a group of columns with the column's own under it."""
FAIL = "FAIL"
"""The first cell of a row that the page marks."""


class Exact(float):
    """A number that the page shows in given `words`, since its usual three digits could mislead."""

    words: str

    def __new__(cls, value: float, words: str) -> "Exact":
        number = super().__new__(cls, value)
        number.words = words
        return number


def worded(cell: Cell, form: str = "g") -> Cell:
    """A known number in the format `form`, by default as it was given, and any other cell as it is."""
    return Exact(cell, format(cell, form)) if isinstance(cell, float) and not math.isnan(cell) else cell


@dataclass(frozen=True)
class Table:
    name: str
    """That of its file, without .csv."""
    headings: Sequence[Heading]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""
    """What a reader must know of it, such as which records it has."""

    @classmethod
    def of_columns(cls, name: str, columns: dict[Heading, Sequence[Cell]], caption: str = "") -> "Table":
        return cls(name, list(columns), list(zip(*columns.values(), strict=True)), caption)

    @property
    def file_name(self) -> str:
        return f"{self.name}.csv"

    def without(self, *headings: Heading) -> "Table":
        """The same rows, less these columns."""
        kept = [index for index, heading in enumerate(self.headings) if heading not in headings]
        rows = [[row[index] for index in kept] for row in self.rows]
        return replace(self, headings=[self.headings[index] for index in kept], rows=rows)

    def as_csv(self) -> bytes:
        """In UTF-8, with one row of headings. What is unknown is empty, and no text is taken for a formula."""
        writer = csv.writer(text := io.StringIO(), lineterminator="\n")
        writer.writerow(as_cell(each if isinstance(each, str) else " ".join(each)) for each in self.headings)
        writer.writerows(map(_stored, row) for row in self.rows)
        return text.getvalue().encode()


def is_unknown(cell: Cell) -> bool:
    return cell is None or cell == "" or (isinstance(cell, float) and math.isnan(cell))


def cell_in_words(cell: Cell) -> str:
    """A known cell, as a reader sees it."""
    if isinstance(cell, Exact):
        return cell.words
    if isinstance(cell, float):
        return f"{cell:.0f}" if 99.95 <= abs(cell) < 1e6 else f"{cell:#.3g}"
    return str(cell)


def _stored(cell: Cell) -> str:
    if is_unknown(cell):
        return ""
    return f"{cell:.7g}" if isinstance(cell, float) else as_cell(cell) if isinstance(cell, str) else str(cell)
