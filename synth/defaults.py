"""Settle what a job left open, and refuse a job that can't work."""

import math
import secrets
from dataclasses import asdict

from synth import limits
from synth.errors import InputError, warn
from synth.job import Job
from synth.models import CompatiblePsd, Envelope, Jennings, Psd, ScenarioEnvelope
from synth.periods import PeriodRange, Periods, period_values
from synth.scenario import Scenario
from synth.targets.target import USUAL_PERIODS

COUNT = 10
STEPS_A_PERIOD = 4
_FEWEST_STEPS_A_PERIOD = 2.5
_FEWEST_CYCLES = 2
_FEWEST_SAMPLES = 16
_LONGEST_DT = 0.01
_LONGEST_NARROWING_DT = 0.025
_PERIOD_OF_USUAL_ENVELOPE = 4.0  # s; longer periods get a longer envelope, to keep their count of cycles


def complete(job: Job) -> Job:
    """`job` with every setting filled in. Completing it again changes nothing."""
    if job.target is None and job.psd is None:
        raise InputError("nothing to generate. Add --target, such as --target ec8:ag=0.3,ground=B, or --psd.")
    fit = job.fit or ("each" if job.target else "none")
    matching = fit != "none"
    _check_fit(job, fit)
    damping = job.damping or (job.target.default_damping if job.target else 0.05)
    periods = job.periods or _default_periods(job, matching)
    if isinstance(periods, PeriodRange):
        periods = periods.counted(damping)
    values = period_values(periods, damping)
    if job.target:
        job.target.spectrum(values, damping)
    if values[0] == 0:
        raise InputError("--periods has 0. Leave it out: the PGA is always stored, and held to the target's.")
    if matching and len(values) == 2 and not isinstance(periods, PeriodRange):
        warn(f"only two periods are matched. For the range between them, write '{values[0]:g}:{values[1]:g}'.")
    scenario = job.target.scenario if job.target else None
    dt = job.dt or default_dt(values[0])
    longest = float(values[-1]) if matching else 0.0
    envelope = job.envelope or _default_envelope(scenario, longest, job.duration)
    duration = job.duration or float(math.ceil(max(envelope.end, _FEWEST_CYCLES * longest) - 1e-9))
    envelope = envelope.within(duration)
    _check_length(dt, duration, envelope)
    if matching:
        _check_periods(float(values[0]), longest, dt, duration)
    return Job(
        target=job.target,
        psd=job.psd or _default_psd(scenario),
        envelope=envelope,
        count=job.count or COUNT,
        seed=secrets.randbits(48) if job.seed is None else job.seed,
        dt=dt,
        duration=duration,
        periods=periods,
        damping=damping,
        band=job.band or default_band(damping) if matching else None,
        fit=fit,
        method=job.method or "gauss-newton" if matching else None,
    )


def default_band(damping: float) -> tuple[float, float]:
    """A spectrum is rougher at low damping, and needs more room."""
    return 1.0, next(high for least, high in ((0.04, 1.1), (0.02, 1.15), (0.01, 1.2), (0, 1.3)) if damping >= least)


def default_dt(shortest: float) -> float:
    """The longest round step that resolves the `shortest` period."""
    steps = (float(f"{digit}e{power}") for power in range(-2, -8, -1) for digit in (5, 2.5, 2, 1))
    return next(step for step in steps if step <= min(_LONGEST_DT, shortest / STEPS_A_PERIOD * (1 + 1e-9)))


def _check_fit(job: Job, fit: str) -> None:
    if fit == "none":
        return
    if job.target is None:
        raise InputError(f"--fit {fit} needs a spectrum to match. Add --target, or use --fit none.")
    if job.psd and (job.psd.rms or job.psd.pga):
        warn("the target sets the level, so the PSD's rms or pga is ignored. They serve --fit none.")


def _default_periods(job: Job, matching: bool) -> Periods:
    low, high = job.target.default_periods if job.target else USUAL_PERIODS
    if matching and job.dt and job.dt <= _LONGEST_NARROWING_DT and low < STEPS_A_PERIOD * job.dt < high:
        warn(f"with --dt {job.dt:g}, matching starts at {STEPS_A_PERIOD * job.dt:g} s, not {low:g} s.")
        low = STEPS_A_PERIOD * job.dt
    return PeriodRange(low, high)


def _default_psd(scenario: Scenario | None) -> Psd:
    if scenario is None:
        return CompatiblePsd()
    sites = (600, "rock"), (360, "alluvium-on-rock"), (180, "alluvium"), (0, "soft")
    return Psd.parse(f"clough-penzien:site={next(site for least, site in sites if scenario.vs30 >= least)}")


def _default_envelope(scenario: Scenario | None, longest: float, duration: float | None) -> Envelope:
    if scenario:
        return ScenarioEnvelope(**asdict(scenario))
    usual = Jennings()
    return usual.stretched(duration / usual.end if duration else max(1, longest / _PERIOD_OF_USUAL_ENVELOPE))


def _check_length(dt: float, duration: float, envelope: Envelope) -> None:
    samples = round(duration / dt)
    if not _FEWEST_SAMPLES <= samples <= limits.SAMPLES:
        raise InputError(
            f"--duration {duration:g} at --dt {dt:g} is {samples:,} samples, but a record has "
            f"{_FEWEST_SAMPLES} to {limits.SAMPLES:,}. Change one of them."
        )
    if envelope.significant_duration < _FEWEST_SAMPLES / 2 * dt:
        raise InputError(f"envelope {envelope} lasts only a few steps of {dt:g} s. Lengthen it, or lower --dt.")
    lost = envelope.share_after(duration)
    problem = f"--duration {duration:g} cuts off {lost:.0%} of the energy of envelope {envelope}."
    cure = f"Use --duration {math.ceil(envelope.end)}, or a shorter envelope."
    if lost > 0.05:
        raise InputError(f"{problem} {cure}")
    if lost > 0.01:
        warn(f"{problem} {cure}")


def _check_periods(shortest: float, longest: float, dt: float, duration: float) -> None:
    if shortest < _FEWEST_STEPS_A_PERIOD * dt * (1 - 1e-9):
        raise InputError(
            f"--dt {dt:g} can't resolve a period of {shortest:g} s. "
            f"Use --dt {default_dt(shortest):g}, or start --periods at {STEPS_A_PERIOD * dt:g}."
        )
    if duration < _FEWEST_CYCLES * longest * (1 - 1e-9):
        raise InputError(
            f"--duration {duration:g} is too short for a period of {longest:g} s. "
            f"Use --duration {_FEWEST_CYCLES * longest:g} or more, or end --periods at {duration / _FEWEST_CYCLES:g}."
        )
