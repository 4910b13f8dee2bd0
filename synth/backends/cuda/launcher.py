"""The one way to launch a kernel. CuPy checks no argument, and a wrong one gives wrong numbers in silence."""

import operator
from functools import cache
from typing import Any

import cupy

from synth.backends.cuda.sources import COMPILER_OPTIONS, Parameter, source
from synth.base.arrays import ArrayModule

xp: ArrayModule = cupy
"""CuPy, with types."""

_MOST_BLOCKS = 2**31 - 1


def launch(name: str, blocks: int, **arguments: Any) -> None:
    """Run `blocks` blocks on the current device and stream. `arguments` go by the kernel's own parameter names."""
    parameters = source(name).parameters
    if mismatched := arguments.keys() ^ {parameter.name for parameter in parameters}:
        raise TypeError(f"{name}: missing or unknown arguments: {', '.join(sorted(mismatched))}")
    values = tuple(_checked(name, parameter, arguments[parameter.name]) for parameter in parameters)
    if blocks > _MOST_BLOCKS:
        raise MemoryError(f"{name}: too many blocks for one launch")  # The cure is the same: a smaller batch.
    if blocks:  # CuPy would run a grid of 0 as one block.
        _run(name, blocks, values)


def blocks_for(name: str, threads: int) -> int:
    return -(-threads // source(name).threads)


def _checked(name: str, parameter: Parameter, value: Any) -> Any:
    wanted = parameter.dtype
    if not parameter.is_array:
        return wanted.type(float(value) if wanted.kind == "f" else operator.index(value))
    if not isinstance(value, cupy.ndarray) or value.dtype != wanted or not value.flags.c_contiguous:
        raise TypeError(f"{name}: {parameter.name} must be a contiguous CuPy array of {wanted}")
    if value.size and value.device.id != cupy.cuda.get_device_id():
        raise TypeError(f"{name}: {parameter.name} is on another device")
    return value


def _run(name: str, blocks: int, values: tuple[Any, ...]) -> None:
    _compiled(name, cupy.cuda.get_device_id())((blocks,), (source(name).threads,), values)


@cache
def _compiled(name: str, device: int) -> Any:
    module = cupy.RawModule(code=source(name).text, options=COMPILER_OPTIONS, name_expressions=[name])
    return module.get_function(name)
