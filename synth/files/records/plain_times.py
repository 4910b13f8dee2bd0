"""Find the time step from a column of times in plain text."""

import numpy as np

from synth.base.arrays import Floats
from synth.errors import InputError
from synth.files.headers.axes import axis_statements, axis_unit, gives_axis_unit
from synth.files.headers.physics import is_like_a_spectrum
from synth.files.headers.sampling import LONGEST_STEP
from synth.files.headers.statement import Line, Statement, Topic, Weight
from synth.files.headers.weighing import agree, on_topic
from synth.files.records.channel import Channel
from synth.files.records.uneven import JITTER, even_step, timed_channel
from synth.files.tables.text import Row

_MOST_GAPS = 0.05  # If no larger share of its steps differs from the usual one, a record is even, with faults.
_FEWEST_REPEATS = 0.2  # the share of equal neighbours that shows times printed with too few digits


def with_step(channel: Channel, times: Floats, heading: str, heading_line: Line, rows: list[Row]) -> Channel:
    """`channel` with the step that its `times` show. Those that can't be in s or ms, or are too coarse, show none."""
    if any(each.value is None for each in axis_statements(heading, heading_line)):
        return channel.stating(Statement(Topic.STEP, None, heading_line, Weight.MENTION))
    noted_units = [each.value for each in on_topic(channel.statements, Topic.AXIS, Weight.DECLARATION)]
    has_unit = gives_axis_unit(heading)
    is_in_ms = axis_unit(heading) == "ms" or (not has_unit and "ms" in noted_units)
    seconds, place = times / (1000 if is_in_ms else 1), f"the column of times (line {rows[0].line} on)"
    steps, step = np.diff(seconds), even_step(seconds)
    usual = float(np.median(steps))

    off_straight = abs(seconds - np.linspace(seconds[0], seconds[-1], len(seconds))).max()
    is_coarse = (steps == 0).mean() > _FEWEST_REPEATS and off_straight <= steps.max()
    stated = [each.value for each in on_topic(channel.statements, Topic.STEP, Weight.MENTION) if each.value]
    is_not_in_seconds = step and any(agree(Topic.STEP, 1000 * each, step) for each in stated)
    if is_coarse or is_not_in_seconds or usual > LONGEST_STEP or (usual == LONGEST_STEP and not has_unit):
        unusable = Line(0, f"{place}, whose step is {steps.mean():.4g},")
        return channel.stating(Statement(Topic.STEP, None, unusable, Weight.MENTION))

    if step is None and is_like_a_spectrum(channel.values):
        raise InputError("it is no accelerogram: its values are positive and smooth, like a spectrum's. Use --target.")
    if step is None and ((abs(steps - usual) > JITTER * abs(usual)).mean() <= _MOST_GAPS or steps.min() < 0):
        worst = rows[(int(abs(steps - usual).argmax()) + 1) * len(rows) // len(times)]
        raise InputError(f"line {worst.line}: the times are not evenly spaced. Fill the gap, or resample the record.")
    return timed_channel(seconds, channel, Line(0, place))
