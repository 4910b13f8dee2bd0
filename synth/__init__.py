"""Synthetic accelerograms that envelope a target spectrum.

Names load on first use, so importing the package compiles nothing and probes no GPU.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from synth.errors import InputError, ResourceError, SynthError, SynthWarning
from synth.version import __version__

if TYPE_CHECKING:
    from synth import models, targets
    from synth.job import Job
    from synth.measures.spectra import response_spectrum
    from synth.run.batches import Batch, batches
    from synth.run.generate import generate
    from synth.store.ensemble import Ensemble, open
    from synth.store.merge import merge

__all__ = [
    "Batch",
    "Ensemble",
    "InputError",
    "Job",
    "ResourceError",
    "SynthError",
    "SynthWarning",
    "__version__",
    "batches",
    "generate",
    "merge",
    "models",
    "open",
    "response_spectrum",
    "targets",
]

_HOMES = {
    "Batch": "run.batches",
    "batches": "run.batches",
    "Ensemble": "store.ensemble",
    "Job": "job",
    "generate": "run.generate",
    "merge": "store.merge",
    "open": "store.ensemble",
    "response_spectrum": "measures.spectra",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'synth' has no attribute '{name}'")
    return getattr(import_module(f"synth.{_HOMES[name]}"), name) if name in _HOMES else import_module(f"synth.{name}")


def __dir__() -> list[str]:
    return __all__
