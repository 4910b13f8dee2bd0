"""Plain text: one column, several with or without time, or one series wrapped over lines."""

import re
from typing import Literal

import numpy as np

from synth.base import limits
from synth.base.arrays import Floats
from synth.errors import InputError, muted_warnings, no_effect, warn
from synth.files.records.channel import DECIMAL, HEADER_WIDTH, Channel, check_count, refuse_other_quantity, unglued
from synth.files.tables.blocks import regroup
from synth.files.tables.text import Row, is_number, number, numeric_columns, split_rows
from synth.files.tables.units import acceleration_unit, axis_unit

TextLayout = Literal["columns", "wrapped"]
_LINES_OF_A_HEAD = 3000
_FEWEST_ROWS = 4
_OTHER_COLUMN = r"vel|dis|(?<![a-z])(c?m|mm|in)(/s(ec)?)?\s*([)\]]|$)"
_STEP = (
    r"(?:\bdt\b|delta ?_?t\b|time[ _]?(?:step|increment|interval)|sampl\w*[ _](?:interval|period)|spacing of|spaced at)"
)
_COUNT = (
    r"(?:npts|n(?:umber|o\.?) of (?:data|points|samples))\D{0,12}?(\d+)|(\d+) points|(\d+)\s+\d*\.\d+\s+[\d.]+\(\d+F"
)


def read_plain(lines: list[str], layout: TextLayout | None) -> list[Channel]:
    """The channels of a file's lines."""
    if sum(map(len, lines)) >= limits.SAMPLES:
        longest = max(lines, key=len)
        check_count(max(len(longest.split(mark, limits.SAMPLES)) for mark in (None, ",", ";")), is_exact=False)
        check_count(_count_from_the_head(lines, layout))
    return _channels(lines, layout)


def _count_from_the_head(lines: list[str], layout: TextLayout | None) -> int:
    """The values of a channel, if the rows go on as they start, or 0. It is far quicker than reading them."""
    head, rest = lines[:_LINES_OF_A_HEAD], lines[_LINES_OF_A_HEAD:]
    if not (later := [line for line in rest if line.lstrip(' \t,;|"+-.')[:1].isdigit()]):
        return 0
    tail = later[-_LINES_OF_A_HEAD:]
    try:
        with muted_warnings():  # Reading the whole file gives them.
            rows, values = _data_rows(head)[1], _channels(head, layout)[0].values
            last_rows = _data_rows(tail)[1]  # Notes under the data may start with a digit.
    except InputError:
        return 0
    a_row = len(values) // len(rows)
    whole_rows = len(later) - len(tail) + len(last_rows) - 1
    return len(values) + a_row * whole_rows + min(len(last_rows[-1].cells), a_row)


def _channels(lines: list[str], layout: TextLayout | None) -> list[Channel]:
    if not layout and (values := _bare_column(lines)) is not None:
        return [Channel(values)]
    above, rows = _data_rows(lines)
    notes = [" ".join(line[:HEADER_WIDTH].split()) for line in lines[: rows[0].line - 1] if line.strip(" \t,;")]
    dt, count = _stated_step(notes), _stated_count(notes)
    first, rest = rows[0].cells, rows[1:]
    if len(first) == 2 and first[0].isdigit() and int(first[0]) >= max(len(rest) / 2, 8) and 0 < number(first[1]) <= 1:
        count, dt, rows = int(first[0]), number(first[1]), rest  # DEEPSOIL's first line
    width = len(rows[len(rows) // 2].cells)
    for row in rows:
        if len(row.cells) != width and (row is not rows[-1] or len(row.cells) > width):
            raise InputError(f"line {row.line}: the other rows have {width} values, and this one {len(row.cells)}.")
    if layout and width == 1:
        no_effect("--layout", "the file has one value a line")
    flat = np.array([number(cell) for row in rows for cell in row.cells])
    table = flat[: len(flat) // width * width].reshape(-1, width)
    headings = _headings(above, width)
    time = _time_column(table, headings) if width > 1 and layout != "wrapped" else None
    if width == 1 or (time is None and (layout or _layout(table, len(flat), count, headings)) == "wrapped"):
        columns, headings = [flat], headings if width == 1 else [""]
    elif len(flat) % width:
        raise InputError(
            f"line {rows[-1].line}: the other rows have {width} values, and this one fewer. Is it cut short?"
        )
    else:
        if time is not None:
            dt = _even_step(table[:, time], rows) / (1000 if axis_unit(headings[time]) == "ms" else 1)
        kept = _acceleration_columns(table, headings, time)
        columns, headings = [table[:, at] for at in kept], [headings[at] for at in kept]
    _refuse_other_quantity(notes, headings)
    header, unit = {"title": "; ".join(notes)[:1000]} if notes else {}, _stated_unit(notes, columns)
    labels = [re.sub(r"\s*[(\[].*", "", heading) if len(columns) > 1 else "" for heading in headings]
    return [
        Channel(values, label or str(at), dt, acceleration_unit(heading) or unit, count, header)
        for at, (values, heading, label) in enumerate(zip(columns, headings, labels, strict=True), 1)
    ]


def _bare_column(lines: list[str]) -> Floats | None:
    """The values of a file that has one number a line and nothing else, and so needs no search for its layout."""
    cells = [cell for line in lines if (cell := line.strip())]
    if len(cells) < _FEWEST_ROWS or re.search(r"[^-+.0-9eE]", "".join(cells)):
        return None
    try:
        return np.array(cells, float)
    except ValueError:  # The search for its layout names the line.
        return None


def _data_rows(lines: list[str]) -> tuple[list[Row], list[Row]]:
    """The rows above the data, and the data."""
    text = "\n".join(line if re.search(r"[^-+.,;\s\deEdD]", line) else unglued(line) for line in lines)
    rows = split_rows(text)
    sample = [row.cells for row in rows if row.is_numeric][:2000]
    if sample and all(
        len(cells) == 2 and "." not in cells[0] and re.fullmatch(r"\d+(e[-+]?\d+)?", cells[1], re.I) for cells in sample
    ):
        rows = split_rows(text, " ")  # One column with decimal commas looks like two of whole numbers.
    rows = numeric_columns(rows)
    numeric = [at for at, row in enumerate(rows) if not row.is_comment and all(map(is_number, row.cells))]
    if len(numeric) < _FEWEST_ROWS:
        raise InputError("it is in no format that we know, and has no rows of numbers.")
    first = numeric[0]
    while (
        len(rows[first].cells) == 1
        and first + 1 < len(rows)
        and (first + 1 not in numeric[:50] and first < numeric[-1] and first < 30)
    ):
        first = next(at for at in numeric if at > first)  # A lone number among the titles.
    damaged = r"(?!\d{30})[-+.,\d]\S*|nan|-?inf|n/a|#\S+"  # So many digits are a ruler, and no sample.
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
    return rows[:first], data


def _headings(above: list[Row], width: int) -> list[str]:
    cells = regroup(above[-1].cells, width) if above else []
    is_header = len(cells) == width and not any(map(is_number, cells)) and len(set(cells)) == width
    return cells if is_header else [""] * width


def _time_column(table: Floats, headings: list[str]) -> int | None:
    rising = [at for at in range(table.shape[1]) if (np.diff(table[:, at]) > 0).mean() > 0.9]
    named = [at for at in rising if re.match(r"t\b|time", headings[at], re.IGNORECASE)]
    if rising and re.match(r"period|freq", headings[rising[0]], re.IGNORECASE):
        raise InputError(f"it is no accelerogram: it has a column '{headings[rising[0]]}'. Give the acceleration file.")
    timed = [at for at in rising if not (np.diff(table[:, at]) == 1).all()]
    return next(iter(named or timed[:1] if len(timed) < table.shape[1] else named), None)


def _even_step(times: Floats, rows: list[Row]) -> float:
    """Times may be rounded, so the step comes from the whole span."""
    dt, steps = (times[-1] - times[0]) / (len(times) - 1), np.diff(times)
    if dt <= 0 or abs(times - times[0] - dt * np.arange(len(times))).max() > 0.25 * dt:
        line = rows[int(abs(steps - np.median(steps)).argmax()) + 1].line
        raise InputError(f"line {line}: the times are not evenly spaced. Fill the gap, or resample the record.")
    return float(f"{dt:.6g}")


def _layout(table: Floats, values: int, count: int | None, headings: list[str]) -> TextLayout:
    """A motion changes little from one sample to the next, so the data shows which way time runs."""
    along_rows, down = (abs(np.diff(table, axis=axis)).mean() for axis in (1, 0))
    if count == len(table) or (count and abs(count - values) <= table.shape[1]):
        return "columns" if count == len(table) else "wrapped"
    if down < (1 if any(headings) else 0.4 if values > table.size else 0.6) * along_rows:
        return "columns"
    if along_rows < 0.8 * down or values > table.size:
        return "wrapped"
    raise InputError("its rows may be several channels or one. Add --layout columns or --layout wrapped.")


def _acceleration_columns(table: Floats, headings: list[str], time: int | None) -> list[int]:
    kept: list[int] = []
    for at, heading in enumerate(headings):
        if at == time or (np.diff(table[:, at]) == 1).all():
            continue
        if re.search(_OTHER_COLUMN, heading, re.IGNORECASE) and not acceleration_unit(heading):
            continue
        if not heading and at and at - 1 != time and _is_integral(table[:, at], table[:, at - 1]):
            warn(f"column {at + 1} is the integral of column {at}, so it is no acceleration and is left out.")
            continue
        kept.append(at)
    if not kept:
        raise InputError(f"it is no accelerogram: its columns are {', '.join(headings)}. Give the acceleration file.")
    return kept


def _is_integral(values: Floats, rate: Floats) -> bool:
    changes, means = np.diff(values), rate[1:] + rate[:-1]
    return bool(changes @ means > 0.95 * np.linalg.norm(changes) * np.linalg.norm(means))


def _refuse_other_quantity(notes: list[str], headings: list[str]) -> None:
    """A header may quote the peak or the first velocity of an accelerogram."""
    if not any(re.search(r"acc", line, re.IGNORECASE) or acceleration_unit(line) for line in headings):
        statements = [
            line
            for line in notes
            if not re.search(r"peak|pg[avd]|max|init|shear|wave|target|match", line, re.IGNORECASE)
        ]
        if not any(re.search(r"acc", line, re.IGNORECASE) for line in statements):
            for line in statements:
                refuse_other_quantity(line)


def _stated_step(notes: list[str]) -> float | None:
    for line in notes:
        if found := re.search(rf"{_STEP}(\D{{0,14}}?)({DECIMAL})\s*(ms)?", line, re.IGNORECASE):
            return number(found[2].rstrip(",")) / (1000 if found[3] or "ms" in found[1].lower() else 1)
        rate = re.search(rf"sampl\w*[ _](?:rate|freq\w*)\D{{0,14}}?({DECIMAL})", line, re.IGNORECASE)
        if rate and number(rate[1].rstrip(",")) >= 1:
            return 1 / number(rate[1].rstrip(","))
        if found := re.search(r"\d+\s+(\d*\.\d+)\s+[\d.]+\(\d+F", line):  # count, step, peak and a Fortran format
            return number(found[1])
    return None


def _stated_count(notes: list[str]) -> int | None:
    found = next(filter(None, (re.search(_COUNT, line, re.IGNORECASE) for line in notes)), None)
    return int(next(filter(None, found.groups()))) if found else None


def _stated_unit(notes: list[str], columns: list[Floats]) -> str | None:
    """A peak quoted in some unit says nothing of the data's, unless the data has that very peak."""
    peaks, units = np.array([abs(values).max() for values in columns]), set()
    for line in notes:
        unit = acceleration_unit(line)
        if unit == "g" and not re.search(
            r"[(\[]g[)\]]|(units?\W*(of|are|in)?|\bin)\W*g\b|\d ?g\b", line, re.IGNORECASE
        ):
            continue
        if re.search(r"peak|pga|max|scale|\d ?g\b", line, re.IGNORECASE):
            quoted = np.array([number(text.rstrip(",")) for text in re.findall(DECIMAL, line)])
            unit = unit if (abs(quoted[:, None] - peaks) < 0.005 * peaks).any() else None
        units.add(unit)
    units.discard(None)
    return units.pop() if len(units) == 1 else None
