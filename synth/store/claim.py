"""The right to write one output, and the unfinished file beside it.

Work goes to OUTPUT.partial, which a lock keeps to one writer. Its first eight bytes say how far it has come:

    zeros or nothing   its layout is being written, and it holds no records
    one of our marks   it has a layout, and maybe records; no HDF5 reader opens it
    HDF5's signature   it is complete, and about to be renamed
"""

import fcntl
import io
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Literal, Self

import h5py

from synth.errors import InputError, ResourceError, warn, writing

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_NEW, _REPLACING = b"QSYNTHn\n", b"QSYNTHr\n"


def partial_path(path: Path) -> Path:
    return path.with_name(path.name + ".partial")


def is_unfinished(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(len(_SIGNATURE)) in (_NEW, _REPLACING)
    return False


class Claim:
    """A context in which this process alone writes `output`. The old file stays until `publish`."""

    def __init__(self, output: str | os.PathLike[str], is_resumable: bool = False) -> None:
        self.name = os.fspath(output)
        self.path = Path(os.path.realpath(os.path.expanduser(output)))
        with writing(self.name):
            if self.name.endswith(os.sep) or (self.path.exists() and not self.path.is_file()):
                raise InputError(f"the output '{self.name}' is a folder or a device. Name a file, such as suite.h5.")
        self._partial = partial_path(self.path)
        self._published, self._is_resumable, self._is_scrap = False, is_resumable, False

    def __enter__(self) -> Self:
        with writing(self.name):
            self.descriptor = os.open(self._partial, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        try:
            self._lock()
            if self._mark.strip(b"\0") and not self.has_layout:
                raise InputError(f"{self._partial} is in the way, and is not ours. Move it, or choose another output.")
        except BaseException:
            os.close(self.descriptor)
            raise
        return self

    def __exit__(self, *error: object) -> None:
        with suppress(OSError):
            if not self._published and (self._is_scrap or not self.has_layout):
                self._partial.unlink()
        with suppress(OSError):
            os.close(self.descriptor)

    def _lock(self) -> None:
        busy = InputError(f"another run is writing {self.name}. Wait for it, or choose another output.")
        try:
            fcntl.flock(self.descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise busy from None
        except OSError:
            warn(f"the file system of {self.name} has no locks, so a second run on it would go unnoticed.")
        # The last holder may have renamed or removed the file between our opening and locking it.
        if not (self._partial.exists() and os.path.samestat(self._partial.stat(), os.fstat(self.descriptor))):
            raise busy

    @property
    def _mark(self) -> bytes:
        return os.pread(self.descriptor, len(_SIGNATURE), 0)

    @property
    def has_layout(self) -> bool:
        """Whether the partial file can hold finished records."""
        return self._mark in (_NEW, _REPLACING, _SIGNATURE)

    @property
    def is_complete(self) -> bool:
        """Whether the partial file lacks only its name."""
        return self._mark == _SIGNATURE

    def refuse_inputs(self, inputs: Iterable[Path]) -> None:
        if any(self.path == each.expanduser().resolve() for each in inputs):
            raise InputError(f"{self.name} is the input. Choose another output.")

    def refuse_to_replace(self, other_cure: str = "") -> None:
        if self.has_layout:
            raise InputError(
                f"{self.name} has an unfinished run, in {self._partial.name}. "
                "Finish it with synth generate --resume, or discard it with --overwrite."
            )
        if self.path.exists():
            raise InputError(
                f"{self.name} exists. Add --overwrite to replace it{other_cure}, or choose another output."
            )

    def check_room(self, size: int) -> None:
        """Refuse a file of `size` bytes that the disk or a limit won't take. Changes nothing."""
        with writing(self.name):
            free = shutil.disk_usage(self.path.parent).free + os.fstat(self.descriptor).st_blocks * 512
        if size > free:
            raise ResourceError(
                f"{self.name} needs {size / 1e6:,.1f} MB, and its disk has {free / 1e6:,.1f} MB free. "
                "Make room, or choose another disk."
            )

    def clear(self) -> None:
        self._is_scrap = not self._is_resumable
        with writing(self.name):
            os.ftruncate(self.descriptor, 0)

    @contextmanager
    def hdf5(self, mode: Literal["r", "r+", "w"]) -> Iterator[Any]:
        """The partial file through h5py, with its first bytes left as they are."""
        masked = _Masked(self.descriptor)
        with writing(self.name):
            try:
                with h5py.File(masked, mode) as file:
                    self.raise_write_error = masked.raise_error
                    yield file
            finally:
                masked.raise_error()

    def mark_laid_out(self, may_replace: bool) -> None:
        self._set_mark(_REPLACING if may_replace else _NEW)

    def publish(self, may_replace: bool = False) -> None:
        """Make the complete partial file the output, in one step."""
        if self.path.exists() and not (may_replace or self._mark in (_REPLACING, _SIGNATURE)):
            raise InputError(f"{self.name} appeared while this run was at work. Move it away, and add --resume.")
        self._set_mark(_SIGNATURE)
        with writing(self.name):
            self._partial.replace(self.path)
        self._published = True
        with suppress(OSError):  # Not every file system can flush a folder.
            folder = os.open(self.path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    def _set_mark(self, mark: bytes) -> None:
        with writing(self.name):
            os.fsync(self.descriptor)
            write_at(self.descriptor, mark, 0)
            os.fsync(self.descriptor)


def write_at(descriptor: int, data: Any, offset: int) -> None:
    rest = memoryview(data).cast("B")
    while rest:
        written = os.pwrite(descriptor, rest, offset)
        rest, offset = rest[written:], offset + written


class _Masked(io.RawIOBase):
    """A file that seems to start with HDF5's signature, and keeps its real first bytes.

    HDF5 can't recover from a failed write, so it isn't told of one: the error waits for `raise_error`.
    """

    def __init__(self, descriptor: int) -> None:
        self._descriptor, self._position = descriptor, 0
        self._error: OSError | None = None

    def raise_error(self) -> None:
        if self._error:
            raise self._error

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origin = {os.SEEK_SET: 0, os.SEEK_CUR: self._position}.get(whence)
        self._position = offset + (os.fstat(self._descriptor).st_size if origin is None else origin)
        return self._position

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        shown = _SIGNATURE[self._position :][: len(view)]
        rest = os.pread(self._descriptor, len(view) - len(shown), self._position + len(shown))
        view[:] = (shown + rest).ljust(len(view), b"\0")
        self._position += len(view)
        return len(view)

    def write(self, buffer: Any) -> int:
        view, hidden = memoryview(buffer).cast("B"), len(_SIGNATURE[self._position :])
        try:
            write_at(self._descriptor, view[hidden:], self._position + hidden)
        except OSError as error:
            self._error = error
        self._position += len(view)
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        try:
            os.ftruncate(self._descriptor, size or 0)
        except OSError as error:
            self._error = error
        return size or 0
