"""The warnings that a file keeps of its making, in its root attribute `warnings`, one a line.

They are those that its complete job gives. So a file that is remade, resumed or merged has the same ones, and none
is about an option that was left open, or about the machine.
"""

from contextlib import suppress
from dataclasses import replace
from pathlib import PureWindowsPath

from synth.base.outputs import printable
from synth.engine.recipe import Recipe, Sweep
from synth.errors import InputError, collected_warnings, muted_warnings, warn
from synth.files.hdf5.ensemble import EnsembleFile
from synth.files.hdf5.layout import Layout
from synth.recipes.assembly import Compiled
from synth.recipes.compile import compile_job
from synth.recipes.inputs import Inputs
from synth.recipes.job import Job

_ATTRIBUTE = "warnings"
_MOST_KEPT = 200


def compile_keeping_warnings(job: Job, inputs: Inputs) -> Compiled:
    """`compile_job`, with a recipe whose file keeps the warnings."""
    given: list[str] = []
    try:
        with collected_warnings() as given:
            complete, recipe = compile_job(job, inputs)
    finally:
        for message in given:
            warn(message)
    lasting = _of_complete_job(complete, inputs) if given else []
    lines = list(dict.fromkeys(map(printable, [*_of_the_ground(complete, inputs), *lasting])))
    if len(lines) > _MOST_KEPT:
        lines[_MOST_KEPT:] = [f"{len(lines) - _MOST_KEPT:,} more warnings were given, and are not kept."]
    return Compiled(complete, _with_attribute(recipe, "\n".join(lines)))


def kept_warnings(ensemble: EnsembleFile) -> list[str] | None:
    """Those of a finished file, or None if the version that made it kept none."""
    text = ensemble.attrs.get(_ATTRIBUTE)
    return None if text is None else str(text).splitlines()


def _of_complete_job(job: Job, inputs: Inputs) -> list[str]:
    """With the catalogue under its bare name, wherever it lies."""
    with suppress(InputError), muted_warnings():  # A fresh copy's models have not yet given their one-time warnings.
        job = Job.from_toml(job.to_toml())
    with collected_warnings() as messages:
        compile_job(job, inputs)
    if not (job.selection and job.selection.catalogue):
        return messages
    place = inputs.file(job.selection.catalogue, job.selection.catalogue_digest)
    return [message.replace(str(place), PureWindowsPath(job.selection.catalogue).name) for message in messages]


def _of_the_ground(job: Job, inputs: Inputs) -> list[str]:
    below = inputs.ensembles(job.ground) if job.ground else []
    return [f"in the ground motions: {message}" for each in below for message in kept_warnings(each) or ()]


def _with_attribute(recipe: Recipe, text: str) -> Recipe:
    """Its layout has `text` as the attribute, and so has that of the recipe which its survey gives."""
    layout = replace(recipe.layout, attributes=recipe.layout.attributes | {_ATTRIBUTE: text})
    if not (survey := recipe.survey):
        return replace(recipe, layout=layout)

    def surveyed(sweep: Sweep, begun: Layout | None) -> Recipe:
        return _with_attribute(survey(sweep, begun), text)

    return replace(recipe, layout=layout, survey=surveyed)
