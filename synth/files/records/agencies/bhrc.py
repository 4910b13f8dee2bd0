"""Volume 1 of Iran's Building and Housing Research Center. Its channels are L1, V2 (the vertical) and T3."""

import math

from synth.files.headers.statement import Statement
from synth.files.records.agencies import volumes
from synth.files.records.agencies.fields import direction_of, known, positive, processing, step_of
from synth.files.records.agencies.samples import samples, unpadded
from synth.files.records.agencies.section import HEAD, Section
from synth.files.records.channel import DECIMAL, Channel

_TITLE = r"^\s*+\*\s*+VOL1\w*+\s++FILE\s*+:"
_WIDTH = 13


def read(lines: list[str]) -> list[Channel]:
    file = Section.of(lines)
    return [_channel(section) for section in file.split(_TITLE)] if file.first(HEAD).find(_TITLE) else []


def _channel(section: Section) -> Channel:
    header, reals, data = volumes.volume_1_parts(section)
    name = header.require(rf"^\s*+{volumes.COMPONENT}", "line 'COMP'")
    statements = [
        *volumes.volume_1_statements(header),
        *_steps(header, reals),
        *direction_of(name[1], name.line, is_vertical=name[1].upper().startswith("V")),
    ]
    entries = known(
        date=header.value(r"origin\s+time\s*+:(.*)"),
        station=header.value(r"^(.*?)\bstation\s++[\d.]"),
        magnitude=header.value(rf"^\s*+epicenter.*\bMw\s*+({DECIMAL})")
        or header.value(rf"^\s*+epicenter.*\bM[slbn]?\s*+({DECIMAL})"),
    )
    values = unpadded(samples(data, _WIDTH), statements)
    return Channel(values, name[1], header=entries | processing(is_uncorrected=True), statements=statements)


def _steps(header: Section, reals: Section) -> list[Statement]:
    """The rate starts the second line of reals. The count and the duration give a step too, which should agree."""
    _, line, *_ = reals
    rate = positive(line.text)
    steps = step_of(1 / rate, line) if rate else []
    span = header.find(rf"{volumes.POINTS}\s++duration\s*+=\s*+({DECIMAL})")
    if span and positive(span[1]):
        step = positive(span[2]) / positive(span[1])
        if not math.isclose(step * rate, 1, rel_tol=0.05):
            steps += step_of(float(f"{step:.3g}"), span.line)
    return steps
