"""The channels of recordings and ensembles, with what is known of each, for `synth measure` and `synth spectrum`."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, fields
from pathlib import Path, PurePath
from typing import Any

from synth.api.records import Record
from synth.errors import no_effect
from synth.files.hdf5.components import component_index
from synth.files.hdf5.ensemble import EnsembleFile, is_ensemble
from synth.files.hdf5.verified import Rows, verified_records
from synth.files.records.reading import FILE_OPTIONS, Reading
from synth.recipes.catalogues import Catalogues
from synth.recipes.gathering import gather
from synth.recipes.library import Entry, Library
from synth.recipes.origin import Origin

_HEADINGS = {
    "event": "event",
    "station": "station",
    "magnitude": "magnitude",
    "distance": "distance_km",
    "vs30": "vs30_m_s",
}


@dataclass(frozen=True)
class Channel:
    index: int
    """That of its record in an ensemble, or of its file in a folder."""
    record: Record
    recording: str
    """The name of the recording that it is, or was made from. A synthetic motion's is empty."""
    origin: Origin


def origin_columns(origin: Origin) -> dict[str, str | float | None]:
    """The event, station, magnitude, distance and Vs30, by headings that end in the unit. None is unknown."""
    values = {heading: getattr(origin, name) for name, heading in _HEADINGS.items()}
    return {
        heading: None if value == "" or (isinstance(value, float) and math.isnan(value)) else value
        for heading, value in values.items()
    }


class _CommandCatalogues(Catalogues):
    """They serve each of a command's files in turn, and tell of the files that they lack once, at the end."""

    def __init__(self, paths: Sequence[Path]) -> None:
        super().__init__(paths)
        self._numbers: list[int] = []

    def tell_of_unlisted(self, numbers: list[int]) -> None:
        self._numbers += numbers

    def finish(self) -> None:
        if self._numbers:
            super().tell_of_unlisted(self._numbers)


class Sources:
    """Reads one command's records, folders and ensembles.

    `reading` has the options of `read_records`. The `catalogue` comes before any that lies in a folder.
    """

    def __init__(self, reading: Mapping[str, Any], catalogue: str | None = None) -> None:
        self.reading = Reading(**reading)
        self._path_by_name: dict[str, Path | None] = {}
        self._is_catalogue_named = catalogue is not None
        self._catalogues = _CommandCatalogues([] if catalogue is None else [Path(catalogue).expanduser()])

    @property
    def has_catalogue(self) -> bool:
        """Whether one was named, or has been found in a folder so far."""
        return bool(self._catalogues.paths)

    def finish(self) -> None:
        """Say how many of the files the named catalogue lacks."""
        self._catalogues.finish()

    def channels(self, file: str) -> Iterator[Channel]:
        """Those of a record's file, a folder or an ensemble."""
        if is_ensemble(file):
            with EnsembleFile(file) as ensemble:
                for record in self.records_of(ensemble):
                    yield from record
            return
        with closing(Library()) as library:
            index_by_path: dict[object, int] = {}
            for entry in self.gathered(library, [file]):
                index = index_by_path.setdefault(entry.path, len(index_by_path))
                yield Channel(index, _record_of(library, entry), self._name_of(entry), entry.origin)

    def _name_of(self, entry: Entry) -> str:
        """Its name, or its whole path if an earlier file of the command had that name."""
        is_first = self._path_by_name.setdefault(entry.name, entry.path) == entry.path
        return entry.name if is_first else str(entry.path)

    def gathered(self, library: Library, files: Sequence[str]) -> list[Entry]:
        """Add the channels of records' files and folders to `library`, and return all that it holds."""
        gather(library, files, self.reading, None, self._catalogues)
        return library.entries()

    def records_of(self, ensemble: EnsembleFile) -> Iterator[list[Channel]]:
        """Each record's components, or the one that --channel chooses."""
        reading, labels = self.reading, ensemble.component_labels
        reason = f"{ensemble.path} is an ensemble, which states its own"
        reading.warn_unused(FILE_OPTIONS, reason)
        if self._is_catalogue_named:
            no_effect("--catalogue", reason)
        chosen = [component_index(ensemble, reading.channel)] if reading.channel else range(len(labels))
        for stored in verified_records(ensemble):
            motions = (Record(stored["acceleration"][at], ensemble.dt, ensemble.path.name, labels[at]) for at in chosen)
            yield [
                Channel(int(stored["record"]), motion.process(*reading.process), *_provenance(stored, at))
                for at, motion in zip(chosen, motions, strict=True)
            ]


def _record_of(library: Library, entry: Entry) -> Record:
    header = json.loads(entry.header)
    steps = tuple(header.pop("steps"))
    name = PurePath(entry.name).name
    return Record(library.acceleration(entry), entry.dt, name, entry.channel, header, steps, entry.path)


def _provenance(stored: Rows, component: int) -> tuple[str, Origin]:
    """The name and the origin of the recording behind one component of a stored record."""
    names = "name", *(key.name for key in fields(Origin))
    known = {name: _plain(stored[f"original/{name}"][component]) for name in names if f"original/{name}" in stored}
    recording = known.pop("name", _plain(stored.get("site/motion", b"")))
    return recording, Origin(**known)


def _plain(value: Any) -> Any:
    """Text, or the shortest decimal that a stored number stands for."""
    return value.decode(errors="replace") if isinstance(value, bytes) else float(str(value))
