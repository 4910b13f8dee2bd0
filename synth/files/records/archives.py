"""The files in a zip archive, read in memory. Each has a path that runs through it, such as download.zip/a.AT2."""

import io
import os
import re
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

from synth.base import limits
from synth.base.inputs import Identity, identity, note_input
from synth.errors import InputError

ZIP_SIGNATURES = b"PK\x03\x04", b"PK\x05\x06"
_IS_ENCRYPTED, _HAS_UTF8_NAME = 0x1, 0x800
_MARKS_OF_A_DOCUMENT = "[Content_Types].xml", "META-INF/manifest.xml"  # Office's and OpenDocument's
_COMPRESSIONS = zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED  # zipfile can't bound what the others unpack to.
_LONGEST_NAME = 1000
_NAME_ENCODINGS = {  # Windows writes names in the code pages of DOS. Each has a pattern of what a wrong guess gives.
    "utf-8": r"\ufffd",
    # Turkish, with the letters of western Europe
    "cp857": r"[^\x00-\x7f\xb0\xba\xc0-\u017f]|[^\x00-\x7f]{3}|[\xe0-\xff][@-Z\[\\\]^`{|}~]",
    "cp932": r"[\ue000-\uf8ff\uff61-\uff9f]",  # Japanese
    "cp866": r"[^\x00-\x7f\u0401-\u0451\u2116]",  # Russian
    "gb18030": r"[\ue000-\uf8ff]",  # Chinese
}

Parts = tuple[str, ...]


@dataclass(frozen=True)
class Archive:
    path: Path
    zipped: zipfile.ZipFile
    members: dict[Parts, zipfile.ZipInfo]
    """Its files, by the parts of their paths inside it."""

    def unpacked(self, parts: Parts) -> bytes:
        member, path = self.members[parts], self.path.joinpath(*parts)
        if member.file_size > limits.INPUT_FILE_BYTES:
            raise InputError(
                f"{path} is over {limits.INPUT_FILE_BYTES >> 20} MiB, the limit for an input file. Unpack the archive."
            )
        if member.compress_type not in _COMPRESSIONS:
            raise InputError(f"{path} is compressed by an unusual method. Unpack the archive, and name its folder.")
        try:
            with self.zipped.open(member) as file:
                return file.read(member.file_size + 1)
        except Exception:  # zipfile lets the errors of zlib, struct and the system through.
            raise InputError(f"{path} is damaged in its archive. Fetch the archive again.") from None


def locate(path: Path) -> tuple[Archive, Parts] | None:
    """The innermost archive that `path` is or runs through, and the rest of the path. None if there is no archive.

    The outermost is guarded as an input. One that is damaged, encrypted or too large is refused.
    """
    on_disk = next((place for place in (path, *path.parents) if os.path.exists(place)), path)
    if not (os.path.isfile(on_disk) and _starts_as_zip(on_disk)):
        return None
    version = identity(on_disk)
    if not (archive := _opened(on_disk, version, ())):
        return None
    note_input(on_disk)
    parts, nesting = path.parts[len(on_disk.parts) :], list[Parts]()
    while inner := next((parts[:end] for end in range(1, len(parts) + 1) if is_nested(archive, parts[:end])), None):
        nesting.append(inner)
        if not (nested := _opened(on_disk, version, tuple(nesting))):
            break
        archive, parts = nested, parts[len(inner) :]
    return archive, parts


def is_nested(archive: Archive, parts: Parts) -> bool:
    """Whether these `parts` name an archive inside the `archive`."""
    return parts in archive.members and parts[-1].lower().endswith(".zip")


def openable(path: Path) -> Path:
    """The same path, which opens for reading even if it lies in an archive."""
    return path if os.path.exists(path) or not locate(path) else _MemberPath(path)


class _MemberPath(type(Path())):  # type: ignore[misc]
    def open(self, mode: str = "rb") -> IO[bytes]:
        found = locate(path := Path(self))
        if not found or found[1] not in found[0].members:
            raise InputError(f"can't read {path}: its archive has no such file. Check the name.")
        return io.BytesIO(found[0].unpacked(found[1]))


class _ReopenedFile(io.RawIOBase):
    """A file that is open only during each read, so that keeping an archive's table doesn't lock it on Windows."""

    def __init__(self, path: Path) -> None:
        self._path, self._position = path.absolute(), 0

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        with self._path.open("rb", buffering=0) as file:
            file.seek(self._position)
            self._position = file.seek(offset, whence)
        return self._position

    def readinto(self, buffer: Any) -> int:
        with self._path.open("rb") as file:
            file.seek(self._position)
            count = file.readinto(buffer)
        self._position += count
        return count


def _starts_as_zip(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(4) in ZIP_SIGNATURES
    except OSError:  # Reading it as a record gives the cause.
        return False


@lru_cache(maxsize=limits.ARCHIVE_DEPTH + 1)
def _opened(on_disk: Path, version: Identity | None, nesting: tuple[Parts, ...]) -> Archive | None:
    """The archive that `nesting` leads to, inside this `version` of a file. None if it is a workbook or the like."""
    path = on_disk.joinpath(*(part for parts in nesting for part in parts))
    if len(nesting) >= limits.ARCHIVE_DEPTH:
        raise InputError(f"{path} lies inside {len(nesting)} other archives, which is too deep. Unpack them.")
    outer = _opened(on_disk, version, nesting[:-1]) if nesting else None
    source: Any = io.BytesIO(outer.unpacked(nesting[-1])) if outer else _ReopenedFile(on_disk)
    try:
        zipped = zipfile.ZipFile(source)
    except Exception:  # zipfile lets the errors of struct, codecs and the system through.
        raise InputError(f"{path} is a zip archive that is damaged or cut short. Fetch it again.") from None
    if set(_MARKS_OF_A_DOCUMENT) & set(zipped.namelist()):
        return None
    if any(member.flag_bits & _IS_ENCRYPTED for member in zipped.infolist()):
        raise InputError(f"{path} is encrypted. Unpack it with its password, and name the folder.")
    return Archive(path, zipped, _members(zipped.infolist(), path))


def _members(entries: list[zipfile.ZipInfo], path: Path) -> dict[Parts, zipfile.ZipInfo]:
    """The files among an archive's `entries`. No path leads out of the archive."""
    members: dict[Parts, zipfile.ZipInfo] = {}
    for entry, name in zip(entries, _names(entries), strict=True):
        if len(name) > _LONGEST_NAME:
            raise InputError(f"{path} has a file whose name is over {_LONGEST_NAME} letters long. Unpack it.")
        parts = tuple(part for part in re.split(r"[/\\]", name) if part.strip(".") and not part.endswith(":"))
        if parts and not name.endswith(("/", "\\")) and members.setdefault(parts, entry).CRC != entry.CRC:
            raise InputError(f"{path} has two different files called {'/'.join(parts)}. Unpack the one that you mean.")
    return members


def _names(entries: list[zipfile.ZipInfo]) -> list[str]:
    """Those not marked as UTF-8 are in the code page of the machine that wrote them, which an archive doesn't name."""
    names = [re.sub(r"[\x00-\x1f]", "_", entry.orig_filename) for entry in entries]
    unmarked = [at for at, entry in enumerate(entries) if not (entry.flag_bits & _HAS_UTF8_NAME or names[at].isascii())]
    raw = "\n".join(names[at] for at in unmarked).encode("cp437")
    for at, name in zip(unmarked, _decoded(raw).split("\n"), strict=False):
        names[at] = name
    return names


def _decoded(raw: bytes) -> str:
    """In the first encoding that gives the letters of its own script, and nothing else."""
    for encoding, misfit in _NAME_ENCODINGS.items():
        with suppress(UnicodeDecodeError):
            if not re.search(misfit, text := raw.decode(encoding)):
                return text
    return raw.decode("cp437")
