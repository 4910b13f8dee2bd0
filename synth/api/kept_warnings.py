"""Which warnings a new file keeps for its report: its command's, and those of the files that it starts from."""

from collections.abc import Iterator
from dataclasses import replace

from synth.engine.recipe import Recipe, Sweep
from synth.errors import given_warnings
from synth.files.hdf5.layout import Layout
from synth.files.hdf5.warning_lines import warnings_in, with_warnings
from synth.recipes.assembly import Compiled
from synth.recipes.inputs import Inputs
from synth.recipes.job import Job


def keeping_warnings(compiled: Compiled, inputs: Inputs, stored: Layout | None) -> Recipe:
    """The recipe, whose file keeps the warnings. `stored` is the layout of a file that the run goes on from."""
    earlier = [*_of_the_ground(compiled.job, inputs), *_of_the_selections(compiled.job, inputs)]
    if stored:
        earlier = [*(warnings_in(stored) or ()), *earlier]
    return _with_those_so_far(compiled.recipe, earlier)


def _of_the_ground(job: Job, inputs: Inputs) -> Iterator[str]:
    for below in inputs.ensembles(job.ground) if job.ground else ():
        yield from (f"in the ground motions: {message}" for message in warnings_in(below.layout) or ())


def _of_the_selections(job: Job, inputs: Inputs) -> Iterator[str]:
    for selection in inputs.selections(job.recordings) if job.recordings else ():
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
