"""Plain text: one column, several with or without time, or one series wrapped over lines."""

import re
from dataclasses import replace

import numpy as np

from synth.base import limits
from synth.base.arrays import Floats
from synth.base.words import WIDTH, plain
from synth.errors import InputError, muted_warnings, no_effect
from synth.files.headers.accelerations import acceleration_statements
from synth.files.headers.gathering import statements_in
from synth.files.headers.kinds import axis_unit, gives_axis_unit, quantity_statements
from synth.files.headers.physics import is_like_a_spectrum, units_shown_by_peaks
from synth.files.headers.places import Subject
from synth.files.headers.sampling import LONGEST_STEP
from synth.files.headers.statement import Line, Statement, Topic, Weight
from synth.files.headers.weighing import on_topic
from synth.files.records.channel import Channel, check_count
from synth.files.records.plain_columns import (
    TextLayout,
    acceleration_columns,
    headings_of,
    holds_pairs,
    layout_of,
    time_column,
)
from synth.files.records.plain_rows import FEWEST_ROWS, data_rows
from synth.files.records.uneven import even_step, timed_channel
from synth.files.tables.text import Row, is_number, number
from synth.measures.direction import is_vertical_label

__all__ = ["TextLayout", "read_plain"]

_LINES_OF_A_HEAD = 3000
_FEWEST_SAMPLES = 8
_MOST_GAPS = 0.05  # If no larger share of its steps differs from the usual one, a record is even, with faults.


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
            rows, values = data_rows(head)[1], _channels(head, layout)[0].values
            last_rows = data_rows(tail)[1]  # Notes under the data may start with a digit.
    except InputError:
        return 0
    a_row = len(values) // len(rows)
    whole_rows = len(later) - len(tail) + len(last_rows) - 1
    return len(values) + a_row * whole_rows + min(len(last_rows[-1].cells), a_row)


def _channels(lines: list[str], layout: TextLayout | None) -> list[Channel]:
    if not layout and (values := _bare_column(lines)) is not None:
        return [Channel(values)]
    above, rows = data_rows(lines)
    notes = [Line.of(lines, at) for at in range(rows[0].line - 1) if lines[at].strip(" \t,;")]
    sampling, rows = _count_and_step(lines, notes, rows)
    width = _width(rows)
    if layout and width == 1:
        no_effect("--layout", "the file has one value a line")
    headings, heading_rows = headings_of(above, width)
    footnotes = [Line.of(lines, at) for at in range(rows[-1].line, len(lines)) if lines[at].strip(" \t,;")]
    statements = sampling + statements_in(notes + footnotes)
    counts = {each.value for each in on_topic(statements, Topic.COUNT, Weight.MENTION)}
    times, time_heading, columns = _series(rows, width, headings, counts, layout)

    title = "; ".join(" ".join(line.text[:WIDTH].split()) for line in notes)
    header = {"title": title[:WIDTH]} if notes else {}
    heading_line = Line.of(lines, heading_rows[-1].line - 1) if heading_rows else Line(0, "")
    if any(heading for heading, _ in columns):
        headed = {row.line for row in heading_rows}
        statements = [
            each for each in statements if each.line.number not in headed or each.topic in (Topic.STEP, Topic.COUNT)
        ]
    channels = _described(columns, statements, heading_line, header)
    if times is None:
        return channels
    return [_timed(channel, times, time_heading, lines, rows) for channel in channels]


def _count_and_step(lines: list[str], notes: list[Line], rows: list[Row]) -> tuple[list[Statement], list[Row]]:
    """What bare numbers before the samples state, and the rows without them.

    They are a count and a step, in either order, on one line or two, or a count alone. The count shows what they are.
    """
    values = sum(len(row.cells) for row in rows)
    starts = [(rows[:taken], [cell for row in rows[:taken] for cell in row.cells]) for taken in (2, 1)]
    candidates = [(Line.of(lines, used[-1].line - 1), len(used), cells) for used, cells in starts]
    candidates += [(note, 0, re.split(r"[\s;]+|, ", note.text[:WIDTH].strip(" \t#$%!,;"))) for note in notes[-3:]]
    for line, taken, cells in candidates:
        if len(cells) > 2 or not all(map(is_number, cells)):
            continue
        count, step = max(map(number, cells)), min(map(number, cells))
        is_exact = count in (
            len(rows) - taken,
            values - len(cells) * bool(taken),
            (values - len(cells) * bool(taken)) / 2,
        )
        # DEEPSOIL's first line is so usual that its count may be off.
        is_deepsoil = taken == 1 and len(cells) == 2 and cells[0].isdigit() and number(cells[0]) >= (len(rows) - 1) / 2
        if count >= _FEWEST_SAMPLES and count.is_integer() and (is_exact or is_deepsoil):
            if len(cells) == 1 and cells[0].isdigit() and not rows[1].cells[0].isdigit():
                return [Statement(Topic.COUNT, int(count), line)], rows[taken:]
            if 0 < step <= LONGEST_STEP:
                return [Statement(Topic.COUNT, int(count), line), Statement(Topic.STEP, step, line)], rows[taken:]
    return [], rows


def _width(rows: list[Row]) -> int:
    """The values in a row. The last may have fewer."""
    width = len(rows[len(rows) // 2].cells)
    for row in rows:
        if len(row.cells) != width and (row is not rows[-1] or len(row.cells) > width):
            raise InputError(
                f"line {row.line}: the other rows have {width} values, and this one {len(row.cells)}. "
                "Correct it, or start the line with #."
            )
    return width


def _series(
    rows: list[Row], width: int, headings: list[str], counts: set[int], layout: TextLayout | None
) -> tuple[Floats | None, str, list[tuple[str, Floats]]]:
    """The times if there are any, their heading, and each channel's heading and values."""
    flat = np.array([number(cell) for row in rows for cell in row.cells])
    if width == 1:
        return None, "", [(headings[0], flat)]
    if holds_pairs(flat, width):
        return flat[::2], "", [("", flat[1::2])]
    table = flat[: len(flat) // width * width].reshape(-1, width)
    time = time_column(table, headings) if layout != "wrapped" else None
    if time is None and (layout or layout_of(table, len(flat), counts, headings)) == "wrapped":
        return None, "", [("", flat)]
    if len(flat) % width:
        raise InputError(
            f"line {rows[-1].line}: the other rows have {width} values, and this one fewer. Is it cut short?"
        )
    columns = [(headings[at], table[:, at]) for at in acceleration_columns(table, headings, time)]
    return (None, "", columns) if time is None else (table[:, time], headings[time], columns)


def _described(
    columns: list[tuple[str, Floats]], noted: list[Statement], heading_line: Line, header: dict[str, str]
) -> list[Channel]:
    """Each column as a channel, with what its heading states and what the notes do.

    Notes on a unit are left out where the headings give several, and those on a direction where there are several
    columns. A peak is checked against the strongest.
    """
    peaks = [float(abs(values).max()) for _, values in columns]
    headed = [list(acceleration_statements(heading_line, Subject.RECORD, heading)) for heading, _ in columns]
    noted = noted + units_shown_by_peaks(noted, peaks)
    has_several_units = (
        len({each.value for own in headed for each in on_topic(own, Topic.UNIT, Weight.DECLARATION)}) > 1
    )
    channels = []
    for index, ((heading, values), own) in enumerate(zip(columns, headed, strict=True)):
        left_out = {Topic.UNIT} if has_several_units and own else set()
        left_out |= {Topic.DIRECTION} if len(columns) > 1 else set()
        left_out |= {Topic.PEAK} if peaks[index] < max(peaks) else set()
        statements = own + [each for each in noted if each.topic not in left_out]
        statements += [replace(each, line=heading_line) for each in quantity_statements(Line(0, heading))]
        if "SPECTRAL" in plain(heading) and values.min() >= 0:
            statements.append(Statement(Topic.QUANTITY, "spectrum", heading_line))
        if is_vertical_label(re.sub(r"[(\[][^)\]]*/.*", "", heading)):
            statements.append(Statement(Topic.DIRECTION, "vertical", heading_line))
        label = _label(statements) if len(columns) == 1 else re.sub(r"\s*[(\[].*", "", heading)
        channels.append(Channel(values, label or str(index + 1), statements=statements, header=header))
    return channels


def _label(statements: list[Statement]) -> str:
    """That of a file's only channel: the direction that it declares, such as UP or HNN, or ''."""
    labels = {each.value for each in on_topic(statements, Topic.DIRECTION, Weight.DECLARATION)} - {
        "vertical",
        "horizontal",
    }
    return str(labels.pop()) if len(labels) == 1 else ""


def _timed(channel: Channel, times: Floats, heading: str, lines: list[str], rows: list[Row]) -> Channel:
    """`channel` with the step that its `times` show. Those that can't be in seconds, or are too coarse, show none."""
    noted = [each.value for each in on_topic(channel.statements, Topic.AXIS, Weight.DECLARATION)]
    has_unit = gives_axis_unit(heading)
    is_in_ms = axis_unit(heading) == "ms" or (not has_unit and "ms" in noted)
    seconds, line = times / (1000 if is_in_ms else 1), Line.of(lines, min(rows[0].line, len(lines) - 1))
    steps, step = np.diff(seconds), even_step(seconds)
    usual = float(np.median(steps))
    straight = np.linspace(seconds[0], seconds[-1], len(seconds))
    is_coarse = (steps == 0).mean() > 0.2 and abs(seconds - straight).max() <= steps.max()
    declared = [each.value for each in on_topic(channel.statements, Topic.STEP, Weight.MENTION) if each.value]
    is_in_other_unit = step and any(abs(1000 * each / step - 1) < 0.02 for each in declared)
    if is_coarse or is_in_other_unit or usual > LONGEST_STEP or (usual == LONGEST_STEP and not has_unit):
        place = Line(0, f"the column of times, whose step is {(seconds[-1] - seconds[0]) / len(steps):.4g},")
        return channel.stating(Statement(Topic.STEP, None, place, Weight.MENTION))
    if step is None and is_like_a_spectrum(channel.values):
        raise InputError("it is no accelerogram: its values are positive and smooth, like a spectrum's. Use --target.")
    if step is None and ((abs(steps - usual) > 0.25 * abs(usual)).mean() <= _MOST_GAPS or steps.min() < 0):
        worst = (int(abs(steps - usual).argmax()) + 1) * len(rows) // len(times)
        raise InputError(
            f"line {rows[worst].line}: the times are not evenly spaced. Fill the gap, or resample the record."
        )
    return timed_channel(seconds, channel, line if step is None else Line(0, "the column of times"))


def _bare_column(lines: list[str]) -> Floats | None:
    """The values of a file that has one number a line and nothing else, and so needs no search for its layout."""
    cells = [cell for line in lines if (cell := line.strip())]
    if len(cells) < FEWEST_ROWS or re.search(r"[^-+.0-9eE]", "".join(cells)):
        return None
    if any(cell.isdigit() and number(cell) >= _FEWEST_SAMPLES for cell in cells[:2]):  # It may be a count.
        return None
    try:
        return np.array(cells, float)
    except ValueError:  # The search for its layout names the line.
        return None
