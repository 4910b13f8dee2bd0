"""ITACA's older response spectra (.rs).

One line heads them all: 'Per(s)PSA @ damp 02% PSA @ damp 05% (m/s/s)'. A row for the period -1 holds the peak velocity.
"""

import re

from synth.files.tables.blocks import Block, find_blocks
from synth.files.tables.cells import Sheet, text_of
from synth.files.tables.text import Row, is_number, number

_PERIOD = re.compile(r"per[a-z.]*+ ?[(\[]s(?:ec)?[)\]]", re.IGNORECASE)
_COLUMN = re.compile(
    r"[ ,;]*+(?P<quantity>[a-z]*+) ?@ ?(?:damp[a-z.]*+)?[ =]*+(?P<percent>\d++(?:[.,]\d++)?) ?%"
    r" ?(?P<unit>[(\[][^)\]]{1,20}[)\]])?",
    re.IGNORECASE,
)


def read(sheet: Sheet) -> list[Block]:
    headings = {row.line: found for row in sheet.rows if (found := _headings(text_of(row.cells)))}
    if not headings:
        return []
    rows = [
        Row(row.line, headings[row.line]) if row.line in headings else row
        for row in sheet.rows
        if not is_peak_velocity(row)
    ]
    return find_blocks(Sheet(rows, sheet.keeps_places))


def is_peak_velocity(row: Row) -> bool:
    return is_number(row.cells[0]) and number(row.cells[0]) == -1


def _headings(text: str) -> list[str]:
    """One a column, each with its damping and the line's unit. None if this is no such line."""
    if not (period := _PERIOD.match(text)):
        return []
    columns, end = [], period.end()
    while found := _COLUMN.match(text, end):
        columns.append(found)
        end = found.end()
    if not columns:
        return []
    last_unit = columns[-1]["unit"] or text[end : end + 40].strip()
    return [
        "period (s)",
        *(f"{each['quantity']} {each['unit'] or last_unit}, {number(each['percent']):g}% damping" for each in columns),
    ]
