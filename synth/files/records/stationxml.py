"""What a StationXML file says of a channel's sensor, through ObsPy."""

import io
import math
import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from synth.base.extras import require
from synth.errors import InputError, warn
from synth.files.records.folders import files_beside, read_file

_HEAD = 4096  # bytes in which the file shows what it is


@dataclass(frozen=True)
class Sensor:
    """One epoch of one channel."""

    source: Path
    """The StationXML file."""
    sensitivity: float | None
    """In `output_unit` per `input_unit`."""
    input_unit: str
    output_unit: str
    dip: float | None
    """In degrees down from level."""
    azimuth: float | None
    """In degrees clockwise from north."""


def is_stationxml(raw: bytes) -> bool:
    return bool(re.search(rb"<(\w+:)?FDSNStationXML", raw[:_HEAD]))


def is_stationxml_file(path: Path) -> bool:
    with suppress(InputError):
        return is_stationxml(read_file(path))
    return False


def sensor_in(stationxml: Path, seed_id: str, time: Any) -> Sensor:
    """That of the channel NETWORK.STATION.LOCATION.CODE at a `time` of ObsPy's, from a file that must have it."""
    raw = read_file(stationxml)
    if not is_stationxml(raw):
        raise InputError(f"{stationxml} is no FDSN StationXML file. Fetch one, or give --sensitivity.")
    if sensor := _only_one(_sensors(stationxml, raw, seed_id, time), seed_id):
        return sensor
    known = list(_epochs(raw))
    held = f"{seed_id} only at other times" if seed_id in known else ", ".join(known[:6]) + ", ..." * (len(known) > 6)
    raise InputError(
        f"{stationxml} has no channel {seed_id} at {time}. It has {held or 'no channels'}. "
        "Fetch the station's file for that day, with level=channel or level=response."
    )


def sensor_beside(record: Path, seed_id: str, time: Any) -> Sensor | None:
    """That of the same channel and `time`, from the StationXML files in the `record`'s folder, if they have it."""
    station, files = seed_id.split(".")[1], files_beside(record, "xml")
    named = [file for file in files if station.lower() in file.name.lower()]
    for candidates in named, sorted(set(files) - set(named)):  # A folder may have a file for each of many stations.
        sensors = []
        for file in candidates:
            try:
                if is_stationxml(raw := read_file(file)) and station.encode() in raw:
                    sensors += _sensors(file, raw, seed_id, time)
            except InputError as error:
                warn(f"skipped {error}")
        if sensors:
            return _only_one(sensors, seed_id)
    return None


def _only_one(sensors: list[Sensor], seed_id: str) -> Sensor | None:
    """The first that has a sensitivity, if all those that have one agree."""
    calibrated = [sensor for sensor in sensors if sensor.sensitivity]
    if len({(sensor.sensitivity, sensor.input_unit.lower()) for sensor in calibrated}) > 1:
        sources = " and ".join(dict.fromkeys(str(sensor.source) for sensor in calibrated))
        raise InputError(
            f"{seed_id} has more than one sensitivity at that time, in {sources}. Give the right one with "
            "--sensitivity, or a file with only that one with --stationxml."
        )
    return next(iter(calibrated or sensors), None)


def _sensors(path: Path, raw: bytes, seed_id: str, time: Any) -> list[Sensor]:
    try:
        epochs = _epochs(raw).get(seed_id, [])
    except InputError as error:
        raise InputError(f"{path} {error}") from None
    return [
        _sensor(path, epoch)
        for epoch in epochs
        if (epoch.start_date is None or epoch.start_date <= time) and (epoch.end_date is None or time < epoch.end_date)
    ]


def _sensor(path: Path, epoch: Any) -> Sensor:
    dip, azimuth = (None if angle is None else float(angle) for angle in (epoch.dip, epoch.azimuth))
    overall = epoch.response and epoch.response.instrument_sensitivity
    if not (overall and overall.value and math.isfinite(overall.value)):
        return Sensor(path, None, "", "", dip, azimuth)
    return Sensor(path, float(overall.value), overall.input_units or "", overall.output_units or "", dip, azimuth)


@lru_cache(maxsize=4)
def _epochs(raw: bytes) -> dict[str, list[Any]]:
    """ObsPy's channels, by their SEED identifiers. It is given bytes and the format, so it fetches nothing."""
    obspy = require("obspy", "obspy", "reading StationXML")
    if b"<!DOCTYPE" in raw:
        raise InputError("has a DOCTYPE, which StationXML never has. Fetch it again.")
    try:
        inventory = obspy.read_inventory(io.BytesIO(raw), format="STATIONXML")
    except Exception as error:  # ObsPy raises bare exceptions.
        problem = " ".join(str(error).split())[:200]
        raise InputError(f"doesn't read as StationXML ({problem}). Fetch it again.") from None
    epochs = defaultdict(list)
    for network in inventory:
        for station in network:
            for channel in station:
                location = channel.location_code.strip("- ")
                epochs[f"{network.code}.{station.code}.{location}.{channel.code}"].append(channel)
    return dict(epochs)
