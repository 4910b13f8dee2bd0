"""The records that a spec's key names: files, folders, archives and patterns such as library/*.AT2."""

import glob
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from synth.base.specs.spec import as_list, located
from synth.errors import InputError, warn
from synth.files.records.catalogues import Catalogues
from synth.files.records.folders import files_beside, files_in, is_file, is_folder
from synth.files.records.reading import Reading, records_among
from synth.measures.direction import DIRECTION
from synth.measures.record import Record

Name = str | os.PathLike[str]


def names_in(value: object) -> list[Name]:
    """Those of a key's `value`, which may be a list, or text that joins them with +. Empty unless each is a name."""
    if isinstance(value, str) and "+" in value and not _leads_somewhere(value):
        parts = value.split("+")
        if parts[0] and _leads_somewhere(parts[0]):
            return list(filter(None, parts))
    names = as_list(value)
    return names if all(isinstance(name, str | os.PathLike) for name in names) else []


def is_one_file(name: Name) -> bool:
    """Whether `name` is neither a folder nor a pattern. The file need not exist."""
    return not (is_folder(located(name)) or _is_pattern(name))


def read_set(names: Iterable[Name], reading: Reading) -> Iterator[Record]:
    """The channels of each file, once, with the time step, unit and direction that a catalogue in its folder gives.

    A file that doesn't read is skipped with a warning, unless it is named by itself.
    """
    catalogues, seen = Catalogues(), set()
    for name in names:
        files = _files_of(name)
        catalogues.look_among(files if is_folder(located(name)) else _tables_beside(files))
        for file in records_among(files):
            if (real := os.path.realpath(file)) in seen:
                continue
            seen.add(real)
            listing = catalogues.listing(catalogues.number_of(file))
            try:
                records = reading.read(file, listing.sampling if listing else None)
            except InputError as error:
                if is_one_file(name):
                    raise
                warn(f"skipped {error}")
                continue
            yield from map(_as_vertical, records) if listing and listing.is_vertical else records


def _exists(name: Name) -> bool:
    return is_file(located(name)) or is_folder(located(name))


def _is_pattern(name: Name) -> bool:
    return bool(re.search(r"[*?\[]", os.fspath(name))) and not _exists(name)


def _leads_somewhere(name: Name) -> bool:
    return _exists(name) or bool(_matches(name))


def _matches(pattern: Name) -> list[Path]:
    """The files that it matches, in order. ** stands for any depth of folders."""
    names = glob.glob(os.path.expanduser(pattern), root_dir=located(""), recursive=True)
    return [path for path in map(located, sorted(name.replace(os.sep, "/") for name in names)) if path.is_file()]


def _files_of(name: Name) -> list[Path]:
    if not _is_pattern(name):
        return files_in(located(name)) if is_folder(located(name)) else [located(name)]
    if not (files := _matches(name)):
        raise InputError(f"no file matches {located(name)}. Check the pattern, or name the folder.")
    return files


def _tables_beside(files: list[Path]) -> list[Path]:
    one_a_folder = {file.parent: file for file in files}
    return [table for file in one_a_folder.values() for table in files_beside(file, ".csv")]


def _as_vertical(record: Record) -> Record:
    return replace(record, header={**record.header, DIRECTION: "vertical"})
