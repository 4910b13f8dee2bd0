"""The channels of recordings and ensembles, with what is known of each, for `synth measure` and `synth spectrum`."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, fields, replace
from itertools import product
from pathlib import Path, PurePath
from typing import Any, NamedTuple

import numpy as np

from synth.base.arrays import Ints
from synth.base.blocks import by_length, rounded_up
from synth.engine.analysis import Analyser, Analysis
from synth.errors import no_effect
from synth.files.hdf5.components import component_index
from synth.files.hdf5.ensemble import EnsembleFile, is_ensemble, samples_in
from synth.files.hdf5.verified import Rows, verified_motions
from synth.files.records.catalogues import Catalogues
from synth.files.records.origin import Origin
from synth.files.records.reading import FILE_OPTIONS, Reading
from synth.measures.processing import Step
from synth.measures.record import Record
from synth.recipes.gathering import gather
from synth.recipes.library import Entry, Library

_HEADINGS = {
    "event": "event",
    "station": "station",
    "magnitude": "magnitude",
    "distance": "distance_km",
    "vs30": "vs30_m_s",
}


class Labels(NamedTuple):
    """What is known of one channel, or of a pair."""

    record: int
    """Its record's index in an ensemble, or its file's in a folder."""
    channel: str
    recording: str = ""
    """The name of the recording that it is, or was made from. A synthetic motion's is empty."""
    origin: Origin = Origin()


@dataclass(frozen=True)
class Channels:
    """Consecutive channels of one file, or pairs of them."""

    motions: np.ndarray
    """In g, (channel, time) or (pair, 2, time)."""
    lengths: Ints
    """Each one's count of samples. Zeros follow."""
    dt: float
    labels: Sequence[Labels]
    name: str = ""
    """The file's."""
    steps: tuple[str, ...] = ()
    """Those of their processing."""
    samples_in_all: int = 0
    """In all the batches like this one that the file gives, if it gives several."""

    @classmethod
    def of(cls, record: Record, labels: Labels) -> "Channels":
        return cls(record.acceleration[None], np.array([len(record)]), record.dt, [labels], record.name, record.steps)

    def runs(self) -> Iterator["Channels"]:
        """The stretches of one length, in order and without their padding."""
        starts = np.flatnonzero(np.diff(self.lengths, prepend=0)).tolist()
        for rows in map(slice, starts, [*starts[1:], None]):
            yield replace(
                self,
                motions=self.motions[rows, ..., : self.lengths[rows.start]],
                lengths=self.lengths[rows],
                labels=self.labels[rows],
                samples_in_all=0 if starts[1:] else self.samples_in_all,
            )

    def analysed(self, analyser: Analyser, analysis: Analysis, core_seconds_a_sample: float) -> np.ndarray:
        """What `analysis` finds in each, in order. A short motion is analysed without most of its padding."""
        core_seconds = core_seconds_a_sample * max(self.samples_in_all, self.motions.size)
        groups = by_length({"record": self.lengths, "npts": self.lengths}, self.motions.shape[-1])
        if len(groups) == 1:
            return analyser(analysis, self.motions[..., : groups[0][1]], self.dt, self.lengths, core_seconds)
        found = [
            analyser(analysis, self.motions[rows, ..., :samples], self.dt, self.lengths[rows], core_seconds)
            for rows, samples in groups
        ]
        return np.concatenate(found)[np.concatenate([rows for rows, _ in groups]).argsort()]

    def processed(self, steps: Sequence[Step | str]) -> "Channels":
        """After `steps`, which take one channel at a time on the host."""
        records = [
            Record(motion[:length], self.dt, self.name, labels.channel).process(*steps)
            for motion, length, labels in zip(self.motions, self.lengths, self.labels, strict=True)
        ]
        lengths = np.array(list(map(len, records)))
        motions = np.array([np.pad(record.acceleration, (0, lengths.max() - len(record))) for record in records])
        return replace(self, motions=motions, lengths=lengths, dt=records[0].dt, steps=records[0].steps)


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

    def channels(self, file: str) -> Iterator[Channels]:
        """Those of a record's file, a folder or an ensemble."""
        if is_ensemble(file):
            with EnsembleFile(file) as ensemble:
                everything = range(len(ensemble.component))
                chosen = [component_index(ensemble, self.reading.channel)] if self.reading.channel else everything
                yield from self.channels_of(ensemble, chosen)
            return
        with closing(Library()) as library:
            index_by_path: dict[object, int] = {}
            for entry in self.gathered(library, [file]):
                index = index_by_path.setdefault(entry.path, len(index_by_path))
                labels = Labels(index, entry.channel, self._name_of(entry), entry.origin)
                yield Channels.of(_record_of(library, entry), labels)

    def _name_of(self, entry: Entry) -> str:
        """Its name, or its whole path if an earlier file of the command had that name."""
        is_first = self._path_by_name.setdefault(entry.name, entry.path) == entry.path
        return entry.name if is_first else str(entry.path)

    def gathered(self, library: Library, files: Sequence[str]) -> list[Entry]:
        """Add the channels of records' files and folders to `library`, and return all that it holds."""
        gather(library, files, self.reading, None, self._catalogues)
        return library.entries()

    def channels_of(self, ensemble: EnsembleFile, components: Sequence[int]) -> Iterator[Channels]:
        """Those at these places on the component axis, record after record, in batches of whole records."""
        reason = f"{ensemble.path} is an ensemble, which states its own"
        self.reading.warn_unused(FILE_OPTIONS, reason)
        if self._is_catalogue_named:
            no_effect("--catalogue", reason)
        names, samples_in_all = ensemble.component_labels, samples_in(ensemble) * len(components)
        for span, rows, lengths in verified_motions(ensemble):
            motions = rows["acceleration"][..., : rounded_up(lengths).max()]
            channels = Channels(
                motions[:, list(components)].reshape(-1, motions.shape[-1]),
                lengths.repeat(len(components)),
                ensemble.dt,
                _stored_labels(rows, list(product(range(len(span)), components)), names),
                ensemble.path.name,
                samples_in_all=samples_in_all,
            )
            yield channels.processed(self.reading.process) if self.reading.process else channels


def _record_of(library: Library, entry: Entry) -> Record:
    header = json.loads(entry.header)
    steps = tuple(header.pop("steps"))
    name = PurePath(entry.name).name
    return Record(library.acceleration(entry), entry.dt, name, entry.channel, header, steps, entry.path)


def _stored_labels(rows: Rows, places: list[tuple[int, int]], channels: list[str]) -> list[Labels]:
    """Of the channels at `places`, each a row and a component. `channels` has each component's label."""
    keys = [key.name for key in fields(Origin) if f"original/{key.name}" in rows]
    labels = []
    for row, component in places:
        known: dict[str, Any] = {}
        if "original/name" in rows:
            known["recording"] = _plain(rows["original/name"][row, component])
            known["origin"] = Origin(**{key: _plain(rows[f"original/{key}"][row, component]) for key in keys})
        if "site/motion" in rows:
            known["recording"] = _plain(rows["site/motion"][row])
        labels.append(Labels(int(rows["record"][row]), channels[component], **known))
    return labels


def _plain(value: Any) -> Any:
    """Text, or the shortest decimal that a stored number stands for."""
    return value.decode(errors="replace") if isinstance(value, bytes) else float(str(value))
