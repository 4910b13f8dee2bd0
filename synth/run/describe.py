"""The layout of the file that a job makes."""

from importlib import metadata

import numpy as np

from synth.store.layout import FIELDS, Field, Layout
from synth.synthesis.goal import pga_limits, pgd_limit
from synth.synthesis.plan import Plan
from synth.synthesis.synthesizer import MeanFit
from synth.version import __version__

_LIBRARIES = "numpy", "scipy", "numba", "h5py"


def layout_of(plan: Plan, records: range, fit: MeanFit | None = None) -> Layout:
    attributes: dict[str, object] = {
        "dt": plan.dt,
        "damping": plan.damping,
        "fit": plan.fit,
        "seed": plan.seed,
        "job": plan.job.to_toml(),
        "version": __version__,
        "versions": ", ".join([f"quakesynth {__version__}", *(f"{n} {metadata.version(n)}" for n in _LIBRARIES)]),
    }
    constants = {
        "component": np.array(["V" if plan.is_vertical else "H1"], object),
        "time": plan.times,
        "period": plan.periods,
    }
    names = ["record", "acceleration", "psa", "device", "checksum", *(n for n in FIELDS if n.startswith("measures/"))]
    if plan.target is not None:
        constants["target"] = plan.target[None]
    if plan.job.band:
        attributes["band"] = np.array(plan.job.band)
        attributes |= {"pga_limits": np.array(pga_limits(plan.job) or (0, np.inf)), "pgd_limit": pgd_limit(plan.job)}
        names += ["matched", *(f"matching/{n}" for n in ("iterations", "attempts", "lowest_ratio", "highest_ratio"))]
    if fit:
        attributes["mean_fit"] = np.array([fit.attempt, *fit.unmatched])
    fields = {name: FIELDS[name] for name in (*constants, *names)}
    for name, units in plan.psd.drawn_units.items():
        fields[f"parameters/{name}"] = Field(("record",), "<f8", units, f"the record's own PSD {name}")
    return Layout(attributes, records, fields, constants)


def mean_fit_of(layout: Layout) -> MeanFit | None:
    """The fit that `layout_of` stored."""
    if "mean_fit" not in layout.attributes:
        return None
    stored = layout.attributes["mean_fit"]
    return MeanFit(int(stored[0]), stored[1:])
