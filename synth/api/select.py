"""`synth.select`."""

import logging
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from synth.api.ensemble import Ensemble
from synth.api.running import make_ensemble
from synth.base.inputs import guarding_inputs
from synth.engine.options import Options
from synth.errors import InputError, suggest
from synth.files.hdf5.ratios import PAIR_SPECTRA
from synth.files.records.reading import Reading, RecordSource
from synth.recipes.code_request import scaling_rule_of
from synth.recipes.components import component_count
from synth.recipes.gathering import digest_of_file, stored_path
from synth.recipes.inputs import Inputs
from synth.recipes.job import Job
from synth.recipes.provenance import Selection

_OF_THE_JOB = "periods", "damping", "components", "vertical_target", "rotd", "code", "t1"
_OF_THE_SELECTION = "fit", "sigma", "magnitude", "distance", "vs30", "mechanism", "duration", "pulses", "per_event"
_FACTORS = "fit", "scenario"


@guarding_inputs()
def select(
    records: RecordSource | Iterable[RecordSource],
    *,
    target: Any,
    count: int | None = None,
    output: str | os.PathLike[str] | None = "suite.h5",
    scale: str | tuple[float, float] = (0.25, 4),
    catalogue: str | os.PathLike[str] | None = None,
    device: str = "auto",
    overwrite: bool = False,
    **options: Any,
) -> Ensemble:
    """Write the `count` scaled records whose mean spectrum is nearest to `target`, best first. Returns the file, open.

    Each gets one factor within `scale`. The `catalogue` is a table of what is known of the records' files. `device`
    is auto, cpu, cuda or cuda:INDEX. `options` are those of `synth select`:

    - periods, damping, components, vertical_target, rotd or pair_spectrum, code and t1;
    - factors, fit and sigma;
    - the filters magnitude, distance (km), vs30 (m/s) and duration (s), each "LOW:HIGH" or a pair in which None is
      an open end, and mechanism, pulses and per_event;
    - those of `read_record`, and `process`, a list of steps.
    """
    settings = {key: options.pop(key, None) for key in _OF_THE_JOB}
    choices = {key: options.pop(key, None) for key in _OF_THE_SELECTION}
    choices["pair_spectrum"], settings["rotd"] = _pair_spectrum(options.pop("pair_spectrum", None), settings["rotd"])
    job = Job.load(kind="selected", target=target, count=count, **settings)
    selection = Selection.load(scale=scale, **choices)
    if _adjusts_to_scenario(options.pop("factors", None), job, selection, bool(catalogue)) and catalogue:
        digest = digest_of_file(Path(catalogue).expanduser())
        selection = selection.model_copy(update={"catalogue": stored_path(catalogue), "catalogue_digest": digest})
    with Inputs(device=device, writes_no_file=output is None) as inputs:
        recordings = inputs.gather(records, Reading(**options), catalogue=catalogue)
        job = Job.load(job, selection=selection, recordings=recordings)
        return make_ensemble(job, inputs, output, Options.load(device=device, overwrite=overwrite, progress=False))


def needs_a_match(ensemble: Ensemble) -> bool:
    """Whether a selection was made for a standard that no scaled recording can meet."""
    job = ensemble.job
    return job.code is not None and scaling_rule_of(job) is None


def _pair_spectrum(given: object, rotd: object) -> tuple[str | None, object]:
    """The selection's pair_spectrum and the job's rotd, of which the second keeps a RotD spectrum."""
    if given is None:
        return None, rotd
    name = str(given).lower()
    if name not in PAIR_SPECTRA:
        raise InputError(f"--pair-spectrum can't be '{given}'. {suggest(given, PAIR_SPECTRA)}")
    if rotd is not None and name != f"rotd{rotd}":
        raise InputError("--rotd and --pair-spectrum both name the spectrum of a pair. Keep one.")
    return (None, name.removeprefix("rotd")) if name.startswith("rotd") else (name, None)


def _adjusts_to_scenario(factors: object, job: Job, selection: Selection, has_catalogue: bool) -> bool:
    """Whether the factors are PG&E's. By default they are for single channels, a catalogue and a scenario's target."""
    if factors is not None and factors not in _FACTORS:
        raise InputError(f"--factors can't be '{factors}'. {suggest(factors, _FACTORS)}")
    if factors == "scenario" and not has_catalogue:
        raise InputError("--factors scenario needs each record's earthquake. Add --catalogue.")
    if factors:
        return factors == "scenario"
    is_plain = component_count(job) == 1 and not (job.code or selection.pair_spectrum or selection.fit)
    if adjusts := bool(has_catalogue and is_plain and job.target and job.target.scenario):
        logging.getLogger("synth").info("the factors are PG&E's for the scenario; --factors fit scales to the spectrum")
    return adjusts
