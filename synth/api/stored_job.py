"""The job that an ensemble keeps."""

import tomli_w

from synth.errors import InputError
from synth.files.hdf5.ensemble import EnsembleFile
from synth.recipes.job import Job


def job_text(ensemble: EnsembleFile) -> str:
    """The TOML that remakes the file."""
    return tomli_w.dumps(ensemble.settings)


def job_of(ensemble: EnsembleFile) -> Job:
    """That job, with its models made."""
    text = job_text(ensemble)
    try:
        return Job.from_toml(text)
    except InputError as error:
        raise InputError(f"{ensemble.path} has a job that can't be read: {error}") from None
