"""What the figures and the report know of an ensemble beyond its datasets."""

from contextlib import suppress
from dataclasses import replace

from synth.api.stored_job import job_of
from synth.errors import InputError, muted_warnings
from synth.files.hdf5.ensemble import EnsembleFile
from synth.files.hdf5.settings import chain_of
from synth.recipes.defaults import vertical_target
from synth.recipes.job import Job
from synth.recipes.synthetic_parts import carriers_of
from synth.reports.sample import Background
from synth.standards import Code
from synth.targets import Target


def background_of(ensemble: EnsembleFile, given: Job, hz: bool) -> Background:
    """With the code and the period that are `given`, and no verdict. A job with a user's class may lack models."""
    settings = ensemble.settings
    code = given.code or (Code.parse(settings["code"]) if "code" in settings else None)
    settings = chain_of(settings)[-1]
    t1 = (given.t1 or settings.get("t1")) if code and code.uses_t1 else None
    background = Background(code=code, t1=t1, in_hz=hz)
    if ensemble.layout.scenario_keys:  # The job's models are at one usual scenario, which is no record's.
        return background
    with suppress(InputError), muted_warnings():
        job = job_of(ensemble)
        named = [*(value for _, value in job), vertical_target(job), *job.station_target]
        background = replace(background, targets=[each for each in named if isinstance(each, Target)])
        if ensemble.kind == "synthetic":
            background = replace(background, carriers=carriers_of(job))
    return background
