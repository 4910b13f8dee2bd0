"""Taiwan's Central Weather Bureau: lines of '#label: value', and columns of time, up, north and east."""

import re

from synth.errors import InputError
from synth.files.headers.statement import Statement
from synth.files.records.agencies.fields import (
    count_of,
    direction_of,
    known,
    peak_of,
    positive,
    stated_rate,
    stated_unit,
)
from synth.files.records.agencies.samples import STARTS_WITH_NUMBER, columns
from synth.files.records.agencies.section import HEAD, Found, Section
from synth.files.records.channel import DECIMAL, Channel
from synth.files.records.uneven import timed_channel

_UNIT = r"^\W*+Amplitude\s*Unit\s*+:\s*+(\S++)"
_WIDTH = 10


def read(lines: list[str]) -> list[Channel]:
    file = Section.of(lines)
    sequence = file.first(HEAD).find(r"^\W*+Data\s*Sequence\s*+:\s*+(Time\b.*)")
    if not sequence:
        return []
    header = file.before(file.after(sequence.index).until(STARTS_WITH_NUMBER).stop)
    data = file.since(header.stop)
    _, *labels = re.findall(r"\w+", re.sub(r"\([^()]*\)", " ", sequence[1]))
    times, *series = columns(data, _WIDTH)
    if len(series) != len(labels) or not series:
        raise InputError(
            f"{sequence.line} names {len(labels) + 1} columns, but there are {len(series) + 1}. Correct that line."
        )
    rate = header.find(r"^\W*+Sample\s*Rate[^:]*+:(.*)")
    shared = [*stated_unit(header.find(_UNIT)), *stated_rate(rate), *_count(header, rate, len(times))]
    entries = known(
        date=header.value(r"^\W*+Origin\s*Time[^:]*+:(.*)") or header.value(r"^\W*+Start\s*Time[^:]*+:(.*)"),
        station=header.value(r"^\W*+Station\s*Code\s*+:(.*)"),
        magnitude=header.value(r"^\W*+Magnitude[^:]*+:(.*)"),
    )
    peaks = _peaks(header)
    channels = []
    for label, values in zip(labels, series, strict=True):
        statements = [*shared, *peaks.get(label, []), *direction_of(label, sequence.line)]
        channel = Channel(values, label, header=entries, statements=statements)
        channels.append(timed_channel(times, channel, next(iter(data))))
    return channels


def _count(header: Section, rate: Found | None, rows: int) -> list[Statement]:
    """A length in whole seconds may be rounded, and any may count the steps and not the rows."""
    length = header.find(r"^\W*+Record\s*Length[^:]*+:(.*)")
    if not (rate and length):
        return []
    count = positive(rate[1]) * positive(length[1])
    slack = positive(rate[1]) if positive(length[1]).is_integer() else 1.5
    return [] if 0.5 < abs(count - rows) < slack else count_of(count, length.line)


def _peaks(header: Section) -> dict[str, list[Statement]]:
    """By channel, from lines such as '#AmplitudeMAX. U: 50.000~ -47.398'."""
    unit = header.value(_UNIT).rstrip(".,")
    extremes = header.find_all(rf"^\W*+Amplitude\s*MAX\W*+(\w++)\s*+:[\s+-]*+({DECIMAL})\s*+~[\s+-]*+({DECIMAL})")
    return {found[1]: peak_of(max(found[2], found[3], key=positive), unit, found.line) for found in extremes}
