"""Find the tables of numbers among a file's titles, headers, comments and notes."""

import re
from dataclasses import dataclass, field
from itertools import groupby

from synth.files.headers.statement import Line
from synth.files.tables.text import Row, is_number, number
from synth.files.tables.units import acceleration_unit, names_axis


@dataclass
class Block:
    """Rows of data, which may have faults, and what the file says of them."""

    rows: list[Row]
    headings: list[str]
    """One a column; '' if it has none."""
    title: str = ""
    preamble: str = ""
    """All the text above it."""
    strays: list[Row] = field(default_factory=list)
    """Rows of numbers that look like its own, but lie apart."""
    heading_line: int = 0
    """The line of its headings, or of its first row if it has none."""
    notes: list[Line] = field(default_factory=list)
    """Its own titles and notes, above it or under it, without its headings."""
    file_notes: list[Line] = field(default_factory=list)
    """Those of the file's first table, if it is a later one."""
    is_alone: bool = False
    """Whether it has the file's only column of values."""


def find_blocks(rows: list[Row], sheet: str = "") -> list[Block]:
    rows = [_with_zero_period(row) for row in rows]
    blocks: list[Block] = []
    above: list[Row] = []
    preamble, strays = "", []
    for is_data, group in groupby(zip(_data_marks(rows), rows, strict=True), lambda marked: marked[0]):
        run = [row for _, row in group]
        numeric = [row for row in run if row.is_numeric]
        if not is_data or len(numeric) < 2:
            above += run
            strays += numeric
            continue
        width = len(numeric[len(numeric) // 2].cells)
        headings, used = _headings(above, width)
        preamble += "".join(" ".join(row.cells) + "\n" for row in above)
        run = [row for row in run if not row.is_comment]
        if blocks and _continues(blocks[-1], numeric, width, headings):
            # A header repeated on a new page is no fault. Any other text inside a table is.
            blocks[-1].rows += run if any(headings) else [row for row in above if not row.is_comment] + run
        else:
            titles = [" ".join(row.cells).strip(" -") for row in above[: len(above) - used]]
            notes = [Line(row.line, " ".join(row.cells)) for row in above[: len(above) - used]]
            title, first = " ".join([sheet, *titles[-1:]]).strip(), above[-used] if used else run[0]
            blocks.append(Block(run, headings, title, preamble, heading_line=first.line, notes=notes))
        above = []
    for block in blocks:
        block.strays = [row for row in strays if len(row.cells) == len(block.headings) and row not in block.rows]
    return blocks


def _with_zero_period(row: Row) -> Row:
    is_pga = row.cells[0].upper() in ("PGA", "ZPA") and all(map(is_number, row.cells[1:2]))
    return Row(row.line, ["0", *row.cells[1:]], row.is_comment) if is_pga and len(row.cells) > 1 else row


def _data_marks(rows: list[Row]) -> list[bool]:
    """Which rows are data, with a fault or not, as against a title or a note."""
    marks = [row.is_numeric or _is_damaged(row) for row in rows]
    for at in range(1, len(rows) - 1):
        has_a_number = not rows[at].is_comment and any(map(is_number, rows[at].cells))
        follows_table = marks[at - 1] or (names_axis(rows[at - 1].cells[0]) and not names_axis(rows[at].cells[0]))
        fits = len(rows[at - 1].cells) == len(rows[at].cells) == len(rows[at + 1].cells)
        marks[at] |= has_a_number and follows_table and marks[at + 1] and fits
    return marks


def _is_damaged(row: Row) -> bool:
    starts_like_data = is_number(row.cells[0]) or re.fullmatch(
        r"|[-+.,\doOl]+\s?s?|nan|-?inf|n/?a|null|none|[#?].*", row.cells[0], re.IGNORECASE
    )
    words = sum(not is_number(cell) and bool(cell) for cell in row.cells)
    return not row.is_comment and bool(starts_like_data) and any(map(is_number, row.cells)) and words <= 1


def _continues(block: Block, numeric: list[Row], width: int, headings: list[str]) -> bool:
    """Whether these rows carry on the table before them, where a new table would start its first column again."""
    if width != len(block.headings) or (any(headings) and headings != block.headings):
        return False
    old, new = ([number(row.cells[0]) for row in rows if row.is_numeric] for rows in (block.rows, numeric))
    return max(old) <= min(new) or max(new) <= min(old)


def _headings(above: list[Row], width: int) -> tuple[list[str], int]:
    """One heading a column, and how many of the last rows they took. A row of units under the names belongs to them."""
    headings, used = [""] * width, 0
    for count, row in enumerate(reversed(above), 1):
        cells = regroup(row.cells[:width] if _is_our_header(row) else row.cells, width)
        if not any(map(str.isalpha, "".join(cells))):
            continue
        if len(cells) != width or (width == 2 and cells is not row.cells and not _names_a_column(cells[0])):
            if any(headings) or not row.is_comment:
                break
            continue
        headings, used = [f"{cell} {below}".strip() for cell, below in zip(cells, headings, strict=True)], count
        if not re.fullmatch(r"[(\[]?\s*(s|sec|seconds?|hz|rad/s)\s*[)\]]?", cells[0], re.IGNORECASE):
            break
    return headings, used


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
