"""The numbers under a header: wrapped over lines, in columns, or in pairs of time and value."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from synth.base import limits
from synth.base.arrays import Floats
from synth.errors import InputError
from synth.files.headers.statement import Line, Statement, Topic
from synth.files.records.agencies.section import Section
from synth.files.records.channel import Channel, check_count, unglued
from synth.files.records.uneven import timed_channel
from synth.files.tables.text import is_number, number

STARTS_WITH_NUMBER = r"^\s*+[-+]?[.,]?\d"
END_MARK = r"^\s*+/&"
_MOST_PADDING = 10  # values that fill a last line, or pairs that stray past a count


def numbers(section: Section, width: int | None = None, margin: int = 0) -> Floats:
    """The numbers between blanks, or where they touch, in fields of `width` that follow `margin` columns."""
    _check_length(section)
    return np.array([value for line in section for value in numbers_on(line, width, margin)])


def numbers_on(line: Line, width: int | None, margin: int = 0) -> list[float]:
    """The `numbers` of one line."""
    cells = line.text.split()
    if not (are_numbers := all(map(is_number, cells))):
        cells = unglued(line.text).split()
        are_numbers = all(map(is_number, cells))
    if width and not (are_numbers and max(map(len, cells), default=0) <= width):
        text = line.text.rstrip()
        fields = [text[first : first + width].strip() for first in range(margin, len(text), width)]
        # Digits that touch look like one long number, but they fill whole fields.
        fill_fields = (len(text) - margin) % width == 0
        if not are_numbers or (fill_fields and all(map(is_number, fields))):
            cells, are_numbers = fields, all(map(is_number, fields))
    if not are_numbers:
        wrong = next(cell for cell in cells if not is_number(cell)) or line.text.strip()
        raise InputError(f"line {line.number}: '{wrong[:40]}' is not a number. Correct it.")
    return list(map(number, cells))


def samples(data: Section, width: int | None = None, margin: int = 0) -> Floats:
    """The `numbers` of a channel, which notes may follow."""
    data = data.through_last(STARTS_WITH_NUMBER)
    if data.start < data.stop == len(data.lines):
        _refuse_cut_exponent(data)
    return numbers(data, width, margin)


def columns(data: Section, width: int) -> Floats:
    """A table's numbers, shape (column, row). A spreadsheet may have put commas or semicolons between them."""
    data = data.through_last(STARTS_WITH_NUMBER)
    rows: list[list[float]] = []
    for line in data:
        separators = "[;,]" if "." in line.text else ";"
        rows.append(numbers_on(Line(line.number, re.sub(separators, " ", line.text)), width))
        check_count(len(rows), is_exact=False)
        if len(rows[-1]) != len(rows[0]):
            raise InputError(
                f"line {line.number}: the first row has {len(rows[0])} values, and this one {len(rows[-1])}. "
                "Correct it, or if the file is cut short, fetch it again."
            )
    if not rows:
        raise _no_samples(data)
    return np.array(rows).T


def paired(data: Section, channel: Channel) -> Channel:
    """`channel`, whose values are each a time in s and an acceleration in turn, at an even step.

    Pairs of zeros at the end are padding. Pairs past its stated count are strays, unless there are many
    and their times go on rising.
    """
    if len(channel.values) < 4:
        raise _no_samples(data)
    values = channel.values[1::2]
    times = channel.values[::2][: len(values)]
    filled = len(np.trim_zeros(abs(times) + abs(values), "b"))
    times, values = times[:filled], values[:filled]
    count = _count_in(channel.statements) or len(times)
    following = times[count - 1 : count + _MOST_PADDING]
    if len(following) <= _MOST_PADDING or (np.diff(following) < 0).any():
        times, values = times[:count], values[:count]
    return timed_channel(times, replace(channel, values=values), next(iter(data)))


def unpadded(values: Floats, statements: Iterable[Statement]) -> Floats:
    """Without the zeros that fill the last line past the stated count."""
    count = _count_in(statements) or len(values)
    return values[:count] if len(values) - count < _MOST_PADDING and not values[count:].any() else values


def line_of_number(section: Section, place: int, width: int) -> Line:
    """The line that has the number at `place`, counted from 0, in a header's block of `numbers`."""
    for line in section:
        place -= len(numbers_on(line, width))
        if place < 0:
            return line
    raise section.lacks("complete block of numbers")


def _count_in(statements: Iterable[Statement]) -> int | None:
    return next((each.value for each in statements if each.topic == Topic.COUNT), None)


def _no_samples(data: Section) -> InputError:
    return InputError(f"line {data.start}: no samples follow it. The file is cut short: fetch it again.")


def _refuse_cut_exponent(data: Section) -> None:
    """The file's last line has no line end. Were 1.5E-03 cut there to 1.5 or 1.5E-0, it would be a false peak."""
    tail = " ".join(line[-200:] for line in data.lines[max(data.stop - 4, data.start) : data.stop])
    *others, last = unglued(tail).split()[-4:]
    shapes = {_shape(cell) for cell in others}
    if len(others) < 3 or len(shapes) > 1 or not (is_number(last) and number(last)):
        return
    usual = shapes.pop()
    if "e" in usual and usual != _shape(last) and usual.startswith(_shape(last)):
        raise InputError(f"line {data.stop}: the file is cut short within the number '{last}'. Fetch it again.")


def _shape(cell: str) -> str:
    """'0.00e-00' for -1.25E+03."""
    return re.sub(r"\d", "0", cell.lower().lstrip("+-")).replace("+", "-")


def _check_length(section: Section) -> None:
    """Count the values of lines that could hold too many, which is far quicker than reading them."""
    lines = section.lines[section.start : section.stop]
    if sum(map(len, lines)) < limits.SAMPLES:
        return
    count = 0
    for first in range(0, len(lines), 10_000):
        block = " ".join(lines[first : first + 10_000])
        # Values that touch are one word, but each has its own decimal point.
        count += max(len(block.split(maxsplit=limits.SAMPLES)), block.count("."))
        check_count(count, is_exact=False)
