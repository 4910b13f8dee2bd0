"""Read recordings into a library: those that a command is given, or those that a stored job names."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from itertools import groupby
from pathlib import Path, PureWindowsPath

from synth.errors import InputError, muted_warnings, warn
from synth.files.records.reading import Reading, RecordSource
from synth.measures.record import Record
from synth.recipes.library import Library, digest_of
from synth.recipes.provenance import Recordings
from synth.response.soil.shake91 import NamedMotion


def gather(
    library: Library, sources: Iterable[RecordSource], reading: Reading, named: NamedMotion | None
) -> Recordings:
    """Add the channels of records, files and folders, and return the table from which they can be read again."""
    paths: list[str] = []
    digests, objects = [], []
    for source in sources:
        is_object = isinstance(source, Record)
        for channels in _unprocessed(source, reading, named):
            try:
                processed = [record.process(*reading.process) for record in channels]
            except InputError as error:
                if isinstance(source, Record) or not Path(source).expanduser().is_dir():
                    raise
                warn(f"skipped {error}")
                continue
            for record in processed:
                library.add(record)
            if is_object:
                objects.append(len(paths))
            paths.append(stored_path(channels[0].path) if channels[0].path else channels[0].name)
            digests.append(digest_of(channels))
    options = reading.stored_fields() | {"process": [step.to_table() for step in reading.process]}
    return Recordings.load(
        paths=paths,
        digests=digests,
        objects=objects,
        reading={key: value for key, value in options.items() if value},
        shake91=asdict(named) if named else None,
    )


def gather_again(
    library: Library, recordings: Recordings, places: Callable[[str], Iterable[Path]], given: Sequence[Record]
) -> None:
    """Add just what `gather` did, from the `given` records or from any of the `places` where a path may now be."""
    reading = Reading(**recordings.reading)
    named = NamedMotion(**recordings.shake91) if recordings.shake91 else None
    given_by_digest, objects = {digest_of([record]): [record] for record in given}, set(recordings.objects)
    for index, (path, digest) in enumerate(zip(recordings.paths, recordings.digests, strict=True)):
        found = given_by_digest.get(digest) or _first_with(digest, places(path), reading, named)
        if not found and index in objects:
            searched = "file or given record" if given else "file"
            raise InputError(
                f"the job's input {path} was given in Python as a Record, and no {searched} holds it as it was. "
                "Give it again, with the same processing: synth.generate(job, inputs=records)."
            )
        if not found:
            raise lost_input(path, places(path))
        for record in found:
            library.add(_as_named(record, path).process(*reading.process))


def _as_named(record: Record, path: str) -> Record:
    """Under the name that its file had at `path`, since the output keeps that name."""
    name = PureWindowsPath(path).name
    if record.path is None or record.name != record.path.name:
        return record
    return replace(record, name=name, path=record.path.with_name(name))


def stored_path(path: str | os.PathLike[str]) -> str:
    """As a job keeps it: absolute, and as valid text."""
    return os.fsencode(os.path.abspath(os.path.expanduser(path))).decode("utf-8", "replace")


def lost_input(path: str, tried: Iterable[Path]) -> InputError:
    """For an input that none of the files `tried` holds."""
    namesake = next((place for place in tried if place.name == PureWindowsPath(path).name), None)
    if namesake is None:
        state = "is missing"
    elif namesake == Path(path):
        state = "has changed since the job was made"
    else:
        state = f"is missing, and {namesake} differs from it"
    return InputError(f"the job's input {path} {state}. Put it back, or name an unchanged copy with --inputs.")


def _first_with(digest: str, places: Iterable[Path], reading: Reading, named: NamedMotion | None) -> list[Record]:
    """The channels of the first file that has this digest, as a whole or in one channel."""
    for path in places:
        with suppress(InputError), muted_warnings():
            (channels,) = _unprocessed(path, reading, named)
            for chosen in (channels, *([channel] for channel in channels)):
                if digest_of(chosen) == digest:
                    return chosen
    return []


def _unprocessed(source: RecordSource, reading: Reading, named: NamedMotion | None) -> Iterator[list[Record]]:
    """The channels of each file. A SHAKE91 file's count, time step and unit describe only the record that it names."""
    reading = Reading.load(**dict(reading) | {"process": ()})
    if isinstance(source, Record) or not named or Path(source).name.lower() != PureWindowsPath(named.name).name.lower():
        yield from (list(channels) for _, channels in groupby(reading.gather(source), lambda record: record.path))
        return
    logging.getLogger("synth").info("the profile takes the first %d values of %s", named.samples, named.name)
    described = Reading.load(**dict(reading) | {"dt": reading.dt or named.dt, "units": reading.units or "g"})
    yield [replace(record, acceleration=record.acceleration[: named.samples]) for record in described.gather(source)]
