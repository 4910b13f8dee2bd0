"""Excel's workbooks, xlsx and xls, as rows of cells."""

import io
import math
import re
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from synth.base import limits
from synth.base.extras import require
from synth.errors import InputError
from synth.files.tables.cells import Percentage, Sheet, Uncalculated
from synth.files.tables.text import Row

_ZIP_SIGNATURE = b"PK\x03\x04"
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_OTHER_WORKBOOKS = {  # by a file in their archives
    "content.xml": "an OpenDocument file (ods)",
    "xl/workbook.bin": "a binary workbook (xlsb)",
    "Index/Document.iwa": "an Apple Numbers file",
}
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|[\\_*].')


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP_SIGNATURE, _XLS_SIGNATURE))


def sheets_of(raw: bytes, path: Path) -> dict[str, Sheet]:
    """Every sheet, by its name."""
    suffix, read = ("xls", _xls) if raw.startswith(_XLS_SIGNATURE) else ("xlsx", _xlsx)
    try:
        return read(raw, path)
    except InputError:
        raise
    except Exception as error:  # Both libraries let every parser's own error through.
        if "EncryptedPackage".encode("utf-16-le") in raw or "encrypted" in str(error):
            raise InputError(f"{path} is locked by a password. Save it without one, or as CSV.") from None
        cause = " ".join(str(error).split())[:100]
        raise InputError(f"{path} is not an {suffix} workbook that opens ({cause}). Save it as CSV.") from None


def _xlsx(raw: bytes, path: Path) -> dict[str, Sheet]:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(item.file_size for item in archive.infolist()) > limits.INPUT_FILE_BYTES:
            raise InputError(f"{path} unpacks to over {limits.INPUT_FILE_BYTES >> 20} MiB. Save the table alone.")
        names = set(archive.namelist())
    for name, kind in _OTHER_WORKBOOKS.items():
        if name in names:
            raise InputError(f"{path} is {kind}. Save it as xlsx or CSV.")
    if "[Content_Types].xml" not in names:
        raise InputError(f"{path} is a zip archive, and not an xlsx workbook. Unpack it, and give the table's file.")
    openpyxl = require("openpyxl", "xlsx", f"reading {path}")
    results, formulas = (
        openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=only) for only in (True, False)
    )
    return {sheet.title: _xlsx_sheet(sheet, formulas[sheet.title]) for sheet in results}


def _xlsx_sheet(results: Any, formulas: Any) -> Sheet:
    """One sheet, from openpyxl's two views of it."""
    for view in results, formulas:
        view.reset_dimensions()  # Some programs write wrong ones.
    rows = [
        [(result, source.data_type == "f") for result, source in zip(*both, strict=True)]
        for both in zip(results.iter_rows(), formulas.iter_rows(), strict=True)
    ]
    stored = [cell.value for row in rows for cell, is_formula in row if is_formula]
    are_placeholders = len(stored) > 1 and not any(stored)  # Some libraries store 0 for every formula.

    def text(cell: Any, is_formula: bool) -> str:
        if is_formula and cell.data_type == "n" and (cell.value is None or are_placeholders):
            return Uncalculated("0")
        return _cell(cell.value, cell.number_format or "")

    return _sheet([text(*cell) for cell in row] for row in rows)


def _xls(raw: bytes, path: Path) -> dict[str, Sheet]:
    xlrd = require("xlrd", "xlsx", f"reading {path}")
    book = xlrd.open_workbook(file_contents=raw, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype != xlrd.XL_CELL_NUMBER:
            return _cell(cell.value, "")
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _cell(cell.value, style.format_str if style else "")

    return {sheet.name: _sheet([text(cell) for cell in row] for row in sheet.get_rows()) for sheet in book.sheets()}


def _cell(value: object, number_format: str) -> str:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else " ".join(str(value).split())
    digits = str(value).removesuffix(".0")
    is_percentage = "%" in _LITERAL_IN_FORMAT.sub("", number_format) and math.isfinite(value)
    return Percentage(digits) if is_percentage else digits


def _sheet(grid: Iterable[list[str]]) -> Sheet:
    rows = []
    for line, cells in enumerate(grid, 1):
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(line, cells, cells[0].startswith("# ")))
    return Sheet(rows, keeps_places=True)
