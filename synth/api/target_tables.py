"""Target spectra and hazard studies, as the tables of `synth target` and `synth hazard`."""

from dataclasses import dataclass

import numpy as np

from synth.base.arrays import Floats
from synth.base.periods import USUAL_DAMPING, PeriodRange, parse_periods, period_values
from synth.errors import no_effect
from synth.recipes.job import Job
from synth.targets import BruneSpectrum, Hazard

Columns = dict[str, Floats]
"""By name, with the unit in the name."""

_HAZARD_LEVELS = np.geomspace(1e-4, 10, 51)  # g


@dataclass(frozen=True)
class TargetSpectrum:
    columns: Columns
    note: str | None
    """What else the target knows of the motion, in words."""


def target_table(spec: str, periods: str | None = None, damping: str | None = None) -> TargetSpectrum:
    """A target's pseudo-acceleration, and its sigma if it has one. The periods default to those that a job matches.

    Several dampings, with commas between, give the rows of each in turn, and a column that tells them apart.
    """
    job = Job.load(target=spec, periods=periods, damping=damping)
    target = job.target
    assert target
    ratios = job.dampings or (target.default_damping,)
    values = period_values(job.periods or PeriodRange(*target.default_periods), min(ratios))
    columns = {
        "period_s": np.tile(values, len(ratios)),
        "psa_g": np.concatenate([target.spectrum(values, ratio) for ratio in ratios]),
    }
    if (sigma := target.sigma(values)) is not None:
        columns["sigma_ln"] = np.tile(sigma, len(ratios))
    if len(ratios) > 1:
        columns["damping"] = np.repeat(ratios, len(values))
    if not job.dampings and len(target.tabulated_dampings) > 1:
        every = ",".join(f"{ratio:g}" for ratio in sorted(target.tabulated_dampings))
        return TargetSpectrum(columns, f"this is for damping {ratios[0]:g}; --damping {every} prints them all")
    notes = [_expected_peaks(target)] if isinstance(target, BruneSpectrum) else []
    if len(ratios) == 1 and ratios[0] != USUAL_DAMPING:
        notes.append(f"these columns state no damping: as a target, use table:path=FILE,damping={ratios[0]:g}")
    return TargetSpectrum(columns, "; ".join(notes) or None)


def _expected_peaks(source: BruneSpectrum) -> str:
    pga, pgv = source.scale * source.expected_pga, source.scale * source.expected_pgv
    return f"expected PGA {pga:.4g} g, PGV {pgv:.4g} m/s, duration {source.duration:.3g} s"


def hazard_table(
    sources: str,
    *,
    return_period: str | None = None,
    probability: str | None = None,
    years: str | None = None,
    periods: str | None = None,
    curves: bool = False,
) -> Columns:
    """The uniform-hazard spectrum of a file of sources, with its dominant earthquakes, or else its hazard `curves`.

    The `return_period` in years, or the `probability` in some `years`, overrides the file's.
    """
    recurrence = {"return_period": return_period, "probability": probability, "years": years}
    given = {key: value for key, value in recurrence.items() if value}
    study = Hazard.parse({"name": "hazard", "path": sources} | given)
    values = period_values(parse_periods(periods), USUAL_DAMPING) if periods else study.periods
    if curves:
        for key in given:
            no_effect(f"--{key.replace('_', '-')}", "--curves covers every return period")
        return _hazard_curves(study, values)
    if years and not study.probability:
        no_effect("--years", "there is no --probability")
    return _uniform_hazard(study, values)


def _hazard_curves(study: Hazard, periods: Floats) -> Columns:
    return {
        "period_s": np.repeat(periods, len(_HAZARD_LEVELS)),
        "level_g": np.tile(_HAZARD_LEVELS, len(periods)),
        "rate_per_year": study.curves(_HAZARD_LEVELS, periods).T.ravel(),
    }


def _uniform_hazard(study: Hazard, periods: Floats) -> Columns:
    found = study.deaggregate(periods)
    dominant = {
        "mean_mag": found.mean_mag,
        "mean_dist_km": found.mean_dist,
        "mean_epsilon": found.mean_epsilon,
        "modal_mag": found.modal_mag,
        "modal_dist_km": found.modal_dist,
    }
    return {"period_s": periods, "psa_g": found.psa} | {name: column.round(2) for name, column in dominant.items()}
