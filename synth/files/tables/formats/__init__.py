"""Turn each kind of file into blocks of rows: text, workbooks, and other programs' own layouts."""

import re
from itertools import pairwise
from pathlib import Path

from synth.errors import InputError
from synth.files.headers.axes import names_axis
from synth.files.headers.statement import Line
from synth.files.records.folders import read_file
from synth.files.tables.blocks import Block, find_blocks
from synth.files.tables.cells import Sheet, line_of, with_percentages
from synth.files.tables.dampings import names_damping
from synth.files.tables.formats import (
    along_rows,
    esm,
    etabs,
    itaca,
    openquake,
    pairs,
    rspmatch,
    sap2000,
    side_by_side,
    usgs,
    workbooks,
)
from synth.files.tables.text import Row, decode, is_number, split_lines, split_rows

_QUOTED = re.compile(r'"[^"]*+"')
_LAYOUTS = (
    openquake.read,
    rspmatch.read,
    sap2000.read_table,
    itaca.read,
    along_rows.read,
    pairs.read,
    side_by_side.read,
    find_blocks,
)
"""Each gives no blocks for a sheet that is not in its layout."""


def read_blocks(path: Path) -> list[Block]:
    raw = read_file(path)
    if workbooks.is_workbook(raw):
        return _of_workbook(workbooks.sheets_of(raw, path))
    text = decode(raw, path)
    if usgs.is_json(text):
        return usgs.read(text, path)
    lines = split_lines(text)
    blocks = etabs.read(lines) or sap2000.read_model(lines) or esm.read(lines) or _blocks_in(_sheet_of(text, lines))
    if not blocks and text.lstrip().startswith("<"):
        kind = "XML" if text.lstrip().startswith("<?xml") else "a web page (HTML)"
        raise InputError(f"{path} is {kind}, whatever its name. Save its table as CSV or xlsx from a spreadsheet.")
    return blocks


def _blocks_in(sheet: Sheet) -> list[Block]:
    return next((blocks for read in _LAYOUTS if (blocks := read(sheet))), [])


def _of_workbook(sheets: dict[str, Sheet]) -> list[Block]:
    """The tables of every sheet. A damping on a sheet with no spectrum, such as one of inputs, may serve them all."""
    tables = {name: _named(sheet, name) for name, sheet in sheets.items()}
    inputs = [name for name, blocks in tables.items() if not any(names_axis(block.headings[0]) for block in blocks)]
    noted = [line_of(row) for name in inputs for row in sheets[name].rows if not row.is_numeric]
    dampings = [line for line in noted if names_damping(line.text)]
    for name in tables.keys() - inputs:
        for block in tables[name]:
            block.file_notes = [*block.file_notes, *dampings]
    return [block for blocks in tables.values() for block in blocks]


def _named(sheet: Sheet, name: str) -> list[Block]:
    """The tables of a workbook's sheet, with its name in their titles and notes."""
    blocks = _blocks_in(sheet)
    for block in blocks:
        block.title = f"{name} {block.title}".strip()
        block.notes = [Line(0, f"the sheet '{name}'"), *block.notes]
    return blocks


def _sheet_of(text: str, lines: list[str]) -> Sheet:
    """A text file's rows. Where tabs taken as blanks leave rows of unequal lengths, each tab ends a cell."""
    rows = [with_percentages(row) for row in split_rows(text)]
    numeric = [row for row in rows if row.is_numeric] or [row for row in rows if sum(map(is_number, row.cells)) > 1]
    if any(all(_is_cut_at(mark, row, lines) for row in numeric) for mark in "\t;,|"):
        return Sheet(rows, keeps_places=True)
    is_ragged = any(
        lower.is_numeric and "\t" in lines[upper.line - 1] and len(upper.cells) != len(lower.cells)
        for upper, lower in pairwise(rows)
        if lower.line == upper.line + 1 and upper.cells[-1][-1:].isdigit() and not upper.is_comment
    )
    if is_ragged and all("\t" in lines[row.line - 1] for row in numeric):
        return Sheet([with_percentages(row) for row in split_rows(text, "\t")], keeps_places=True)
    return Sheet(rows, keeps_places=False)


def _is_cut_at(mark: str, row: Row, lines: list[str]) -> bool:
    unquoted = _QUOTED.sub("x", lines[row.line - 1].replace('""', ""))
    return unquoted.rstrip(f"{mark} ").count(mark) == len(row.cells) - 1
