"""The layout of the file that a job makes."""

from collections.abc import Iterable
from functools import cache
from importlib import metadata

import numpy as np

from synth.backends.cpu.backend import CpuBackend
from synth.base.arrays import Floats
from synth.base.periods import period_values
from synth.files.hdf5.layout import BAND_FIELDS, FIELDS, USUAL_FIELDS, Field, Layout
from synth.measures.spectra import response_spectrum
from synth.measures.stored import measures_of
from synth.recipes.job import Job
from synth.synthesis.plan import Plan
from synth.synthesis.synthesizer import MeanFit, target_arrays
from synth.version import __version__

_LIBRARIES = "numpy", "scipy", "numba", "h5py"


@cache
def _versions() -> str:
    return ", ".join([f"quakesynth {__version__}", *(f"{name} {metadata.version(name)}" for name in _LIBRARIES)])


def common_attributes(job: Job) -> dict[str, object]:
    """The root's attributes that every kind of ensemble has."""
    attributes = {"dt": job.dt, "damping": job.damping, "fit": job.fit, "seed": job.seed, "job": job.to_toml()}
    attributes |= {"version": __version__, "versions": _versions()}
    return {key: value for key, value in attributes.items() if value is not None} | (
        {"band": np.array(job.band)} if job.band else {}
    )


def layout_of(plan: Plan, records: range, fit: MeanFit | None = None) -> Layout:
    job, attributes = plan.job, common_attributes(plan.job)
    names = list(USUAL_FIELDS)
    constants = {
        "component": np.array([channel.name for channel in plan.channels], object),
        "time": plan.times,
        "period": plan.periods,
        **target_arrays(plan),
    }
    if job.band:
        attributes |= {"pga_limits": np.array(plan.limits[0] or (0, np.inf)), "pgd_limit": plan.limits[1]}
        names += BAND_FIELDS
    if job.other_dampings:
        constants["by_damping/damping"] = plan.dampings
        names.append("by_damping/psa")
    if job.stations:
        constants["station"] = np.array([job.stations[channel.station] for channel in plan.channels])
    if plan.pulse is not None:
        constants["pulse"] = plan.pulse
    if fit:
        attributes["mean_attempt"], constants["unmatched_mean"] = fit.attempt, fit.unmatched.ravel()
    names += ["rotd50", "rotd100"] * bool(job.rotd) + ["record_target", "event"] * (job.fit == "scatter")
    fields = {name: FIELDS[name] for name in (*constants, *names)}
    for name, units in plan.psd.drawn_units.items():
        fields[f"parameters/{name}"] = Field(("record",), "<f8", units, f"the record's own PSD {name}")
    return Layout(attributes, records, fields, constants)


def derived_layout(
    job: Job,
    records: range,
    samples: int,
    constants: dict[str, np.ndarray],
    origin: dict[str, str],
    names: Iterable[str] = (),
) -> Layout:
    """For motions that are computed from others, with `names` beside the usual datasets."""
    assert job.dt and job.periods and job.damping
    constants = constants | {"time": np.arange(samples) * job.dt, "period": period_values(job.periods, job.damping)}
    fields = {name: FIELDS[name] for name in (*constants, *USUAL_FIELDS, *names)}
    return Layout(common_attributes(job) | origin, records, fields, constants)


def mean_fit_of(layout: Layout, plan: Plan) -> MeanFit | None:
    """The fit that `layout_of` stored."""
    if "mean_attempt" not in layout.attributes:
        return None
    return MeanFit(
        int(layout.attributes["mean_attempt"]), layout.constants["unmatched_mean"].reshape(-1, len(plan.rows))
    )


def derived_rows(span: range, motions: Floats, job: Job, periods: Floats) -> dict[str, np.ndarray]:
    """The usual rows of a `derived_layout`, for motions in g (record, component, time)."""
    assert job.dt and job.damping
    stored = motions.astype(np.float32)
    rows = {"record": np.array(span), "device": np.full(len(span), CpuBackend.name.encode()), "acceleration": stored}
    psa = response_spectrum(stored, job.dt, periods, job.damping)
    return rows | {"psa": psa} | measures_of(CpuBackend(), stored, job.dt)
