"""Put a record that was digitised at uneven times on an even step."""

import numpy as np

from synth.base.arrays import Floats
from synth.errors import InputError, warn
from synth.files.headers.statement import Line, Statement, Topic, Weight
from synth.files.records.channel import UNEVEN, Channel, check_count
from synth.files.records.time_steps import unrounded_step

_STEPS = 0.02, 0.01, 0.005, 0.002, 0.001, 0.0005, 0.0002, 0.0001  # s
JITTER = 0.25  # of a step: the most by which rounding moves an even record's times
_KEPT_PEAK = 0.998
_LONGEST_GAP = 1.0  # s


def even_step(times: Floats) -> float | None:
    """The step in the unit of `times`, if they are even. They may be rounded, so it comes from the whole span."""
    step = (times[-1] - times[0]) / max(len(times) - 1, 1)
    if not (step > 0 and abs(times - times[0] - step * np.arange(len(times))).max() <= JITTER * step):
        return None
    return unrounded_step(step)


def timed_channel(times: Floats, channel: Channel, first_line: Line) -> Channel:
    """`channel`, whose values lie at `times` in s, with its time step. Its samples start on `first_line`.

    Uneven samples are joined by straight lines, as they were digitised, and sampled at the longest round step that is
    at most their usual one and keeps their peak. A stated count is that of the pairs, so it is checked here.
    """
    if len(times) < 2 or len(times) != len(channel.values):
        raise InputError(f"{first_line}: the times and the values don't come in pairs. Is the file cut short?")
    if step := even_step(times):
        return channel.stating(Statement(Topic.STEP, step, first_line, Weight.MEASUREMENT))
    gaps = np.diff(times)
    if len(wrong := np.flatnonzero(~((gaps >= 0) & (gaps <= _LONGEST_GAP)))) or not gaps.any():
        before, after = times[wrong[0] if len(wrong) else 0 :][:2]
        raise InputError(f"the times from {first_line} on go from {before:g} s to {after:g} s. Correct them.")
    usual = np.median(gaps[gaps > 0])
    for step in [each for each in _STEPS if each <= 1.001 * usual] or _STEPS[-1:]:
        check_count(count := int((times[-1] - times[0]) / step + 1e-6) + 1)
        values = np.interp(times[0] + step * np.arange(count), times, channel.values)
        if abs(values).max() >= _KEPT_PEAK * abs(channel.values).max():
            break
    channel.check_stated_count()
    spacing = f"{len(times)} samples, {gaps.min():.3g} to {gaps.max():.3g} s apart"
    warn(f"it is unevenly sampled ({spacing}), and is resampled along straight lines at {step:g} s.")
    kept = [each for each in channel.statements if each.topic not in (Topic.STEP, Topic.COUNT)]
    statements = [*kept, Statement(Topic.STEP, step, Line(0, "its resampling"), Weight.MEASUREMENT)]
    return Channel(values, channel.label, statements=statements, header=channel.header | {UNEVEN: spacing})
