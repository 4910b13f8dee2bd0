"""`synth.select`."""

import logging
import os
from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from synth.api.ensemble import Ensemble
from synth.api.generate import SpecSource
from synth.api.keywords import refuse_unknown
from synth.api.running import make_ensemble
from synth.base.inputs import guarding_inputs, optional_path
from synth.engine.options import Options
from synth.errors import InputError, suggest
from synth.files.hdf5.ratios import PAIR_SPECTRA
from synth.files.records.plain_columns import TextLayout
from synth.files.records.reading import Reading
from synth.files.records.sources import Records
from synth.flags import for_the_reader
from synth.measures.processing import Step
from synth.recipes.code_request import scaling_rule_of
from synth.recipes.components import component_count
from synth.recipes.gathering import digest_of_file, stored_path
from synth.recipes.inputs import Inputs
from synth.recipes.job import Job
from synth.recipes.provenance import Selection
from synth.standards import Code
from synth.targets import Target

_Range = str | Sequence[float | None] | None
_FACTORS = "fit", "scenario"


@guarding_inputs()
def select(
    records: Records,
    *,
    target: Target | SpecSource,
    count: int | None = None,
    output: str | os.PathLike[str] | None = "suite.h5",
    periods: str | ArrayLike | None = None,
    damping: float | str | None = None,
    components: int | str | None = None,
    vertical_target: Target | SpecSource | float = None,
    rotd: int | str | None = None,
    pair_spectrum: str | None = None,
    code: Code | SpecSource = None,
    t1: float | str | None = None,
    fit: str | None = None,
    sigma: float | str | None = None,
    scale: str | tuple[float, float] = (0.25, 4),
    factors: str | None = None,
    magnitude: _Range = None,
    distance: _Range = None,
    vs30: _Range = None,
    duration: _Range = None,
    mechanism: str | Sequence[str] | None = None,
    pulses: float | _Range = None,
    per_event: int | str | None = None,
    catalogue: str | os.PathLike[str] | None = None,
    dt: float | None = None,
    units: str | None = None,
    channel: str | int | None = None,
    layout: TextLayout | None = None,
    override: bool = False,
    stationxml: str | os.PathLike[str] | None = None,
    sensitivity: float | None = None,
    process: Step | str | Sequence[Step | str] | None = None,
    device: str = "auto",
    overwrite: bool = False,
    **options: Any,
) -> Ensemble:
    """Scale recorded motions, and choose the set whose mean spectrum fits a target best.

    Each record gets one factor, and the best record comes first. A filter is "LOW:HIGH" or a pair, and an end that is
    left out or None is open.

    Parameters
    ----------
    records : str, path, Record, array, Ensemble or a sequence of them
        Files, folders, zip archives, `Record` objects or arrays. An array is (time,), (record, time) or (record,
        component, time), with the components H1, H2 and V, and needs `dt` and `units`. In a list of arrays each is one
        record, and may have its own length. An ensemble must be from `select`.
    target : str, mapping, path or `targets.Target`
        The response spectrum, such as "ec8:ag=0.3,ground=B", or the file of a table.
    count : int
        How many records to choose. By default 7, or what the code needs.
    output : str, path or None
        The HDF5 file to write. None writes no file and keeps the ensemble in memory, from where `Ensemble.save` can
        write it later.
    periods : str or array
        The periods in s: "LOW:HIGH" for a range, "LOW:HIGH:COUNT" for a grid, or a sequence of single periods. By
        default those of the code, or else of the target.
    damping : float
        The damping as a ratio. By default the target's own, or 0.05.
    components : {1, 2, 3}
        The components of a record: 2 for two horizontals, or 3 for a vertical as well.
    vertical_target : float, str, mapping, path or `targets.Target`
        The vertical's spectrum, or its ratio to the target.
    rotd : {50, 100}
        Short for a `pair_spectrum` of "rotd50" or "rotd100".
    pair_spectrum : {"rotd50", "rotd100", "srss", "geomean"}
        The spectrum of a horizontal pair that is held to the target. By default the code's, or else RotD50.
    code : str, mapping or path
        A standard, such as "asce7", that sets defaults and against which the suite is checked.
    t1 : float
        The structure's first period in s, for a building code.
    fit : {"mean", "scatter"}
        What follows the target: the records' mean (the default), or their scatter too.
    sigma : float
        For a scatter, the standard deviation of ln(spectrum), in place of the target's.
    scale : str or pair of float
        The least and the largest factor.
    factors : {"fit", "scenario"}
        Whether each factor fits the spectrum, or is PG&E's for the target's earthquake. The second is the default for
        single channels with a `catalogue` and a scenario's target.
    magnitude : str or pair of float
        A filter on the magnitude.
    distance : str or pair of float
        A filter on the distance, in km.
    vs30 : str or pair of float
        A filter on Vs30, in m/s.
    duration : str or pair of float
        A filter on the time from 5 to 95% of the Arias intensity, in s.
    mechanism : str or sequence of str
        The styles of faulting to take: strike-slip, reverse, oblique, normal and normal-oblique.
    pulses : float, str or pair of float
        The share of the records that have a velocity pulse, from 0 to 1, or its limits.
    per_event : int
        The most records of one earthquake.
    catalogue : str or path
        A table of the files' events, stations and so on. By default the one in their folder.
    dt : float
        The time step in s, of arrays and of files that don't declare it.
    units : str
        The unit of acceleration, such as "g", "m/s2" or "cm/s2", of arrays and of files that don't declare it. None is
        ever assumed.
    channel : str or int
        The one channel to read, by its label or its number from 1.
    layout : {"columns", "wrapped"}
        What a row of plain text holds, if the file doesn't show it: a value of each channel, or a part of one series.
    override : bool
        Whether `dt` and `units` replace even what a file declares.
    stationxml : str or path
        A StationXML file with the sensitivities, for miniSEED or SAC in counts.
    sensitivity : float
        In counts per m/s2, for records in counts.
    process : str or sequence of str
        Steps that are applied to each record as it is read, such as "bandpass:low=0.1,high=25".
    device : str
        "cpu", "cuda", "cuda:INDEX", or "auto" for the GPUs if the job is large enough to repay their start.
    overwrite : bool
        Whether to replace an output file that exists, once the new one is complete.
    **options
        Any other keyword is refused, with the name of the nearest one.

    Returns
    -------
    Ensemble
        The scaled records with their originals, open for reading.

    Raises
    ------
    InputError
        A setting or a file is wrong.
    ResourceError
        A device, a disk or a cluster failed, or the ensemble doesn't fit in memory.

    Examples
    --------
    >>> import synth
    >>> seeds = synth.generate(psd="clough-penzien:site=rock,rms=0.1", dt=0.02, count=6, seed=1, output=None)
    >>> arrays = seeds.acceleration[:, 0]  # They stand in for recordings here.
    >>> target = "ec8:ag=0.3,ground=B"
    >>> synth.select(arrays, dt=0.02, units="g", target=target, periods="0.2:1", count=3, output=None)
    <Ensemble of 3 records in memory>
    """
    refuse_unknown(select, options)
    other_spectrum, percentile = _pair_spectrum(pair_spectrum, rotd)
    job = Job.load(
        kind="selected", target=target, count=count, periods=periods, damping=damping, components=components,
        vertical_target=vertical_target, rotd=percentile, code=code, t1=t1,
    )  # fmt: skip
    selection = Selection.load(
        scale=scale, pair_spectrum=other_spectrum, fit=fit, sigma=sigma, magnitude=magnitude, distance=distance,
        vs30=vs30, duration=duration, mechanism=mechanism, pulses=pulses, per_event=per_event,
    )  # fmt: skip
    how_to_read = Reading.load(
        dt=dt, units=units, channel=channel, layout=layout, override=override, stationxml=stationxml,
        sensitivity=sensitivity, process=process,
    )  # fmt: skip
    catalogue = optional_path(catalogue, "--catalogue")
    if _adjusts_to_scenario(factors, job, selection, bool(catalogue)) and catalogue:
        digest = digest_of_file(catalogue)
        selection = selection.model_copy(update={"catalogue": stored_path(catalogue), "catalogue_digest": digest})
    with Inputs(device=device, writes_no_file=output is None) as inputs:
        recordings = inputs.gather(records, how_to_read, catalogue=catalogue)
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
        note = "the factors are PG&E's for the scenario; --factors fit scales to the spectrum"
        logging.getLogger("synth").info(for_the_reader(note))
    return adjusts
