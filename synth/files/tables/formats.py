"""Turn each kind of file into blocks of rows: text, spreadsheets, and other programs' own layouts."""

import json
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from synth.base import limits
from synth.base.extras import require
from synth.errors import InputError, warn
from synth.files.tables.blocks import Block, find_blocks
from synth.files.tables.text import Row, decode, is_number, number, numeric_columns, read_bytes, split_rows

_SPECTRUM = ["period (s)", "Sa (g)"]
_OPENQUAKE_HEADING = re.compile(r"(?:(\d\.?\d*(?:e[+-]?\d+)?)~)?(?:PGA|SA\(([\d.]+)\))", re.IGNORECASE)


def read_blocks(path: Path) -> list[Block]:
    raw = read_bytes(path)
    if raw.startswith(b"PK\x03\x04"):
        sheets = _spreadsheet(path)
    elif (text := decode(raw, path)).lstrip().startswith("{"):
        return _usgs(text, path)
    else:
        sheets = {"": numeric_columns(split_rows(text))}
    return [
        block
        for name, rows in sheets.items()
        for block in _openquake(rows) or _rspmatch(rows) or find_blocks(rows, name)
    ]


def _spreadsheet(path: Path) -> dict[str, list[Row]]:
    openpyxl = require("openpyxl", "xlsx", f"reading {path}")
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(item.file_size for item in archive.infolist()) > limits.INPUT_FILE_BYTES:
                raise InputError(f"{path} unpacks to over {limits.INPUT_FILE_BYTES >> 20} MiB. Save the table alone.")
        with path.open("rb") as file:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            for sheet in book:
                sheet.reset_dimensions()  # Some programs write wrong ones.
            return {sheet.title: numeric_columns(list(_sheet_rows(sheet))) for sheet in book}
    except InputError:
        raise
    except Exception as error:  # openpyxl lets every parser's own error through.
        raise InputError(f"{path} is not an xlsx workbook that opens ({error}). Save it as CSV.") from None


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = ["" if value is None else " ".join(str(value).split()) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(line, cells, cells[0].startswith("# "))


def _usgs(text: str, path: Path) -> list[Block]:
    """The design-map service's answer. Saved copies nest its spectra differently, so they are found by their keys."""
    blocks = []

    def search(name: str, node: Any) -> None:
        if isinstance(node, dict) and isinstance(node.get("periods"), list) and isinstance(node.get("ordinates"), list):
            if len(node["periods"]) != len(node["ordinates"]):
                raise InputError(f"{path}: {name} has unequal counts of periods and ordinates. Fetch it again.")
            line = text.count("\n", 0, text.find(f'"{name}"')) + 1
            rows = [Row(line, [str(x), str(y)]) for x, y in zip(node["periods"], node["ordinates"], strict=True)]
            blocks.extend([Block(rows, _SPECTRUM, name, "USGS, 5% damping")] if rows else [])
        elif isinstance(node, dict | list):
            for key, child in node.items() if isinstance(node, dict) else ((name, item) for item in node):
                search(key, child)

    try:
        search("", json.loads(text))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}. Fetch it again.") from None
    if not blocks:
        raise InputError(f"{path} has no spectrum with 'periods' and 'ordinates', as USGS's design maps give.")
    return blocks


def _openquake(rows: list[Row]) -> list[Block]:
    """Uniform-hazard spectra: a row a site, and a column for each probability and period."""
    header = next((row for row in rows if sum(bool(_OPENQUAKE_HEADING.fullmatch(c)) for c in row.cells) > 2), None)
    if header is None:
        return []
    found = {at: match for at, cell in enumerate(header.cells) if (match := _OPENQUAKE_HEADING.fullmatch(cell))}
    sites, blocks = [row for row in rows if row.line > header.line and not row.is_comment], []
    for site in sites:
        place = f"site {' '.join(site.cells[: min(found)])} " if len(sites) > 1 else ""
        cells = site.cells + [""] * len(header.cells)
        for chance in sorted({match[1] for match in found.values()}, key=lambda text: -number(text or "0")):
            own = [Row(site.line, [match[2] or "0", cells[at]]) for at, match in found.items() if match[1] == chance]
            blocks.append(Block(own, _SPECTRUM, place + (f"poe {number(chance):g}" if chance else "")))
    return blocks


def _rspmatch(rows: list[Row]) -> list[Block]:
    """A title; the counts of frequencies and dampings; the dampings; then frequency, a time window and the spectra."""
    rows = [Row(row.line, " ".join(row.cells).split()) for row in rows if not row.is_comment]
    for at, (counts, dampings, first) in enumerate(zip(rows[:5], rows[1:], rows[2:], strict=False)):
        is_header = len(counts.cells) == 2 and counts.cells[0].isdigit() and counts.cells[1] == str(len(dampings.cells))
        if is_header and all(map(is_number, dampings.cells)) and len(first.cells) == 3 + len(dampings.cells):
            headings = ["frequency (Hz)", *(f"Sa (g), damping {number(cell):g}" for cell in dampings.cells)]
            body = [row for row in rows[at + 2 :] if any(map(is_number, row.cells))]
            if len(body) != int(counts.cells[0]):
                warn(
                    f"line {counts.line} of the RspMatch file says {counts.cells[0]} frequencies, "
                    f"but it has {len(body)}."
                )
            return [Block([Row(row.line, [row.cells[0], *row.cells[3:]]) for row in body], headings)]
    return []
