"""Find the GPUs that work, or say what is missing. Counting devices proves nothing, so each is tried."""

from importlib import import_module
from typing import Any

import numpy as np

from synth.backends.interface import Backend
from synth.base.extras import install_command
from synth.errors import ResourceError

_REINSTALL = f"Run {install_command('cuda13')}, or with cuda12 for a driver before 580"


def gpu_count() -> int:
    """How many GPUs CuPy sees: at least one, or a `ResourceError`."""
    try:
        runtime = import_module("cupy").cuda.runtime
    except ImportError as error:
        problem = "is not installed" if error.name == "cupy" else f"doesn't load ({_first_line(error)})"
        raise ResourceError(f"CuPy {problem}. {_REINSTALL}.") from None
    driver = runtime.driverGetVersion()
    if not driver:
        raise ResourceError("there is no NVIDIA driver. Install one, or give the container access to the GPU.")
    try:
        count = int(runtime.getDeviceCount())
    except RuntimeError as error:
        if getattr(error, "status", None) == 35:  # cudaErrorInsufficientDriver
            serves = f"{driver // 1000}.{driver % 1000 // 10}"
            raise ResourceError(
                f"the NVIDIA driver serves CUDA {serves}, too old for this CuPy. Update it, or use the cuda12 extra."
            ) from None
        raise ResourceError(
            f"no GPU answers ({_first_line(error)}). Check nvidia-smi and CUDA_VISIBLE_DEVICES."
        ) from None
    if not count:
        raise ResourceError("no GPU is visible. Check nvidia-smi and CUDA_VISIBLE_DEVICES.")
    return count


def open_gpu(index: int) -> Backend:
    """The backend of one GPU, after an allocation, a kernel and an FFT have worked on it."""
    if index >= (count := gpu_count()):
        raise ResourceError(f"there is no cuda:{index}. Choose from cuda:0 to cuda:{count - 1}.")
    cupy = import_module("cupy")
    try:
        oldest = min(cupy.cuda.nvrtc.getSupportedArchs())
    except (RuntimeError, OSError, ImportError) as error:
        raise ResourceError(f"NVRTC is missing ({_first_line(error)}). {_REINSTALL}.") from None
    try:
        import_module("cupy.cuda.cufft")
    except (RuntimeError, OSError, ImportError) as error:
        raise ResourceError(f"cuFFT is missing ({_first_line(error)}). {_REINSTALL}.") from None
    try:
        if (capability := int(cupy.cuda.Device(index).compute_capability)) < oldest:
            raise ResourceError(
                f"cuda:{index} is too old: its compute capability is {capability / 10}, and this NVRTC starts at "
                f"{oldest / 10}. The cuda12 extra goes back to 5.0."
            )
        with cupy.cuda.Device(index):
            return _tried(index, cupy)
    except ResourceError:
        raise
    except Exception as error:  # Whatever it is, --device auto must be able to go on without this GPU.
        raise ResourceError(f"cuda:{index} failed its trial ({_first_line(error)}). Check nvidia-smi.") from None


def _tried(index: int, cupy: Any) -> Backend:
    from synth.backends.cuda.backend import CudaBackend

    backend = CudaBackend(index)
    spectrum = cupy.asarray(np.array([[1, 0, 0]], np.complex64))
    backend.amplify(spectrum, cupy.ones((1, 3), np.float32), 4.0)
    if not np.allclose(backend.to_host(backend.transforms.inverse(spectrum)), 2):
        raise ArithmeticError("wrong numbers")
    return backend


def _first_line(error: Exception) -> str:
    lines = (line.strip() for line in str(error).splitlines() if any(map(str.isalpha, line)))
    return next(lines, type(error).__name__)[:200].rstrip(".")
