"""Choose the backends for `--device`.

`auto` weighs a job by a model, not by a measurement: a GPU takes `GPU_START_SECONDS` to start, and then works as fast
as `CORES_A_GPU` cores. The choice depends only on the work and the count of cores, so a command always makes the same.
"""

import logging
import re
import sys
import threading
from collections.abc import Callable, Iterable, Iterator

from synth.backends.cpu.backend import CpuBackend
from synth.backends.cuda.hardware import has_nvidia_gpu
from synth.backends.cuda.probe import check_gpu, current_gpu, gpu_count, open_gpu
from synth.backends.interface import Backend
from synth.base.system import usable_cores
from synth.errors import InputError, ResourceError

GPU_START_SECONDS = 3.0
"""To import CuPy, make a context, and load cuFFT and the kernels."""
CORES_A_GPU = 100
"""The modelled time of the reference workload on a core, over that on an H100."""
SECONDS_AN_OSCILLATOR_STEP = 2.5e-10
"""On one core. A response spectrum takes a step for each sample and each oscillator."""

_MOST_USEFUL_THREADS = 32  # They share Python's lock, and one writer.
_CPU: Backend = CpuBackend()
_log = logging.getLogger("synth")


def check_device(device: str) -> str:
    if not re.fullmatch(r"auto|cpu|cuda(:\d{1,4})?", device.lower()):
        raise InputError(f"--device can't be '{device}'. Choose from auto, cpu, cuda and cuda:INDEX.")
    return device.lower()


def device_for(device: str, core_seconds: float, threads: int = 1) -> str:
    """`device`, or "cpu" in place of "auto" if the work is too little to repay a GPU's start. It imports no CuPy.

    `core_seconds` is the time on one core of the work that a GPU would take over. `threads` would share it on the CPU.
    """
    on_the_cpu = core_seconds / min(threads, _MOST_USEFUL_THREADS)
    on_a_gpu = GPU_START_SECONDS + core_seconds / CORES_A_GPU
    return "cpu" if device == "auto" and on_the_cpu <= on_a_gpu else device


def one_backend(device: str, first_gpu: int | None = None) -> Backend:
    """The backend for one thread. No GPU is opened but the one that it uses.

    "cuda" and "auto" mean the calling thread's current GPU, or `first_gpu` if that is given. If `first_gpu` fails,
    "auto" tries the others in turn. Its last resort is the CPU.
    """

    def candidates() -> list[int]:
        if first_gpu is None:
            return [current_gpu()]
        return [(first_gpu + step) % gpu_count() for step in range(gpu_count())]

    if device == "auto":
        return next(_working_gpus(candidates), _CPU)
    return open_gpu(candidates()[0]) if device == "cuda" else backends(device, 1)[0]


def backends(device: str, threads: int | None) -> list[Backend]:
    """One backend for each thread that should work: a GPU each, or else `threads` on the CPU."""
    if index := device.partition(":")[2]:
        return [open_gpu(int(index))]
    if device == "cuda":
        return [open_gpu(index) for index in range(gpu_count())]
    gpus = list(_working_gpus(lambda: range(gpu_count()))) if device == "auto" else []
    return gpus or [_CPU] * (threads or usable_cores())


def device_of(backend: Backend) -> str:
    """The `--device` that names just this one."""
    index = getattr(backend, "index", None)
    return "cpu" if index is None else f"cuda:{index}"


def gpus_in_sight(device: str) -> int:
    """How many GPUs `device` stands for, as far as can be told without opening one."""
    if device == "cpu":
        return 0
    try:
        check_gpu(int(device.partition(":")[2] or 0))
    except ResourceError:
        if device == "auto":
            return 0
        raise
    return 1 if ":" in device else gpu_count()


def _working_gpus(candidates: Callable[[], Iterable[int]]) -> Iterator[Backend]:
    """Each is opened when it is asked for. The log says why any is passed over.

    On a machine with no GPU nothing is passed over, so nothing is said.
    """
    problems, has_found = [], False
    try:
        indices = candidates()
    except ResourceError as error:
        indices, problems = [], [error] if has_nvidia_gpu() else []
    for index in indices:
        try:
            gpu = open_gpu(index)
        except ResourceError as error:
            problems.append(error)
            continue
        while problems:
            _log.info("leaving out a GPU: %s", problems.pop(0))
        has_found = True
        yield gpu
    if problems:
        _log.info("%s: %s", "leaving out a GPU" if has_found else "using the CPU, not a GPU", problems[0])


class _OwnGpus(threading.local):
    """The backends of `backend_of`, by index. Each thread has its own, since a backend serves one at a time."""

    def __init__(self) -> None:
        self.opened: dict[int, Backend] = {}


_own_gpus = _OwnGpus()


def backend_of(array: object) -> Backend:
    """The backend whose memory holds `array`."""
    cupy = sys.modules.get("cupy")
    if not (cupy and isinstance(array, cupy.ndarray)):
        return _CPU
    if (index := array.device.id) not in _own_gpus.opened:
        _own_gpus.opened[index] = open_gpu(index)
    return _own_gpus.opened[index]
