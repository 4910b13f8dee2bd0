"""The recipe for recordings that are matched to a target."""

from dataclasses import replace

from synth.base import limits
from synth.base.arrays import Floats
from synth.base.periods import STEPS_A_PERIOD, period_values
from synth.engine.recipe import Stage
from synth.errors import InputError, warn
from synth.recipes.assembly import Compiled, assemble, stamped
from synth.recipes.grouping import grouped
from synth.recipes.inputs import Inputs
from synth.recipes.job import Job
from synth.recipes.library import Entry
from synth.recipes.limit_option import refuse_impossible
from synth.recipes.one_step import OnOneStep
from synth.recipes.recorded import completed, contents_of, suite_of
from synth.recipes.synthetic import adjustment_of
from synth.synthesis.constraints.constraint import constraints_on
from synth.synthesis.judging import Judging
from synth.synthesis.measuring import Measuring
from synth.synthesis.originals import BestFactor, Likeness
from synth.synthesis.populations.library import Recordings
from synth.synthesis.seed_pulses import SeedPulses
from synth.synthesis.tuning import FOR_RECORDINGS
from synth.synthesis.seeds import Seeding
from synth.synthesis.sources.recorded import Recorded
from synth.synthesis.stage import Synthesis
from synth.targets import Target

SETTINGS = (
    "recordings", "target", "periods", "damping", "other_dampings", "band", "method", "limit", "high_pass",
    "components", "vertical_target", "vertical_ratio", "rotd",
)  # fmt: skip
"""Those of a job that it takes."""


def compile_matched(given: Job, inputs: Inputs) -> Compiled:
    job = completed(given, "each")
    assert job.recordings and job.periods and job.target
    library, periods = inputs.library(job.recordings), period_values(job.periods, min(job.dampings))
    groups = grouped(library.entries(), job.components or 1)
    _check_seeds(groups, periods, job.target)
    seeds = OnOneStep.of(library, groups, periods[0] / STEPS_A_PERIOD)
    job = stamped(Job.load(job, dt=seeds.dt, count=len(groups)))

    suite = suite_of(job)
    refuse_impossible(suite, seeds.samples * seeds.dt)
    population, has_rotd = Recordings(suite), bool(suite.rotd)
    constraints, sources = constraints_on(population), (Recorded(),) * len(suite.groups)
    synthesis = Synthesis(suite, population, sources, constraints, replace(adjustment_of(job), tuning=FOR_RECORDINGS), seeds.samples)
    stages: list[Stage] = [
        Seeding(suite.grid),
        SeedPulses(suite),
        Measuring(suite.grid, has_rotd, "original/"),
        BestFactor(suite),
        synthesis,
        Measuring(suite.grid, has_rotd),
        Likeness(suite),
        Judging(constraints),
    ]
    recipe = assemble(job, seeds.samples, contents_of(suite, seeds), stages, synthesis.batch_size)
    return Compiled(job, replace(recipe, feed=seeds.originals))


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
