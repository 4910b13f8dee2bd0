"""Plain text: one column, several with or without time, or one series wrapped over lines."""

import re

import numpy as np

from synth.base import limits
from synth.base.arrays import Floats
from synth.base.words import HEADER_WIDTH, plain
from synth.errors import InputError, muted_warnings, no_effect
from synth.files.headers.axes import names_axis
from synth.files.headers.gathering import statements_in
from synth.files.headers.statement import Line, Topic, Weight
from synth.files.headers.weighing import on_topic
from synth.files.records.channel import Channel, check_count
from synth.files.records.plain_columns import (
    TextLayout,
    acceleration_columns,
    headings_of,
    holds_pairs,
    layout_of,
    time_column,
    without_card_numbers,
)
from synth.files.records.plain_header import FEWEST_SAMPLES, count_and_step, described_channels, named_values
from synth.files.records.plain_rows import FEWEST_ROWS, data_rows
from synth.files.records.plain_times import with_step
from synth.files.tables.text import Row, number

_LINES_OF_A_HEAD = 3000
_OF_THE_FILE = Topic.STEP, Topic.COUNT, Topic.DIRECTION  # The headings' line may state these as any note does.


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
    sampling, rows = count_and_step(lines, notes, rows)
    width = _width(rows)
    if not any(headings_of(above, width)[0]):
        width = _width(rows := without_card_numbers(rows))
    if layout and width == 1:
        no_effect("--layout", "the file has one value a line")
    headings, heading_rows = headings_of(above, width)
    footnotes = [Line.of(lines, at) for at in range(rows[-1].line, len(lines)) if lines[at].strip(" \t,;")]
    statements = sampling + statements_in(notes + named_values(above) + footnotes)
    counts = {each.value for each in on_topic(statements, Topic.COUNT, Weight.MENTION)}
    times, time_heading, columns = _series(rows, width, headings, counts, layout)

    title = "; ".join(" ".join(line.text[:HEADER_WIDTH].split()) for line in notes)
    header = {"title": title[:HEADER_WIDTH]} if notes else {}
    heading_line = Line.of(lines, heading_rows[-1].line - 1) if heading_rows else Line(0, "")
    if any(heading for heading, _ in columns):
        headed = {row.line for row in heading_rows}
        statements = [each for each in statements if each.line.number not in headed or each.topic in _OF_THE_FILE]
    channels = described_channels(columns, statements, notes, heading_line, header)
    if times is None:
        return channels
    return [with_step(channel, times, time_heading, heading_line, rows) for channel in channels]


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
    if len(rows) < FEWEST_ROWS - 1:  # Only a count of all the values can have left so few.
        return None, "", [("", flat)]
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
    if time is not None and width == 2 and _is_a_note(headings):
        headings = [""] * width  # They are the words of a note.
    columns = [(headings[at], table[:, at]) for at in acceleration_columns(table, headings, time)]
    return (None, "", columns) if time is None else (table[:, time], headings[time], columns)


def _is_a_note(headings: list[str]) -> bool:
    """Whether the two words over times and values are a title, such as 'Vertical component'."""
    return bool(re.search("[A-Z]", plain(headings[0]))) and not any(map(names_axis, headings))


def _bare_column(lines: list[str]) -> Floats | None:
    """The values of a file that has one number a line and nothing else, and so needs no search for its layout."""
    cells = [cell for line in lines if (cell := line.strip())]
    if len(cells) < FEWEST_ROWS or re.search(r"[^-+.0-9eE]", "".join(cells)):
        return None
    if any(cell.isdigit() and number(cell) >= FEWEST_SAMPLES for cell in cells[:2]):  # It may be a count.
        return None
    try:
        return np.array(cells, float)
    except ValueError:  # The search for its layout names the line.
        return None
