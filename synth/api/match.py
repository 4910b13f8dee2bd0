"""`synth.match`."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from synth.api.ensemble import Ensemble
from synth.api.generate import SpecSource
from synth.api.keywords import refuse_unknown
from synth.api.running import make_ensemble
from synth.base.inputs import guarding_inputs
from synth.engine.options import Options
from synth.errors import InputError
from synth.files.records.plain_columns import TextLayout
from synth.files.records.reading import Reading
from synth.files.records.sources import Records
from synth.measures.processing import Step
from synth.recipes.inherited import with_a_selection_s_settings
from synth.recipes.inputs import Inputs
from synth.recipes.job import Job
from synth.standards import Code
from synth.targets import Target

_DRAWN_ONLY = (
    "psd", "vertical_psd", "envelope", "duration", "like", "seed", "count", "tau", "event_size", "pulse",
    "stations", "station_target", "coherency",
)  # fmt: skip


@guarding_inputs()
def match(
    records: Records,
    *,
    target: Target | SpecSource = None,
    output: str | os.PathLike[str] | None = "suite.h5",
    periods: str | ArrayLike | None = None,
    damping: float | Sequence[float] | str | None = None,
    band: str | Sequence[float] | None = None,
    fit: str | None = None,
    sigma: float | str | None = None,
    method: str | None = None,
    limit: str | Sequence[str] | Mapping[str, Any] | None = None,
    high_pass: float | str | None = None,
    components: int | str | None = None,
    vertical_target: Target | SpecSource | float = None,
    rotd: int | str | None = None,
    code: Code | SpecSource = None,
    t1: float | str | None = None,
    keep_displacement: bool = False,
    strike: float | Sequence[float] | str | None = None,
    parallel_target: Target | SpecSource = None,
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
    threads: int | None = None,
    batch: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    shard: str | tuple[int, int] | None = None,
    scheduler: Any = None,
    progress: bool | None = None,
    **options: Any,
) -> Ensemble:
    """Change recorded motions as little as will make each envelope a target spectrum.

    If the records are an ensemble from `select`, its settings are the defaults.

    Parameters
    ----------
    records : str, path, Record, array, Ensemble or a sequence of them
        Files, folders, zip archives, `Record` objects or arrays. An array is (time,), (record, time) or (record,
        component, time), with the components H1, H2 and V, and needs `dt` and `units`. In a list of arrays each is one
        record, and may have its own length. An ensemble must be from `select`.
    target : str, mapping, path or `targets.Target`
        The response spectrum, such as "ec8:ag=0.3,ground=B", or the file of a table.
    output : str, path or None
        The HDF5 file to write. None writes no file and keeps the ensemble in memory, from where `Ensemble.save` can
        write it later.
    periods : str or array
        The periods in s: "LOW:HIGH" for a range, "LOW:HIGH:COUNT" for a grid, or a sequence of single periods. By
        default those of the code, or else of the target.
    damping : float or sequence of float
        The damping as a ratio, or several to match at once. By default the target's own, or 0.05.
    band : str or pair of float
        The lowest and highest ratio to the target. By default (1.0, 1.1), and wider at low damping.
    fit : {"each", "mean", "scatter"}
        What must lie in the band: each record (the default), the records' mean, or their geometric mean. Under the last
        two, each record keeps its own peaks and valleys.
    sigma : float
        For a scatter, the standard deviation of ln(spectrum), in place of the recordings' own.
    method : {"gauss-newton", "rascal"}
        How the Fourier amplitudes are updated. The first is the default, and "rascal" is the classic ratio update.
    limit : str, sequence of str or mapping
        Limits that each record must keep, on pga (g), pgv (m/s), pgd (m), arias (m/s), cav (m/s), d575 and d595 (s):
        "pgd=:0.12", or {"pgd": (None, 0.12)}.
    high_pass : float
        The corner of a filter that takes out lower frequencies, in Hz.
    components : {1, 2, 3}
        The components of a record: 2 for two horizontals, or 3 for a vertical as well.
    vertical_target : float, str, mapping, path or `targets.Target`
        The vertical's spectrum, or its ratio to the target.
    rotd : {50, 100, "none"}
        Match each horizontal pair's RotD50 or RotD100 spectrum. "none" matches each component, even if the selection
        was by RotD.
    code : str, mapping or path
        A standard, such as "asce7", that sets defaults and against which the suite is checked.
    t1 : float
        The structure's first period in s, for a building code.
    keep_displacement : bool
        Whether each recording keeps its permanent displacement, scaled with it.
    strike : float or sequence of float
        The fault's strike in degrees clockwise from north, for all the records or for each. The first horizontal is
        turned normal to it, and the second parallel.
    parallel_target : str, mapping, path or `targets.Target`
        The second horizontal's spectrum, if it is not the first's.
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
    threads : int
        The number of CPU threads. By default one for each core.
    batch : int
        The number of records that a thread or a GPU works on at once. By default what suits its memory.
    resume : bool
        Whether to finish an interrupted run of the output file, and keep its finished records.
    overwrite : bool
        Whether to replace an output file that exists, once the new one is complete.
    shard : str or pair of int
        "I/N" or (I, N), to make only part I of N, counted from 0. `merge` joins the parts.
    scheduler : str or `distributed.Client`
        A Dask scheduler's address, a client, or "local" to start a cluster on this machine.
    progress : bool
        Whether to show a progress bar. By default only on a terminal.
    **options
        Any other keyword is refused, with the name of the nearest one.

    Returns
    -------
    Ensemble
        The matched records with their originals, open for reading.

    Raises
    ------
    InputError
        A setting or a file is wrong.
    ResourceError
        A device, a disk or a cluster failed, or the ensemble doesn't fit in memory.

    Warns
    -----
    SynthWarning
        A record breaks a constraint. `Ensemble.verdicts` says which records do.

    Examples
    --------
    >>> import synth
    >>> seeds = synth.generate(psd="clough-penzien:site=rock,rms=0.1", dt=0.02, count=2, seed=1, output=None)
    >>> arrays = seeds.acceleration[:, 0]  # They stand in for recordings here.
    >>> target = "ec8:ag=0.3,ground=B"
    >>> suite = synth.match(arrays, dt=0.02, units="g", target=target, periods="0.2:1", output=None)
    >>> suite.matched.tolist()
    [True, True]
    """
    _refuse_settings_of_generate(options)
    refuse_unknown(match, options)
    is_by_component = rotd is not None and str(rotd).lower() == "none"
    job = Job.load(
        kind="matched", target=target, periods=periods, damping=damping, band=band, fit=fit, sigma=sigma, method=method,
        limit=limit, high_pass=high_pass, components=components, vertical_target=vertical_target,
        rotd=None if is_by_component else rotd, code=code, t1=t1, keep_displacement=keep_displacement or None,
        strike=strike, parallel_target=parallel_target,
    )  # fmt: skip
    how_to_read = Reading.load(
        dt=dt, units=units, channel=channel, layout=layout, override=override, stationxml=stationxml,
        sensitivity=sensitivity, process=process,
    )  # fmt: skip
    running = Options.load(
        device=device, threads=threads, batch=batch, resume=resume, overwrite=overwrite, shard=shard,
        scheduler=scheduler, progress=progress,
    )  # fmt: skip
    with Inputs(writes_no_file=output is None) as inputs:
        recordings = inputs.gather(records, how_to_read, catalogue=catalogue)
        job = with_a_selection_s_settings(job, inputs.selections(recordings), not is_by_component)
        return make_ensemble(Job.load(job, recordings=recordings), inputs, output, running)


def _refuse_settings_of_generate(options: dict[str, Any]) -> None:
    if key := next((key for key in _DRAWN_ONLY if key in options), None):
        raise InputError(
            f"{key} is for motions that are drawn at random, and match fits each recording to the target as it comes. "
            "Leave it out, or use generate."
        )
