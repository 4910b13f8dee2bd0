"""Check the cells of a table, and turn its columns into numbers."""

import re
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from synth.base.arrays import Floats
from synth.errors import InputError, warn
from synth.files.headers.units import acceleration_unit
from synth.files.tables.blocks import Block
from synth.files.tables.cells import Percentage, Uncalculated, cell_at, shown
from synth.files.tables.dampings import heads_dampings
from synth.files.tables.text import Row, is_number, number

_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|[A-Z/0]+[!?])")
_PERCENT = re.compile(r"(\d ?_?)?(?:%|pct|per ?cent(?!ile))", re.IGNORECASE)


def checked_rows(path: Path, block: Block, axis: int, chosen: int) -> list[Row]:
    """The rows that have a value in the column `chosen`. Of several columns, some may start late or end early."""
    if block.fault:
        raise InputError(f"{path}, {block.fault}")
    width = len(block.headings)
    may_be_short = block.keeps_places and width > 2 and _has_no_gaps(block)
    rows = [row for row in block.rows if not may_be_short or cell_at(row, chosen)] or block.rows
    for row in rows:
        _check_formulas(path, row, (axis, chosen))
        cells = [
            "0" if at not in (axis, chosen) and _SPREADSHEET_ERROR.fullmatch(cell) else cell
            for at, cell in enumerate(row.cells)
        ]
        is_short = may_be_short and len(cells) <= width and cell_at(row, axis) and cell_at(row, chosen)
        filled = [cell for cell in cells if cell or not is_short]
        check_row(path, Row(row.line, filled), len(filled) if is_short else width)
    if block.strays:
        raise InputError(
            f"{path}, line {block.strays[0].line}: text cuts this row off from its table. Start that text with #."
        )
    _check_decimal_marks(path, rows)
    if left_out := [row for row in block.rows if cell_at(row, axis) and not cell_at(row, chosen)]:
        name = block.headings[chosen] or chosen + 1
        warn(f"{path}, line {left_out[0].line}: the rows with no value in the column '{name}' are left out.")
    return rows


def check_row(path: Path, row: Row, width: int) -> None:
    where = f"{path}, line {row.line}"
    for cell in row.cells:
        if cell and not is_number(cell):
            raise InputError(f"{where}: '{cell[:40]}' is not a number. Correct it, or start the line with #.")
    if len(row.cells) != width or not all(row.cells):
        found = sum(map(bool, row.cells))
        raise InputError(f"{where}: the other rows have {width} values, and this one {found}. Correct or delete it.")


def complete_columns(rows: list[Row]) -> list[int]:
    """The indices of the columns with a number on every row."""
    counts = Counter(
        at for row in rows for at, cell in enumerate(row.cells) if is_number(cell) and type(cell) is not Uncalculated
    )
    return sorted(at for at, count in counts.items() if count == len(rows))


def column_numbers(rows: list[Row], column: int, block: Block) -> Floats:
    """A column in the unit of its heading: a cell that shows 75% is 75 under 'Sa (%g)', and 0.75 under 'Sa (g)'."""
    cells = [row.cells[column] for row in rows]
    if any(isinstance(cell, Percentage) for cell in cells) and _is_in_percent(block.headings[column], block):
        cells = [shown(cell).removesuffix("%") for cell in cells]
    return np.array([number(cell) for cell in cells])


def _is_in_percent(heading: str, block: Block) -> bool:
    if any(not found[1] for found in _PERCENT.finditer(heading)):  # The sign in 'Sa, 5% damping' is no unit.
        return True
    return not acceleration_unit(heading) and any(acceleration_unit(note.text) == "%g" for note in block.notes)


def _has_no_gaps(block: Block) -> bool:
    """Whether each column's empty cells are all at its ends. One of dampings must be full, or have a single value."""
    filled = defaultdict(list)
    for index, row in enumerate(block.rows):
        for column, cell in enumerate(row.cells):
            if cell:
                filled[column].append(index)
    for column, heading in enumerate(block.headings):
        if 1 < len(filled.get(column, ())) < len(block.rows) and heads_dampings(heading):
            return False
    return all(indices[-1] - indices[0] == len(indices) - 1 for indices in filled.values())


def _check_formulas(path: Path, row: Row, columns: tuple[int, int]) -> None:
    if any(isinstance(cell_at(row, column), Uncalculated) for column in columns):
        raise InputError(
            f"{path}, line {row.line}: the workbook stores a formula there, but not its result. "
            "Open it in a spreadsheet program, recalculate it and save it."
        )


def _check_decimal_marks(path: Path, rows: list[Row]) -> None:
    """1,234 beside 0.5 may be a thousand or one."""
    if not any("." in cell for row in rows for cell in row.cells):
        return
    for row in rows:
        for cell in row.cells:
            if re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell):
                raise InputError(
                    f"{path}, line {row.line}: '{cell}' has a comma where other numbers have a point. "
                    "Use one decimal mark and no thousands separator."
                )
