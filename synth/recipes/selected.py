"""The recipe for recordings that are selected and scaled."""

from dataclasses import replace

from synth.base.blocks import Block
from synth.engine.recipe import Stage
from synth.recipes.assembly import Compiled, FixedBatch, assemble, stamped
from synth.recipes.choosing import choose
from synth.recipes.inputs import Inputs
from synth.recipes.job import Job
from synth.recipes.one_step import OnOneStep
from synth.recipes.recorded import completed, contents_of, suite_of
from synth.synthesis.measuring import Measuring
from synth.synthesis.originals import Likeness, Scaling

SETTINGS = "recordings", "selection", "target", "count", "periods", "damping", "other_dampings"
"""Those of a job that it takes."""
_SAMPLES_A_BATCH = 2**18


def compile_selected(given: Job, inputs: Inputs) -> Compiled:
    job = completed(given, "none")
    assert job.recordings
    library = inputs.library(job.recordings)
    chosen, factors = choose(job, library, inputs)
    motions = OnOneStep.of(library, [[entry] for entry in chosen])
    job = stamped(Job.load(job, dt=motions.dt, count=len(chosen)))

    def feed(span: range) -> Block:
        return motions.originals(span) | {"original/scale": factors[span.start : span.stop, None]}

    suite = suite_of(job)
    stages: list[Stage] = [Measuring(suite.grid, group="original/"), Scaling(), Measuring(suite.grid), Likeness(suite)]
    batch = FixedBatch(_SAMPLES_A_BATCH // motions.samples)
    recipe = assemble(job, motions.samples, contents_of(suite, motions), stages, batch)
    return Compiled(job, replace(recipe, feed=feed, is_for_the_cpu=True))
