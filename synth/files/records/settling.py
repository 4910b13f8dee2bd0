"""Turn a channel into a record, by what its file states and what the user gives."""

import math
import os
from dataclasses import dataclass
from pathlib import Path

from synth.base import limits
from synth.errors import InputError, no_effect, warn
from synth.files.headers.statement import Topic
from synth.files.headers.units import unit_named
from synth.files.records.channel import PROCESSING, UNCORRECTED, Channel, check_count
from synth.files.tables.units import ACCELERATION_IN_G
from synth.measures.record import Record


@dataclass(frozen=True)
class Supplied:
    """A time step in s and a unit of acceleration from outside a file."""

    dt: float | None = None
    unit: str | None = None
    overrides: bool = False
    """Whether they replace what the file declares."""


def record_of(path: Path, format_name: str, channel: Channel, options: Supplied, listed: Supplied) -> Record:
    """The `channel` in g. What is `listed` for its file in a catalogue comes before the `options`."""
    said = {each.topic: each.value for each in channel.statements}
    own_dt, own_unit = said.get(Topic.STEP) or channel.dt, said.get(Topic.UNIT) or unit_named(channel.unit or "")
    if listed.dt and own_dt and not math.isclose(listed.dt, own_dt, rel_tol=1e-4):
        warn(f"its own time step, {own_dt:g} s, is used, and not the catalogue's {listed.dt:g} s.")
    if listed.unit and own_unit and listed.unit != own_unit.name:
        warn(f"its own unit, {own_unit.name}, is used, and not the catalogue's {listed.unit}.")
    dt, unit = own_dt or listed.dt or options.dt, own_unit or unit_named(listed.unit or options.unit or "")
    if options.overrides:
        dt, unit = options.dt or dt, unit_named(options.unit or "") or unit
    if not (dt and unit):
        lacks = {"time step": "--dt SECONDS"} if not dt else {}
        lacks |= {"unit": f"--units with one of {', '.join(ACCELERATION_IN_G)}"} if not unit else {}
        raise InputError(f"it states no {' and no '.join(lacks)}. Add {' and '.join(lacks.values())}.")
    if options.dt and not math.isclose(dt, options.dt, rel_tol=1e-4):
        no_effect(f"--dt {options.dt:g}", f"its own time step, {dt:g} s, is used")
    if options.unit and unit.name != options.unit:
        no_effect(f"--units {options.unit}", f"its own unit, {unit.name}, is used")
    channel.check_stated_count()
    check_count(count := len(channel.values))
    if count < 2:
        raise InputError(f"it has {count:,} values, but a record has 2 to {limits.SAMPLES:,}.")
    acceleration = channel.values * unit.in_g
    if not (peak := abs(acceleration).max()) <= 10:
        raise InputError(f"its peak would be {peak:.4g} g, which no earthquake has. Check the unit, {unit.name}.")
    if channel.header.get(PROCESSING) == UNCORRECTED:
        warn("it is uncorrected, so its velocity and displacement may drift. Add --process bandpass:low=0.1.")
    name = os.fsencode(path.name).decode("utf-8", "replace")
    header = {"format": format_name, "units": unit.name} | channel.header
    return Record(acceleration, dt, name, channel.label, header, path=path)
