"""The records and catalogues in a folder. A zip archive is a folder too."""

import logging
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from zipfile import ZipInfo

from synth.base import limits
from synth.errors import InputError, warn
from synth.files.records.archives import is_nested, locate, openable
from synth.files.tables.text import read_bytes

_CATALOGUE = re.compile(r"catalog(ue)?\.csv|.*_SearchResults\.csv", re.IGNORECASE)
_FLATFILE = re.compile(r".*flatfile.*\.csv", re.IGNORECASE)
_MAC_RESOURCES = "__MACOSX"


def read_file(path: Path) -> bytes:
    """The content of a user's file, on the disk or in an archive."""
    return read_bytes(openable(path))


def is_folder(path: Path) -> bool:
    """Whether it is a folder, an archive, or a folder in an archive. An archive that doesn't open is refused."""
    if os.path.isdir(path):
        return True
    if not (found := locate(path)):
        return False
    archive, parts = found
    return not parts or (parts not in archive.members and any(it[: len(parts)] == parts for it in archive.members))


def is_file(path: Path) -> bool:
    """Whether it is a file on the disk, or in an archive that opens."""
    if os.path.exists(path):
        return os.path.isfile(path)
    with suppress(InputError):
        if found := locate(path):
            return found[1] in found[0].members
    return False


def is_same_file(path: Path, other: Path) -> bool:
    if os.path.isfile(path) and os.path.isfile(other):
        return path.samefile(other)
    return is_file(path) and is_file(other) and os.path.realpath(path) == os.path.realpath(other)


def is_catalogue(path: Path) -> bool:
    """Whether it is named as catalogues are."""
    return bool(_CATALOGUE.fullmatch(path.name))


def is_flatfile(path: Path) -> bool:
    return bool(_FLATFILE.fullmatch(path.name))


def files_beside(path: Path, ending: str) -> list[Path]:
    """Those in the same folder whose names have this `ending`, in any letter case."""
    names: list[str] = []
    if os.path.isdir(path.parent):
        with suppress(OSError):
            names = os.listdir(path.parent)
    elif found := locate(path.parent):
        names = [parts[-1] for parts in found[0].members if parts[:-1] == found[1]]
    return [path.parent / name for name in sorted(names) if name.lower().endswith(ending) and name[0] != "."]


def files_in(folder: Path) -> list[Path]:
    """The files in `folder` and below it, in order, with each archive's files in its place."""
    if not os.path.isdir(folder):
        return _in_order(_archived_files(folder))
    files, archived = [], dict[Path, ZipInfo]()
    for file in _in_order(each for each in folder.rglob("[!.]*") if each.is_file()):
        try:
            if locate(file):
                archived |= _archived_files(file)
            else:
                files.append(file)
        except InputError as error:
            warn(f"skipped {error}")
    return _in_order([*files, *_not_unpacked(archived, files)])


def _in_order(paths: Iterable[Path]) -> list[Path]:
    """The same on every system, since it numbers the records. Windows' own order ignores the case of letters."""
    return sorted(paths, key=lambda path: path.parts)


@dataclass
class _Tally:
    """Of what an archive holds, with the archives inside it."""

    archive: Path
    files: int = 0
    size: int = 0

    def check(self) -> None:
        if self.files > limits.ARCHIVE_FILES or self.size > limits.ARCHIVE_BYTES:
            raise InputError(
                f"{self.archive} holds over {limits.ARCHIVE_FILES:,} files or {limits.ARCHIVE_BYTES >> 20} MiB, the "
                "limits for an archive. Unpack it, and name the folder."
            )


def _archived_files(folder: Path) -> dict[Path, ZipInfo]:
    """Those of an archive, or of a folder in one."""
    return dict(_walk(folder, _Tally(folder)))


def _walk(folder: Path, tally: _Tally) -> Iterator[tuple[Path, ZipInfo]]:
    if not (found := locate(folder)):
        return
    archive, start = found
    for parts, member in archive.members.items():
        tally.files += 1
        tally.size += member.file_size
        tally.check()
        if parts[: len(start)] != start or parts[-1].startswith(".") or _MAC_RESOURCES in parts:
            continue
        path = archive.path.joinpath(*parts)
        try:
            is_archive = is_nested(archive, parts) and is_folder(path)
        except InputError as error:
            warn(f"skipped {error}")
            continue
        yield from _walk(path, tally) if is_archive else [(path, member)]


def _not_unpacked(archived: dict[Path, ZipInfo], files: list[Path]) -> list[Path]:
    """The `archived` files that have no copy among the other `files`. A download often lies beside its contents."""
    names = {path.name for path in archived}
    copies = set()
    for file in files:
        if file.name in names:
            with suppress(InputError):
                raw = read_bytes(file)
                copies.add((file.name, len(raw), zlib.crc32(raw)))
    kept = [path for path, member in archived.items() if (path.name, member.file_size, member.CRC) not in copies]
    if count := len(archived) - len(kept):
        logging.getLogger("synth").info("%d archived files are there unpacked too, and are read once", count)
    return kept
