"""The University of Southern California's volumes I and II."""

import re

from synth.files.records.agencies import volumes
from synth.files.records.agencies.fields import high_pass, known, label_in, processing, stated_direction
from synth.files.records.agencies.samples import unpadded
from synth.files.records.agencies.section import HEAD, Section, single_spaced
from synth.files.records.channel import Channel

_EVENLY_SPACED = volumes.opening_of(r"acc\.?")
_CORRECTED = r"^\s*+corrected accelerogram"
_UNCORRECTED = r"\bof\s+uncorrected\s+accelerogram\s+data\s+of\s+volume"
_TEXT_WIDTH = 72  # The number past this column is the length of the text.


def read_volume_1(lines: list[str]) -> list[Channel]:
    file = Section.of(lines)
    head = file.first(HEAD)
    title = head.find(_UNCORRECTED)
    if not title or head.find(_CORRECTED) or not head.find(volumes.POINTS) or re.match(r"\s*[#%!$]", title.line.text):
        return []
    channels = []
    for section in file.split(_UNCORRECTED):
        header, _, data = volumes.volume_1_parts(section)
        name = header.find(rf"^\s*+{volumes.COMPONENT}") or header.find(volumes.COMPONENT)
        entries = _entries(header) | processing(is_uncorrected=True)
        channels.append(volumes.digitised(header, data, label_in(name), entries, stated_direction(name)))
    return channels


def read_volume_2(lines: list[str]) -> list[Channel]:
    """The header's 'NO. OF POINTS' and 'UNITS' are those of the volume I from which it was made."""
    file = Section.of(lines)
    head = file.first(HEAD)
    if not head.find(_EVENLY_SPACED):
        is_ours = head.find(_CORRECTED) and head.find(_UNCORRECTED)
        if is_ours and not head.find(r"points\s+of\s+accel|\bspectra\b"):
            raise head.lacks("line 'points of acc data'")
        return []
    channels = []
    for header, channel in volumes.evenly_spaced(file, _EVENLY_SPACED):
        name = header.find(volumes.COMPONENT)
        values = unpadded(channel.values, channel.statements)
        entries = _entries(header) | high_pass(header)
        channels.append(Channel(values, label_in(name), entries, [*channel.statements, *stated_direction(name)]))
    return channels


def _entries(header: Section) -> dict[str, str]:
    """Under volume I's title come the earthquake, its date, the record's number, and the station's number and name."""
    title = header.find(_UNCORRECTED)
    below = [single_spaced(line.text[:_TEXT_WIDTH]) for line in header.after(title.index)] if title else []
    event, date, _, number, station = [*below, "", "", "", "", ""][:5]
    code = re.search(r"(?:#|no\.)\s*(\w+)", number, re.IGNORECASE)
    return known(event=event, date=date, station=f"{station} {code[1]}" if code else station)
