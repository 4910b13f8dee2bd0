"""A job's dampings, periods, band and method."""

from typing import Any

from synth.base import limits
from synth.base.periods import FAMILY_BAND, STEPS_A_PERIOD, PeriodRange, Periods, default_band, period_values
from synth.errors import InputError, warn
from synth.recipes.job import Job
from synth.synthesis.high_pass import CLEAR
from synth.targets.target import USUAL_PERIODS

SCATTER_BAND = 0.9, 1.1
"""About each record's own target."""
SCATTER_FAMILY_BAND = 0.8, 1.25
"""About each record's own target, at several dampings."""
_LONGEST_NARROWING_DT = 0.025  # s


def with_spectra(job: Job, fit: str) -> Job:
    """`job` with its dampings and periods settled, and its band and method if the `fit` matches anything."""
    dampings = job.dampings or (job.target.default_damping if job.target else 0.05,)
    periods = job.periods or _default_periods(job, fit)
    if isinstance(periods, PeriodRange):
        periods = periods.counted(min(dampings))
    _check_periods(job, periods, dampings)
    settled: dict[str, Any] = {"periods": periods, "damping": dampings, "fit": fit}
    if fit != "none":
        settled |= {"band": job.band or _usual_band(fit, dampings), "method": job.method or "gauss-newton"}
    return Job(**dict(job) | settled)


def refuse_zero_period(periods: Periods) -> None:
    """A list may hold a period of 0 for other commands, but not for a job."""
    if not isinstance(periods, PeriodRange) and periods[0] == 0:
        raise InputError("--periods has 0. Leave it out: the PGA is always stored, and held to the target's.")


def _usual_band(fit: str, dampings: tuple[float, ...]) -> tuple[float, float]:
    if len(dampings) > 1:
        return SCATTER_FAMILY_BAND if fit == "scatter" else FAMILY_BAND
    return SCATTER_BAND if fit == "scatter" else default_band(dampings[0])


def _default_periods(job: Job, fit: str) -> Periods:
    """The target's own range, without the periods that a given time step can't match."""
    low, high = job.target.default_periods if job.target else USUAL_PERIODS
    for target in job.station_target:
        low, high = max(low, target.default_periods[0]), min(high, target.default_periods[1])
    if low >= high:
        raise InputError("the spectra of --station-target have no periods in common. Give ones that overlap.")
    if fit != "none" and job.dt and job.dt <= _LONGEST_NARROWING_DT and low < STEPS_A_PERIOD * job.dt < high:
        warn(f"with --dt {job.dt:g}, matching starts at {STEPS_A_PERIOD * job.dt:g} s, not {low:g} s.")
        low = STEPS_A_PERIOD * job.dt
    if fit != "none" and job.high_pass and high * job.high_pass > 1 and low < CLEAR / job.high_pass:
        warn(f"with --high-pass {job.high_pass:g}, matching ends at {CLEAR / job.high_pass:.3g} s, not {high:g} s.")
        high = CLEAR / job.high_pass
    return PeriodRange(low, high)


def _check_periods(job: Job, periods: Periods, dampings: tuple[float, ...]) -> None:
    """Refuse periods or dampings that a target lacks, and too many of them."""
    values = period_values(periods, min(dampings))
    for target in filter(None, (job.target, job.parallel_target, job.vertical_target, *job.station_target)):
        for damping in dampings:
            target.spectrum(values, damping)
    refuse_zero_period(periods)
    if job.high_pass and job.fit != "none" and job.target and values[-1] * job.high_pass > 1 + 1e-9:
        raise InputError(
            f"--high-pass {job.high_pass:g} takes out the periods over {1 / job.high_pass:.3g} s, but those up to "
            f"{values[-1]:.3g} s are to be matched. Use --high-pass {CLEAR / values[-1]:.2g}, or end --periods sooner."
        )
    if len(values) * len(dampings) > limits.PERIODS:
        raise InputError(
            f"{len(values)} periods at {len(dampings)} dampings are over the limit of {limits.PERIODS}. "
            "Narrow --periods."
        )
