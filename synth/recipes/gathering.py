"""Read recordings into a library: those that a command is given, or those that a stored job names."""

import hashlib
import logging
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from itertools import chain
from pathlib import Path, PureWindowsPath

from synth.errors import InputError, muted_warnings, warn
from synth.files.hdf5.ensemble import EnsembleFile, is_ensemble, is_in_memory
from synth.files.hdf5.memory import IN_MEMORY
from synth.files.records.binary import binary_format
from synth.files.records.catalogue import Listing
from synth.files.records.catalogues import UNLISTED, Catalogues, listings_near
from synth.files.records.folders import files_in, is_folder, read_file
from synth.files.records.reading import FILE_OPTIONS, Reading, records_among
from synth.files.records.samples import SHARED_RECORD, Samples
from synth.files.records.sources import Source
from synth.files.records.stationxml import is_stationxml_file
from synth.measures.record import Record
from synth.recipes import headers
from synth.recipes.library import Known, Library, digest_of
from synth.recipes.provenance import Recordings
from synth.recipes.selections import criteria_of, digest_of_ensemble, selected_channels
from synth.response.soil.shake91 import NamedMotion

_Channel = tuple[Record, Known]
_Part = Record | Samples | Path | EnsembleFile
"""What has one digest in a job. The ensemble is one in memory."""


def gather(
    library: Library,
    sources: Iterable[Source],
    reading: Reading,
    named: NamedMotion | None,
    catalogues: Catalogues,
) -> Recordings:
    """Add the channels of records, files and folders, and return the table from which they can be read again."""
    paths: list[str] = []
    digests, objects, numbers, selected_by = [], [], [], None
    for source in sources:
        in_folder = (place := _path_of(source)) is not None and is_folder(place)
        count = len(paths)
        for part in _parts_of(source, catalogues):
            path = part if isinstance(part, Path) else getattr(part, "path", None)
            is_selection = isinstance(part, Path | EnsembleFile) and not in_folder and is_ensemble(part)
            number = UNLISTED if is_selection else catalogues.number_of(path or Path(_name_of(part)))
            listing = catalogues.listing(number)
            try:
                if isinstance(part, EnsembleFile) or (isinstance(part, Path) and is_selection):
                    digest, channels = _selection(part, reading)
                    selected_by = criteria_of(part)
                else:
                    records = _unprocessed(part, reading, None if in_folder else named, listing)
                    digest, channels = digest_of(records), [_described(record, listing) for record in records]
                channels = _processed(channels, reading)
            except InputError as error:
                if not in_folder:
                    cure = _catalogue_as_cure(part, reading) if isinstance(part, Path) and not listing else ""
                    raise InputError(f"{error}{cure}") from None
                warn(f"skipped {error}")
                continue
            for channel in channels:
                library.add(*channel)
            if isinstance(part, Record | Samples):
                objects.append(len(paths))
            paths.append(_name_of(part))
            digests.append(digest)
            numbers.append(number)
        if len(paths) == count:
            raise InputError(f"{source} holds no record that can be read.")
    catalogues.tell_of_unlisted(numbers)
    options = reading.stored_fields() | {"process": [step.to_table() for step in reading.process]}
    return Recordings.load(
        paths=paths,
        digests=digests,
        objects=objects,
        reading={key: value for key, value in options.items() if value},
        shake91=asdict(named) if named else None,
        catalogues=list(map(stored_path, catalogues.paths)),
        catalogue_digests=list(map(digest_of_file, catalogues.paths)),
        listed=numbers if catalogues.paths else (),
        selected_by=selected_by if len(paths) == 1 else None,
    )


def gather_again(
    library: Library,
    recordings: Recordings,
    places: Callable[[str], Iterable[Path]],
    given: Sequence[Record | Samples | EnsembleFile],
    catalogues: Catalogues,
) -> None:
    """Add just what `gather` did, from the `given` records or from any of the `places` where a path may now be."""
    reading = Reading(**recordings.reading)
    readings = _with_each_stationxml(reading, places)
    named = NamedMotion(**recordings.shake91) if recordings.shake91 else None
    given_by_digest = _by_digest(given, reading)
    in_memory, objects = [it for it in given if isinstance(it, EnsembleFile)], set(recordings.objects)
    for index, (path, digest) in enumerate(zip(recordings.paths, recordings.digests, strict=True)):
        listing = catalogues.listing(recordings.listed[index]) if recordings.listed else None
        if digest in given_by_digest:
            found = [_described(_as_named(record, path), listing) for record in given_by_digest[digest]]
        else:
            attempts = (
                _first_with(digest, path, chain(in_memory, places(path)), it, named, listing) for it in readings
            )
            found = next(filter(None, attempts), [])
        if not found and index in objects:
            form = "an array" if path.startswith("array[") else "a Record or a labelled array"
            searched = "file or given record" if given else "file"
            raise InputError(
                f"the job's input {path} was given in Python as {form}, and no {searched} holds it as it was. "
                "Give it again, with the same processing: synth.generate(job, inputs=records)."
            )
        if not found:
            raise _lost_recording(path, list(places(path)), reading)
        for channel in _processed(found, reading):
            library.add(*channel)


def _by_digest(given: Iterable[object], reading: Reading) -> dict[str, list[Record]]:
    """The channels of each `Record` or array. An array gets the time step and the unit of the job's `reading`."""
    found = {}
    for source in (source for source in given if isinstance(source, Record | Samples)):
        with suppress(InputError), muted_warnings():
            records = _unprocessed(source, reading, None, None)
            found[digest_of(records)] = records
    return found


def _with_each_stationxml(reading: Reading, places: Callable[[str], Iterable[Path]]) -> list[Reading]:
    """The `reading` with each file that may be its StationXML. The records' digests tell which one is right."""
    found = filter(is_stationxml_file, places(reading.stationxml)) if reading.stationxml else ()
    return [reading.model_copy(update={"stationxml": str(place)}) for place in found] or [reading]


def _lost_recording(path: str, tried: list[Path], reading: Reading) -> InputError:
    """The digest of a record in counts covers its sensitivity, so the fault may lie with its StationXML."""
    error = lost_input(path, tried)
    with suppress(InputError):
        if tried and binary_format(read_file(tried[0])):
            stationxml = reading.stationxml or "any StationXML file beside it"
            return InputError(f"{error} If it is as it was, then {stationxml} has changed, come or gone.")
    return error


def _as_named(record: Record, path: str) -> Record:
    """Under the name that its file had at `path`, since the output keeps that name."""
    name = PureWindowsPath(path).name
    if record.header.get("format") == "array" and record.path is None:
        return replace(record, name=path)
    if record.path is None or record.name != record.path.name:
        return record
    return replace(record, name=name, path=record.path.with_name(name))


def stored_path(path: str | os.PathLike[str]) -> str:
    """As a job keeps it: absolute, and as valid text."""
    if path == IN_MEMORY:
        return str(IN_MEMORY)
    return os.fsencode(os.path.abspath(os.path.expanduser(path))).decode("utf-8", "replace")


def was_in_memory(path: str) -> bool:
    """Whether a job's input at this `stored_path` was an ensemble with no file."""
    return path == str(IN_MEMORY)


def lost_input(path: str, tried: Iterable[Path]) -> InputError:
    """For an input that none of the files `tried` holds."""
    if was_in_memory(path):
        return InputError(
            "the job's input was an ensemble in memory, and nothing that was given holds its records. Give that "
            "ensemble again, or a file that it was saved to, with --inputs."
        )
    namesake = next((place for place in tried if place.name == PureWindowsPath(path).name), None)
    if namesake is None:
        state = "is missing"
    elif namesake == Path(path):
        state = "has changed since the job was made"
    else:
        state = f"is missing, and {namesake} differs from it"
    return InputError(f"the job's input {path} {state}. Put it back, or name an unchanged copy with --inputs.")


def digest_of_file(path: Path) -> str:
    return hashlib.sha256(read_file(path)).hexdigest()[:16]


def _path_of(source: Source) -> Path | None:
    """The file or folder that it names, or None for what is in memory."""
    return Path(source).expanduser() if isinstance(source, str | os.PathLike) and not is_in_memory(source) else None


def _name_of(part: _Part) -> str:
    """What a job calls this input: its `stored_path`, or the name of a record that has no file."""
    if isinstance(part, Record) and part.path:
        return stored_path(part.path)
    if isinstance(part, Record | Samples):
        return part.name
    return stored_path(part if isinstance(part, Path) else part.path)


def _parts_of(source: Source, catalogues: Catalogues) -> Iterator[_Part]:
    """The source itself, or the files of a folder, whose catalogues join the others."""
    if (path := _path_of(source)) is None:
        assert isinstance(source, Record | Samples | EnsembleFile)
        yield source
    elif is_folder(path):
        catalogues.look_among(files := files_in(path))
        yield from (file for file in records_among(files) if not catalogues.holds(file))
    else:
        yield path


def _catalogue_as_cure(file: Path, reading: Reading) -> str:
    """A sentence for the refusal of a `file`, if a catalogue near it has the time step or the unit that it lacks."""
    with muted_warnings():
        for catalogue, listing in listings_near(file):
            if listing.sampling.dt or listing.sampling.unit:
                with suppress(InputError):
                    reading.read(file, listing.sampling)
                    return f" Its row in {catalogue} says that: add --catalogue {catalogue}, or name that folder."
    return ""


def _first_with(
    digest: str,
    path: str,
    places: Iterable[Path | EnsembleFile],
    reading: Reading,
    named: NamedMotion | None,
    listing: Listing | None,
) -> list[_Channel]:
    """The channels of the first file that has this digest, as a whole or in one channel. It was once at `path`."""
    for place in places:
        with suppress(InputError), muted_warnings():
            if isinstance(place, EnsembleFile) or is_ensemble(place):
                its_digest, channels = _selection(place, reading)
                if its_digest == digest:
                    return channels
                continue
            records = _unprocessed(place, reading, named, listing)
            for chosen in (records, *([record] for record in records)):
                if digest_of(chosen) == digest:
                    return [_described(_as_named(record, path), listing) for record in chosen]
    return []


def _selection(path: Path | EnsembleFile, reading: Reading) -> tuple[str, list[_Channel]]:
    """The digest and the channels of a file of `synth select`."""
    with EnsembleFile(path) as ensemble:
        channels = list(selected_channels(ensemble))
        reading.warn_unused((*FILE_OPTIONS, "channel"), f"the records of {ensemble.path} are already read")
        return digest_of_ensemble(ensemble), channels


def _unprocessed(
    source: Record | Samples | Path, reading: Reading, named: NamedMotion | None, listing: Listing | None
) -> list[Record]:
    """The channels of one file. A SHAKE91 file's count, time step and unit describe only the record that it names."""
    reading = reading.model_copy(update={"process": ()})
    if isinstance(source, Record | Samples):
        return list(reading.gather(source))
    if not named or source.name.lower() != PureWindowsPath(named.name).name.lower():
        return reading.read(source, listing.sampling if listing else None)
    logging.getLogger("synth").info("the profile takes the first %d values of %s", named.samples, named.name)
    unit = reading.units or (None if reading.sensitivity or reading.stationxml else "g")
    of_the_profile = {} if reading.override else {"dt": reading.dt or named.dt, "units": unit}
    described = Reading.load(**dict(reading) | of_the_profile)
    return [replace(record, acceleration=record.acceleration[: named.samples]) for record in described.read(source)]


def _described(record: Record, listing: Listing | None) -> _Channel:
    """With what its header and its name say, and over those what its catalogue does."""
    origin, is_vertical = headers.origin_of(record), headers.is_vertical(record)
    if listing:
        origin, is_vertical = origin | listing.origin, is_vertical or listing.is_vertical
    whole = record.header.get(SHARED_RECORD) or headers.sequence_number(record)
    return record, Known(origin, is_vertical, whole, is_pulse=listing.is_pulse if listing else None)


def _processed(channels: list[_Channel], reading: Reading) -> list[_Channel]:
    processed = [(record.process(*reading.process), known) for record, known in channels]
    return [(record, replace(known, origin=headers.after_filters(known.origin, record))) for record, known in processed]
