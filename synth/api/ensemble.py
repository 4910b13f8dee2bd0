"""`synth.Ensemble` and `synth.open`."""

import os
from functools import cached_property

import numpy as np
import tomli_w

from synth.base.arrays import Bools
from synth.errors import InputError
from synth.files.hdf5.ensemble import Dataset, EnsembleFile
from synth.recipes.job import Job
from synth.reports.verdicts import StoredVerdicts

_Path = str | os.PathLike[str]


class Ensemble(EnsembleFile):
    """An open ensemble file. Close it, or use it in a `with` block.

    `ensemble["measures/pga"]` gives any dataset by name. Nothing large is read until it is indexed, and indexing
    doesn't look at the checksums: `verify` does. Every function that takes an ensemble's path takes this too.
    """

    @cached_property
    def job(self) -> Job:
        """The complete job: `generate(ensemble.job, output=...)` makes these records again, or says why it can't."""
        text = job_text(self)
        try:
            return Job.from_toml(text)
        except InputError as error:
            raise InputError(f"{self.path} has a job that can't be read: {error}") from None

    @property
    def verdicts(self) -> dict[str, Bools]:
        """Whether each record and component keeps each constraint, (record, component), by the constraint's name."""
        stored = StoredVerdicts(self)
        if not stored.rules:
            return {}
        holds = np.concatenate([rows["verdicts/holds"] for _, rows in stored.blocks()])
        return {rule.name: holds[..., index] for index, rule in enumerate(stored.rules)}

    @property
    def response(self) -> dict[str, Dataset]:
        """What the records did to a structure, such as "peak_drift" and "ida/factor", and its axes. Or empty."""
        return self._group("response/")

    @property
    def scenario(self) -> dict[str, Dataset]:
        """Each record's value of each key that varies, and any annual "rate", each (record,). Or empty."""
        return self._group("scenario/")

    def _group(self, prefix: str) -> dict[str, Dataset]:
        return {name.removeprefix(prefix): self[name] for name in self.layout.fields if name.startswith(prefix)}


def job_text(ensemble: EnsembleFile) -> str:
    """The TOML that remakes the file."""
    return tomli_w.dumps(ensemble.settings)


def open(path: _Path) -> Ensemble:
    """Open an ensemble file for reading."""
    return Ensemble(path)
