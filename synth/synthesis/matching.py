"""Match a recorded motion with the loop that matches synthetic ones, and keep it itself.

The carrier is the record over its own envelope. Raising long periods also lengthens a record, so between rounds of
the loop the envelope is corrected until the energy builds up as the original's does. A record can't be drawn again:
if it stalls, the next round starts from that corrected envelope, with the gaps in its Fourier amplitudes filled.
"""

from dataclasses import dataclass

import numpy as np

from synth.backends.interface import Backend
from synth.base.arrays import GRAVITY, Floats, Floats32
from synth.base.periods import midpoints, period_values
from synth.measures.history import energy_times, integral, running_rms, smoothed
from synth.recipes.job import Job
from synth.synthesis import goal
from synth.synthesis.loop import Loop, Tools
from synth.synthesis.problem import Problem, coefficients_of, shaping_of
from synth.targets import Target

_MOST_ROUNDS, _REALISTIC_ROUNDS = 24, 12
_SHARES = np.array([0.05, 0.75, 0.95])
_CLOSE_ENOUGH, _TOLERABLE = 0.02, 0.06  # of the 5-95% duration: at first, and once the realistic rounds are over
_OVERCORRECTION = 1.3  # The next round undoes part of a correction.
_QUIETEST = 1e-3  # of the envelope's peak; a carrier can't be found where there is no motion
_BETWEEN = 0.965, 1.025  # of the band's edges, halfway between its periods


@dataclass(frozen=True)
class Matched:
    motions: Floats32  # (channel, sample), in g
    scale: float
    """The factor that would fit the original best."""
    passes: int
    rounds: int


def match_motions(originals: Floats, dt: float, aimed: Target, job: Job, backend: Backend) -> Matched:
    """Match one channel, or a pair by its RotD, (channel, sample) in g, to `aimed`, over the job's periods and band."""
    assert job.periods and job.damping and job.band
    rotd = job.rotd if len(originals) == 2 else None
    own = period_values(job.periods, job.damping)
    between = midpoints(job.periods, job.damping)
    periods = own if between is None else np.sort(np.concatenate([own, between]))
    target, is_own = aimed.spectrum(periods, job.damping), np.isin(periods, own)
    low, high = (target * edge * np.where(is_own, 1, room) for edge, room in zip(job.band, _BETWEEN, strict=True))

    size = np.sqrt((originals**2).sum(axis=0))
    envelope = running_rms(size, dt)
    envelope = np.maximum(envelope / envelope.max(), _QUIETEST)
    wanted = energy_times(size, dt, _SHARES)
    start, scale, passes = None, 1.0, 0
    tries: list[tuple[float, float, int, Floats32]] = []
    for done in range(_MOST_ROUNDS):
        problem = Problem(dt, periods, np.array([job.damping]), shaping_of(envelope, 2), strong_duration=0)
        tools = Tools(problem, backend)
        if start is None:
            start = np.array([coefficients_of(channel / envelope, problem.shaping) for channel in originals])
            spectrum = abs(backend.to_host(tools.peaks(tools.upload(originals[None]), rotd)[0]))[0, 1:-1]
            scale = float(np.exp(np.log(target / np.maximum(spectrum, 1e-30)).mean()))
            start *= scale
            own_pgd = scale * abs(integral(integral(originals * GRAVITY, dt), dt)).max()
        realistic = done < _REALISTIC_ROUNDS or min(tries)[0] == 1
        pga, pgd = (
            goal.pga_limits(aimed, job.band, job.damping),
            max(goal.pgd_limit(aimed, job.band, job.damping, own), 1.2 * own_pgd),
        )
        aim = goal.goal_of(problem, low, high, pga if realistic else None, pgd if realistic else np.inf, rotd)
        outcome = Loop(tools, aim, job.method == "rascal", rotd).run(backend.xp.asarray(start[None]), is_close=done > 0)
        motions, start = backend.to_host(outcome.motions)[0], backend.to_host(outcome.coefficients)[0]
        passes += int(outcome.passes[0])
        energy = (motions.astype(float) ** 2).sum(axis=0)
        times = energy_times(np.sqrt(energy), dt, _SHARES)
        misfit, drift = max(float(outcome.misfit[0]), 1), _change_of_duration(times, wanted)
        tries.append((misfit, drift, done, motions))
        is_late = done + 1 >= _REALISTIC_ROUNDS
        if min(tries)[0] == 1 and (min(tries)[1] < (_TOLERABLE if is_late else _CLOSE_ENOUGH) or not realistic):
            break
        envelope = envelope * _correction(energy, size**2, max((wanted[2] - wanted[0]) / 10, 0.3) / dt)
        if misfit > 1:
            start = _filled(start, problem.frequencies, periods)
    return Matched(min(tries)[3], scale, passes, len(tries))


def _change_of_duration(times: Floats, wanted: Floats) -> float:
    """Of the 5-95% duration, and half that of the 5-75% one, over the wanted 5-95% duration."""
    late = (times - times[0]) - (wanted - wanted[0])
    return float(max(abs(late[2]), abs(late[1]) / 2) / (wanted[2] - wanted[0]))


def _correction(energy: Floats, wanted: Floats, width: float) -> Floats:
    """The smooth factor that takes one history of energy to another, over `width` samples."""
    now, then = (np.maximum(smoothed(each / each.sum(), width), 0) for each in (energy, wanted))
    floor = _QUIETEST**2 * then.max()
    return np.asarray(np.clip(((then + floor) / (now + floor)) ** (_OVERCORRECTION / 2), 0.3, 3))


def _filled(coefficients: np.ndarray, frequencies: Floats, periods: Floats) -> np.ndarray:
    """No gain lifts an amplitude of zero. Raise each to a share of those near it, at its own phase."""
    sizes = np.maximum(abs(coefficients), 1e-30)
    usual = np.array([smoothed(channel, 12) for channel in sizes])
    falling = 0.02 * usual.max() * np.minimum(8 / np.maximum(frequencies, 8), 1) ** 2
    is_matched = (frequencies > 0.8 / periods[-1]) & (frequencies < 1.2 / periods[0])
    return np.asarray(
        coefficients * np.maximum(np.maximum(0.25 * usual, falling) * is_matched / sizes, 1), np.complex64
    )
