"""`synth.match`."""

import os
import queue
from collections.abc import Iterable
from typing import Any

import numpy as np

from synth.backends.devices import backends
from synth.backends.interface import Backend
from synth.base import limits
from synth.base.inputs import guarding_inputs
from synth.base.periods import STEPS_A_PERIOD, period_values
from synth.engine.options import Options
from synth.engine.pool import progress_bar
from synth.engine.spread import spread
from synth.errors import InputError, warn
from synth.files.hdf5.claim import Claim
from synth.files.hdf5.ensemble import Ensemble
from synth.files.records.reading import Reading, RecordSource
from synth.measures.record import Record, named_apart
from synth.recipes import defaults
from synth.recipes.job import Job
from synth.recipes.suite import Motion, component_targets, grouped, on_one_step, write_suite
from synth.reports.summary import Summary
from synth.synthesis.matching import Matched, match_motions

_SETTINGS = "periods", "damping", "band", "method", "components", "vertical_target", "rotd"
_LEAST_CORRELATION, _MOST_STRETCH, _MOST_SCALE = 0.6, 0.15, 5


@guarding_inputs()
def match(
    records: RecordSource | Iterable[RecordSource],
    *,
    target: Any,
    output: str | os.PathLike[str] = "suite.h5",
    device: str = "auto",
    threads: int | None = None,
    overwrite: bool = False,
    progress: bool | None = None,
    **options: Any,
) -> Ensemble:
    """Change the Fourier amplitudes of recorded motions until each envelopes `target`. Returns the file, open.

    `records` are `Record`s, files or folders. `options` are periods, damping, band, method, components,
    vertical_target and rotd, as for `generate`; those of `read_record`; and `process`, a list of steps.
    """
    job = defaults.complete_for_records(
        Job.load(target=target, **{key: options.pop(key, None) for key in _SETTINGS}), "each"
    )
    running, reading = Options(device=device, threads=threads), Reading(**options)
    assert job.periods and job.damping and job.target
    periods = period_values(job.periods, job.damping)
    groups = grouped(named_apart(list(reading.gather(records))), job.components or 1)
    _check_shortest_period(periods[0], groups)
    with Claim(output, overwrite) as claim:
        for record in (group[0] for group in groups):
            if len(record) * record.dt < 2 * periods[-1]:
                raise InputError(
                    f"{record.label} is too short for a period of {periods[-1]:g} s. "
                    f"End --periods at {len(record) * record.dt / 2:g}."
                )
            if record.is_vertical and not job.target.is_vertical:
                warn(f"{record.label} is vertical, and is matched to a horizontal target.")
        motions, dt = on_one_step(groups, periods[0] / STEPS_A_PERIOD)
        job = Job.load(job, dt=dt, count=len(motions))
        results = _match_all(motions, job, backends(running.device, running.threads), progress)
        parts = [[part for part in own for _ in part.motions] for own, _ in results]
        extra = {
            "original/scale": np.array([[part.scale for part in own] for own in parts]),
            "matching/iterations": np.array([[part.passes for part in own] for own in parts]),
            "matching/attempts": np.array([[part.rounds for part in own] for own in parts]),
            "device": np.array([name.encode("ascii", "replace") for _, name in results]),
        }
        write_suite(claim, job, motions, [np.concatenate([part.motions for part in own]) for own, _ in results], extra)
    ensemble = Ensemble(output)
    for problem in (*_poor_starts(ensemble), *Summary(ensemble).problems):
        warn(problem)
    return ensemble


def _check_shortest_period(period: float, groups: list[list[Record]]) -> None:
    """Records are resampled to resolve it, at a cost in proportion, though they hold nothing under two steps."""
    finest = min((record for group in groups for record in group), key=lambda record: record.dt)
    if period * limits.RESAMPLING < STEPS_A_PERIOD * finest.dt * (1 - 1e-9):
        raise InputError(
            f"{finest.label} has a time step of {finest.dt:g} s, and a period of {period:g} s would need it cut "
            f"into over {limits.RESAMPLING} parts, the limit. Start --periods at {finest.dt:g} or more."
        )


def _match_all(
    motions: list[Motion], job: Job, devices: list[Backend], progress: bool | None
) -> list[tuple[list[Matched], str]]:
    targets, idle = component_targets(job), queue.SimpleQueue[Backend]()
    spans = [range(2), range(2, len(targets))] if job.rotd else [range(at, at + 1) for at in range(len(targets))]
    for backend in devices:
        idle.put(backend)

    def match_one(at: int) -> tuple[int, tuple[list[Matched], str]]:
        motion, backend = motions[at], idle.get()
        try:
            with backend.active():
                parts = [
                    match_motions(motion.samples[span], job.dt or 0, targets[span[0]], job, backend)
                    for span in spans
                    if span
                ]
            return at, (parts, backend.name)
        finally:
            idle.put(backend)

    finished = spread(match_one, range(len(motions)), Options(threads=len(devices)))
    results = dict(progress_bar(progress, len(motions), iterable=finished))
    return [results[at] for at in range(len(motions))]


def _poor_starts(ensemble: Ensemble) -> Iterable[str]:
    stretches = ensemble["measures/duration_5_95"][:] / ensemble["original/measures/duration_5_95"][:] - 1
    columns = (ensemble[f"original/{name}"][:].ravel().tolist() for name in ("name", "channel", "correlation", "scale"))
    for name, channel, correlation, scale, stretch in zip(*columns, stretches.ravel().tolist(), strict=True):
        faults = [f"its correlation with the original is {correlation:.2f}"] * (correlation < _LEAST_CORRELATION)
        faults += [f"its duration changed by {stretch:+.0%}"] * (abs(stretch) > _MOST_STRETCH)
        faults += [f"it was scaled by {scale:.3g}"] * (not 1 / _MOST_SCALE <= scale <= _MOST_SCALE)
        if faults:
            yield f"{name.decode()} ({channel.decode()}) is a poor start for this target: {', and '.join(faults)}."
