"""The response spectra of ESM and ITACA (SA.ASC): lines of 'KEY: value', then a period and an ordinate a line."""

import re

from synth.files.headers.statement import Line
from synth.files.tables.blocks import Block
from synth.files.tables.formats.itaca import is_peak_velocity
from synth.files.tables.text import is_number, split_rows

_ENTRY = re.compile(r"\s*+([A-Z][\w/^]*+)\s*+:(.*)", re.IGNORECASE)
_HEADER_LINES = 100


def read(lines: list[str]) -> list[Block]:
    """The other keys are of the recording and its instrument, whose damping is not the spectrum's."""
    entries = {
        found[1].upper(): Line(at, found[2].strip())
        for at, line in enumerate(lines[:_HEADER_LINES], 1)
        if (found := _ENTRY.match(line))
    }
    if not {"DATA_TYPE", "UNITS", "STREAM"} <= set(entries) or "SPECTR" not in entries["DATA_TYPE"].text.upper():
        return []
    end = max(entry.number for entry in entries.values())
    rows = split_rows("\n" * end + "\n".join(lines[end:]))
    rows = [row for row in rows if not row.is_comment and any(map(is_number, row.cells)) and not is_peak_velocity(row)]
    stated = [key for key in entries if key == "STREAM" or ("DAMP" in key and "INSTRUMENT" not in key)]
    notes = [Line.of(lines, entries[key].number - 1) for key in stated]
    if len(notes) == 1 and "%" not in entries["DATA_TYPE"].text:
        notes.append(Line(0, "ESM, 5% damping"))
    units = entries["UNITS"]
    headings = ["period (s)", f"{entries['DATA_TYPE'].text.lower()} ({units.text})"]
    return [Block(rows, headings, heading_line=units.number, notes=notes, sheet_text=notes)] if rows else []
