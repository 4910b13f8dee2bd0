"""Choose the backends for `--device`."""

import os

from synth.backends.cpu.backend import CpuBackend
from synth.backends.interface import Backend
from synth.errors import InputError, suggest

_CPU: Backend = CpuBackend()


def backends(device: str, threads: int | None) -> list[Backend]:
    """One backend for each thread that should work."""
    if device not in ("auto", "cpu"):
        raise InputError(f"--device can't be '{device}'. {suggest(device, ['auto', 'cpu'])}")
    return [_CPU] * (threads or usable_cores())


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def backend_of(array: object) -> Backend:
    """The backend whose memory holds `array`."""
    return _CPU
