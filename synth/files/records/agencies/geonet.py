"""New Zealand's GeoNet: V1A (uncorrected) and V2A (corrected), each with three components in turn."""

from itertools import islice

import numpy as np

from synth.base.arrays import Floats
from synth.errors import warn
from synth.files.headers.quantities import refuse_other_quantity
from synth.files.records.agencies.fields import (
    PLUS_OR_MINUS,
    count_of,
    fixed_unit,
    high_pass,
    known,
    processing,
    stated_direction,
    stated_peak,
    stated_step,
    step_of,
)
from synth.files.records.agencies.samples import numbers_on, samples, unpadded
from synth.files.records.agencies.section import HEAD, Section, single_spaced
from synth.files.records.agencies.volumes import INTEGERS
from synth.files.records.channel import DECIMAL, Channel, check_count

_TITLE = r"^\s*+(un)?corrected\s+accelerogram"
_SITE = r"^\s*+site\s++(\w++)"
_COMPONENT = r"^\s*+component\s++(\w++)"
_PEAK = rf"^\s*+acceleration\s*+:\s*+peak\s*+(?P<size>{PLUS_OR_MINUS})\s*+(?P<unit>[a-z]\S*+)"
_WRITTEN_STEP = rf"\bat\s++(?:intervals\s+of\s++)?({DECIMAL})\s*+(?:sec\s+intervals|s\b)"
_ROW = r"\s*+[-+.,\d*]"  # Fortran prints stars for a number that is too wide.
_WIDTH = 8
_LINES_OF_NUMBERS = 10  # four of integers and six of reals, ten a line
# Places among those lines, and within them, from 0.
_LINE_OF_COUNTS = 3
_COUNTS = slice(3, 6)  # of accelerations, velocities and displacements
_LINE_OF_STEP = 6
_STEP = 5  # The real before it is the step of the raw record.


def read(lines: list[str]) -> list[Channel]:
    file = Section.of(lines)
    head = file.first(HEAD)
    signed = head.find(r"^\s*+\w.*\bGNS\s+Science\s*+$")
    if signed and head.after(signed.index).first(2).find(_SITE):
        refuse_other_quantity(signed.line.text)
    title = head.find(_TITLE)
    if not title:
        return []
    text = head.since(title.index).first(40)
    is_signed = signed and signed.index == title.index
    if not (text.find(_SITE) and (is_signed or (text.find(_COMPONENT) and text.find(r"\bmm/s/s")))):
        return []
    return [_component(section) for section in file.split(_TITLE)]


def _component(section: Section) -> Channel:
    name = section.require(_COMPONENT, "line 'Component'")
    first = section.after(name.index).require(INTEGERS, "block of integers")
    text = section.before(first.index)
    blocks = list(islice(section.since(first.index), _LINES_OF_NUMBERS))
    if len(blocks) < _LINES_OF_NUMBERS:
        raise section.lacks("complete block of reals")
    count_line, step_line = blocks[_LINE_OF_COUNTS], blocks[_LINE_OF_STEP]
    integers, reals = numbers_on(count_line, _WIDTH), numbers_on(step_line, _WIDTH)
    if min(len(integers), len(reals)) <= _STEP:
        raise section.lacks("complete block of numbers")
    counts = integers[_COUNTS]
    data = section.since(blocks[-1].number)
    values = _first_series(data, counts, name[1]) if any(counts[1:]) else samples(data, _WIDTH)
    statements = [
        fixed_unit("mm/s2", "GeoNet"),
        *count_of(counts[0], count_line),
        *(step_of(reals[_STEP], step_line) or stated_step(text.find(_WRITTEN_STEP))),
        *stated_peak(text.find(_PEAK)),
        *stated_direction(name),
    ]
    return Channel(unpadded(values, statements), name[1], header=_entries(text), statements=statements)


def _first_series(data: Section, counts: list[float], label: str) -> Floats:
    """The accelerations, from above the velocities and displacements. Each series starts a new row.

    They end at a short row, or at their count. The other two series aren't read, since their numbers may overflow.
    """
    rows = list(data.through_last(_ROW))
    values: list[float] = []
    full = len(numbers_on(rows[0], _WIDTH)) if rows else 1
    for row in rows:
        values += numbers_on(row, _WIDTH)
        check_count(len(values), is_exact=False)
        if len(values) >= counts[0] or len(values) % full:
            break
    expected = np.ceil(np.array(counts) / full).sum()
    if len(rows) != expected:
        if len(values) > counts[0] and not len(values) % full:
            del values[-full:]  # The last row of accelerations would be short, so this one may hold velocities.
        warn(
            f"{label} should have {expected:.0f} rows of accelerations, velocities and displacements, but has "
            f"{len(rows)}. The first {len(values)} values are used. Is the file cut short?"
        )
    return np.array(values)


def _entries(text: Section) -> dict[str, str]:
    """The earthquake is named on the line above its date."""
    date = text.find(r"^\s*+(\d{4}\s++[a-z]++\s++\d.*?\bUTC?\b)")
    entries = known(
        event=single_spaced(text.lines[date.index - 1]) if date else "",
        date=single_spaced(date[1]) if date else "",
        station=text.value(_SITE),
        magnitude=text.value(rf"^\s*+epicentre.*\bM[wl]?\s*+({DECIMAL})"),
        distance=text.value(rf"^\s*+epicentre.*\bdist\w*+\s*+({DECIMAL})\s*+km"),
    )
    return entries | high_pass(text) | processing(bool(text.first(1).find("uncorrected")))
