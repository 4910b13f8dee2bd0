"""Read recorded motions, whatever their format."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import field_validator, model_validator

from synth.base.specs import Validated, parameter
from synth.base.specs.spec import as_list
from synth.base.stopping import safe_point
from synth.errors import InputError, no_effect, suggest, warn, warnings_about
from synth.files.hdf5.components import component_index
from synth.files.hdf5.ensemble import EnsembleFile, is_ensemble
from synth.files.hdf5.verified import verified_records
from synth.files.headers.statement import Line, Topic
from synth.files.headers.units import ACCELERATION_IN_G, unit_named
from synth.files.records import solvers
from synth.files.records.agencies import READERS
from synth.files.records.archives import ZIP_SIGNATURES
from synth.files.records.binary import Waveform, binary_format, read_waveforms
from synth.files.records.channel import Channel
from synth.files.records.counts import by_given_sensitivity
from synth.files.records.folders import files_in, is_catalogue, is_flatfile, is_folder, read_file
from synth.files.records.own_exports import is_part_of_an_export, with_its_index, with_our_title
from synth.files.records.plain import read_plain
from synth.files.records.plain_columns import TextLayout
from synth.files.records.samples import SHARED_RECORD, Samples, mark_of
from synth.files.records.settling import Supplied, lack_of, record_of
from synth.files.records.sources import Records, listed
from synth.files.records.sources import RecordSource as RecordSource
from synth.files.records.stationxml import is_stationxml, is_stationxml_file
from synth.files.records.waveforms import Calibration, accelerograms
from synth.files.tables.text import decode, split_lines
from synth.measures.processing import Step
from synth.measures.record import Record

_OTHER_SUFFIXES = {
    ".vt2": "velocity",
    ".vel": "velocity",
    ".dt2": "displacement",
    ".dis": "displacement",
    ".disp": "displacement",
}
FILE_OPTIONS = "dt", "units", "override", "stationxml", "sensitivity", "layout"
"""The options that say how a file's numbers become a record. A Record or an ensemble has no use for them."""
Labelled = TypeVar("Labelled", Channel, Waveform)


def records_among(files: Iterable[Path]) -> list[Path]:
    """The files of a folder, bar those that only describe records: catalogues, flatfiles, StationXML and the like.

    PEER's files of velocity and displacement are left out too, if their accelerogram lies beside them.
    """
    files = list(files)
    accelerograms = {file.with_suffix("") for file in files if file.suffix.lower() == ".at2"}
    companions = {
        file for file in files if file.suffix.lower() in (".vt2", ".dt2") and file.with_suffix("") in accelerograms
    }
    return [file for file in files if file not in companions and not _only_describes(file)]


def _only_describes(file: Path) -> bool:
    if file.name.lower().endswith("xml"):
        return is_stationxml_file(file)
    return is_catalogue(file) or is_flatfile(file) or is_part_of_an_export(file)


class Reading(Validated):
    """What the user supplies for files that lack it, and what to do with each record."""

    dt: float | None = parameter("time step", unit="s", default=None, ge=1e-6, le=1)
    units: str | None = parameter("unit of acceleration", default=None)
    override: bool = parameter("whether dt and units replace what a file declares", default=False)
    stationxml: str | None = parameter("the StationXML file with the sensitivities of channels in counts", default=None)
    sensitivity: float | None = parameter("of a record in counts", unit="counts per m/s2", default=None, gt=0)
    layout: TextLayout | None = parameter("what a row of plain text holds", default=None)
    channel: str | None = parameter("the one channel to read, by its label or its number from 1", default=None)
    process: tuple[Step, ...] = parameter("steps of processing", default=())

    @classmethod
    def _label(cls, key: str) -> str:
        return f"--{key}"

    @model_validator(mode="before")
    @classmethod
    def _check_together(cls, fields: dict[str, Any]) -> dict[str, Any]:
        given = {key: value for key, value in fields.items() if not (key == "override" and value is None)}
        scales = [cls._label(key) for key in ("units", "stationxml", "sensitivity") if given.get(key) is not None]
        if "--sensitivity" in scales and len(scales) > 1:
            raise InputError(f"{scales[0]} and --sensitivity both say what the numbers mean. Keep one.")
        if given.get("override") is True and given.get("dt") is None and given.get("units") is None:
            no_effect("--override", "it forces --dt and --units, and neither is given")
            return given | {"override": False}
        return given

    @field_validator("stationxml", mode="before")
    @classmethod
    def _as_absolute_path(cls, value: object) -> object:
        return os.path.abspath(os.path.expanduser(value)) if isinstance(value, str | os.PathLike) else value

    @field_validator("units")
    @classmethod
    def _check_units(cls, value: str | None) -> str | None:
        if value is None:
            return None
        if not (unit := unit_named(value)):
            raise InputError(f"--units can't be '{value}'. {suggest(value, ACCELERATION_IN_G)}")
        return unit.name

    @field_validator("channel", mode="before")
    @classmethod
    def _as_text(cls, value: object) -> str | None:
        return None if value is None else str(value)

    @field_validator("process", mode="before")
    @classmethod
    def _parse_steps(cls, value: Any) -> list[Step]:
        return [Step.parse(step) for step in as_list(value or ())]

    def read(self, path: Path, in_catalogue: Supplied | None = None) -> list[Record]:
        """The channels of one file. What is `in_catalogue` for it comes before --dt and --units."""
        format_name, channels = self.channels_of(path)
        supplied = Supplied(self.dt, self.units, self.override), in_catalogue or Supplied()
        with _about(path):
            records = [record_of(path, format_name, channel, *supplied) for channel in channels]
        return [record.process(*self.process) for record in records]

    def read_samples(self, samples: Samples) -> list[Record]:
        """The channels of a record that was given as an array. It is checked as a plain file of numbers is."""
        has_unit = bool(self.units or self.sensitivity)
        if self.dt is None or not has_unit:
            is_given = {Topic.STEP: self.dt is not None, Topic.UNIT: has_unit}
            raise InputError(f"an array {lack_of([topic for topic in is_given if not is_given[topic]])}")
        self.warn_unused(["stationxml", "layout"], "the records are an array")
        name, supplied = Path(samples.name), Supplied(self.dt, self.units, self.override)
        with _about(name):
            if not self.override:
                samples.check_labels(self.dt, self.units)
            channels = self._chosen(samples.channels())
            if self.sensitivity:
                channels = [by_given_sensitivity(channel, self.sensitivity) for channel in channels]
            records = [record_of(name, "array", channel, supplied, Supplied()) for channel in channels]
        return [replace(record, name=samples.name, path=None).process(*self.process) for record in records]

    def read_ensemble(self, ensemble: EnsembleFile) -> Iterator[Record]:
        """Each component of each record as it is stored, without any padding. A damaged record is refused."""
        self.warn_unused(FILE_OPTIONS, f"{ensemble.path} is an ensemble, which states its own")
        labels = ensemble.component_labels
        chosen = [component_index(ensemble, self.channel)] if self.channel else range(len(labels))
        for rows in verified_records(ensemble):
            name, mark = f"{ensemble.path.name}[{rows['record']}]", mark_of(rows["acceleration"])
            for at in chosen:
                station = labels[at].removesuffix(ensemble.component[at])
                header = {"format": "ensemble", "units": "g", SHARED_RECORD: station + mark}
                yield Record(rows["acceleration"][at], ensemble.dt, name, labels[at], header).process(*self.process)

    def channels_of(self, path: Path) -> tuple[str, list[Channel]]:
        """The name of a file's format, and the channels that --channel chooses, with all that the file states of them.

        Counts have been divided by their sensitivity. Nothing else is settled: --dt and --units play no part.
        """
        safe_point()
        raw = read_file(path)
        if format_name := binary_format(raw):
            with _about(path):
                return format_name.lower(), self._of_waveforms(path, raw, format_name)
        _refuse_other_kind_of_file(path, raw)
        text = decode(raw, path)
        with _about(path):
            return self._of_text(path, text)

    def gather(self, sources: Records) -> Iterator[Record]:
        """The channels of records, arrays, files, folders and archives. In those two, a bad file is skipped."""
        for source in listed(sources):
            if isinstance(source, Record):
                self.warn_unused((*FILE_OPTIONS, "channel"), "a Record is already read")
                yield source.process(*self.process)
            elif isinstance(source, Samples):
                yield from self.read_samples(source)
            elif not is_folder(path := Path(source).expanduser()):
                yield from self.read(path)
            else:
                count = 0
                for file in records_among(files_in(path)):
                    try:
                        yield from self.read(file)
                        count += 1
                    except InputError as error:
                        warn(f"skipped {error}")
                if not count:
                    raise InputError(f"{path} holds no record that can be read.")

    def warn_unused(self, keys: Iterable[str], reason: str) -> None:
        """Say of each of these options that was given that it has no effect, for `reason`."""
        for key in keys:
            if getattr(self, key):
                no_effect(self._label(key), reason)

    def _of_waveforms(self, path: Path, raw: bytes, format_name: str) -> list[Channel]:
        self.warn_unused(["layout"], "the file is not plain text")
        if is_unit_forced := bool(self.override and self.units):
            self.warn_unused(["stationxml"], "--override forces --units on the numbers as they are")
        stationxml = Path(self.stationxml) if self.stationxml and not is_unit_forced else None
        waveforms = self._chosen(read_waveforms(raw, format_name))
        return accelerograms(waveforms, Calibration(path, stationxml, self.sensitivity, is_unit_forced))

    def _of_text(self, path: Path, text: str) -> tuple[str, list[Channel]]:
        self.warn_unused(["stationxml"], "the file is not miniSEED or SAC. For counts, give --sensitivity")
        format_name, channels = self._in_its_format(path, split_lines(text))
        channels = self._chosen(with_its_index(path, channels))
        if self.sensitivity:
            channels = [by_given_sensitivity(channel, self.sensitivity) for channel in channels]
        return format_name, channels

    def _in_its_format(self, path: Path, lines: list[str]) -> tuple[str, list[Channel]]:
        for name, reader in (READERS | solvers.READERS).items():
            if channels := reader(lines):
                self.warn_unused(["layout"], f"the format {name} has its own")
                return name, channels
        if quantity := _OTHER_SUFFIXES.get(path.suffix.lower()):
            raise InputError(f"it is no accelerogram: its name says {quantity}. Give the acceleration file.")
        return "text", [with_our_title(each, [Line.of(lines, 0)]) for each in read_plain(lines, self.layout)]

    def _chosen(self, channels: list[Labelled]) -> list[Labelled]:
        """The one that --channel names: by its whole label, by the label's last part, or by its number."""
        if self.channel is None:
            return channels
        wanted = self.channel.lower()
        named = [each for each in channels if wanted in _names_of(each)]
        numbered = [each for at, each in enumerate(channels, 1) if str(at) == wanted]
        if not (named or numbered):
            raise InputError(f"it has no channel '{self.channel}'. Choose from {_listed(channels)}.")
        if len(named) > 1 and isinstance(named[0], Waveform):
            raise InputError(f"it has {len(named)} channels '{self.channel}'. Choose from {_listed(named)}.")
        if len(named) > 1:
            warn(f"--channel {self.channel} fits {_listed(named)}, and takes the first. Give its number for another.")
        return (named or numbered)[:1]


def _names_of(channel: Channel | Waveform) -> set[str]:
    """In lower case: 2:UP is also up, and a waveform has every ending of its NETWORK.STATION.LOCATION.CODE."""
    label = channel.label.lower()
    if isinstance(channel, Channel):
        return {label, label.partition(":")[2]}
    parts = channel.trace.id.lower().split(".")
    return {label, *(".".join(parts[first:]) for first in range(len(parts)))}


def _listed(channels: list[Labelled]) -> str:
    return ", ".join(each.label for each in channels)


def _refuse_other_kind_of_file(path: Path, raw: bytes) -> None:
    if is_stationxml(raw):
        raise InputError(f"{path} is StationXML, and no record. Name the record, and add --stationxml {path}.")
    if raw.startswith(ZIP_SIGNATURES):
        if is_folder(path):
            example = next(iter(records_among(files_in(path))), path / "FILE")
            raise InputError(f"{path} is an archive. Name one of its files, as in {example}.")
        raise InputError(f"{path} is a workbook or another packed file, and no record. Save the record as CSV.")


@contextmanager
def _about(path: Path) -> Iterator[None]:
    """Start the warnings and the errors of a block with the file's name."""
    try:
        with warnings_about(path), np.errstate(all="ignore"):  # Values that overflow are refused by their peak.
            yield
    except InputError as error:
        raise InputError(f"{path}{', ' if str(error).startswith('line ') else ': '}{error}") from None


def read_records(
    sources: Records,
    *,
    dt: float | None = None,
    units: str | None = None,
    channel: str | int | None = None,
    layout: TextLayout | None = None,
    override: bool = False,
    stationxml: str | os.PathLike[str] | None = None,
    sensitivity: float | None = None,
    process: Step | str | Sequence[Step | str] | None = None,
    **options: Any,
) -> list[Record]:
    """Read every channel of some files, folders, archives, arrays or ensembles.

    A file's format is found from its content. In a folder or an archive, a file that doesn't read is skipped with a
    warning.

    Parameters
    ----------
    sources : str, path, Record, array, Ensemble or a sequence of them
        Files, folders, zip archives, `Record` objects or arrays. An array is (time,), (record, time) or (record,
        component, time), with the components H1, H2 and V, and needs `dt` and `units`. In a list of arrays each is one
        record, and may have its own length. The labels of pandas and xarray name the records and their components, and
        must agree with `dt` and `units`. An ensemble gives its stored motions, without their padding.
    dt : float
        The time step in s, of arrays and of files that don't declare it.
    units : str
        The unit of acceleration, such as "g", "m/s2" or "cm/s2", of arrays and of files that don't declare it. None is
        ever assumed.
    channel : str or int
        The one channel to read, by its label or its number from 1.
    layout : {"columns", "wrapped"}
        What a row of plain text holds, if the file doesn't show it: a value of each channel, or a part of one series.
    override : bool
        Whether `dt` and `units` replace even what a file declares.
    stationxml : str or path
        A StationXML file with the sensitivities, for miniSEED or SAC in counts.
    sensitivity : float
        In counts per m/s2, for records in counts.
    process : str or sequence of str
        Steps that are applied to each record as it is read, such as "bandpass:low=0.1,high=25".
    **options
        Any other keyword is refused, with the name of the nearest one.

    Returns
    -------
    list of Record
        One for each channel, in g.

    Raises
    ------
    InputError
        A file can't be read, or its time step or unit is unknown or implausible.

    Examples
    --------
    >>> import synth
    >>> import numpy as np
    >>> pairs = np.random.default_rng(1).normal(0, 0.5, (2, 2, 500))
    >>> [record.label for record in synth.read_records(pairs, dt=0.01, units="m/s2")]
    ['array[0] (H1)', 'array[0] (H2)', 'array[1] (H1)', 'array[1] (H2)']
    """
    reading = Reading.load(
        dt=dt, units=units, channel=channel, layout=layout, override=override, stationxml=stationxml,
        sensitivity=sensitivity, process=process, **options,
    )  # fmt: skip
    records: list[Record] = []
    for source in listed(sources):
        if isinstance(source, str | os.PathLike) and is_ensemble(source):
            with EnsembleFile(source) as ensemble:
                records += reading.read_ensemble(ensemble)
        else:
            records += reading.gather(source)
    return records


def read_record(
    path: str | os.PathLike[str] | ArrayLike,
    *,
    dt: float | None = None,
    units: str | None = None,
    channel: str | int | None = None,
    layout: TextLayout | None = None,
    override: bool = False,
    stationxml: str | os.PathLike[str] | None = None,
    sensitivity: float | None = None,
) -> Record:
    """Read one channel of a recorded motion.

    The file's format is found from its content.

    Parameters
    ----------
    path : str, path or array
        The record's file, or its samples as an array of the shape (time,).
    dt : float
        The time step in s, of arrays and of files that don't declare it.
    units : str
        The unit of acceleration, such as "g", "m/s2" or "cm/s2", of arrays and of files that don't declare it. None is
        ever assumed.
    channel : str or int
        The one channel to read, by its label or its number from 1.
    layout : {"columns", "wrapped"}
        What a row of plain text holds, if the file doesn't show it: a value of each channel, or a part of one series.
    override : bool
        Whether `dt` and `units` replace even what a file declares.
    stationxml : str or path
        A StationXML file with the sensitivities, for miniSEED or SAC in counts.
    sensitivity : float
        In counts per m/s2, for records in counts.

    Returns
    -------
    Record
        The channel, in g.

    Raises
    ------
    InputError
        A file can't be read, or its time step or unit is unknown or implausible.

    Examples
    --------
    >>> import synth
    >>> import numpy as np
    >>> np.savetxt("motion.txt", 98.0665 * np.sin(0.3 * np.arange(500)))
    >>> record = synth.read_record("motion.txt", dt=0.01, units="cm/s2")
    >>> print(record, round(record.acceleration.max(), 3))
    <Record motion.txt: 500 samples at 0.01 s> 0.1
    """
    reading = Reading.load(
        dt=dt, units=units, channel=channel, layout=layout, override=override, stationxml=stationxml,
        sensitivity=sensitivity,
    )  # fmt: skip
    if isinstance(path, EnsembleFile):
        raise InputError("read_record takes one recording. For an ensemble's records, use synth.read_records.")
    records = list(reading.gather(path))
    if len(records) > 1 and not isinstance(path, str | os.PathLike):
        raise InputError(f"the array has {len(records):,} channels. Give one, or use synth.read_records.")
    if len(records) > 1:
        raise InputError(
            f"{path} has {len(records)} channels. Give channel= one of {', '.join(each.channel for each in records)}."
        )
    return records[0]
