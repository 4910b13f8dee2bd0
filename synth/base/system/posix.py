"""Linux and macOS. The package's own module says what each function means."""

import ctypes
import errno
import fcntl
import os
import platform
import signal
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

assert sys.platform != "win32"

OTHER_STOPPING_SIGNALS = (signal.SIGTERM,)
OTHER_HELD_SIGNALS = signal.SIGHUP, signal.SIGALRM, signal.SIGUSR1, signal.SIGUSR2

_BYTES_A_BLOCK = 512
_TRIAL_BYTES = 2**20
_MALLOC_OPTIONS = {-1: 2**26, -3: 2**25}  # M_TRIM_THRESHOLD and M_MMAP_THRESHOLD, at the most that glibc itself picks


def open_or_create(path: Path) -> int:
    return os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)


def read_at(descriptor: int, size: int, offset: int) -> bytes:
    return os.pread(descriptor, size, offset)


def read_some(descriptor: int, buffer: memoryview, offset: int) -> int:
    return os.preadv(descriptor, [buffer], offset)


def write_some(descriptor: int, data: memoryview, offset: int) -> int:
    return os.pwrite(descriptor, data, offset)


def set_length(descriptor: int, size: int) -> None:
    os.ftruncate(descriptor, size)


def stored_stretches(descriptor: int, size: int, offset: int) -> list[range]:
    """Only Linux is asked. To take samples for a hole would lose them, and no other system's answer has been tested."""
    if sys.platform != "linux":
        return [range(size)]
    stretches, position, end = [], offset, offset + size
    kept_position = os.lseek(descriptor, 0, os.SEEK_CUR)  # The descriptor may be HDF5's.
    try:
        while position < end and (start := os.lseek(descriptor, position, os.SEEK_DATA)) < end:
            position = min(os.lseek(descriptor, start, os.SEEK_HOLE), end)
            stretches.append(range(start - offset, position - offset))
    except OSError as error:
        if error.errno != errno.ENXIO:  # which says that only a hole follows
            return [range(size)]
    finally:
        os.lseek(descriptor, kept_position, os.SEEK_SET)
    return stretches


def keeps_holes(folder: Path) -> bool:
    """By a trial, since FAT and HFS+ keep none."""
    with tempfile.TemporaryFile(dir=folder) as trial:
        os.pwrite(trial.fileno(), b"\1", _TRIAL_BYTES)
        return allocated_bytes(trial.fileno()) < _TRIAL_BYTES


def allocated_bytes(descriptor: int) -> int:
    return os.fstat(descriptor).st_blocks * _BYTES_A_BLOCK


def start_write_back(descriptor: int, offset: int, size: int) -> None:
    if hasattr(os, "posix_fadvise"):
        with suppress(OSError):
            os.posix_fadvise(descriptor, offset, size, os.POSIX_FADV_DONTNEED)


def flush(descriptor: int) -> None:
    """On macOS `fsync` leaves the bytes in the drive's own cache, and a second call empties that."""
    os.fsync(descriptor)
    if hasattr(fcntl, "F_FULLFSYNC"):
        with suppress(OSError):  # Network drives refuse it.
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)


def flush_folder(folder: Path) -> None:
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            flush(descriptor)
        finally:
            os.close(descriptor)


def is_held_open(path: Path) -> bool:
    """A program that has the old file open goes on reading it."""
    return False


def replace(source: Path, destination: Path) -> None:
    os.replace(source, destination)


def fault_of_name(path: str) -> str | None:
    """Any name serves."""
    return None


def with_wildcards_expanded(arguments: Sequence[str]) -> list[str]:
    """The shell has done it."""
    return list(arguments)


def is_closed_pipe(error: OSError) -> bool:
    return isinstance(error, BrokenPipeError)


@contextmanager
def children_without_ctrl_c() -> Iterator[None]:
    """They inherit the signal's mask, also through a thread that is started in here."""
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # Starting it later would lift the mask.
    usual = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, usual)


@cache
def keep_freed_memory() -> None:
    if platform.libc_ver()[0] == "glibc":
        for option, size in _MALLOC_OPTIONS.items():
            ctypes.CDLL(None).mallopt(option, size)
