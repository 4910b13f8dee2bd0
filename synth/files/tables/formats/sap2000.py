"""The response-spectrum functions of SAP2000's models (.s2k), and of the tables that it and ETABS export."""

import re

from synth.files.tables.blocks import Block
from synth.files.tables.cells import Sheet, cell_at, shown, text_of
from synth.files.tables.formats.functions import Function
from synth.files.tables.text import Row, is_number

_FIELD = re.compile(r'\b(\w++)=(?:"([^"]*+)"|(\S*+))')
_VALUE_HEADINGS = ("accel", "acceleration", "value")
_DAMPING_HEADINGS = ("funcdamp", "damping", "damping ratio", "dampratio")


def read_model(lines: list[str]) -> list[Block]:
    """Lines such as 'Name=RS1   Period=0   Accel=0.16   FuncDamp=0.05'."""
    functions: dict[str, Function] = {}
    for line, text in enumerate(lines, 1):
        if "accel=" not in text.lower():
            continue
        fields = {key.lower(): quoted or bare for key, quoted, bare in _FIELD.findall(text)}
        if {"name", "period", "accel"} <= set(fields):
            function = functions.setdefault(fields["name"], Function(fields["name"], line))
            function.rows.append(Row(line, [fields["period"], fields["accel"]]))
            if "funcdamp" in fields:
                function.dampings.setdefault(fields["funcdamp"], line)
    return [function.as_block() for function in functions.values()]


def read_table(sheet: Sheet) -> list[Block]:
    """A title 'TABLE: ...', a row of fields' names, perhaps one of their units, and then a row a point."""
    tables: list[list[Row]] = []
    is_open = is_titled = False
    for row in sheet.rows:
        if row.cells[0].upper().startswith(("TABLE:", "END TABLE")):
            is_open, is_titled = False, True
        elif _is_header(row, is_titled):
            tables.append([row])
            is_open = True
        elif is_open and not row.is_comment:
            tables[-1].append(row)
    functions: dict[str, Function] = {}
    for header, *rows in tables:
        _add_points(functions, header, rows)
    if any(len(function.rows) > 1 for function in functions.values()):
        return [function.as_block() for function in functions.values()]
    return []


def _is_header(row: Row, is_titled: bool) -> bool:
    if row.cells[0].lower() != "name":
        return False
    fields = {cell.lower() for cell in row.cells}
    has_points = "period" in fields and not fields.isdisjoint(_VALUE_HEADINGS)
    return has_points and (is_titled or not fields.isdisjoint(_DAMPING_HEADINGS))


def _add_points(functions: dict[str, Function], header: Row, rows: list[Row]) -> None:
    fields = {cell.lower(): at for at, cell in enumerate(header.cells)}
    period = fields["period"]
    value = next(fields[name] for name in _VALUE_HEADINGS if name in fields)
    damping = next((fields[name] for name in _DAMPING_HEADINGS if name in fields), len(header.cells))
    units = rows[0] if rows and not any(map(is_number, rows[0].cells)) else Row(0, [])
    value_unit = cell_at(units, value)
    headings = "period (s)", "Sa" if value_unit.lower() in ("", "unitless") else f"Sa ({value_unit})"
    percent_sign = "%" if "%" in text_of(units.cells) else ""
    name = ""
    for row in rows:
        if not any(map(is_number, row.cells[1:])):
            continue
        name = row.cells[0] or name
        function = functions.setdefault(name, Function(name, header.line, headings))
        function.rows.append(Row(row.line, [cell_at(row, period), cell_at(row, value)]))
        if stated := shown(cell_at(row, damping)):
            function.dampings.setdefault(stated if "%" in stated else stated + percent_sign, row.line)
