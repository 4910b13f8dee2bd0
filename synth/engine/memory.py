"""Keep a batch's freed arrays for the next one."""

import ctypes
import platform
from functools import cache

_MALLOC_OPTIONS = {-1: 2**26, -3: 2**25}  # M_TRIM_THRESHOLD and M_MMAP_THRESHOLD, at the most that glibc itself picks


@cache
def keep_freed_memory() -> None:
    """Faulting it in again makes threads wait on each other, and under Dask's setting takes a third of the time."""
    if platform.libc_ver()[0] == "glibc":
        for option, size in _MALLOC_OPTIONS.items():
            ctypes.CDLL(None).mallopt(option, size)
