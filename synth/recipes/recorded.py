"""The recipes for recordings: matched to a target, or selected and scaled."""

from dataclasses import replace

import numpy as np

from synth.base import limits
from synth.base.arrays import Floats
from synth.base.blocks import Block
from synth.base.periods import STEPS_A_PERIOD, period_values
from synth.engine.recipe import Stage
from synth.errors import InputError, warn
from synth.files.hdf5 import statistics
from synth.files.hdf5.layout import Contents
from synth.recipes.assembly import Compiled, FixedBatch, assemble, component_axis, grid_of, groups_of, stamped
from synth.recipes.choosing import choose
from synth.recipes.defaults import complete_for_records, component_names, vertical_target
from synth.recipes.inputs import Inputs
from synth.recipes.job import Job
from synth.recipes.library import Entry
from synth.recipes.limit_option import parse_limits, refuse_impossible
from synth.recipes.one_step import OnOneStep
from synth.recipes.synthetic import adjustment_of, targets_of
from synth.synthesis.constraints.constraint import constraints_on
from synth.synthesis.judging import Judging
from synth.synthesis.measuring import Measuring
from synth.synthesis.originals import BestFactor, Likeness, Scaling
from synth.synthesis.populations.library import Recordings
from synth.synthesis.sources.recorded import Recorded
from synth.synthesis.stage import Synthesis
from synth.synthesis.suite import Channel, Suite
from synth.targets import Target

_SAMPLES_A_BATCH = 2**18


def compile_matched(given: Job, inputs: Inputs) -> Compiled:
    job = _complete(given, "each")
    assert job.recordings and job.periods and job.target
    library, periods = inputs.library(job.recordings), period_values(job.periods, min(job.dampings))
    groups = _grouped(library.entries(), job.components or 1)
    _check_seeds(groups, periods, job.target)
    seeds = OnOneStep.of(library, groups, periods[0] / STEPS_A_PERIOD)
    job = stamped(Job.load(job, dt=seeds.dt, count=len(groups)))

    suite = _suite(job)
    refuse_impossible(suite, seeds.samples * seeds.dt)
    population, has_rotd = Recordings(suite), bool(suite.rotd)
    constraints, sources = constraints_on(population), (Recorded(),) * len(suite.groups)
    synthesis = Synthesis(suite, population, sources, constraints, adjustment_of(job), seeds.samples)
    stages: list[Stage] = [
        Measuring(suite.grid, has_rotd, "original/"),
        BestFactor(suite),
        synthesis,
        Measuring(suite.grid, has_rotd),
        Likeness(suite),
        Judging(constraints),
    ]
    recipe = assemble(job, seeds.samples, _contents(suite, seeds), stages, synthesis.batch_size)
    return Compiled(job, replace(recipe, feed=seeds.originals))


def compile_selected(given: Job, inputs: Inputs) -> Compiled:
    job = _complete(given, "none")
    assert job.recordings
    library = inputs.library(job.recordings)
    chosen, factors = choose(job, library, inputs)
    motions = OnOneStep.of(library, [[entry] for entry in chosen])
    job = stamped(Job.load(job, dt=motions.dt, count=len(chosen)))

    def feed(span: range) -> Block:
        return motions.originals(span) | {"original/scale": factors[span.start : span.stop, None]}

    suite = _suite(job)
    stages: list[Stage] = [Measuring(suite.grid, group="original/"), Scaling(), Measuring(suite.grid), Likeness(suite)]
    batch = FixedBatch(_SAMPLES_A_BATCH // motions.samples)
    recipe = assemble(job, motions.samples, _contents(suite, motions), stages, batch)
    return Compiled(job, replace(recipe, feed=feed, is_for_the_cpu=True))


def _complete(job: Job, fit: str) -> Job:
    if job.target is None:
        raise InputError("recordings are fitted to a spectrum. Add --target, such as --target ec8:ag=0.3,ground=B.")
    return complete_for_records(job, fit)


def _suite(job: Job) -> Suite:
    targets = job.target, job.target, vertical_target(job)
    channels = tuple(Channel(name, 0, target) for name, target in zip(component_names(job), targets, strict=False))
    return Suite(
        grid_of(job),
        channels,
        groups_of(len(channels), job.rotd),
        job.band,
        None,
        parse_limits(job.limit),
        job.high_pass,
    )


def _contents(suite: Suite, motions: OnOneStep) -> Contents:
    to_be_filled = {name: np.zeros(suite.targets.shape[:2]) for name in statistics.NAMES}
    axis = component_axis([channel.name for channel in suite.channels])
    return axis | targets_of(suite) | motions.contents | Contents.of(constants=to_be_filled)


def _grouped(entries: list[Entry], components: int) -> list[list[Entry]]:
    """Consecutive channels as pairs or triples, with a triple's vertical last."""
    if not entries or len(entries) % components:
        raise InputError(
            f"{len(entries)} channels don't make records of {components} components. List each record's together."
        )
    starts = range(0, len(entries), components)
    groups = [sorted(entries[first : first + components], key=lambda entry: entry.is_vertical) for first in starts]
    for group in groups:
        if components > 1 and any(entry.is_vertical for entry in group[:2]):
            wanted = "two horizontals and a vertical" if components == 3 else "two horizontals"
            raise InputError(f"{', '.join(entry.label for entry in group)} are not {wanted}. Check their order.")
        if silent := next((entry for entry in group if entry.is_silent), None):
            raise InputError(f"{silent.label} is zero throughout. Leave it out.")
    return groups


def _check_seeds(groups: list[list[Entry]], periods: Floats, target: Target) -> None:
    """Records are resampled to resolve the shortest period, at a cost in proportion, though they hold nothing there."""
    finest = min((entry for group in groups for entry in group), key=lambda entry: entry.dt)
    if periods[0] * limits.RESAMPLING < STEPS_A_PERIOD * finest.dt * (1 - 1e-9):
        raise InputError(
            f"{finest.label} has a time step of {finest.dt:g} s, and a period of {periods[0]:g} s would need it cut "
            f"into over {limits.RESAMPLING} parts, the limit. Start --periods at {finest.dt:g} or more."
        )
    for entry in (group[0] for group in groups):
        if (duration := entry.npts * entry.dt) < 2 * periods[-1]:
            raise InputError(
                f"{entry.label} is too short for a period of {periods[-1]:g} s. End --periods at {duration / 2:g}."
            )
        if entry.is_vertical and not target.is_vertical:
            warn(f"{entry.label} is vertical, and is matched to a horizontal target.")
