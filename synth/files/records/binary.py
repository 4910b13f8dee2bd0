"""miniSEED and SAC, through ObsPy."""

import io
import re
import threading

from synth.base.extras import require
from synth.errors import InputError
from synth.files.records.channel import Channel

_SAC_VERSIONS = {version.to_bytes(4, order) for version in (6, 7) for order in ("big", "little")}
_SAC_NOT_ACCELERATION = {6: "displacement", 7: "velocity", 50: "volts"}
_ONE_FILE_AT_A_TIME = threading.Lock()  # ObsPy's miniSEED library keeps one log of faults for the whole process.


def binary_format(raw: bytes) -> str | None:
    """ObsPy's own detection would also try to unpickle the file."""
    if re.match(rb"[\d \0]{6}[DRQM][ \0]", raw) and b"\0" in raw[:64]:
        return "MSEED"
    return "SAC" if raw[304:308] in _SAC_VERSIONS else None


def read_binary(raw: bytes, format_name: str) -> list[Channel]:
    """Neither format has a unit that can be trusted, so the user must give it."""
    obspy = require("obspy", "obspy", f"reading {format_name}")
    try:
        with _ONE_FILE_AT_A_TIME:
            traces = obspy.read(io.BytesIO(raw), format=format_name)
    except Exception as error:  # ObsPy raises bare exceptions.
        raise InputError(f"it doesn't read as {format_name} ({' '.join(str(error).split())[:200]}).") from None
    if len({trace.id for trace in traces}) < len(traces):
        raise InputError("a channel has gaps or overlaps. Merge its traces first.")
    channels = []
    for trace in traces:
        stats = trace.stats
        kind = stats.get("sac", {}).get("idep")
        if kind in _SAC_NOT_ACCELERATION or (kind != 8 and re.fullmatch(r"\w[HL]\w", stats.channel)):
            holds = _SAC_NOT_ACCELERATION.get(kind, "a seismometer's velocity, by its code")
            raise InputError(
                f"it is no accelerogram: channel {trace.id} holds {holds}. Give an accelerometer's channel."
            )
        header = {"id": trace.id, "start": str(stats.starttime)}
        channels.append(
            Channel(trace.data.astype(float), stats.channel or "1", float(f"{stats.delta:.6g}"), header=header)
        )
    return channels
