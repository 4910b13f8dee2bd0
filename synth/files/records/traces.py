"""Records from and to ObsPy's traces in memory. Those of a miniSEED or SAC file are read by `waveforms.py`."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from synth.base.arrays import Floats
from synth.base.extras import require
from synth.errors import InputError, suggest, warn, warnings_about
from synth.files.headers.physics import are_whole
from synth.files.headers.units import ACCELERATION_IN_G, Unit, unit_named
from synth.files.records.binary import Waveform
from synth.files.records.settling import Supplied, record_of
from synth.files.records.waveforms import SEED_CODE, other_quantity, unscaled_channel
from synth.measures.record import Record

_BANDS = (1000, "F"), (250, "C"), (80, "H"), (10, "B"), (0, "M")  # SEED manual, appendix A: the least samples a second
_QUANTITIES = {"DISP": 0, "VEL": 1, "ACC": 2}  # how often the displacement is differentiated
_BY_INSTRUMENT = {"N": 2, "L": 2, "G": 2, "H": 1, "P": 1}
_STEPS = {"integrate": -1, "differentiate": 1}
_SAC_DIRECTION = "cmpaz", "cmpinc"
_TO_ACCELERATION = (
    'Take an accelerometer\'s channel, or convert it with trace.remove_response(inventory, output="ACC").'
)


def record_of_trace(trace: Any, units: str | None) -> Record:
    """One of the `trace`'s numbers as they stand, which the caller says are accelerations in `units`."""
    if not isinstance(trace, require("obspy", "obspy", "from_obspy").Trace):
        raise InputError("from_obspy takes one ObsPy Trace. For a Stream, call it on each of the traces.")
    unit, name = _unit(units), trace.id if trace.id.strip(".") else "trace"
    try:
        with warnings_about(name):
            waveform = _waveform(trace)
            _check_is_acceleration(waveform)
            _check_scale(trace, unit)
            channel = unscaled_channel(waveform, None)
            record = record_of(Path("trace"), "obspy", channel, Supplied(unit=unit.name), Supplied())
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return replace(record, name=name, path=None)


def _waveform(trace: Any) -> Waveform:
    """With only as much of a SAC header as still holds. ObsPy leaves its step as it was when a trace is resampled."""
    if np.ma.is_masked(trace.data):
        raise InputError("it has gaps. Fill them first, as with stream.merge(fill_value='interpolate').")
    if len(trace) < 2:
        raise InputError(f"it has {len(trace)} values, but a record has 2 or more. Was it trimmed to other times?")
    if trace.data.dtype.kind == "f" and not np.isfinite(trace.data).all():
        raise InputError("it has values that are not finite. Fill those gaps, or cut them off.")
    copy = trace.copy()
    if sac := copy.stats.get("sac"):
        is_converted = _derivative_after_processing(trace) is not None
        copy.stats.sac = {key: sac[key] for key in (*_SAC_DIRECTION, *["idep"] * (not is_converted)) if key in sac}
    copy.data = np.ma.getdata(copy.data)
    return Waveform(trace.stats.channel or "1", copy, has_gaps=False)


def _check_is_acceleration(waveform: Waveform) -> None:
    """By what ObsPy has done to the trace, or else by the evidence that a file's reader takes."""
    derivative = _derivative_after_processing(waveform.trace)
    if derivative is None:
        if quantity := other_quantity(waveform, None):
            raise InputError(
                f"it holds {quantity}. {_TO_ACCELERATION} If it is one already, give it an accelerometer's code."
            )
    elif derivative != _QUANTITIES["ACC"]:
        quantity = {0: "displacement", 1: "velocity"}.get(derivative, "no acceleration")
        raise InputError(f"it holds {quantity}, by its stats.processing. {_TO_ACCELERATION}")


def _derivative_after_processing(trace: Any) -> int | None:
    """0 for displacement, 1 for velocity and 2 for acceleration. None if no step changed it, or its start is unknown.

    A trace that has no instrument's code, and has been integrated, is taken to have started as an acceleration.
    """
    code = SEED_CODE.fullmatch(trace.stats.channel.upper())
    derivative, is_changed = _BY_INSTRUMENT.get(code["instrument"]) if code else None, False
    for line in trace.stats.get("processing", ()):
        if found := re.search(r": remove_response\(.*\boutput='(\w+)'", line):
            if found[1].upper() in _QUANTITIES:  # DEF leaves the instrument's own.
                derivative, is_changed = _QUANTITIES[found[1].upper()], True
        elif found := re.search(r": (integrate|differentiate)\(", line):
            start = _QUANTITIES["ACC"] if derivative is None and found[1] == "integrate" else derivative
            derivative, is_changed = None if start is None else start + _STEPS[found[1]], True
    return derivative if is_changed else None


def _check_scale(trace: Any, unit: Unit) -> None:
    if are_whole(trace.data):
        raise InputError(
            f"its values are whole numbers, which look like counts and not {unit.name}. Convert them with "
            "trace.remove_sensitivity(inventory). If they are accelerations, give them in g to synth.Record."
        )
    if trace.stats.calib != 1:
        warn(f"its calib, {trace.stats.calib:g}, is not applied: its values are taken as they are, in {unit.name}.")
    if (stated := unit_named(str(trace.stats.get("units", "")))) and stated.name != unit.name:
        warn(f"its stats.units says {stated.name}, but its values are taken in {unit.name}, as given.")


def _unit(units: str | None) -> Unit:
    if units is None:
        raise InputError(f"a trace states no unit. Add --units with one of {', '.join(ACCELERATION_IN_G)}.")
    if not (unit := unit_named(str(units))):
        raise InputError(f"--units can't be '{units}'. {suggest(units, ACCELERATION_IN_G)}")
    return unit


def trace_of(acceleration: Floats, dt: float, units: str, orientation: str, **stats: object) -> Any:
    """A trace in `units`, of an `acceleration` in g. Its channel is an accelerometer's, along `orientation`."""
    obspy, unit = require("obspy", "obspy", "to_obspy"), _unit(units)
    band = next(letter for least, letter in _BANDS if 1 / dt >= least * (1 - 1e-9))
    header = {"delta": dt, "channel": f"{band}N{orientation}", "units": unit.name} | stats
    return obspy.Trace(np.asarray(acceleration, float) / unit.in_g, header)


def trace_of_record(record: Record, units: str) -> Any:
    """One that came from a waveform keeps its codes, and its start too unless a step may have moved that."""
    stats: dict[str, object] = {}
    codes = record.header.get("id", "").split(".")
    if len(codes) == 4:
        stats |= dict(zip(("network", "station", "location"), codes[:3], strict=True))
        if SEED_CODE.fullmatch(codes[3]) and record.channel.endswith(codes[3]):  # A turned record's label doesn't.
            stats["channel"] = codes[3]
        if "start" in record.header and all(step.startswith("rotate") for step in record.steps):
            stats["starttime"] = record.header["start"]
    return trace_of(record.acceleration, record.dt, units, "Z" if record.is_vertical else "1", **stats)
