"""Recordings that have been read once, with their samples in a temporary file, so that any number fit in memory."""

import hashlib
import io
import json
import os
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from synth.base.arrays import Floats
from synth.errors import writing
from synth.files.records.binary import WAVEFORM_FORMATS
from synth.files.records.channel import CONVERTED_TITLE, HIGH_PASS, PROCESSING
from synth.files.records.origin import Origin
from synth.measures.direction import DIRECTION
from synth.measures.record import COARSEST_DT, Record


@dataclass(frozen=True)
class Known:
    """What headers, a catalogue or a selection say of a channel. The fields mean what an `Entry`'s do."""

    origin: Origin
    is_vertical: bool
    record: str = ""
    factor: float | None = None
    is_pulse: bool | None = None


@dataclass(frozen=True, slots=True)
class Entry:
    """All of one channel but its samples. The fields mean what a `Record`'s do."""

    name: str
    channel: str
    path: Path | None
    dt: float
    npts: int
    is_vertical: bool
    is_silent: bool
    header: bytes
    """JSON, with the steps of processing."""
    offset: int
    """Of its samples in the temporary file, in bytes."""
    origin: Origin = field(default_factory=Origin)
    factor: float | None = None
    """The one that a selection gave it, if it comes from one."""
    record: str = ""
    """What names its record, where something does: PEER's number, such as RSN57, or its place in a selection."""
    is_pulse: bool | None = None
    """As the catalogue labels it, if it does."""

    @property
    def label(self) -> str:
        return self.name if self.channel == "1" else f"{self.name} ({self.channel})"

    @property
    def coarsest_dt(self) -> float:
        """In s: that of its file, if it has been resampled more finely since."""
        return max(self.dt, float(json.loads(self.header).get(COARSEST_DT, 0)))


def _shared_folder(paths: set[str]) -> str | None:
    """The deepest that holds them all. Files on two drives have none."""
    try:
        return os.path.commonpath(list(paths))
    except ValueError:
        return None


class Library:
    """One thread uses it. Close it. One that `is_in_memory` has no temporary file."""

    def __init__(self, is_in_memory: bool = False) -> None:
        self._entries: list[Entry] = []
        with writing("a temporary file"):
            self._samples = io.BytesIO() if is_in_memory else tempfile.TemporaryFile()  # noqa: SIM115
        self._name = "memory" if is_in_memory else f"a temporary file in {tempfile.gettempdir()} (TMPDIR moves it)"

    def close(self) -> None:
        self._samples.close()

    def add(self, record: Record, known: Known) -> None:
        with writing(self._name):
            offset = self._samples.seek(0, os.SEEK_END)
            self._samples.write(record.acceleration.tobytes())
            self._samples.flush()
        header = json.dumps({**record.header, "steps": record.steps}).encode()
        is_silent = not record.acceleration.any()
        self._entries.append(
            Entry(
                record.name,
                record.channel,
                record.path,
                record.dt,
                len(record),
                known.is_vertical,
                is_silent,
                header,
                offset,
                known.origin,
                known.factor,
                known.record,
                known.is_pulse,
            )
        )

    def entries(self) -> list[Entry]:
        """In the order given, with folders before any name that different files share: near/H1.AT2 and far/H1.AT2."""
        files: dict[str, set[str]] = {}
        for entry in self._entries:
            if entry.path and entry.name == entry.path.name:
                files.setdefault(entry.name, set()).add(os.path.abspath(entry.path))
        folders = {name: _shared_folder(paths) for name, paths in files.items() if len(paths) > 1}

        def renamed(entry: Entry) -> Entry:
            if not entry.path or entry.name not in folders:
                return entry
            folder, path = folders[entry.name], os.path.abspath(entry.path)
            name = Path(os.path.relpath(path, folder) if folder else path).as_posix()
            return replace(entry, name=os.fsencode(name).decode("utf-8", "replace"))

        return [renamed(entry) for entry in self._entries]

    def acceleration(self, entry: Entry) -> Floats:
        """In g, at its own time step."""
        self._samples.seek(entry.offset)
        return np.frombuffer(self._samples.read(8 * entry.npts))

    def motions(self, groups: Sequence[Sequence[Entry]], dt: float, samples: int) -> Floats:
        """In g, (record, component, time), at the step `dt`, padded with zeros. Straight lines keep each spectrum."""
        motions = np.zeros((len(groups), len(groups[0]), samples))
        for record, group in enumerate(groups):
            for component, entry in enumerate(group):
                motion = self.acceleration(entry)
                if entry.dt != dt:
                    motion = np.interp(np.arange(samples_at(entry, dt)) * dt, np.arange(entry.npts) * entry.dt, motion)
                motions[record, component, : len(motion)] = motion
        return motions

    def on_one_step(self, entries: Sequence[Entry], dt: float | None = None) -> tuple[Floats, float]:
        """Their accelerations in g, (channel, time), and their step in s: `dt`, or else the finest of their own."""
        dt = dt or min(entry.dt for entry in entries)
        return self.motions([entries], dt, max(samples_at(entry, dt) for entry in entries))[0], dt


def samples_at(entry: Entry, dt: float) -> int:
    """Its length at the time step `dt`."""
    return int((entry.npts - 1) * entry.dt / dt + 1e-6) + 1


def digest_of(records: Iterable[Record]) -> str:
    """Of what these channels hold, whatever their files are called."""
    digest = hashlib.sha256()
    for record in records:
        # Stored jobs have digests without these keys. A waveform's direction may come from another file, so it counts.
        left_out = [HIGH_PASS, CONVERTED_TITLE, COARSEST_DT, PROCESSING]
        if record.header.get("format") not in WAVEFORM_FORMATS:
            left_out.append(DIRECTION)
        header = {key: text for key, text in record.header.items() if key not in left_out}
        digest.update(json.dumps([record.channel, float(record.dt), header, record.steps]).encode())
        digest.update(record.acceleration.astype("<f8").tobytes())
    return digest.hexdigest()[:16]
