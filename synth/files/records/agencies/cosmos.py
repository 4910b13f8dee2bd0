"""The COSMOS format, version 1.2."""

import re
from dataclasses import replace

from synth.errors import InputError
from synth.files.headers.quantities import refuse_other_quantity
from synth.files.headers.statement import Statement
from synth.files.records.agencies.fields import (
    PLUS_OR_MINUS,
    direction_of,
    high_pass,
    processing,
    stated_count,
    stated_peak,
    stated_unit,
    step_of,
)
from synth.files.records.agencies.samples import END_MARK, line_of_number, numbers, samples
from synth.files.records.agencies.section import HEAD, Found, Section
from synth.files.records.channel import Channel, labelled

_TITLE = r"\(Format v[\d.,]++ with\s++\d++ text lines"
_OPENING = r"^\s*+(\d++)\s++(?>(.*?)pts,)(?>.*?units\s*+=)([^(,]*+).*format\s*+=\s*+\(\d*+[a-z](\d++)"
_TEXT_LINES = 13
_AZIMUTH = 53  # among the integers
_UP_DOWN_OR_EITHER = 400, 401, 402  # in place of an azimuth
_STEP_IN_MS = 61  # among the reals


def read(lines: list[str]) -> list[Channel]:
    """Velocities and displacements in the same file are passed over."""
    file = Section.of(lines)
    if not file.first(HEAD).find(_TITLE):
        return []
    sections = file.split(_TITLE)
    wanted = [each for each in sections if not re.search("veloc|displ|spectr", each.texts[0], re.IGNORECASE)]
    if not wanted:
        title = sections[0].require(_TITLE, "title")
        quantity = title.line.text[: title.match.start()].strip()
        raise InputError(f"it is no accelerogram: it says '{quantity[:60]}'. Give the acceleration file.")
    channels = [_channel(section, place) for place, section in enumerate(wanted, 1)]
    directions = [channel.label.rpartition(":")[2] for channel in channels]
    # Files with the older end mark are labelled as CSMIP's volume 1 is.
    if file.find(END_MARK) and not file.find(r"^\s*+End-of-data") and len(set(directions)) == len(channels):
        return [replace(channel, label=label) for channel, label in zip(channels, directions, strict=True)]
    return channels


def _channel(section: Section, place: int) -> Channel:
    opening = section.require(_OPENING, "line with the samples' count, unit and format")
    refuse_other_quantity(opening[2])
    header, text = section.before(opening.index), section.first(_TEXT_LINES)
    name = header.find(r"<SCNL>\w*+\.(\w++)") or header.find(r"Sta Chan\s*+(\d++:\s*+\w++)")
    label = name[1].replace(" ", "") if name else str(place)
    statements = [
        *stated_count(opening),
        *stated_unit(opening, 3),
        *_step(header),
        *stated_peak(text.find(rf"^\s*+processed.*\bmax\s*+=\s*+(?P<size>{PLUS_OR_MINUS})\s*+(?P<unit>[a-z][^\s,]*+)")),
        *_direction(header, name),
    ]
    entries = labelled(text.lines[text.start + 2 : text.stop]) | {"title": text.lines[text.start + 1].strip()}
    entries |= high_pass(text) | processing(bool(text.first(1).find("uncorrected")))
    data = section.after(opening.index).until(rf"^\s*+End-of-data|{END_MARK}")
    return Channel(samples(data, int(opening[4])), label, header=entries, statements=statements)


def _step(header: Section) -> list[Statement]:
    heading = header.require(r"real-header values follow.*\(\d++[FE](\d++)", "block of reals")
    block, width = header.after(heading.index).until(r"comment line|^\s*+\|"), int(heading[1])
    reals = numbers(block, width)
    if len(reals) <= _STEP_IN_MS:
        return []
    return step_of(float(reals[_STEP_IN_MS]) / 1000, line_of_number(block, _STEP_IN_MS, width))


def _direction(header: Section, name: Found | None) -> list[Statement]:
    """The code for the azimuth marks a vertical whatever its name, and its channel's number may be unknown."""
    if heading := header.find(r"integer-header values follow.*\(\d++I(\d++)"):
        block, width = header.after(heading.index).until(r"[a-z*]"), int(heading[1])
        integers = numbers(block, width)
        if len(integers) > _AZIMUTH and integers[_AZIMUTH] in _UP_DOWN_OR_EITHER:
            return direction_of("", line_of_number(block, _AZIMUTH, width), is_vertical=True)
    name = name or header.find(r"Sta Chan[\s\d?]*+:\s*+(\w++)")
    return direction_of(name[1].rpartition(":")[2].strip(), name.line) if name else []
