"""`synth.bias`: how simulated spectra compare with recorded ones."""

import os
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from synth.base.arrays import Floats
from synth.base.specs.spec import as_list
from synth.errors import InputError
from synth.files.hdf5.ensemble import EnsembleFile
from synth.files.hdf5.verified import verified_blocks
from synth.files.records.reading import RecordSource, read_records
from synth.measures.spectra import response_spectrum


def bias(
    records: RecordSource | Iterable[RecordSource],
    simulated: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    **reading: Any,
) -> dict[str, Floats]:
    """The mean of ln(recorded / simulated) at each period, its standard error, and the residuals' scatter.

    `simulated` is one ensemble for all the recorded channels, or one for each, in order. Each counts by its geometric
    mean, at its own periods and damping. `reading` has the options of `read_records`. Returns the columns of
    `synth bias`: a positive bias means that the simulations are too weak.
    """
    recordings, paths = read_records(records, **reading), as_list(simulated)
    if len(recordings) < 2 or len(paths) not in (1, len(recordings)):
        raise InputError(
            f"there are {len(recordings)} recorded channels and {len(paths)} ensembles. "
            "Give two channels or more, and one --simulated for all or one for each."
        )
    with EnsembleFile(paths[0]) as first:
        periods, damping = first.period, first.damping
    medians: dict[tuple[object, bool], Floats] = {}
    residuals = []
    for record, path in zip(recordings, paths * (len(recordings) // len(paths)), strict=True):
        if not record.acceleration.any():
            raise InputError(f"{record.label} is zero throughout. Leave it out.")
        if (key := (path, record.is_vertical)) not in medians:
            medians[key] = _ln_median(path, record.is_vertical, periods, damping)
        residuals.append(np.log(response_spectrum(record.acceleration, record.dt, periods, damping)) - medians[key])
    sigma = np.std(residuals, axis=0, ddof=1)
    return {
        "period_s": periods,
        "bias_ln": np.mean(residuals, axis=0),
        "bias_error": sigma / np.sqrt(len(residuals)),
        "sigma_ln": sigma,
        "rms_ln": np.sqrt(np.mean(np.square(residuals), axis=0)),
    }


def _ln_median(path: str | os.PathLike[str], is_vertical: bool, periods: Floats, damping: float) -> Floats:
    with EnsembleFile(path) as ensemble:
        if not np.array_equal(ensemble.period, periods) or ensemble.damping != damping:
            raise InputError(f"{path} has other periods or another damping than the first ensemble. Make them alike.")
        if not (chosen := [at for at, name in enumerate(ensemble.component) if (name == "V") == is_vertical]):
            kind = "vertical" if is_vertical else "horizontal"
            raise InputError(f"{path} has no {kind} component. Leave out the {kind} recordings, or use --channel.")
        blocks = (rows["psa"][:, chosen] for _, rows in verified_blocks(ensemble))
        total = sum(np.log(each, dtype=float).sum(axis=(0, 1)) for each in blocks)
        return np.asarray(total / (len(ensemble) * len(chosen)))
