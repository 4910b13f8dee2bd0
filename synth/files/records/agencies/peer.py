"""PEER's AT2 files, of NGA-West, NGA-East and before, and those that other programs write like them."""

import math
import re
from dataclasses import replace

import numpy as np

from synth.files.headers.gathering import statements_in
from synth.files.headers.quantities import refuse_other_quantity
from synth.files.headers.statement import Line, Statement, Topic, Weight
from synth.files.records.agencies.fields import count_of, direction_of, high_pass, positive, step_of
from synth.files.records.agencies.samples import samples
from synth.files.records.agencies.section import Section
from synth.files.records.channel import DECIMAL, Channel
from synth.files.records.uneven import even_step, timed_channel

_COUNT_AND_STEP = (
    rf"NPTS\s*+=\s*+(?P<count>\d++)[\s,;]*+DT\s*+=\s*+(?P<step>{DECIMAL})"
    rf"(?:\s*+/\s*+(?P<divisor>{DECIMAL}))?\s*+(?P<in_ms>ms|milli)?"
    rf"|^\s*+(?P<old_count>\d++)\s++(?P<old_step>{DECIMAL})\s++NPTS"
)
_VERTICAL = r"[+-]?(UP|DWN|DOWN|DN|U-?D\d?|V|VRT|VER|VERT|VERTICAL|Z|[A-Z][HNLG]Z[\W_]*+\w{0,2})( comp\w*+)?"


def read(lines: list[str]) -> list[Channel]:
    file = Section.of(lines)
    sizes = file.first(20).find(_COUNT_AND_STEP)
    if not sizes or sizes.line.text.lstrip()[0] in "#$%!|":
        return []
    above, data = file.before(sizes.index), file.after(sizes.index)
    *_, title, quantity = [Line(0, ""), Line(0, ""), *above]
    refuse_other_quantity(quantity.text)
    if higher := above.find(r"^\s*+(velocity|displacement)\s+(time|in)\b"):
        refuse_other_quantity(higher.line.text)

    count = positive(sizes["count"] or sizes["old_count"])
    step = positive(sizes["step"] or sizes["old_step"]) / (positive(sizes["divisor"]) or 1)
    step /= 1000 if sizes["in_ms"] else 1
    statements = [
        *count_of(count, sizes.line),
        *step_of(step, sizes.line),
        *_unit_and_peak(above, quantity),
        *(_direction(title) or [each for each in statements_in(above) if each.topic == Topic.DIRECTION]),
    ]
    name = re.search(r",\s*+([\w-]{1,6})\s*+(?:\(.*\))?$", title.text.strip()[-200:])
    entries = {"title": title.text.strip(), "quantity": quantity.text.strip()} | high_pass(file.before(data.start))
    channel = Channel(samples(data), name[1] if name else "1", header=entries, statements=statements)
    return [_without_times(data, channel, count, step)]


def _unit_and_peak(above: Section, quantity: Line) -> list[Statement]:
    """Both belong on the line that names the `quantity`. Other programs put the unit in a title."""
    own = [each for each in statements_in([quantity]) if each.topic in (Topic.UNIT, Topic.PEAK)]
    in_titles = [each for each in statements_in(above.before(quantity.number - 1)) if each.topic == Topic.UNIT]
    if any(each.topic == Topic.UNIT and each.weight == Weight.DECLARATION for each in own):
        in_titles = [each for each in in_titles if each.value is not None]
    return in_titles + own


def _direction(title: Line) -> list[Statement]:
    """The last part of a title, as in 'KOBE 01/16/95 2046, NISHI-AKASHI, UP (CUE)'."""
    _, comma, last = re.sub(r"\([^()]*\)", "", title.text).strip(" \t,.").rpartition(",")
    label = last.strip() if comma else ""
    is_vertical = bool(re.fullmatch(_VERTICAL, label, re.IGNORECASE))
    return direction_of(label if re.fullmatch(r"[\w-]{1,6}", label) else "", title, is_vertical)


def _without_times(data: Section, channel: Channel, count: float, step: float) -> Channel:
    """Some programs put a time in s, or a running number, before each value."""
    firsts = channel.values[::2]
    if len(firsts) < 3 or (np.diff(firsts) < 0).any() or not firsts[-1] > firsts[0]:
        return channel
    is_at_step = math.isclose(even_step(firsts) or math.nan, step, rel_tol=0.01)
    if not (is_at_step or len(channel.values) > 1.5 * count):
        return channel
    channel = replace(channel, values=channel.values[1::2])
    if not is_at_step and (firsts % 1 == 0).all():
        return channel
    return timed_channel(firsts[: len(channel.values)], channel, next(iter(data)))
