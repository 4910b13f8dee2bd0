"""RspMatch's targets.

A title; the counts of frequencies and dampings; the dampings; then rows of a frequency, a time window and the spectra.
"""

from synth.errors import warn
from synth.files.tables.blocks import Block
from synth.files.tables.cells import Sheet, line_of
from synth.files.tables.text import Row, is_number, number


def read(sheet: Sheet) -> list[Block]:
    rows = [Row(row.line, " ".join(row.cells).split()) for row in sheet.rows if not row.is_comment]
    for at, (counts, dampings, first) in enumerate(zip(rows[:5], rows[1:], rows[2:], strict=False)):
        is_header = len(counts.cells) == 2 and counts.cells[0].isdigit() and counts.cells[1] == str(len(dampings.cells))
        if not (is_header and all(map(is_number, dampings.cells)) and len(first.cells) == 3 + len(dampings.cells)):
            continue
        body = [row for row in rows[at + 2 :] if any(map(is_number, row.cells))]
        if not body:
            continue
        if str(len(body)) != counts.cells[0].lstrip("0"):
            warn(f"line {counts.line} of the RspMatch file says {counts.cells[0]} frequencies, but it has {len(body)}.")
        headings = ["frequency (Hz)", *(f"Sa (g), damping {number(cell):g}" for cell in dampings.cells)]
        table_lines = {row.line for row in (counts, dampings, *body)}
        notes = [line_of(row) for row in sheet.rows if row.line not in table_lines]
        spectra = [Row(row.line, [row.cells[0], *row.cells[3:]]) for row in body]
        return [Block(spectra, headings, heading_line=dampings.line, notes=notes)]
    return []
