"""Synthetic accelerograms that envelope a target spectrum.

Names load on first use, so importing the package compiles nothing and probes no GPU.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from synth.errors import InputError, ResourceError, SynthError, SynthWarning
from synth.version import __version__

if TYPE_CHECKING:
    from synth import models, structures, targets
    from synth.api.batches import Batch, batches
    from synth.api.check import Verdict, check
    from synth.api.ensemble import Ensemble, open
    from synth.api.export import export
    from synth.api.floor import floor
    from synth.api.fragility import AnnualRate, Fragility, FragilityCurve, LimitState, fragility
    from synth.api.generate import generate
    from synth.api.match import match
    from synth.api.measuring import measure
    from synth.api.merge import merge
    from synth.api.records import Record, bias, read_record, read_records, rotate
    from synth.api.reporting import plot, report
    from synth.api.respond import respond
    from synth.api.select import select
    from synth.api.site import site
    from synth.measures.inelastic import inelastic_spectrum
    from synth.measures.spectra import response_spectrum, rotd_spectrum
    from synth.recipes.job import Job
    from synth.residuals.dispersion import dispersion

__all__ = [
    "AnnualRate",
    "Batch",
    "Ensemble",
    "Fragility",
    "FragilityCurve",
    "InputError",
    "Job",
    "LimitState",
    "Record",
    "ResourceError",
    "SynthError",
    "SynthWarning",
    "Verdict",
    "__version__",
    "batches",
    "bias",
    "check",
    "dispersion",
    "export",
    "floor",
    "fragility",
    "generate",
    "inelastic_spectrum",
    "match",
    "measure",
    "merge",
    "models",
    "open",
    "plot",
    "read_record",
    "read_records",
    "report",
    "respond",
    "response_spectrum",
    "rotate",
    "rotd_spectrum",
    "select",
    "site",
    "structures",
    "targets",
]

_HOMES = {
    "Record": "api.records",
    "rotate": "api.records",
    "read_record": "api.records",
    "read_records": "api.records",
    "measure": "api.measuring",
    "match": "api.match",
    "select": "api.select",
    "check": "api.check",
    "Verdict": "api.check",
    "rotd_spectrum": "measures.spectra",
    "Batch": "api.batches",
    "batches": "api.batches",
    "Ensemble": "api.ensemble",
    "Job": "recipes.job",
    "export": "api.export",
    "floor": "api.floor",
    "respond": "api.respond",
    "fragility": "api.fragility",
    "Fragility": "api.fragility",
    "FragilityCurve": "api.fragility",
    "LimitState": "api.fragility",
    "AnnualRate": "api.fragility",
    "bias": "api.records",
    "dispersion": "residuals.dispersion",
    "site": "api.site",
    "inelastic_spectrum": "measures.inelastic",
    "plot": "api.reporting",
    "report": "api.reporting",
    "generate": "api.generate",
    "merge": "api.merge",
    "open": "api.ensemble",
    "response_spectrum": "measures.spectra",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'synth' has no attribute '{name}'")
    return getattr(import_module(f"synth.{_HOMES[name]}"), name) if name in _HOMES else import_module(f"synth.{name}")


def __dir__() -> list[str]:
    return __all__
