"""Which warnings a new file keeps for its report: its command's, and those of the files that it starts from."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from synth.engine.recipe import Recipe, Sweep
from synth.errors import InputError, given_warnings
from synth.files.hdf5.ensemble import EnsembleFile, is_ensemble
from synth.files.hdf5.layout import Layout
from synth.files.hdf5.warning_lines import warnings_in, with_warnings
from synth.recipes.assembly import Compiled
from synth.recipes.inputs import Inputs
from synth.recipes.job import Job
from synth.recipes.selections import digest_of_ensemble


def keeping_warnings(compiled: Compiled, inputs: Inputs, stored: Layout | None) -> Recipe:
    """The recipe, whose file keeps the warnings. `stored` is the layout of a file that the run goes on from."""
    earlier = [*_of_the_ground(compiled.job, inputs), *_of_the_selections(compiled.job)]
    if stored:
        earlier = [*(warnings_in(stored) or ()), *earlier]
    return _with_those_so_far(compiled.recipe, earlier)


def _of_the_ground(job: Job, inputs: Inputs) -> Iterator[str]:
    for below in inputs.ensembles(job.ground) if job.ground else ():
        yield from (f"in the ground motions: {message}" for message in warnings_in(below.layout) or ())


def _of_the_selections(job: Job) -> Iterator[str]:
    """Those of each file of `synth select` among its recordings, if that file still lies where the job says."""
    if not job.recordings:
        return
    for path, digest in zip(job.recordings.paths, job.recordings.digests, strict=True):
        if is_ensemble(path):
            with suppress(InputError), EnsembleFile(path) as selection:
                if digest_of_ensemble(selection) == digest:
                    yield from (f"in the selection: {message}" for message in warnings_in(selection.layout) or ())


def _with_those_so_far(recipe: Recipe, earlier: list[str]) -> Recipe:
    """Its layout keeps the `earlier` warnings and the command's, and so will that of the recipe from its survey."""
    if (given := given_warnings()) is None:  # A worker of a cluster has not heard them.
        return recipe
    layout = with_warnings(recipe.layout, [*earlier, *given])
    if not (survey := recipe.survey):
        return replace(recipe, layout=layout)

    def surveyed(sweep: Sweep, begun: Layout | None) -> Recipe:
        return _with_those_so_far(survey(sweep, begun), earlier)

    return replace(recipe, layout=layout, survey=surveyed)
