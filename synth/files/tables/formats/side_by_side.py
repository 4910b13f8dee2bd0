"""Tables that share their rows: spectra with a column of periods each, or one among a workbook's side tables."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise, takewhile

from synth.files.headers.axes import names_axis
from synth.files.headers.statement import Line
from synth.files.headers.units import acceleration_unit
from synth.files.tables.blocks import Block, find_blocks, is_zero_period, regroup
from synth.files.tables.cells import Sheet, text_of
from synth.files.tables.formats.order import direction
from synth.files.tables.notes import lone_dampings
from synth.files.tables.text import Row, is_number, number

_LONGEST_HEADING = 40  # characters; longer text is prose
_WITH_UNIT = re.compile(r"(\d++(?:[.,]\d++)?) ?(?:s|sec|hz|g)", re.IGNORECASE)  # It is a fault, but of its own table.
_ROUNDING = 0.1  # of a printed period times its frequency

_Column = dict[int, str]
"""The cells that hold anything, by their lines."""


@dataclass
class _Strip:
    """A column of periods, and the columns that go with it."""

    axis: int
    """The index of that column."""
    heading_line: int
    heading: str
    periods: _Column
    """The longest run of numbers under such a heading."""
    lines: set[int]
    """Those of all its numbers, in that table and any under it."""
    columns: list[int] = field(default_factory=list)
    has_values: bool = False
    is_acceleration: bool = False


def read(sheet: Sheet) -> list[Block]:
    rows = sheet.rows if sheet.keeps_places else _in_columns(sheet.rows)
    if max((len(row.cells) for row in rows), default=0) < 3:
        return []
    columns: dict[int, _Column] = defaultdict(dict)
    for row in rows:
        for at, cell in enumerate(row.cells):
            if cell:
                columns[at][row.line] = found[1] if (found := _WITH_UNIT.fullmatch(cell)) else cell
    strips = _spectra_among(_strips(dict(sorted(columns.items()))))
    if not strips or (len(strips) == 1 and not _has_side_table(strips[0], columns)):
        return []
    owners = {at: index for index, strip in enumerate(strips) for at in strip.columns}
    own_rows, side_notes = _cut(rows, strips, owners)
    blocks: list[Block] = []
    columns_before = 0
    for strip, strip_rows in zip(strips, own_rows, strict=True):
        for block in find_blocks(Sheet(strip_rows, sheet.keeps_places)) or _faulty(strip, strip_rows):
            block.columns_before = columns_before
            if len(strips) > 1 and len(block.headings) == 2:
                block.title = f"{block.title[:40]} {block.headings[1]}".strip()
            blocks.append(block)
        columns_before += len(strip.columns)
    if blocks:
        blocks[0].notes += side_notes + lone_dampings(rows, skipped_columns=set(owners))
    for block in blocks[1:]:
        block.file_notes = blocks[0].notes
    return blocks


def _faulty(strip: _Strip, rows: list[Row]) -> list[Block]:
    """A spectrum with too few sound rows to be found. It stays a choice, so that another is not taken unasked."""
    body = [row for row in rows if row.line in strip.lines]
    return [Block(body, [strip.heading, ""], heading_line=strip.heading_line)] if strip.is_acceleration else []


def _in_columns(rows: list[Row]) -> list[Row]:
    """Rows cut at blanks, with each heading in one cell. None if a missing value may have moved the others."""
    widths = {len(row.cells) for row in rows if row.is_numeric}
    if len(widths) != 1:
        return []
    width = widths.pop()
    return [
        Row(row.line, regroup(row.cells, width) if below.is_numeric else [text_of(row.cells)], row.is_comment)
        if not any(map(is_number, row.cells[:1])) and not is_zero_period(row.cells[0])
        else row
        for row, below in pairwise([*rows, Row(0, [])])
    ]


def _strip_at(axis: int, column: _Column, is_unnamed_axis: bool) -> _Strip | None:
    """A strip with no columns yet, if this one has numbers under the heading of an axis."""
    runs: list[tuple[int, _Column]] = []
    lines = set()
    text_line = 0  # of the cell above, if that is text
    is_in_run = False
    for line, cell in column.items():
        if not (is_number(cell) or is_zero_period(cell)):
            text_line = line
            continue
        if text_line or not runs:
            heading = column.get(text_line, "")
            is_in_run = is_unnamed_axis or (0 < len(heading) <= _LONGEST_HEADING and names_axis(heading))
            if is_in_run:
                runs.append((text_line, {}))
            text_line = 0
        if is_in_run:
            runs[-1][1][line] = cell if is_number(cell) else "0"
        if runs:
            lines.add(line)
    if len(lines) < 2:
        return None
    heading_line, periods = max(runs, key=lambda run: len(run[1]))
    return _Strip(axis, heading_line, column.get(heading_line, ""), periods, lines)


def _unnamed_axes(columns: dict[int, _Column]) -> set[int]:
    """The columns that rise under the same heading as the first. With no heading, each must follow a blank column."""
    headings = {}
    for at, column in columns.items():
        above = list(takewhile(lambda cell: not is_number(cell), column.values()))
        if direction([cell for cell in column.values() if is_number(cell)]) > 0 and at + 1 in columns:
            headings[at] = above[-1] if above else ""
    first = next(iter(columns))
    if first not in headings or names_axis(headings[first]):
        return set()
    axes = {at for at, text in headings.items() if (text == headings[first] if text else at - 1 not in columns)}
    return axes if len(axes) > 1 else set()


def _strips(columns: dict[int, _Column]) -> list[_Strip]:
    strips: list[_Strip] = []
    taken: set[int] = set()
    unnamed_axes = _unnamed_axes(columns)
    for at, column in columns.items():
        candidate = _strip_at(at, column, at in unnamed_axes)
        if candidate and (not strips or _starts_a_table(candidate, column, strips[-1])):
            strips.append(candidate)
            first = at
            while first - 1 in columns and first - 1 not in taken and _fills(columns[first - 1], candidate):
                first -= 1
            candidate.columns = list(range(first, at + 1))
            candidate.has_values = first < at
        elif strips and _goes_with(column, strips[-1], at):
            strips[-1].columns.append(at)
            strips[-1].has_values |= candidate is None
        else:
            continue
        strip = strips[-1]
        taken.add(at)
        heading = " ".join(column.get(strip.heading_line + shift, "") for shift in (-1, 0, 1))
        strip.is_acceleration |= acceleration_unit(heading) is not None
    return _with_values_first(strips)


def _with_values_first(strips: list[_Strip]) -> list[_Strip]:
    """If the last periods have no values after them, and the first have some before, all values precede their own."""
    if len(strips) < 2 or strips[-1].has_values or strips[0].axis == strips[0].columns[0]:
        return strips
    if len({strip.heading for strip in strips}) == 1:
        for left, right in pairwise(strips):
            right.columns = [at for at in left.columns if at > left.axis] + right.columns
            left.columns = [at for at in left.columns if at <= left.axis]
            right.has_values = True
    return strips


def _starts_a_table(candidate: _Strip, column: _Column, strip: _Strip) -> bool:
    """Whether these periods are a new table's, and neither values of the one on their left nor its second axis."""
    shared = [line for line in candidate.periods if line in strip.periods]
    if not shared:
        return not any(line in strip.lines and is_number(cell) for line, cell in column.items())
    is_bare_letter = len(candidate.heading) == 1 and candidate.heading != strip.heading  # S and F head values too.
    if is_bare_letter and not direction(list(candidate.periods.values())):
        return False
    is_next_to_axis = not strip.has_values and strip.columns[-1] == candidate.axis - 1
    if is_next_to_axis and len(shared) == len(strip.periods) == len(candidate.periods):
        return False
    products = [number(candidate.periods[line]) * number(strip.periods[line]) for line in shared]
    products = [product for product in products if product]
    are_reciprocal = any(all(abs(each / turn - 1) < _ROUNDING for each in products) for turn in (1, 2 * math.pi))
    return len(products) < 2 or not are_reciprocal


def _fills(column: _Column, strip: _Strip) -> bool:
    """Whether a column has as many numbers on the strip's rows as its table has periods."""
    return sum(line in strip.lines and is_number(cell) for line, cell in column.items()) >= len(strip.periods)


def _goes_with(column: _Column, strip: _Strip, at: int) -> bool:
    """Whether a column holds values against the strip's periods. One that ends early must touch the others."""
    cells = [cell for line, cell in column.items() if line in strip.lines]
    numbers = sum(map(is_number, cells))
    if numbers >= len(strip.periods) or (numbers and not strip.has_values):
        return True
    if strip.columns[-1] == at - 1:
        return numbers > 0 and (numbers == len(cells) or 2 * numbers > len(strip.periods))
    heading = column.get(strip.heading_line, "")
    return numbers > 1 and at - 1 == strip.columns[-1] + 1 and acceleration_unit(heading) is not None


def _spectra_among(strips: list[_Strip]) -> list[_Strip]:
    """Those with values, but for short look-up tables, such as one of return periods."""
    strips = [strip for strip in strips if strip.has_values]
    if not strips:
        return []
    longest = max((strip.lines for strip in strips), key=len)
    return [
        strip
        for strip in strips
        if strip.is_acceleration
        or 2 * len(strip.lines) > len(longest)
        or (min(map(number, strip.periods.values())) < 1 and not longest.isdisjoint(strip.lines))
    ]


def _has_side_table(strip: _Strip, columns: dict[int, _Column]) -> bool:
    """Whether other numbers share the strip's rows, or lie to its left."""
    own = set(strip.columns)
    return any(
        is_number(cell.removesuffix("%"))
        and (line in strip.lines or line == strip.heading_line or at < strip.columns[0])
        for at, column in columns.items()
        if at not in own
        for line, cell in column.items()
    )


def _cut(rows: list[Row], strips: list[_Strip], owners: dict[int, int]) -> tuple[list[list[Row]], list[Line]]:
    """The rows of each strip, and as notes the text outside them all. `owners` gives each column's strip.

    A note such as 'Damping, 2%' may start in a margin and end over a strip, so the notes keep such a line whole.
    """
    own_rows: list[list[Row]] = [[] for _ in strips]
    notes = []
    for row in rows:
        parts: dict[int, list[str]] = defaultdict(list)
        outside = []
        for at, cell in enumerate(row.cells):
            if at in owners:
                parts[owners[at]].append(cell)
            elif cell:
                outside.append(cell)
        for cells in parts.values():
            while cells and not cells[-1]:
                cells.pop()
        filled = [index for index, cells in parts.items() if cells]
        is_one_note = bool(outside) and len(filled) == 1 and _ends_a_note(parts[filled[0]], row, strips[filled[0]])
        if outside:
            notes.append(Line(row.line, text_of(row.cells if is_one_note else outside)))
        for index in [] if is_one_note else filled:
            own_rows[index].append(Row(row.line, parts[index], row.is_comment))
    return own_rows, notes


def _ends_a_note(cells: list[str], row: Row, strip: _Strip) -> bool:
    """Whether these cells above the strip's headings start with a number, whose name must lie to their left."""
    return row.line < strip.heading_line and row.line not in strip.lines and cells[0][:1].isdigit()
