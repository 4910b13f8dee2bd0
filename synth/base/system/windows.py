"""Windows. The package's own module says what each function means.

Python's own calls fall short there: a file that they open can't be renamed, they can't read or write at an offset,
and they lengthen a file by writing every zero. So these functions call kernel32.
"""

import ctypes
import errno
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from synth.base.system.windows_names import fault_of_name as fault_of_name
from synth.base.system.windows_names import with_wildcards_expanded as with_wildcards_expanded

assert sys.platform == "win32"

import msvcrt  # noqa: E402
from ctypes.wintypes import BOOL, BOOLEAN, DWORD, HANDLE, INT, LARGE_INTEGER, LPCWSTR, LPVOID  # noqa: E402

OTHER_STOPPING_SIGNALS = signal.SIGTERM, signal.SIGBREAK
OTHER_HELD_SIGNALS = ()

_GENERIC_READ, _GENERIC_WRITE, _DELETE = 0x80000000, 0x40000000, 0x10000
_SHARE_NOTHING, _SHARE_READ_WRITE_DELETE = 0, 7
_OPEN_EXISTING, _OPEN_ALWAYS = 3, 4
_OPEN_REPARSE_POINT = 0x200000  # a link itself, and not the file that it leads to
_SET_SPARSE = 0x900C4
_STANDARD_INFO, _END_OF_FILE_INFO = 1, 6
_ERROR_SHARING_VIOLATION, _ERROR_HANDLE_EOF = 32, 38
_INVALID_HANDLE = HANDLE(-1).value
_PAUSES = 0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8
"""In s, between tries. A virus scanner or the search indexer holds a new file open for a moment."""


class _Overlapped(ctypes.Structure):
    """OVERLAPPED, which gives a read or a write its own offset."""

    _fields_ = ("status", LPVOID), ("count", LPVOID), ("offset", ctypes.c_uint64), ("event", HANDLE)


class _StandardInfo(ctypes.Structure):
    """FILE_STANDARD_INFO."""

    _fields_ = (
        ("allocated_bytes", LARGE_INTEGER),
        ("length", LARGE_INTEGER),
        ("links", DWORD),
        ("is_being_deleted", BOOLEAN),
        ("is_folder", BOOLEAN),
    )


def _kernel32(name: str, result: Any, *arguments: Any) -> Callable[..., Any]:
    """One of its functions, which raises `OSError` where it fails."""
    function = ctypes.WINFUNCTYPE(result, *arguments, use_last_error=True)((name, ctypes.windll.kernel32))

    def checked(*values: Any) -> Any:
        if (answer := function(*values)) in (0, _INVALID_HANDLE):
            raise ctypes.WinError(code := ctypes.get_last_error(), ctypes.FormatError(code).rstrip(". \r\n"))
        return answer

    return checked


_create_file = _kernel32("CreateFileW", HANDLE, LPCWSTR, DWORD, DWORD, LPVOID, DWORD, DWORD, HANDLE)
_reopen_file = _kernel32("ReOpenFile", HANDLE, HANDLE, DWORD, DWORD, DWORD)
_close_handle = _kernel32("CloseHandle", BOOL, HANDLE)
_read_file = _kernel32("ReadFile", BOOL, HANDLE, LPVOID, DWORD, LPVOID, LPVOID)
_write_file = _kernel32("WriteFile", BOOL, HANDLE, LPVOID, DWORD, LPVOID, LPVOID)
_control_device = _kernel32("DeviceIoControl", BOOL, HANDLE, DWORD, LPVOID, DWORD, LPVOID, DWORD, LPVOID, LPVOID)
_get_information = _kernel32("GetFileInformationByHandleEx", BOOL, HANDLE, INT, LPVOID, DWORD)
_set_information = _kernel32("SetFileInformationByHandle", BOOL, HANDLE, INT, LPVOID, DWORD)
_set_ctrl_handler = _kernel32("SetConsoleCtrlHandler", BOOL, LPVOID, BOOL)


def open_or_create(path: Path) -> int:
    """The file is made sparse. Otherwise NTFS would fill it with zeros up to each place that is written."""
    if path.is_symlink():
        raise OSError(errno.ELOOP, "it is a symbolic link", os.fspath(path))
    access = _GENERIC_READ | _GENERIC_WRITE
    handle = _create_file(os.fspath(path), access, _SHARE_READ_WRITE_DELETE, None, _OPEN_ALWAYS, 0, None)
    with suppress(OSError):  # FAT has no sparse files.
        _control_device(handle, _SET_SPARSE, None, 0, None, 0, ctypes.byref(DWORD()), None)
    return msvcrt.open_osfhandle(handle, os.O_RDWR | os.O_BINARY | os.O_NOINHERIT)


def read_at(descriptor: int, size: int, offset: int) -> bytes:
    buffer = memoryview(bytearray(size))
    return bytes(buffer[: _read(msvcrt.get_osfhandle(descriptor), buffer, offset)])


def read_some(descriptor: int, buffer: memoryview, offset: int) -> int:
    """Through a handle of its own, since any read moves its handle's position, and HDF5 relies on that."""
    handle = _reopen_file(msvcrt.get_osfhandle(descriptor), _GENERIC_READ, _SHARE_READ_WRITE_DELETE, 0)
    try:
        return _read(handle, buffer, offset)
    finally:
        _close_handle(handle)


def _read(handle: int, buffer: memoryview, offset: int) -> int:
    try:
        return _transfer(_read_file, handle, buffer, offset)
    except OSError as error:
        if error.winerror != _ERROR_HANDLE_EOF:
            raise
        return 0


def write_some(descriptor: int, data: memoryview, offset: int) -> int:
    writable = memoryview(bytearray(data)) if data.readonly else data  # ctypes takes the address of no other
    return _transfer(_write_file, msvcrt.get_osfhandle(descriptor), writable, offset)


def _transfer(call: Callable[..., Any], handle: int, memory: memoryview, offset: int) -> int:
    """Read or write `memory` at `offset`, and return the count of bytes that were moved."""
    count = DWORD()
    if memory:
        start = ctypes.byref(ctypes.c_char.from_buffer(memory))
        call(handle, start, len(memory), ctypes.byref(count), ctypes.byref(_Overlapped(offset=offset)))
    return count.value


def set_length(descriptor: int, size: int) -> None:
    length = LARGE_INTEGER(size)
    _set_information(msvcrt.get_osfhandle(descriptor), _END_OF_FILE_INFO, ctypes.byref(length), ctypes.sizeof(length))


def stored_stretches(descriptor: int, size: int, offset: int) -> list[range]:
    return [range(size)]


def keeps_holes(folder: Path) -> bool:
    """NTFS leaves out only whole units of 64 kB, and most records' padding is shorter than that."""
    return False


def allocated_bytes(descriptor: int) -> int:
    info = _StandardInfo()
    _get_information(msvcrt.get_osfhandle(descriptor), _STANDARD_INFO, ctypes.byref(info), ctypes.sizeof(info))
    return int(info.allocated_bytes)


def start_write_back(descriptor: int, offset: int, size: int) -> None:
    """Windows takes no such hint."""


def flush(descriptor: int) -> None:
    os.fsync(descriptor)


def flush_folder(folder: Path) -> None:
    """Windows has no documented call for it. NTFS logs a rename, so a power cut leaves one name or the other."""


def is_held_open(path: Path) -> bool:
    """By a trial at having the file to ourselves."""
    for pause in *_PAUSES, 0:
        try:
            alone = _create_file(
                os.fspath(path), _DELETE, _SHARE_NOTHING, None, _OPEN_EXISTING, _OPEN_REPARSE_POINT, None
            )
        except OSError as error:
            if error.winerror != _ERROR_SHARING_VIOLATION:
                return False
            time.sleep(pause)
        else:
            _close_handle(alone)
            return False
    return True


def replace(source: Path, destination: Path) -> None:
    for pause in _PAUSES:
        with suppress(PermissionError):
            return os.replace(source, destination)
        time.sleep(pause)
    return os.replace(source, destination)


def is_closed_pipe(error: OSError) -> bool:
    """A write to one gives EINVAL, as does a bad name for a file."""
    return isinstance(error, BrokenPipeError) or (error.errno == errno.EINVAL and error.filename is None)


@contextmanager
def children_without_ctrl_c() -> Iterator[None]:
    """They inherit this process's deafness to it. Ctrl-C meanwhile is lost, and must be pressed again."""
    with suppress(OSError):
        _set_ctrl_handler(None, True)
    try:
        yield
    finally:
        with suppress(OSError):
            _set_ctrl_handler(None, False)


def keep_freed_memory() -> None:
    """Its C library has no such setting."""
