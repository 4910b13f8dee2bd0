"""The traces of miniSEED and SAC files, through ObsPy."""

import io
import re
import threading
from dataclasses import dataclass
from typing import Any, Literal

from synth.base.extras import require
from synth.errors import InputError

WAVEFORM_FORMATS = "mseed", "sac"
"""As a record's header names them."""
_BYTE_ORDERS: tuple[Literal["big", "little"], ...] = "big", "little"
_SAC_VERSIONS = {version.to_bytes(4, order): order for version in (6, 7) for order in _BYTE_ORDERS}
_SAC_NVHDR, _SAC_IFTYPE, _SAC_LEVEN = slice(304, 308), slice(340, 344), slice(420, 424)
_SAC_NOT_A_HISTORY = {2: "a spectrum", 3: "a spectrum", 51: "a surface"}
_ONE_FILE_AT_A_TIME = threading.Lock()  # ObsPy's miniSEED library keeps one log of faults for the whole process.


@dataclass(frozen=True)
class Waveform:
    """One channel of a file."""

    label: str
    """Its code, such as HNE, after as much of its station and location as tells it from the file's others."""
    trace: Any
    """ObsPy's. With gaps, it is the first piece."""
    has_gaps: bool


def binary_format(raw: bytes) -> str | None:
    """ObsPy's own detection would also try to unpickle the file."""
    if re.match(rb"[\d \0]{6}[DRQM][ \0]", raw) and b"\0" in raw[:64]:
        return "MSEED"
    return "SAC" if raw[_SAC_NVHDR] in _SAC_VERSIONS else None


def read_waveforms(raw: bytes, format_name: str) -> list[Waveform]:
    """In the file's order."""
    obspy = require("obspy", "obspy", f"reading {format_name}")
    if format_name == "SAC":
        _check_sac_kind(raw)
    # ObsPy would round SAC's step to a microsecond, and take the footer of its version 7 for a fault.
    options = {"round_sampling_interval": False, "fsize": False} if format_name == "SAC" else {}
    pieces: dict[str, Any] = {}
    try:
        with _ONE_FILE_AT_A_TIME:
            traces = obspy.read(io.BytesIO(raw), format=format_name, **options)
        for trace in traces:
            pieces.setdefault(trace.id, obspy.Stream()).append(trace)
        for stream in pieces.values():
            if len(stream) > 1 and stream[0].stats.sampling_rate:
                stream.merge(method=-1)  # It joins only pieces that follow or repeat one another.
    except Exception as error:  # ObsPy raises bare exceptions.
        raise InputError(f"it doesn't read as {format_name} ({' '.join(str(error).split())[:200]}).") from None
    if not (streams := [stream for stream in pieces.values() if stream and len(stream[0])]):
        raise InputError("it has no samples. Fetch it again.")
    labels = _labels([stream[0].stats for stream in streams])
    return [Waveform(label, stream[0], len(stream) > 1) for label, stream in zip(labels, streams, strict=True)]


def _check_sac_kind(raw: bytes) -> None:
    """ObsPy takes any SAC file for an evenly sampled history."""
    order = _SAC_VERSIONS[raw[_SAC_NVHDR]]
    if kind := _SAC_NOT_A_HISTORY.get(int.from_bytes(raw[_SAC_IFTYPE], order)):
        raise InputError(f"it is no accelerogram: its IFTYPE says {kind}. Give the acceleration file.")
    if raw[_SAC_LEVEN] == bytes(4):
        raise InputError("its LEVEN says that it is unevenly sampled. Save it on an even step, by SAC's INTERPOLATE.")


def _labels(headers: list[Any]) -> list[str]:
    for keys in ("channel",), ("station", "channel"), ("station", "location", "channel"):
        labels = [".".join(filter(None, (header[key] for key in keys))) or "1" for header in headers]
        if len(set(labels)) == len(labels):
            return labels
    return [f"{header.network}.{header.station}.{header.location}.{header.channel}" for header in headers]
