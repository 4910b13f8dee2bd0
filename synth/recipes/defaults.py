"""Settle what a job left open, and refuse a job that can't work."""

import math
import secrets
from dataclasses import asdict
from typing import Any

import numpy as np

from synth.base import limits
from synth.base.periods import STEPS_A_PERIOD, PeriodRange, Periods, default_band, default_dt, midpoints, period_values
from synth.base.scenario import Scenario
from synth.errors import InputError, warn
from synth.models import CompatiblePsd, Envelope, Fault, Jennings, Psd, ScenarioEnvelope
from synth.models.simulation import Simulation
from synth.recipes.job import Job
from synth.standards.request import Request
from synth.targets.target import EXTRAPOLATE, USUAL_PERIODS, Target, at_fixed_periods

COUNT = 10
_SCATTER_BAND, _FAMILY_BAND = (0.9, 1.1), (1.0, 1.35)
_FEWEST_STEPS_A_PERIOD = 2.5
_FEWEST_CYCLES = 2
_FEWEST_SAMPLES = 16
_LONGEST_NARROWING_DT = 0.025
_PERIOD_OF_USUAL_ENVELOPE = 4.0  # s; longer periods get a longer envelope, to keep their count of cycles


def complete(job: Job) -> Job:
    """`job` with every setting filled in. Completing it again changes nothing."""
    if job.target is None and job.psd is None:
        raise InputError("nothing to generate. Add --target, such as --target ec8:ag=0.3,ground=B, or --psd.")
    job = _with_suite(_with_code(job))
    fit = job.fit or ("each" if job.target else "none")
    matching = fit != "none"
    _check_fit(job, fit)
    job = _with_spectra(job, fit)
    assert job.periods and job.damping
    periods, values = job.periods, period_values(job.periods, job.damping)
    if matching and len(values) == 2 and not isinstance(periods, PeriodRange):
        warn(f"only two periods are matched. For the range between them, write '{values[0]:g}:{values[1]:g}'.")
    scenario = job.target.scenario if job.target else None
    dt = job.dt or default_dt(values[0])
    longest = float(values[-1]) if matching else 0.0
    if isinstance(job.psd, Simulation):
        envelope, ring_down = job.psd.settled_envelope(job.envelope), job.psd.ring_down
    else:
        envelope, ring_down = job.envelope or _default_envelope(scenario, longest, job.duration), 0.0
    delay = float(job.coherency.delays(job.stations).max()) if job.coherency else 0.0
    pulse_end = (job.pulse.time or job.pulse.length) + job.pulse.length / 2 if job.pulse else 0
    end = max(envelope.end + ring_down, _FEWEST_CYCLES * longest, pulse_end) + delay
    duration = job.duration or float(math.ceil(end - 1e-9))
    envelope = envelope.within(duration)
    _check_length(dt, duration, envelope, delay)
    _check_simulation(job, matching, dt, duration)
    if matching:
        _check_periods(float(values[0]), longest, dt, duration)
    psd = job.psd or _default_psd(scenario)
    return Job.load(
        job,
        psd=psd,
        vertical_psd=job.vertical_psd or psd.as_vertical() if job.components == 3 else None,
        envelope=envelope,
        count=job.count or COUNT,
        seed=secrets.randbits(48) if job.seed is None else job.seed,
        dt=dt,
        duration=duration,
    )


def complete_for_records(job: Job, fit: str) -> Job:
    """The settings that recorded motions need."""
    if job.other_dampings:
        raise InputError("recorded motions are matched and selected at one damping. Give one.")
    return _with_spectra(_with_suite(job), fit)


def component_names(job: Job) -> list[str]:
    source = job.target or job.psd
    return ["V"] if source and source.is_vertical else ["H1", "H2", "V"][: job.components or 1]


def vertical_target(job: Job) -> Target | None:
    if job.vertical_ratio and job.target:
        return job.target.model_copy(update={"scale": job.target.scale * job.vertical_ratio})
    return job.vertical_target


def _with_spectra(job: Job, fit: str) -> Job:
    """Settle the dampings, the periods and the band."""
    dampings = job.dampings or (job.target.default_damping if job.target else 0.05,)
    periods = job.periods or _default_periods(job, fit != "none")
    if isinstance(periods, PeriodRange):
        periods = periods.counted(min(dampings))
    values = period_values(periods, min(dampings))
    for target in filter(None, (job.target, job.vertical_target)):
        for damping in dampings:
            target.spectrum(values, damping)
    if values[0] == 0:
        raise InputError("--periods has 0. Leave it out: the PGA is always stored, and held to the target's.")
    if len(values) * len(dampings) > limits.PERIODS:
        raise InputError(
            f"{len(values)} periods at {len(dampings)} dampings are over the limit of {limits.PERIODS}. "
            "Narrow --periods."
        )
    usual = _SCATTER_BAND if fit == "scatter" else _FAMILY_BAND if dampings[1:] else default_band(dampings[0])
    settled: dict[str, Any] = {"periods": periods, "damping": dampings, "fit": fit, "band": None, "method": None}
    if fit != "none":
        settled |= {"band": job.band or usual, "method": job.method or "gauss-newton"}
    return Job(**dict(job) | settled)


def _with_code(job: Job) -> Job:
    """Fill in what the standard needs, and widen the periods to its own."""
    if job.code is None:
        return job
    if job.target is None:
        raise InputError(f"code {job.code.name} needs a spectrum. Add --target.")
    code, periods = job.code, job.periods or PeriodRange(*job.target.default_periods)
    request = Request(job.target, job.fit or "each", job.t1, job.dampings, job.rotd)
    job = Job.load(asdict(code.defaults(request)) | {key: value for key, value in job if value is not None})
    (low, high), damping = code.period_range(job.t1), min(job.dampings, default=0.05)
    values = period_values(periods, damping)
    if midpoints(periods, damping) is None or values[0] > low * 1.000001 or values[-1] * 1.000001 < high:
        periods = PeriodRange(min(float(values[0]), low), max(float(values[-1]), high))
        values = period_values(periods, damping)
    with at_fixed_periods(f"Code {code.name} needs them. Add {EXTRAPOLATE} to the target, or use one that spans them."):
        for target in filter(None, (job.target, job.vertical_target)):
            target.check_span(np.array([low, high]))
    extra = [period for period in code.own_periods() if abs(values / period - 1).min() > 1e-6]
    return Job.load(job, periods=[*values, *extra] if extra else periods)


def _with_suite(job: Job) -> Job:
    """Settle the components and the supports, and refuse settings that don't go together."""
    components = job.components or (3 if job.vertical_target or job.vertical_ratio else 2 if job.rotd else 1)
    source = job.target or job.psd
    for is_wrong, problem in (
        (components > 1 and source and source.is_vertical, "--components needs a horizontal --target or --psd."),
        (
            components < 3 and (job.vertical_target or job.vertical_ratio or job.vertical_psd),
            "a vertical needs --components 3.",
        ),
        (
            job.vertical_target and (job.vertical_ratio or not job.target),
            "--vertical-target needs --target, and no ratio.",
        ),
        (job.rotd and components < 2, "--rotd needs --components 2 or 3."),
        (job.rotd and (job.stations or job.other_dampings), "--rotd works at one damping and one support."),
        (job.fit == "scatter" and job.other_dampings, "--fit scatter works at one damping."),
        (job.pulse and job.fit in ("scatter", "mean"), "--pulse needs --fit each or none."),
        (
            job.fit != "scatter" and (job.sigma or job.tau or job.event_size),
            "--sigma, --tau and --event-size need --fit scatter.",
        ),
        (job.coherency and not job.stations, "--coherency needs --stations, such as 0,50,120."),
        (len(set(job.stations)) < len(job.stations), "--stations has a place twice. Keep one."),
    ):
        if is_wrong:
            raise InputError(problem)
    settled: dict[str, Any] = {"components": components if components > 1 else None}
    if components == 3 and job.target and not vertical_target(job):
        if vertical := job.target.as_vertical():
            settled["vertical_target"] = vertical
        else:
            warn(
                f"target {job.target} has no vertical, so that is 2/3 of it. "
                "--vertical-target takes a spectrum or a ratio."
            )
            settled["vertical_ratio"] = 2 / 3
    if job.stations and not job.coherency:
        warn("no --coherency is given, so it is harichandran-vanmarcke, with no wave passage.")
        settled["coherency"] = "harichandran-vanmarcke"
    return Job(**dict(job) | settled)


def _check_fit(job: Job, fit: str) -> None:
    if fit == "none":
        return
    if job.target is None:
        raise InputError(f"--fit {fit} needs a spectrum to match. Add --target, or use --fit none.")
    if fit == "scatter" and getattr(job.target, "percentile", 50) != 50:
        raise InputError("--fit scatter draws about the median. Take percentile out of the target.")
    if job.psd and job.psd.name != "record" and (job.psd.rms or job.psd.pga):
        warn("the target sets the level, so the PSD's rms or pga is ignored. They serve --fit none.")


def _check_simulation(job: Job, matching: bool, dt: float, duration: float) -> None:
    if job.stations and any(isinstance(psd, Simulation) for psd in (job.psd, job.vertical_psd)):
        raise InputError("--stations needs a stationary --psd. For a source's spectrum, use --target brune:...")
    if not isinstance(job.psd, Simulation):
        if isinstance(job.vertical_psd, Simulation):
            raise InputError(f"--vertical-psd {job.vertical_psd.name} needs a source as --psd too, for its envelope.")
        return
    if not matching and (lost := job.psd.energy_share_above(0.5 / dt)) > 0.03:
        warn(f"a time step of {dt:g} s cuts off {lost:.0%} of the source's energy, so the PGA is too low. Lower --dt.")
    if job.components == 3 and not (matching or job.vertical_psd):
        raise InputError(f"psd {job.psd.name} is horizontal. Add a --target to match, or a --vertical-psd.")
    if job.components and isinstance(job.psd, Fault) and job.psd.is_recorded:
        raise InputError(
            "a small earthquake gives one component. Make a job for each of its channels, with one --seed."
        )
    if isinstance(job.vertical_psd, Fault) and job.vertical_psd.settled_envelope(None).end > duration:
        raise InputError(f"the fault of --vertical-psd shakes for longer than {duration:g} s. Raise --duration.")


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


def _check_length(dt: float, duration: float, envelope: Envelope, delay: float) -> None:
    samples = round(duration / dt)
    if not _FEWEST_SAMPLES <= samples <= limits.SAMPLES:
        raise InputError(
            f"--duration {duration:g} at --dt {dt:g} is {samples:,} samples, but a record has "
            f"{_FEWEST_SAMPLES} to {limits.SAMPLES:,}. Change one of them."
        )
    if envelope.significant_duration < _FEWEST_SAMPLES / 2 * dt:
        raise InputError(f"envelope {envelope} lasts only a few steps of {dt:g} s. Lengthen it, or lower --dt.")
    lost = envelope.share_after(duration - delay)
    problem = f"--duration {duration:g} cuts off {lost:.0%} of the energy of envelope {envelope}."
    cure = f"Use --duration {math.ceil(envelope.end + delay)}, or a shorter envelope."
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
