"""Optional dependencies."""

from importlib import import_module
from typing import Any

from synth.errors import InputError, SynthError


def install_command(extra: str) -> str:
    return f'pip install ".[{extra}]" in the quakesynth checkout'


def require(module: str, extra: str, purpose: str, error: type[SynthError] = InputError) -> Any:
    """Import `module`, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as problem:
        raise error(f"{purpose} needs {problem.name or module}. Run {install_command(extra)}.") from None
