"""Find the rows of samples in plain text, among its titles and notes."""

import re

from synth.errors import InputError, warn
from synth.files.records.channel import unglued
from synth.files.tables.text import Row, is_number, number, numeric_columns, split_rows

FEWEST_ROWS = 4
_LONG_ROW = 20  # values; a row this long may be a whole series
_CLOCK = re.compile(
    r"""\s*["']?(?:(?:\d{4}[-/.]\d\d[-/.]\d\d|\d\d[-/.]\d\d[-/.]\d{4})[T ,;\t])?"""
    r"""(?P<hour>\d\d?):(?P<minute>\d\d):"""
    r"""(?P<second>\d\d(?:\.\d+|,\d+(?=["']?[;\t ]))?)(?:Z|[+-]\d\d:\d\d)?["']?(?=[,;\t| ]+["']?[-+.\d])""",
    re.IGNORECASE,
)
_DAY = 86_400  # s


def data_rows(lines: list[str]) -> tuple[list[Row], list[Row]]:
    """The rows above the data, and the data."""
    text = "\n".join(line if re.search(r"[^-+.,;\s\deEdD]", line) else unglued(line) for line in _in_seconds(lines))
    rows = split_rows(text)
    sample = [row.cells for row in rows if row.is_numeric][:2000]
    if sample and all(
        len(cells) == 2 and "." not in cells[0] and re.fullmatch(r"\d+(e[-+]?\d+)?", cells[1], re.I) for cells in sample
    ):
        rows = split_rows(text, " ")  # One column with decimal commas looks like two of whole numbers.
    rows = numeric_columns(rows)
    numeric = [at for at, row in enumerate(rows) if not row.is_comment and all(map(is_number, row.cells))]
    if series := _series_along_rows([rows[at] for at in numeric]):
        return [row for row in rows if row.line < series[0].line], series
    if len(numeric) < FEWEST_ROWS:
        raise InputError(
            "it is in no format that we know, and has no rows of numbers. Save it as a column of accelerations."
        )
    first = numeric[0]
    while (
        len(rows[first].cells) == 1
        and first + 1 < len(rows)
        and (first + 1 not in numeric[:50] and first < numeric[-1] and first < 30)
    ):
        first = next(at for at in numeric if at > first)  # A lone number among the titles.
    damaged = r"(?!\d{30}|[-+.,]\D\D)[-+.,\d]\S*|nan|-?inf|n/a|#\S+"  # So many digits are a ruler, and no sample.
    last = max(
        at
        for at, row in enumerate(rows)
        if at in numeric[-1:]
        or (
            not row.is_comment
            and re.fullmatch(damaged, row.cells[0], re.I)
            and len(row.cells) == len(rows[numeric[-1]].cells)
        )
    )
    if first and not rows[first - 1].is_comment and len(rows[first - 1].cells) == len(rows[first].cells):
        first -= all(re.fullmatch(damaged, cell, re.IGNORECASE) for cell in rows[first - 1].cells)
    if first and not (above := rows[first - 1]).is_comment and 1 < len(above.cells) == len(rows[first].cells):
        is_spoilt = all(re.search(r"\d|^$", cell) for cell in above.cells) and any(map(is_number, above.cells))
        if is_spoilt:
            warn(f"line {above.line} is left out as a heading. If it is the first sample, correct it.")
    data = [row for row in rows[first : last + 1] if not row.is_comment]
    for row in data:
        if (wrong := next((cell for cell in row.cells if not is_number(cell)), None)) is not None:
            raise InputError(f"line {row.line}: '{wrong[:40]}' is not a number. Correct it, or start the line with #.")
    if len(data) < FEWEST_ROWS:
        raise InputError(f"it has too few rows of samples, from line {rows[first].line} on. Is it cut short?")
    return rows[:first], data


def _in_seconds(lines: list[str]) -> list[str]:
    """The lines, with the seconds since the first sample in place of the clock time that starts each row."""
    clocks = {at: found for at, line in enumerate(lines) if ":" in line and (found := _CLOCK.match(line))}
    if len(clocks) < max(FEWEST_ROWS, len(lines) // 4):
        return lines
    changed, first = list(lines), None
    for at, found in clocks.items():
        seconds = 3600 * int(found["hour"]) + 60 * int(found["minute"]) + number(found["second"])
        first = seconds if first is None else first
        changed[at] = f"{(seconds - first) % _DAY:.6f}{lines[at][found.end() :]}"
    return changed


def _series_along_rows(rows: list[Row]) -> list[Row]:
    """A row a sample, if the file has one long row of values, or one of times over those of values. Otherwise none."""
    long = [row for row in rows if len(row.cells) >= _LONG_ROW]
    if not long or len(rows) > FEWEST_ROWS or len({len(row.cells) for row in long}) > 1:
        return []
    first = [number(cell) for cell in long[0].cells]
    if len(long) > 1 and first != sorted(set(first)):
        return []
    return [Row(long[0].line, list(cells)) for cells in zip(*(row.cells for row in long), strict=True)]
