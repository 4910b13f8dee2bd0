"""The USGS's text from before SMC: blocks of acceleration, velocity and displacement, each under seven lines."""

from synth.errors import InputError
from synth.files.records.agencies.fields import (
    BEARING,
    direction_of,
    high_pass,
    known,
    label_in,
    stated_count,
    stated_rate,
    stated_unit,
)
from synth.files.records.agencies.samples import samples, unpadded
from synth.files.records.agencies.section import HEAD, Section, single_spaced
from synth.files.records.channel import DECIMAL, Channel

_KIND = rf"^\s*+samples/sec\s*+=\s*+({DECIMAL}).*\bdata\s+type\s*+=\s*+(\w++)"
_ROW = r"(?=.*[.,]|\s*+\S++\s++\S)[\s\d.,*e+-]++$"  # of samples: a lone whole number could be a direction
_WIDTH = 8
_TITLE_LINES = 5  # the station, the direction, the earthquake, the filter, and the time


def read(lines: list[str]) -> list[Channel]:
    file = Section.of(lines)
    first = file.first(HEAD).find(_KIND)
    if not first:
        return []
    channels = []
    titles = file.before(first.index)
    for block in file.split(_KIND):
        body = block.through_last(_ROW) if block.stop < file.stop else block
        if block.require(_KIND, "data type")[2].upper().startswith("AC"):
            channels.append(_channel(titles, block, body.stop))
        titles = block.since(body.stop)
    if not channels:
        raise InputError(f"it is no accelerogram: {first.line} is not of the type AC. Give the acceleration file.")
    return channels


def _channel(titles: Section, block: Section, stop: int) -> Channel:
    """`titles` end above the `block`, whose samples end before the line with the index `stop`."""
    count = block.require(r"^\s*+no\.?\s+of\s+points\s*+=\s*+(\d++)", "line 'NO OF POINTS'")
    header = block.before(count.index + 1)
    statements = [
        *stated_rate(header.find(_KIND)),
        *stated_count(count),
        *stated_unit(header.find(r"\bunits\s*+=([^,]*+)")),
    ]
    text = list(titles)[-_TITLE_LINES:]
    entries, name = {}, titles.find(r"\bcomponent\s*+=\s*+(\w++)")
    if len(text) == _TITLE_LINES:
        station, direction, event, *_ = text
        entries = known(event=single_spaced(event.text), station=single_spaced(station.text))
        name = titles.since(direction.number - 1).first(1).find(rf"^\W*+({BEARING}|\w++)") or name
    label = "1"
    if name:
        label = str(int(name[1])) if name[1].isdecimal() else label_in(name)
        statements += direction_of(label, name.line)
    values = unpadded(samples(block.after(count.index).before(stop), _WIDTH), statements)
    return Channel(values, label, header=entries | high_pass(header), statements=statements)
