"""Turn a channel into a record, by what its file states and what the user gives."""

import math
import os
from dataclasses import dataclass
from pathlib import Path

from synth.base import limits
from synth.errors import InputError, no_effect, warn
from synth.files.headers import physics
from synth.files.headers.directions import HORIZONTAL, VERTICAL, agreed_direction, says_vertical
from synth.files.headers.statement import Line, Statement, Topic, Weight
from synth.files.headers.units import ACCELERATION_IN_G, unit_named
from synth.files.headers.weighing import on_topic, passing_remark, settle, shown, tell_of_factors
from synth.files.records.channel import PROCESSING, UNCORRECTED, Channel, check_count
from synth.measures.direction import DIRECTION, is_vertical_label, is_vertical_name
from synth.measures.record import LARGEST_PEAK, Record

_RARE_PEAK = 5.0  # g
_LONG_STEP = 0.1  # s; ten times the usual
_OPTIONS = {Topic.STEP: "--dt", Topic.UNIT: "--units"}
_CURES = {Topic.STEP: "--dt SECONDS", Topic.UNIT: f"--units with one of {', '.join(ACCELERATION_IN_G)}"}
_COUNTS = " Its whole numbers may be counts, which need --sensitivity instead, or for a waveform --stationxml."


@dataclass(frozen=True)
class Supplied:
    """A time step in s and a unit of acceleration from outside a file."""

    dt: float | None = None
    unit: str | None = None
    overrides: bool = False
    """Whether they replace what the file declares."""

    def statement(self, topic: Topic, source: str) -> Statement | None:
        value = self.dt if topic == Topic.STEP else unit_named(self.unit or "")
        return Statement(topic, value, Line(0, source)) if value else None


@dataclass(frozen=True)
class Settled:
    """The statements that a channel is read by."""

    step: Statement
    unit: Statement
    direction: Statement | None


def record_of(path: Path, format_name: str, channel: Channel, options: Supplied, listed: Supplied) -> Record:
    """The `channel` in g. What is `listed` for its file in a catalogue comes before the `options`."""
    found = settled(path, channel, options, listed)
    name = os.fsencode(path.name).decode("utf-8", "replace")
    header = {"format": format_name, "units": found.unit.value.name} | channel.header
    if found.direction and says_vertical(found.direction) != is_vertical_label(channel.label):
        header[DIRECTION] = VERTICAL if says_vertical(found.direction) else HORIZONTAL
    return Record(channel.values * found.unit.value.in_g, found.step.value, name, channel.label, header, path=path)


def settled(path: Path, channel: Channel, options: Supplied, listed: Supplied) -> Settled:
    """What to read `channel` by, once that is checked against its numbers."""
    check_count(count := len(channel.values))
    if count < 2:
        raise InputError(f"it has {count:,} values, but a record has 2 to {limits.SAMPLES:,}. Is it cut short?")
    if not (is_unit_forced := options.overrides and options.unit):
        _refuse_other_quantity(channel)
    step, unit = (_chosen(channel, topic, options, listed) for topic in _OPTIONS)
    if not (step and unit):
        lacking = [topic for topic, found in zip(_OPTIONS, (step, unit), strict=True) if not found]
        remarks = "".join(passing_remark(channel.statements, topic) for topic in lacking)
        if not unit and physics.are_whole(channel.values):
            remarks += _COUNTS
        raise InputError(f"it {lack_of(lacking)}{remarks}")
    unit = _checked_by_peak(
        channel, unit, listed.statement(Topic.UNIT, "the catalogue") or options.statement(Topic.UNIT, "--units")
    )
    if not is_unit_forced and unit not in channel.statements and physics.are_whole(channel.values):
        _tell_of_counts(channel, unit)
    for topic, used in (Topic.STEP, step), (Topic.UNIT, unit):
        _tell_of_unused(topic, used, options, listed)
    _tell_of_doubts(channel, step)
    return Settled(step, unit, _direction(path, channel))


def lack_of(topics: list[Topic]) -> str:
    """What a message says, after its subject, of a record that lacks its time step or its unit."""
    return f"states no {' and no '.join(topics)}. Add {' and '.join(_CURES[topic] for topic in topics)}."


def _chosen(channel: Channel, topic: Topic, options: Supplied, listed: Supplied) -> Statement | None:
    given = options.statement(topic, _OPTIONS[topic])
    if given and options.overrides:
        return given
    are_counts = topic == Topic.UNIT and physics.are_whole(channel.values)
    cure = f"Add {_CURES[topic]}.{_COUNTS if are_counts else ''}"
    return settle(channel.statements, topic, listed.statement(topic, "the catalogue") or given, cure)


def _refuse_other_quantity(channel: Channel) -> None:
    named = on_topic(channel.statements, Topic.QUANTITY, Weight.MENTION)
    others = [each for each in named if each.value != "acceleration"]
    has_own_unit = any(each.value for each in on_topic(channel.statements, Topic.UNIT, Weight.DECLARATION))
    for other in others:
        is_doubtful = (
            has_own_unit or len(others) < len(named) or (other.value == "spectrum" and channel.values.min() < 0)
        )
        is_declared = other.weight == Weight.DECLARATION and (other.value == "spectrum" or len(others) == len(named))
        if is_declared or not is_doubtful:
            cure = "Give it as a target, or give" if other.value == "spectrum" else "Give"
            raise InputError(f"it is no accelerogram: {other.line} says {other.value}. {cure} the acceleration file.")
    if physics.is_like_a_spectrum(channel.values):
        raise InputError(
            "it is no accelerogram: its values are positive and smooth, like a spectrum's. Give it as a target. "
            "If it is one, add --units UNIT --override."
        )


def _checked_by_peak(channel: Channel, unit: Statement, given: Statement | None) -> Statement:
    """`unit`, or else the `given` one where the file's own is at odds with its numbers."""
    own_peak = float(abs(channel.values).max())
    peak, is_own = own_peak * unit.value.in_g, unit in channel.statements
    missed = physics.missed_peak(channel.statements, peak)
    other = missed and is_own and physics.unit_that_gives(missed, own_peak)
    if is_own and given and (other or not peak <= LARGEST_PEAK):
        return _checked_by_peak(channel, given, None)
    if missed and other:
        raise InputError(
            f"{unit.line} gives the unit as {unit.value}, but the numbers reach the peak of {missed.line} only in "
            f"{other}. Add --units with the right one."
        )
    if not peak <= LARGEST_PEAK:
        counts = _COUNTS if physics.are_whole(channel.values) else ""
        raise InputError(
            f"its peak would be {peak:.4g} g, which no earthquake has. Check the unit, {unit.value}, from {unit.line}, "
            f"and give the right one with --units.{counts}"
        )
    if missed:
        reached = peak / missed.value.unit.in_g
        warn(f"{missed.line} gives a peak of {missed.value}, but the numbers reach {reached:.4g} {missed.value.unit}.")
    return unit


def _tell_of_unused(topic: Topic, used: Statement, options: Supplied, listed: Supplied) -> None:
    def differs(other: Statement) -> bool:
        return not math.isclose(float(other.value), float(used.value), rel_tol=1e-4)

    in_catalogue = listed.statement(topic, "the catalogue")
    own = f"its own {topic}, {shown(used)}, is used"
    if in_catalogue and differs(in_catalogue) and not options.overrides:
        warn(f"{own}, and not the catalogue's {shown(in_catalogue)}.")
    if (given := options.statement(topic, _OPTIONS[topic])) and differs(given):
        option = f"{_OPTIONS[topic]} {shown(given).removesuffix(' s')}"
        no_effect(option, f"{own}, from {used.line}. Add --override to force it")


def _tell_of_counts(channel: Channel, unit: Statement) -> None:
    """Whole numbers are in a `unit` that the user gives. With a peak that few earthquakes reach, they are refused."""
    doubt = f"its values are whole numbers, which look like counts and not {unit.value}."
    cure = "give --sensitivity, or for a waveform --stationxml, in place of the unit."
    if (peak := abs(channel.values).max() * unit.value.in_g) > _RARE_PEAK:
        raise InputError(f"{doubt} Its peak would be {peak:.3g} g. If that is right, add --override. If not, {cure}")
    warn(f"{doubt} If so, {cure}")


def _tell_of_doubts(channel: Channel, step: Statement) -> None:
    channel.check_stated_count()
    tell_of_factors(channel.statements)
    if strays := physics.leading_strays(channel.values):
        values = " and ".join(f"{value:g}" for value in channel.values[:strays])
        warn(f"it starts with {values}, far from the rest. If that is a header, start its lines with #.")
    if step.value > _LONG_STEP and step in channel.statements:
        warn(f"its time step is {shown(step)}, by {step.line}. If that is in ms, add --dt SECONDS --override.")
    if channel.header.get(PROCESSING) == UNCORRECTED:
        warn("it is uncorrected, so its velocity and displacement may drift. To filter it: --process bandpass:low=0.1")


def _direction(path: Path, channel: Channel) -> Statement | None:
    """What shows whether it is vertical: a declaration, or else its label, a mention, or a lone channel's file name."""
    stated, doubtful_line = agreed_direction(channel.statements)
    is_labelled = channel.label != "1"
    if stated and stated.weight > Weight.MENTION and (says_vertical(stated) or stated.value == HORIZONTAL):
        return stated
    if is_vertical_label(channel.label):
        return Statement(Topic.DIRECTION, channel.label, Line(0, "its label"))
    if is_labelled or stated:
        return stated
    if is_named := is_vertical_name(path.name):
        return Statement(Topic.DIRECTION, VERTICAL, Line(0, "the file's name"), Weight.MENTION)
    if doubtful_line or is_named is None:
        hint = doubtful_line or "its name"
        warn(f"{hint} may mean the vertical, but it is taken as horizontal. If it is vertical, end its name in -UP.")
    return None
