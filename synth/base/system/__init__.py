"""All that differs between operating systems.

Each function here says what it means on every system. `posix.py` does the work on Linux and macOS, and `windows.py`
on Windows.
"""

import errno
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager
from importlib import import_module
from pathlib import Path
from typing import Any

if sys.platform == "win32":
    from synth.base.system import windows as _native
else:
    from synth.base.system import posix as _native

STOPPING_SIGNALS = signal.SIGINT, *_native.OTHER_STOPPING_SIGNALS
"""Those that ask a command to stop."""
HELD_SIGNALS = *STOPPING_SIGNALS, *_native.OTHER_HELD_SIGNALS
"""Those whose handlers wait while an output is being written. Ctrl-C is first."""
REPLACES_OPEN_FILES = sys.platform != "win32"
"""Whether a file can be replaced or removed while a program has it open, and goes on reading the old one."""

_NO_LOCKS = errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.ENOSYS, 524  # The last is Lustre's, from Linux itself.
_CONTAINER_LIMITS = Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes")
_MOST_BYTES_A_CALL = 2**30  # Windows and macOS count them in 32 bits.


def open_or_create(path: Path) -> int:
    """A descriptor that reads and writes the bytes of `path`. A symbolic link there is an `OSError`.

    The file may be renamed or removed while it is open. On Windows a removed file may keep its name until it is closed.
    """
    return _native.open_or_create(path)


def read_at(descriptor: int, size: int, offset: int) -> bytes:
    """`size` bytes from `offset` in a file from `open_or_create`, or fewer if it ends first. Threads may share it."""
    return _native.read_at(descriptor, size, offset)


def read_into(descriptor: int, buffer: Any, offset: int) -> None:
    """Fill `buffer`, a contiguous array, from `offset` in an open file. Any of it past the file's end stays.

    The descriptor keeps its position, so it may be HDF5's.
    """
    rest = memoryview(buffer).cast("B")
    while rest and (count := _native.read_some(descriptor, rest[:_MOST_BYTES_A_CALL], offset)):
        rest, offset = rest[count:], offset + count


def write_at(descriptor: int, data: Any, offset: int) -> None:
    """Write the whole of `data`, which is bytes or a contiguous array, at `offset` in an open file."""
    rest = memoryview(data).cast("B")
    while rest:
        written = _native.write_some(descriptor, rest[:_MOST_BYTES_A_CALL], offset)
        rest, offset = rest[written:], offset + written


def set_length(descriptor: int, size: int) -> None:
    """Cut an open file to `size` bytes, or lengthen it with zeros that need not be written."""
    _native.set_length(descriptor, size)


def stored_stretches(descriptor: int, size: int, offset: int) -> list[range]:
    """Which of `size` bytes from `offset` in an open file may be other than zero, counted from `offset`.

    The rest are holes. A system that can't tell gives them all.
    """
    return _native.stored_stretches(descriptor, size, offset)


def keeps_holes(folder: Path) -> bool:
    """Whether one can rely on the unwritten pages of a file in `folder` to take no room."""
    return _native.keeps_holes(folder)


def allocated_bytes(descriptor: int) -> int:
    """The room that an open file takes on its disk, which is less than its length if it has holes."""
    return _native.allocated_bytes(descriptor)


def start_write_back(descriptor: int, offset: int, size: int) -> None:
    """Have the disk start on `size` written bytes at `offset` in an open file, if the system can, and don't wait.

    It is only a hint. The next `flush` makes them safe, and reports any error.
    """
    _native.start_write_back(descriptor, offset, size)


def flush(descriptor: int) -> None:
    """Make all that was written to an open file survive a power cut."""
    _native.flush(descriptor)


def flush_folder(folder: Path) -> None:
    """Make the names in `folder` survive a power cut, if its system can."""
    _native.flush_folder(folder)


def try_lock(descriptor: int) -> bool:
    """Lock an open file until it is closed, or its process ends. Returns False if another holds the lock.

    A file system that has no locks raises `OSError`. On Windows no other descriptor can read the file's first byte
    meanwhile. Elsewhere the lock is `flock`'s, as in every earlier version.
    """
    from filelock import lock_descriptor  # slow to import, and only writers need it

    return lock_descriptor(descriptor, blocking=False)


def lacks_locks(error: OSError) -> bool:
    """Whether `error` says that a file system has no locks."""
    return error.errno in _NO_LOCKS


def is_held_open(path: Path) -> bool:
    """Whether `path` can't be replaced or removed, because a program has it open. Finding that it is takes a second."""
    return _native.is_held_open(path)


def replace(source: Path, destination: Path) -> None:
    """Give a file the name `destination` in one step, in place of any file there."""
    _native.replace(source, destination)


def fault_of_name(path: str | os.PathLike[str]) -> str | None:
    """Why this system would not make a file of just that name, as a clause. None if it would."""
    return _native.fault_of_name(os.fspath(path))


def with_wildcards_expanded(arguments: Sequence[str]) -> list[str]:
    """This process's own arguments, with the files that each pattern matches, where the shell leaves that to us."""
    return _native.with_wildcards_expanded(arguments)


def is_closed_pipe(error: OSError) -> bool:
    """Whether `error` says that the program which read our output has gone, as `head` does."""
    return _native.is_closed_pipe(error)


def children_without_ctrl_c() -> AbstractContextManager[None]:
    """Keep Ctrl-C, which a terminal sends to a whole group of processes, from those that are started in here."""
    return _native.children_without_ctrl_c()


def usable_cores() -> int:
    """How many cores this process may run on, which a scheduler can set below the machine's count."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def free_memory() -> int:
    """In bytes, what this process may still take without swapping, and within any limit on its container."""
    psutil = import_module("psutil")
    free = int(psutil.virtual_memory().available)
    for file in filter(Path.is_file, _CONTAINER_LIMITS):
        if (limit := file.read_text().strip()).isdigit():
            free = min(free, int(limit) - psutil.Process().memory_info().rss)
    return max(free, 0)


def keep_freed_memory() -> None:
    """Have the C library keep a batch's freed arrays for the next batch, if it can be told to.

    Faulting them in again makes threads wait on each other, and under Dask's setting takes a third of the time.
    """
    _native.keep_freed_memory()
