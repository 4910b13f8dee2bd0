"""The right to write one output, and the unfinished file beside it.

Work goes to OUTPUT.partial, which a lock keeps to one writer. Its first eight bytes say how far it has come:

    zeros or nothing   it holds no records that a later run could go on from
    one of our marks   it has a layout, and maybe records; no HDF5 reader opens it
    HDF5's signature   it is complete, and about to be renamed
"""

import io
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Literal, Self

import h5py

from synth.base.inputs import refuse_input
from synth.base.outputs import check_name, lock
from synth.base.stopping import holding_signals, safe_point
from synth.base.system import (
    allocated_bytes,
    flush,
    flush_folder,
    is_held_open,
    keeps_holes,
    open_or_create,
    read_at,
    replace,
    set_length,
    write_at,
)
from synth.errors import InputError, ResourceError, writing
from synth.files.hdf5.layout import Layout
from synth.files.hdf5.readers import release
from synth.files.tables.text import HDF5_SIGNATURE
from synth.flags import only_in_python

_NEW, _REPLACING = b"QSYNTHn\n", b"QSYNTHr\n"


def partial_path(path: Path) -> Path:
    return path.with_name(path.name + ".partial")


def is_unfinished(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        try:
            return file.read(len(HDF5_SIGNATURE)) in (_NEW, _REPLACING)
        except PermissionError:  # On Windows the lock of a run that is at work keeps readers off the mark.
            return path.suffix == ".partial"
    return False


class Claim:
    """A context in which this process alone writes `output`, and signals wait for a safe point.

    The old file stays until `publish`. An output that is one of the command's inputs is refused on entry, and by
    `publish`. A caller that opens inputs in between calls `refuse_inputs` before any work.

    Args:
        overwrite: Whether an old output may be replaced.
        is_resumable: Whether a later run can go on from this one's records. The caller then decides what to do with an
            old output. Otherwise one is refused on entry, unless `overwrite`.
        reads_output: Whether the old output is itself a source of the new one's records, and so no input to protect.
    """

    def __init__(
        self,
        output: str | os.PathLike[str],
        overwrite: bool = False,
        is_resumable: bool = False,
        reads_output: bool = False,
    ) -> None:
        self.name = os.fspath(output)
        check_name(self.name)
        self.path = Path(os.path.realpath(os.path.expanduser(output)))
        with writing(self.name):
            if self.name.endswith((os.sep, "/")) or (self.path.exists() and not self.path.is_file()):
                raise InputError(f"the output '{self.name}' is a folder or a device. Name a file, such as suite.h5.")
        self._partial = partial_path(self.path)
        self._overwrite, self._is_resumable, self._reads_output = overwrite, is_resumable, reads_output
        self._is_published = False

    def __enter__(self) -> Self:
        self.refuse_inputs()
        with ExitStack() as stack:
            stack.enter_context(holding_signals())
            with writing(self.name):
                self.descriptor = open_or_create(self._partial)
            stack.callback(self._close)
            lock(self.descriptor, self._partial, self.name)
            if self._mark.strip(b"\0") and not self.has_layout:
                raise InputError(f"{self._partial} is in the way, and is not ours. Move it, or choose another output.")
            stack.callback(self._remove_scrap)
            if not (self._is_resumable or self._overwrite):
                self.refuse_to_replace()
            self._leave = stack.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        self._leave.close()

    def _remove_scrap(self) -> None:
        with suppress(OSError):
            if not (self._is_published or self.has_layout):
                self._partial.unlink()

    def _close(self) -> None:
        with suppress(OSError):
            os.close(self.descriptor)

    def refuse_inputs(self) -> None:
        refuse_input(self._partial, is_ensemble=True)
        if not self._reads_output:
            refuse_input(self.path, self.name, is_ensemble=True)

    @property
    def _mark(self) -> bytes:
        return read_at(self.descriptor, len(HDF5_SIGNATURE), 0)

    @property
    def has_layout(self) -> bool:
        """Whether the partial file can hold finished records."""
        return self._mark in (_NEW, _REPLACING, HDF5_SIGNATURE)

    @property
    def is_complete(self) -> bool:
        """Whether the partial file lacks only its name."""
        return self._mark == HDF5_SIGNATURE

    def refuse_to_replace(self, other_cure: str = "") -> None:
        if self.is_complete:
            raise InputError(
                f"{self._partial} is complete, and lacks only its name. Rename it, or discard it with --overwrite."
            )
        if self.has_layout:
            raise InputError(
                f"{self.name} has an unfinished run, in {self._partial.name}. "
                "Finish it by its own command with --resume, or discard it with --overwrite."
            )
        if self.path.exists():
            raise InputError(
                f"{self.name} exists. Add --overwrite to replace it{other_cure}, or choose another output."
                + only_in_python(" To keep the result in memory and write no file, give `output=None`.")
            )

    @property
    def free_bytes(self) -> int:
        """The room on the output's disk, with what the partial file has already taken."""
        with writing(self.name):
            return shutil.disk_usage(self.path.parent).free + allocated_bytes(self.descriptor)

    def check_room(self, layout: Layout) -> None:
        """Refuse a file that the disk won't take. Changes nothing."""
        size, free = layout.file_bytes, self.free_bytes
        with writing(self.name):
            if size > free and layout.hole_bytes and keeps_holes(self.path.parent):
                size -= layout.hole_bytes
        if size > free:
            raise ResourceError(
                f"{self.name} needs {size / 1e6:,.1f} MB, and its disk has {free / 1e6:,.1f} MB free. "
                "Make room, or choose another disk."
            )

    def clear(self) -> None:
        with writing(self.name):
            set_length(self.descriptor, 0)

    @contextmanager
    def hdf5(self, mode: Literal["r", "r+", "w"]) -> Iterator[Any]:
        """The partial file through h5py, with its first bytes left as they are."""
        masked = _Masked(self.descriptor)
        with writing(self.name):
            try:
                with h5py.File(masked, mode) as file:
                    self.raise_disk_error = masked.raise_error
                    yield file
            finally:
                masked.raise_error()

    def mark_laid_out(self, replaces_output: bool) -> None:
        """Let a later run go on from here, and note whether it may replace the output without being told to."""
        if self._is_resumable:
            self._set_mark(_REPLACING if replaces_output or self._overwrite else _NEW)

    def publish(self, replaces_output: bool = False) -> None:
        """Make the complete partial file the output, in one step."""
        safe_point()
        self.refuse_inputs()
        may_replace = replaces_output or self._overwrite or self._mark in (_REPLACING, HDF5_SIGNATURE)
        if self.path.exists() and not may_replace:
            cure = "Move it away, and add --resume." if self._is_resumable else "Move it away, or add --overwrite."
            raise InputError(f"{self.name} appeared while this run was at work. {cure}")
        self._set_mark(HDF5_SIGNATURE)
        release(self.path)
        with writing(self.name):
            self._rename()
        self._is_published = True
        flush_folder(self.path.parent)

    def _rename(self) -> None:
        try:
            replace(self._partial, self.path)
        except PermissionError:
            if not is_held_open(self.path):
                raise
            cure = "run this command with --resume" if self._is_resumable else "run this command again"
            instead = " in place of --overwrite" if self._is_resumable and self._overwrite else ""
            raise InputError(
                f"can't replace {self.name}: a program has it open. Close it there, and {cure}{instead}. "
                f"The new file is complete, as {self._partial.name}."
            ) from None

    def _set_mark(self, mark: bytes) -> None:
        with writing(self.name):
            flush(self.descriptor)
            write_at(self.descriptor, mark, 0)
            flush(self.descriptor)


class _Masked(io.RawIOBase):
    """A file that seems to start with HDF5's signature, and keeps its real first bytes.

    h5py swallows some exceptions of these methods, and HDF5 can't recover from the others. So none may leave them: the
    disk's error waits for `raise_error`, and the claim holds signals.
    """

    def __init__(self, descriptor: int) -> None:
        self._descriptor, self._position = descriptor, 0
        self._error: Exception | None = None

    @contextmanager
    def _keeping_error(self) -> Iterator[None]:
        try:
            yield
        except (OSError, MemoryError) as error:
            self._error = error

    def raise_error(self) -> None:
        if self._error:
            raise self._error

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origin = {os.SEEK_SET: 0, os.SEEK_CUR: self._position}.get(whence)
        with self._keeping_error():
            self._position = offset + (os.fstat(self._descriptor).st_size if origin is None else origin)
        return self._position

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        shown = HDF5_SIGNATURE[self._position :][: len(view)]
        rest = b""
        with self._keeping_error():
            rest = read_at(self._descriptor, len(view) - len(shown), self._position + len(shown))
        view[:] = (shown + rest).ljust(len(view), b"\0")
        self._position += len(view)
        return len(view)

    def write(self, buffer: Any) -> int:
        view, hidden = memoryview(buffer).cast("B"), len(HDF5_SIGNATURE[self._position :])
        with self._keeping_error():
            write_at(self._descriptor, view[hidden:], self._position + hidden)
        self._position += len(view)
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        with self._keeping_error():
            set_length(self._descriptor, size or 0)
        return size or 0
