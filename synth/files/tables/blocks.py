"""Find the tables of numbers among a file's titles, headers, comments and notes."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate, groupby, pairwise

from synth.files.headers.axes import names_axis
from synth.files.headers.statement import Line
from synth.files.headers.units import acceleration_unit
from synth.files.tables.cells import Sheet, line_of, shown, text_of
from synth.files.tables.notes import divide_notes, lone_dampings, notes_beside
from synth.files.tables.text import Row, is_number, number, numeric_columns

_UNIT_OF_AXIS = re.compile(r"[(\[]?\s*(s|sec|seconds?|hz|rad/s)\s*[)\]]?", re.IGNORECASE)
_MOST_HEADING_ROWS = 4


@dataclass
class Block:
    """Rows of data, which may have faults, and what the file says of them."""

    rows: list[Row]
    headings: list[str]
    """One a column; '' if it has none."""
    title: str = ""
    heading_line: int = 0
    """The line of its headings, or of its first row if it has none."""
    notes: list[Line] = field(default_factory=list)
    """Its own titles and notes, above, beside or under it, without its headings."""
    file_notes: list[Line] = field(default_factory=list)
    """Those of the first table of its file or sheet, if it is a later one."""
    sheet_text: list[Line] = field(default_factory=list)
    """All the text outside the tables of its file or sheet, with their headings."""
    strays: list[Row] = field(default_factory=list)
    """Rows of numbers that look like its own, but lie apart."""
    fault: str = ""
    """Why it can't be read, starting with the line. It matters only if this table is chosen."""
    keeps_places: bool = False
    """Whether an empty cell leaves the others in their columns."""
    columns_before: int = 0
    """How many columns the tables to its left have."""
    is_alone: bool = False
    """Whether it has the file's only column of values."""

    @property
    def preamble(self) -> str:
        """All the text above it."""
        return "".join(f"{line.text}\n" for line in self.sheet_text if line.number < self.rows[0].line)


def find_blocks(sheet: Sheet) -> list[Block]:
    """The tables that run down a sheet, one under another."""
    whole_rows = {row.line: row for row in sheet.rows}
    rows = [_with_zero_period(row) for row in numeric_columns(sheet.rows)]
    blocks: list[Block] = []
    sheet_text: list[Line] = []
    above: list[Row] = []
    strays: list[Row] = []
    span = (0.0, 0.0)  # of the last table's first column
    for is_data, group in groupby(zip(_data_marks(rows), rows, strict=True), lambda marked: marked[0]):
        run = [row for _, row in group]
        numeric = [row for row in run if row.is_numeric]
        if not is_data or len(numeric) < 2:
            above += run
            continue
        headings, used = _headings_of(run, above, sheet.keeps_places)
        text = [line_of(whole_rows[row.line]) for row in above]
        sheet_text += text
        titles, heading_rows = above[: len(above) - used], above[len(above) - used :]
        notes = text[: len(titles)]
        firsts = [number(row.cells[0]) for row in numeric]
        lowest, highest = min(firsts), max(firsts)
        if blocks and _is_headed_alike(blocks[-1], headings) and (span[1] <= lowest or highest <= span[0]):
            # A header repeated on a new page is no fault. Any other text inside a table is.
            if any(headings):
                strays += [row for row in above if row.is_numeric]
            else:
                blocks[-1].rows += [row for row in above if not row.is_comment]
            blocks[-1].rows += run
            blocks[-1].notes += notes
            span = min(span[0], lowest), max(span[1], highest)
        else:
            start = [*heading_rows, *run][0].line
            if blocks:
                under, notes = divide_notes(notes, blocks[-1].rows[-1].line, start)
                blocks[-1].notes += under
            title = text_of(titles[-1].cells).strip(" -") if titles and notes else ""
            blocks.append(Block(run, headings, title, start, notes, sheet_text=sheet_text))
            strays += _strays_above(above, headings)
            span = lowest, highest
        blocks[-1].notes += notes_beside(heading_rows[-1:] + run, whole_rows)
        above = []
    if blocks:
        blocks[-1].notes += [line_of(whole_rows[row.line]) for row in above]
        ends = [block.rows[-1].line for block in blocks[:-1]]
        for note in lone_dampings(sheet.rows):
            blocks[bisect_left(ends, note.number)].notes.append(note)
    strays_by_width = defaultdict(list)
    for row in strays + [row for row in above if row.is_numeric]:
        strays_by_width[len(row.cells)].append(row)
    for block in blocks:
        block.strays = strays_by_width[len(block.headings)]
        block.keeps_places = sheet.keeps_places
    for block in blocks[1:]:
        block.file_notes = blocks[0].notes
    return blocks


def is_zero_period(cell: str) -> bool:
    return cell.upper() in ("PGA", "ZPA")


def _with_zero_period(row: Row) -> Row:
    is_pga = is_zero_period(row.cells[0]) and all(map(is_number, row.cells[1:2]))
    return Row(row.line, ["0", *row.cells[1:]], row.is_comment) if is_pga and len(row.cells) > 1 else row


def _data_marks(rows: list[Row]) -> list[bool]:
    """Which rows are data, with a fault or not, as against a title or a note."""
    marks = [row.is_numeric or _is_damaged(row) for row in rows]
    for at in range(1, len(rows) - 1):
        before, row, after = rows[at - 1 : at + 2]
        if marks[at]:
            is_under_merged_cell = not row.cells[0] and len(before.cells) < len(row.cells) == len(after.cells)
            marks[at] = not (is_under_merged_cell and names_axis(before.cells[0]))
        elif marks[at + 1] and len(before.cells) == len(row.cells) == len(after.cells):
            has_a_number = not row.is_comment and any(map(is_number, row.cells))
            marks[at] = has_a_number and (
                marks[at - 1] or (names_axis(before.cells[0]) and not names_axis(row.cells[0]))
            )
    return marks


def _is_damaged(row: Row) -> bool:
    starts_like_data = is_number(row.cells[0]) or re.fullmatch(
        r"|[-+.,\doOl]+\s?s?|nan|-?inf|n/?a|null|none|[#?].*", row.cells[0], re.IGNORECASE
    )
    words = sum(not is_number(cell) and bool(cell) for cell in row.cells)
    return not row.is_comment and bool(starts_like_data) and any(map(is_number, row.cells)) and words <= 1


def _is_headed_alike(block: Block, headings: list[str]) -> bool:
    return len(headings) == len(block.headings) and (not any(headings) or headings == block.headings)


def _strays_above(above: list[Row], headings: list[str]) -> list[Row]:
    """The lone rows of numbers above a table, but for its parameters: those under names of their own."""
    parameters = set()
    if any(map(names_axis, headings)):
        parameters = {
            row.line
            for names, row in pairwise(above)
            if row.is_numeric and len(names.cells) == len(row.cells) and not names_axis(names.cells[0])
        }
    return [row for row in above if row.is_numeric and row.line not in parameters]


def _headings_of(run: list[Row], above: list[Row], keeps_places: bool) -> tuple[list[str], int]:
    """The headings of these rows of data, and how many of the rows above they took. Some columns may end early."""
    widths = [len(row.cells) for row in run if row.is_numeric]
    usual, widest = widths[len(widths) // 2], max(widths)
    is_widest_headed = keeps_places and bool(above) and len(above[-1].cells) == widest
    return find_headings(above, widest if is_widest_headed else usual)


def find_headings(above: list[Row], width: int) -> tuple[list[str], int]:
    """One heading a column, and how many of the last rows they took. They may take several, as under merged cells."""
    headings, used = [""] * width, 0
    for count, row in enumerate(reversed(above), 1):
        seen = [shown(cell) for cell in (row.cells[:width] if _is_our_header(row) else row.cells)]
        if used and count <= used + 1 <= _MOST_HEADING_ROWS and (upper := _upper_headings(seen, headings)):
            headings, used = _stacked(upper, headings), count
            continue
        cells = regroup(seen, width)
        is_lower_row = count == 1 and len(seen) == width and not seen[0] and bool(re.search(r"\d", "".join(seen)))
        if not is_lower_row and not any(map(str.isalpha, "".join(cells))):
            continue
        if used and not _UNIT_OF_AXIS.fullmatch(headings[0]):
            break
        if len(cells) != width or (width == 2 and cells is not seen and not _names_a_column(cells[0])):
            if used or not row.is_comment:
                break
            continue
        headings, used = _stacked(cells, headings), count
    return headings, used


def _stacked(upper: list[str], lower: list[str]) -> list[str]:
    return [f"{top} {bottom}".strip() for top, bottom in zip(upper, lower, strict=True)]


def _upper_headings(cells: list[str], lower: list[str]) -> list[str]:
    """What a row adds to each heading under it, if they need it: they lack the axis, or can't be told apart.

    A merged cell is followed by empty ones, and heads their columns too. A first cell such as 'Damping' names the rest.
    """
    if not 1 < len(cells) <= len(lower) or not any(cells[1:]):
        return []
    is_axis = names_axis(cells[0])
    gives_axis = is_axis and not lower[0]
    are_repeated = len(set(lower[1:])) < len(lower[1:]) and not _UNIT_OF_AXIS.fullmatch(lower[0])
    are_alike = len({any(map(str.isdigit, cell)) for cell in cells[1:]}) == 1  # A title's clauses seldom are.
    is_in_columns = not all(cells) or (len(cells) == len(lower) and (is_axis or are_alike))
    if not (gives_axis or (are_repeated and is_in_columns and len(set(cells[1:]) - {""}) > 1)):
        return []
    padded = cells[1:] + [""] * (len(lower) - len(cells))
    spread: Iterator[str] = accumulate(padded, lambda left, cell: cell or left)
    return [cells[0], *spread] if is_axis else ["", *(f"{cells[0]} {cell}".strip() for cell in spread)]


def _is_our_header(row: Row) -> bool:
    """Whether `synth spectrum` printed it. Its last columns, of the motion's origin, may be empty throughout."""
    return row.cells[0] == "period_s" and row.cells[-1] == "vs30_m_s"


def _names_a_column(text: str) -> bool:
    """Whether this is a first column's heading, and not the first word of a two-word title."""
    return names_axis(text) or acceleration_unit(text) is not None or len(text) < 3


def regroup(cells: list[str], width: int) -> list[str]:
    """Undo what a separator did to a header that uses another: 'Period (s)  Sa (g)' is two headings."""
    if len(cells) == width:
        return cells
    text = " ".join(cells)
    for pattern in (r"(?:(?<!\s)\s*)?[,;\t]\s*", r"(?<=[)\]])\s+", r"\s+(?![(\[])"):
        if len(parts := re.split(pattern, text)) == width:
            return parts
    # A single text heads both columns of a pair: the units in it still count.
    return [text, text] if width == 2 and re.search(r"hz|m/s|\bgal\b", text, re.IGNORECASE) else cells
