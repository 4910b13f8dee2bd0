"""Read recorded motions, whatever their format."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import field_validator, model_validator

from synth.base.specs import Validated, parameter
from synth.base.specs.spec import as_list
from synth.base.stopping import safe_point
from synth.errors import InputError, no_effect, suggest, warn, warnings_about
from synth.files.records.agencies import READERS
from synth.files.records.binary import binary_format, read_binary
from synth.files.records.channel import Channel
from synth.files.records.plain import TextLayout, read_plain
from synth.files.records.settling import Supplied, record_of
from synth.files.tables.text import decode, read_bytes, split_lines
from synth.files.tables.units import ACCELERATION_IN_G, acceleration_unit
from synth.measures.processing import Step
from synth.measures.record import Record

_OTHER_SUFFIXES = {
    ".vt2": "velocity",
    ".vel": "velocity",
    ".dt2": "displacement",
    ".dis": "displacement",
    ".disp": "displacement",
}
RecordSource = Record | str | os.PathLike[str]
FILE_OPTIONS = "dt", "units", "override", "stationxml", "sensitivity", "layout"
"""The options that say how a file's numbers become a record. A Record or an ensemble has no use for them."""
_CATALOGUE = re.compile(r"catalog(ue)?\.csv|.*_SearchResults\.csv", re.IGNORECASE)
_FLATFILE = re.compile(r".*flatfile.*\.csv", re.IGNORECASE)


def catalogues_in(folder: Path) -> list[Path]:
    """The files in `folder` and below it that are named as catalogues are, the deepest first."""
    found = [file for file in _files_in(folder) if _CATALOGUE.fullmatch(file.name)]
    return sorted(found, key=lambda file: -len(file.parts))


def records_in(folder: Path) -> list[Path]:
    """The files in `folder` and below it, bar catalogues and flatfiles."""
    tables = _CATALOGUE, _FLATFILE
    return [file for file in _files_in(folder) if not any(table.fullmatch(file.name) for table in tables)]


def _files_in(folder: Path) -> list[Path]:
    return sorted(each for each in folder.rglob("[!.]*") if each.is_file())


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
        if value is not None and not acceleration_unit(value):
            raise InputError(f"--units can't be '{value}'. {suggest(value, ACCELERATION_IN_G)}")
        return value and acceleration_unit(value)

    @field_validator("channel", mode="before")
    @classmethod
    def _as_text(cls, value: object) -> str | None:
        return None if value is None else str(value)

    @field_validator("process", mode="before")
    @classmethod
    def _parse_steps(cls, value: Any) -> list[Step]:
        return [Step.parse(step) for step in as_list(value or ())]

    def read(self, path: Path, listed: Supplied | None = None) -> list[Record]:
        """The channels of one file. What is `listed` for it in a catalogue comes before --dt and --units."""
        format_name, channels = self.channels_of(path)
        supplied = Supplied(self.dt, self.units, self.override), listed or Supplied()
        with _about(path):
            records = [record_of(path, format_name, channel, *supplied) for channel in channels]
        return [record.process(*self.process) for record in records]

    def channels_of(self, path: Path) -> tuple[str, list[Channel]]:
        """The name of a file's format, and the channels that --channel chooses, with all that the file states of them.

        Counts have been divided by their sensitivity. Nothing else is settled: --dt and --units play no part.
        """
        safe_point()
        raw = read_bytes(path)
        text = None if binary_format(raw) else decode(raw, path)
        with _about(path):
            format_name, channels = self._channels(path, raw, text)
            return format_name, self._chosen(channels)

    def gather(self, sources: RecordSource | Iterable[RecordSource]) -> Iterator[Record]:
        """The channels of records, files and folders. In a folder, a file that doesn't read is reported and skipped."""
        for source in [sources] if isinstance(sources, Record | str | os.PathLike) else sources:
            if isinstance(source, Record):
                self.warn_unused((*FILE_OPTIONS, "channel"), "a Record is already read")
                yield source.process(*self.process)
            elif not (path := Path(source).expanduser()).is_dir():
                yield from self.read(path)
            else:
                count = 0
                for file in records_in(path):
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

    def _channels(self, path: Path, raw: bytes, text: str | None) -> tuple[str, list[Channel]]:
        if text is None:
            self.warn_unused(["layout"], "the file is not plain text")
            return (name := binary_format(raw) or "").lower(), read_binary(raw, name)
        lines = split_lines(text)
        for name, reader in READERS.items():
            if channels := reader(lines):
                self.warn_unused(["layout"], f"the format {name} has its own")
                return name, channels
        if quantity := _OTHER_SUFFIXES.get(path.suffix.lower()):
            raise InputError(f"it is no accelerogram: its name says {quantity}. Give the acceleration file.")
        return "text", read_plain(lines, self.layout)

    def _chosen(self, channels: list[Channel]) -> list[Channel]:
        if self.channel is None:
            return channels
        named = [
            each
            for each in channels
            if self.channel.lower() in (each.label.lower(), each.label.lower().partition(":")[2])
        ]
        numbered = [each for at, each in enumerate(channels, 1) if str(at) == self.channel]
        if not (named or numbered):
            raise InputError(
                f"it has no channel '{self.channel}'. Choose from {', '.join(each.label for each in channels)}."
            )
        return (named or numbered)[:1]


@contextmanager
def _about(path: Path) -> Iterator[None]:
    """Start the warnings and the errors of a block with the file's name."""
    try:
        with warnings_about(path), np.errstate(all="ignore"):  # Values that overflow are refused by their peak.
            yield
    except InputError as error:
        raise InputError(f"{path}{', ' if str(error).startswith('line ') else ': '}{error}") from None


def read_records(sources: RecordSource | Iterable[RecordSource], **options: Any) -> list[Record]:
    """Every channel of these files and folders. `options` are those of `read_record`."""
    return list(Reading(**options).gather(sources))


def read_record(
    path: str | os.PathLike[str],
    *,
    dt: float | None = None,
    units: str | None = None,
    channel: str | int | None = None,
    layout: TextLayout | None = None,
    override: bool = False,
    stationxml: str | os.PathLike[str] | None = None,
    sensitivity: float | None = None,
) -> Record:
    """One channel of a file, whose format is found from its content.

    `dt` (s) and `units` supply what the file lacks, and with `override` they replace what it declares. `channel` is a
    label or a number from 1, for a file with several. A record in counts needs a `stationxml` file, or its
    `sensitivity` in counts per m/s2.
    """
    records = read_records(
        path, dt=dt, units=units, channel=channel, layout=layout, override=override, stationxml=stationxml,
        sensitivity=sensitivity,
    )  # fmt: skip
    if len(records) > 1:
        raise InputError(
            f"{path} has {len(records)} channels. Give channel= one of {', '.join(each.channel for each in records)}."
        )
    return records[0]
