"""Compile a kernel for a real GPU, with no GPU at hand."""

import ctypes

from cuda.pathfinder import load_nvidia_dynamic_lib

from synth.backends.cuda.sources import COMPILER_OPTIONS, source


def compile_kernel(name: str, architecture: int) -> tuple[bytes, str]:
    """The cubin, with the options that CuPy would use, and what ptxas said of it."""
    nvrtc, program = ctypes.CDLL(load_nvidia_dynamic_lib("nvrtc").abs_path), ctypes.c_void_p()
    options = [*COMPILER_OPTIONS, "-ftz=true", f"-arch=sm_{architecture}", "--ptxas-options=-v"]

    def fetch(what: str) -> bytes:
        size = ctypes.c_size_t()
        getattr(nvrtc, f"nvrtcGet{what}Size")(program, ctypes.byref(size))
        buffer = ctypes.create_string_buffer(size.value)
        getattr(nvrtc, f"nvrtcGet{what}")(program, buffer)
        return buffer.raw

    nvrtc.nvrtcCreateProgram(ctypes.byref(program), source(name).text.encode(), f"{name}.cu".encode(), 0, None, None)
    try:
        status = nvrtc.nvrtcCompileProgram(
            program, len(options), (ctypes.c_char_p * len(options))(*map(str.encode, options))
        )
        log = fetch("ProgramLog").decode().rstrip("\0")
        if status:
            raise RuntimeError(f"{name} does not compile for sm_{architecture}:\n{log}")
        return fetch("CUBIN"), log
    finally:
        nvrtc.nvrtcDestroyProgram(ctypes.byref(program))
