"""California's CSMIP, volumes 1 and 2. Chile's RENADIC writes the same volume 1."""

from dataclasses import replace

from synth.errors import warn
from synth.files.records.agencies import volumes
from synth.files.records.agencies.fields import (
    LABEL,
    direction_of,
    high_pass,
    known,
    label_in,
    processing,
    stated_count,
    stated_direction,
    stated_rate,
    stated_unit,
)
from synth.files.records.agencies.samples import END_MARK, samples, unpadded
from synth.files.records.agencies.section import HEAD, Found, Section, single_spaced
from synth.files.records.channel import DECIMAL, Channel

_EVENLY_SPACED = volumes.opening_of("accel")
_UNCORRECTED = r"^\s*+uncorrected\s+accelerogram\s+data"
_CHANNEL = r"\bchan\s*+(?P<number>\d++)\s*+:\s*+[+-]?(?P<direction>\w++)"
_AT_RATE = r"^\s*+(\d++)\s++accelerogram\s+points\s+at"
_USUAL_WIDTH = 9  # of a value under that line
_KEYS = "event", "date", "record", "station number", "station"


def read_volume_2(lines: list[str]) -> list[Channel]:
    """Also a volume 1 whose samples are headed as volume 2's are."""
    file = Section.of(lines)
    if not file.first(HEAD).find(_EVENLY_SPACED):
        volumes.refuse_spectra(file)
        _refuse_bare_header(file.first(HEAD))
        return []
    channels: list[Channel] = []
    for header, channel in volumes.evenly_spaced(file, _EVENLY_SPACED):
        if name := header.find(_CHANNEL):
            label = f"{name['number']}:{name['direction'].upper()}"
            direction = direction_of(name["direction"], name.line)
        else:
            label = str(len(channels) + 1)
            direction = stated_direction(header.find(volumes.COMPONENT))
        entries = dict(zip(_KEYS, map(single_spaced, header.texts[2:]), strict=False))
        entries |= high_pass(header) | processing(volumes.is_uncorrected(header))
        channels.append(replace(channel, label=label, header=entries).stating(*direction))
    return channels


def read_volume_1(lines: list[str]) -> list[Channel]:
    """Channels are labelled by their directions, and by their numbers too where two share a direction."""
    file = Section.of(lines)
    head = file.first(HEAD)
    title = head.find(_UNCORRECTED)
    if not title or head.find(rf"^\s*+corrected accelerogram|{_EVENLY_SPACED}"):
        return []
    if not head.after(title.index).find(f"{volumes.POINTS}|{_AT_RATE}") or not head.find(r"\bchan|\bcomp\b"):
        return []
    sections = file.split(_UNCORRECTED)
    channels = [_uncorrected(section, place) for place, section in enumerate(sections, 1)]
    if len({channel.label for channel in channels}) == len(channels):
        return channels
    return [replace(channel, label=f"{place}:{channel.label}") for place, channel in enumerate(channels, 1)]


def _uncorrected(section: Section, place: int) -> Channel:
    opening = section.first(HEAD).find(_AT_RATE)
    if opening:
        header, data = section.before(opening.index), section.after(opening.index).until(END_MARK)
    else:
        header, _, data = volumes.volume_1_parts(section)
    name = _name(header)
    label = label_in(name, otherwise=str(place))
    if not name:
        warn(f"channel {place} has no line such as 'CHAN {place}: UP', and is taken as horizontal. If not, add one.")
    entries = _entries(header.before(name.index) if name else header) | processing(is_uncorrected=True)
    if not opening:
        return volumes.digitised(header, data, label, entries, stated_direction(name))
    line = section.since(opening.index).first(1)
    statements = [
        *stated_count(opening),
        *stated_rate(line.find(rf"\bat\s*+({DECIMAL})\s*+(?:pts|points|samples)")),
        *stated_unit(line.find(r"units\s+of\s++(\S++)")),
        *volumes.raw_peak(header),
        *stated_direction(name),
    ]
    values = unpadded(samples(data, volumes.field_width(opening.line.text) or _USUAL_WIDTH), statements)
    return Channel(values, label, header=entries, statements=statements)


def _name(header: Section) -> Found | None:
    """The direction in 'CHAN  1: 90 DEG', 'CHAN  1 (STA CHN 4): UP' or 'COMP UP'."""
    return (
        header.find(rf"\bchan\w*+\s*+\d++\s*+:\s*+[+-]?({LABEL})")
        or header.find(rf"^\s*+chan\w*+[\s.]*+\d++\s*+(?:\([^()]*+\))?[\s:=+-]*+({LABEL})")
        or header.find(rf"^\s*+{volumes.COMPONENT}")
        or header.find(volumes.COMPONENT)
    )


def _entries(text: Section) -> dict[str, str]:
    """From the five lines under the title. A blank one keeps its place, unless blank lines were put between all."""
    below = text.lines[text.start + 1 : text.stop]
    if len(below) != len(_KEYS):
        below = text.texts[1:]
    return known(**dict(zip(_KEYS, map(single_spaced, below), strict=False)))


def _refuse_bare_header(head: Section) -> None:
    title = head.find(rf"^\s*+corrected accelerogram.*{_CHANNEL}")
    if title and head.find(volumes.INTEGERS) and not head.find(volumes.opening_of("acc")):
        raise head.since(title.index).lacks("line 'points of accel data'")
