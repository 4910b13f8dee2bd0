"""Choose the backends for `--device`."""

import logging
import re
import sys
from functools import cache

from synth.backends.cpu.backend import CpuBackend
from synth.backends.cuda.probe import gpu_count, open_gpu
from synth.backends.interface import Backend
from synth.base.system import usable_cores
from synth.errors import InputError, ResourceError

_CPU: Backend = CpuBackend()
_log = logging.getLogger("synth")


def check_device(device: str) -> str:
    if not re.fullmatch(r"auto|cpu|cuda(:\d{1,4})?", device.lower()):
        raise InputError(f"--device can't be '{device}'. Choose from auto, cpu, cuda and cuda:INDEX.")
    return device.lower()


def backends(device: str, threads: int | None) -> list[Backend]:
    """One backend for each thread that should work: a GPU each, or else `threads` on the CPU."""
    if index := device.partition(":")[2]:
        return [open_gpu(int(index))]
    if device == "cuda":
        return [open_gpu(index) for index in range(gpu_count())]
    gpus = _working_gpus() if device == "auto" else []
    return gpus or [_CPU] * (threads or usable_cores())


def _working_gpus() -> list[Backend]:
    gpus, problems = [], []
    try:
        for index in range(gpu_count()):
            try:
                gpus.append(open_gpu(index))
            except ResourceError as error:
                problems.append(error)
    except ResourceError as error:
        problems.append(error)
    if problems:
        _log.info("%s: %s", "leaving out a GPU" if gpus else "using the CPU, not a GPU", problems[0])
    return gpus


def backend_of(array: object) -> Backend:
    """The backend whose memory holds `array`."""
    cupy = sys.modules.get("cupy")
    return _shared_gpu(array.device.id) if cupy and isinstance(array, cupy.ndarray) else _CPU


_shared_gpu = cache(open_gpu)
