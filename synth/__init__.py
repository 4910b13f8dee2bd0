"""Synthetic accelerograms that envelope a target spectrum.

Names load on first use, so importing the package compiles nothing and probes no GPU.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from synth.errors import InputError, ResourceError, SynthError, SynthWarning
from synth.version import __version__

if TYPE_CHECKING:
    from synth import models, targets
    from synth.checks.verdict import Verdict, check
    from synth.exports.export import export
    from synth.floors import floor
    from synth.job import Job
    from synth.measures.inelastic import inelastic_spectrum
    from synth.measures.spectra import response_spectrum, rotd_spectrum
    from synth.records.description import measure
    from synth.records.match import match
    from synth.records.reading import read_record, read_records
    from synth.records.record import Record, rotate
    from synth.records.select import select
    from synth.reports.page import report
    from synth.reports.plot import plot
    from synth.residuals.bias import bias
    from synth.residuals.dispersion import dispersion
    from synth.run.batches import Batch, batches
    from synth.run.generate import generate
    from synth.soil.site import site
    from synth.store.ensemble import Ensemble, open
    from synth.store.merge import merge

__all__ = [
    "Batch",
    "Ensemble",
    "InputError",
    "Job",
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
    "response_spectrum",
    "rotate",
    "rotd_spectrum",
    "select",
    "site",
    "targets",
]

_HOMES = {
    "Record": "records.record",
    "rotate": "records.record",
    "read_record": "records.reading",
    "read_records": "records.reading",
    "measure": "records.description",
    "match": "records.match",
    "select": "records.select",
    "check": "checks.verdict",
    "Verdict": "checks.verdict",
    "rotd_spectrum": "measures.spectra",
    "Batch": "run.batches",
    "batches": "run.batches",
    "Ensemble": "store.ensemble",
    "Job": "job",
    "export": "exports.export",
    "floor": "floors",
    "bias": "residuals.bias",
    "dispersion": "residuals.dispersion",
    "site": "soil.site",
    "inelastic_spectrum": "measures.inelastic",
    "plot": "reports.plot",
    "report": "reports.page",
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
