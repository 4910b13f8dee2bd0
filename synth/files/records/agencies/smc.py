"""The USGS's SMC format: 11 lines of text, 48 integers, 50 reals, comments, and samples in cm/s2."""

import re
from itertools import islice

from synth.base.arrays import Floats
from synth.errors import InputError
from synth.files.headers.quantities import refuse_other_quantity
from synth.files.headers.statement import Statement
from synth.files.records.agencies.fields import (
    BEARING,
    count_of,
    direction_of,
    fixed_unit,
    peak_of,
    processing,
    stated_direction,
    step_of,
)
from synth.files.records.agencies.samples import line_of_number, numbers, paired, samples
from synth.files.records.agencies.section import Found, Section, single_spaced
from synth.files.records.channel import CONVERTED_TITLE, HIGH_PASS, Channel

_TEXT_LINES, _LINES_OF_INTEGERS, _LINES_OF_REALS = 11, 6, 10
_INTEGER_WIDTH, _REAL_WIDTH = 10, 15
_SAMPLE_WIDTH, _PRECISE_WIDTH = 10, 14
# Places among the integers, from 0.
_DEGREES_FROM_UP, _COUNT, _PRECISION = 12, 16, 46
# Places among the reals, from 0.
_RATE, _MAXIMUM, _MINIMUM, _LOW_CUT = 1, 29, 31, 32
_NULL_INTEGER = "-32768"
_NULL = 1e30  # and above, for a real that is unknown


def read(lines: list[str]) -> list[Channel]:
    """With no sampling rate, the samples are pairs of time and value, and the count is that of their numbers."""
    file = Section.of(lines)
    first = file.first(30).find(r"^(\s*+-?\d++){8}\s*+$")
    if not first or first.index < _TEXT_LINES:
        return []
    text, rest = file.before(first.index), file.since(first.index)
    kind = text.find(r"^\s*+\d [A-Z]")
    blocks = list(islice(rest, _LINES_OF_INTEGERS + _LINES_OF_REALS))
    if len(blocks) < _LINES_OF_INTEGERS + _LINES_OF_REALS:
        if kind and _NULL_INTEGER in first.line.text:
            raise text.lacks("complete block of reals")
        return []
    if not re.search(r"E[+-]", blocks[_LINES_OF_INTEGERS].text, re.IGNORECASE):
        return []
    integer_block = rest.before(blocks[_LINES_OF_INTEGERS - 1].number)
    real_block = rest.since(integer_block.stop).before(blocks[-1].number)
    integers, reals = numbers(integer_block, _INTEGER_WIDTH), numbers(real_block, _REAL_WIDTH)
    if len(integers) != 48 or len(reals) != 50:
        return []
    if not kind:
        raise InputError(
            "line 1: it doesn't say what this SMC file holds. If that is acceleration in cm/s2, make the line "
            "'1 UNCORRECTED ACCELEROGRAM' or '2 CORRECTED ACCELEROGRAM'."
        )
    refuse_other_quantity(kind.line.text)
    comments = rest.since(real_block.stop).until(r"^\s*+[^|\s]")
    if converted := comments.find(r"time (history|series) in units"):
        refuse_other_quantity(converted.line.text.strip("| "))

    name = text.find(r"component\s*+=\s*+[+-]?(\w++)") or comments.find(r",\s*+(\w{1,3})\s*+\(.*\)[|\s]*+$")
    is_even = 0 < reals[_RATE] < _NULL
    count = integers[_COUNT] if is_even else integers[_COUNT] // 2
    statements = [
        fixed_unit("cm/s2", "SMC"),
        *count_of(count, line_of_number(integer_block, _COUNT, _INTEGER_WIDTH)),
        *_peak(real_block, reals),
        *_direction(name, comments, integer_block, integers),
    ]
    data = rest.since(comments.stop)
    is_precise = integers[_PRECISION] == 8
    values = samples(data, _PRECISE_WIDTH if is_precise else _SAMPLE_WIDTH)
    entries = _entries(text, comments, reals) | processing("uncorrected" in kind.line.text.lower())
    channel = Channel(values, name[1] if name else "1", header=entries, statements=statements)
    if not is_even:
        return [paired(data, channel)]
    return [channel.stating(*step_of(1 / float(reals[_RATE]), line_of_number(real_block, _RATE, _REAL_WIDTH)))]


def _peak(block: Section, reals: Floats) -> list[Statement]:
    place = max(_MAXIMUM, _MINIMUM, key=lambda place: abs(reals[place]))
    if abs(reals[place]) >= _NULL:
        return []
    return peak_of(f"{reals[place]:.4g}", "cm/s2", line_of_number(block, place, _REAL_WIDTH))


def _direction(name: Found | None, comments: Section, block: Section, integers: Floats) -> list[Statement]:
    """The angle from the vertical decides, unless the component is named by an azimuth other than 0, or a bearing."""
    has_azimuth = name and re.fullmatch(rf"(?!0++$)\d\d++|{BEARING}", name[1], re.IGNORECASE)
    if integers[_DEGREES_FROM_UP] in (0, 180) and not has_azimuth:
        return direction_of("", line_of_number(block, _DEGREES_FROM_UP, _INTEGER_WIDTH), is_vertical=True)
    return stated_direction(name or _converted_title(comments))


def _converted_title(comments: Section) -> Found | None:
    """The title of the PEER record from which the file was made. Its group is the direction."""
    return comments.find(r"^(?>.*?\d/\d++/\d)[^,]*+,.*,\s*+(\w{1,3})\s*+(\(.*\))?[|\s]*+$")


def _entries(text: Section, comments: Section, reals: Floats) -> dict[str, str]:
    entries = {"title": "; ".join(single_spaced(line.text) for line in text if line.text.strip(" *"))}
    if 0 < reals[_LOW_CUT] < _NULL:
        entries[HIGH_PASS] = f"{reals[_LOW_CUT]:g}"
    if title := _converted_title(comments):
        entries[CONVERTED_TITLE] = title.line.text.strip("| ")
    return entries
