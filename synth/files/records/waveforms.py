"""The accelerograms among the waveforms of a miniSEED or SAC file, by their codes, headers and StationXML."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

from synth.errors import InputError, warn
from synth.files.headers.directions import VERTICAL
from synth.files.headers.physics import are_whole
from synth.files.headers.statement import Line, Statement, Topic, Weight
from synth.files.headers.units import declared_unit, unit_named
from synth.files.records.binary import Waveform
from synth.files.records.channel import AZIMUTH, Channel, check_count
from synth.files.records.counts import by_given_sensitivity, calibrated
from synth.files.records.stationxml import Sensor, sensor_beside, sensor_in
from synth.files.records.time_steps import unrounded_step

SEED_CODE = re.compile(r"[FGDCESHBMLV](?P<instrument>[A-Z])[A-Z\d]")
_OTHER_INSTRUMENTS = {  # SEED manual, appendix A. N, L and G are accelerometers.
    "H": "a seismometer's velocity",
    "P": "a geophone's velocity",
    "D": "pressure",
    "J": "rotation",
    "K": "temperature",
    "M": "a seismometer's mass position",
}
_SAC_ACCELERATION = 8
_SAC_OTHER_QUANTITIES = {6: "displacement", 7: "velocity", 50: "volts"}
_LEAST_SENSITIVITY = 1000  # counts per m/s2. A 16-bit recorder of 2 g has 1670.
_LEAST_PEAK_IN_NM = 1e5  # It is 10 g in mm/s2.
_MOST_TILT = 5  # degrees off the vertical


@dataclass(frozen=True)
class Calibration:
    """Where the sensitivity of a file's counts may come from."""

    record: Path
    stationxml: Path | None = None
    sensitivity: float | None = None
    """In counts per m/s2."""
    is_unit_forced: bool = False
    """Whether the user says what the numbers are in, whatever any file says."""

    def sensor_of(self, waveform: Waveform) -> Sensor | None:
        trace = waveform.trace
        if not trace.stats.sampling_rate:  # A log has no sensor.
            return None
        if self.stationxml:
            return sensor_in(self.stationxml, trace.id, trace.stats.starttime)
        if self.sensitivity or self.is_unit_forced:
            return None
        return sensor_beside(self.record, trace.id, trace.stats.starttime)


def accelerograms(waveforms: list[Waveform], calibration: Calibration) -> list[Channel]:
    """The channels of those that hold accelerations. The others are left out, with a warning."""
    channels, others = [], []
    for waveform in waveforms:
        try:
            sensor = calibration.sensor_of(waveform)
        except InputError:
            if not other_quantity(waveform, None):
                raise
            sensor = None
        is_raw = _is_raw(waveform, sensor, calibration)
        if quantity := other_quantity(waveform, sensor if is_raw else None):
            others.append(f"channel {waveform.trace.id} holds {quantity}")
        else:
            channel = unscaled_channel(waveform, sensor)
            channels.append(_scaled(channel, waveform, sensor if is_raw else None, calibration))
    if not channels:
        raise InputError(f"it is no accelerogram: {others[0]}. Give an accelerometer's channel, such as HNE.")
    if others:
        warn(f"{others[0]}, and is left out{f', with {len(others) - 1} more' if others[1:] else ''}.")
    return channels


def _is_raw(waveform: Waveform, sensor: Sensor | None, calibration: Calibration) -> bool:
    """Whether the `sensor`'s sensitivity is still to be divided out. StationXML lies beside corrected records too."""
    if not sensor or calibration.is_unit_forced:
        return False
    values = waveform.trace.data
    return bool(calibration.stationxml or (sensor.sensitivity and (values.dtype.kind != "f" or are_whole(values))))


def other_quantity(waveform: Waveform, sensor: Sensor | None) -> str | None:
    """What it holds, and by which evidence, if that is no acceleration. Its code is the weakest evidence."""
    stats = waveform.trace.stats
    if not stats.sampling_rate or waveform.trace.data.dtype.kind not in "iuf":
        return "a log"
    quantity = stats.get("sac", {}).get("idep")
    if quantity in _SAC_OTHER_QUANTITIES and not (sensor and sensor.sensitivity):
        return f"{_SAC_OTHER_QUANTITIES[quantity]}, by its IDEP"
    if sensor and sensor.input_unit:
        if unit_named(sensor.input_unit):
            return None
        is_velocity = re.fullmatch(r"[a-z]?m/s(ec)?", sensor.input_unit, re.IGNORECASE)
        return f"{'velocity' if is_velocity else 'no acceleration'} ({sensor.input_unit[:40]}), by {sensor.source}"
    code = SEED_CODE.fullmatch(stats.channel.upper())
    if quantity != _SAC_ACCELERATION and code and code["instrument"] in _OTHER_INSTRUMENTS:
        return f"{_OTHER_INSTRUMENTS[code['instrument']]}, by its code"
    return None


def unscaled_channel(waveform: Waveform, sensor: Sensor | None) -> Channel:
    """Its numbers as they are, with their time step and direction."""
    trace, stats = waveform.trace, waveform.trace.stats
    if waveform.has_gaps:
        raise InputError(f"channel {trace.id} has gaps or overlaps. Merge its traces first.")
    check_count(len(trace.data))
    step = unrounded_step(float(stats.get("sac", {}).get("delta", stats.delta)))
    statements = [Statement(Topic.STEP, step, Line(0, "its header's sampling rate"))]
    if evidence := _evidence_of_vertical(waveform, sensor):
        statements.append(Statement(Topic.DIRECTION, VERTICAL, Line(0, evidence)))
    header = {"id": trace.id, "start": str(stats.starttime)}
    azimuth = sensor.azimuth if sensor else stats.get("sac", {}).get("cmpaz")
    if azimuth is not None and not evidence and stats.channel[-1:].isdigit():  # N and E speak for themselves.
        header[AZIMUTH] = f"{azimuth % 360:g}"
    return Channel(trace.data.astype(float), waveform.label, header=header, statements=statements)


def _evidence_of_vertical(waveform: Waveform, sensor: Sensor | None) -> str | None:
    """What shows that it is vertical, where its label doesn't."""
    code = waveform.trace.stats.channel.upper()
    if code.endswith("Z"):
        return f"its code, {code}" if code != waveform.label.upper() else None
    if sensor and sensor.dip is not None:
        return f"its dip in {sensor.source}" if abs(sensor.dip) >= 90 - _MOST_TILT else None
    incidence = waveform.trace.stats.get("sac", {}).get("cmpinc")
    if incidence is None or not (0 <= incidence <= _MOST_TILT or abs(incidence - 180) <= _MOST_TILT):
        return None
    if SEED_CODE.fullmatch(code) and code.endswith(("N", "E")):  # Some programs write the dip there, or 0.
        warn(f"its CMPINC, {incidence:g}, says vertical, but it is taken as horizontal by its code, {code}.")
        return None
    return "its CMPINC"


def _scaled(channel: Channel, waveform: Waveform, sensor: Sensor | None, calibration: Calibration) -> Channel:
    """With the unit that its sensitivity gives, or else what SAC's header says of its scale and unit."""
    if sensor:
        return _by_sensor(channel, sensor, is_asked_for=bool(calibration.stationxml))
    if calibration.sensitivity:
        return by_given_sensitivity(channel, calibration.sensitivity)
    sac = waveform.trace.stats.get("sac", {})
    scale = float(f"{sac.get('scale', 1):.7g}")
    if abs(scale) >= _LEAST_SENSITIVITY:  # IRIS's programs keep the sensitivity there, and SAC's manual a factor.
        warn(f"its SCALE looks like a sensitivity, and is not applied. For counts, give --sensitivity {scale:.7g}.")
    elif math.isfinite(scale) and scale not in (0, 1):
        warn(f"its values are multiplied by its SCALE, {scale:g}.")
        channel = replace(channel, values=channel.values * scale)
    # SAC's manual has accelerations in nm/s2, but many programs write IACC for any unit.
    is_large = abs(channel.values).max(initial=0) > _LEAST_PEAK_IN_NM
    if sac.get("idep") == _SAC_ACCELERATION and is_large and not are_whole(channel.values):
        return channel.stating(replace(declared_unit("nm/s2", Line(0, "its IDEP")), weight=Weight.MENTION))
    return channel


def _by_sensor(channel: Channel, sensor: Sensor, is_asked_for: bool) -> Channel:
    seed_id, cure = channel.header["id"], "Fetch it with level=response, or give --sensitivity."
    if not (sensor.sensitivity and sensor.input_unit):
        raise InputError(f"{sensor.source} has no sensitivity, with its unit, for {seed_id}. {cure}")
    if re.fullmatch(r"m?v(olts?)?", sensor.output_unit, re.IGNORECASE):
        raise InputError(f"{sensor.source} has the sensitivity of {seed_id} in volts, and not in counts. {cure}")
    unit = declared_unit(sensor.input_unit, Line(0, f"the sensitivity in {sensor.source}"))
    if not is_asked_for:
        warn(f"its counts are converted by the sensitivity in {sensor.source.name}, which lies beside it.")
    return calibrated(channel, sensor.sensitivity, unit)
