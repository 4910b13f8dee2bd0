"""Tell which table the text between or beside tables belongs to."""

import re
from collections import Counter
from collections.abc import Container

from synth.files.headers.statement import Line
from synth.files.tables.cells import cell_at, text_of
from synth.files.tables.dampings import heads_dampings
from synth.files.tables.text import Row, is_number

_FOOTNOTE = re.compile(r"(?:notes?|nota|n\.?b|remarks?|source)\b|\*\s?\w", re.IGNORECASE)


def divide_notes(between: list[Line], table_end: int, next_start: int) -> tuple[list[Line], list[Line]]:
    """The notes under a table that ends on one line, and the titles of the next, which starts on another.

    A paragraph is a note if it touches the first table and not the second, or if it starts as a footnote does.
    """
    starts = [at for at, line in enumerate(between) if at == 0 or line.number > between[at - 1].number + 1]
    count = 0
    for start, end in zip(starts, [*starts[1:], len(between)], strict=False):
        touches_first = between[start].number == table_end + 1
        is_footnote = bool(_FOOTNOTE.match(between[start].text))
        if between[end - 1].number + 1 == next_start:
            while touches_first and count < end and _FOOTNOTE.match(between[count].text):
                count += 1
            break
        if not (touches_first or is_footnote):
            break
        count = end
    return between[:count], between[count:]


def lone_dampings(rows: list[Row], skipped_columns: Container[int] = ()) -> list[Line]:
    """A note for each damping that stands alone under its name, as among a workbook's parameters."""
    notes = []
    for names, values, below in zip(rows, rows[1:], [*rows[2:], Row(0, [])], strict=False):
        if names.is_numeric:
            continue
        for column, (name, value) in enumerate(zip(names.cells, values.cells, strict=False)):
            if column in skipped_columns or not _is_value(value) or _is_value(name) or not heads_dampings(name):
                continue
            if not _is_value(cell_at(below, column)):
                notes.append(Line(values.line, text_of([name, value])))
    return notes


def _is_value(cell: str) -> bool:
    return is_number(cell.removesuffix("%").rstrip())


def notes_beside(rows: list[Row], whole_rows: dict[int, Row]) -> list[Line]:
    """The text that shares lines with a table's rows. A column with text on every row holds labels, and no notes."""
    beside: dict[int, dict[int, str]] = {}
    for row in rows:
        whole = whole_rows[row.line].cells
        if len(whole) > len(row.cells):
            own = {*row.cells, ""}
            beside[row.line] = {column: cell for column, cell in enumerate(whole) if cell not in own}
    counts = Counter(column for cells in beside.values() for column in cells)
    lines = (
        Line(line, text_of(cell for column, cell in cells.items() if counts[column] < len(rows) - 1))
        for line, cells in beside.items()
    )
    return [line for line in lines if line.text]
