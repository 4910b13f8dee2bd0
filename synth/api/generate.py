"""`synth.generate`."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from numpy.typing import ArrayLike

from synth.api.check import own_verdict
from synth.api.ensemble import Ensemble
from synth.api.running import make_ensemble
from synth.base.inputs import guarding_inputs
from synth.engine.observer import Console, Notice
from synth.engine.options import Options
from synth.errors import no_effect
from synth.files.records.sources import Records
from synth.measures.record import Record
from synth.models import Coherency, Envelope, Psd, Pulse
from synth.recipes.inputs import Inputs
from synth.recipes.job import Job, JobSource
from synth.response.structures import Structure
from synth.standards import Code
from synth.targets import Target

SpecSource = str | os.PathLike[str] | Mapping[str, Any] | None


@guarding_inputs()
def generate(
    job: JobSource = None,
    *,
    output: str | os.PathLike[str] | None = "suite.h5",
    target: Target | SpecSource = None,
    psd: Psd | SpecSource = None,
    envelope: Envelope | SpecSource = None,
    count: int | None = None,
    seed: int | None = None,
    dt: float | None = None,
    duration: float | None = None,
    periods: str | ArrayLike | None = None,
    damping: float | Sequence[float] | None = None,
    band: str | Sequence[float] | None = None,
    fit: str | None = None,
    method: str | None = None,
    limit: str | Sequence[str] | Mapping[str, Any] | None = None,
    high_pass: float | None = None,
    like: Record | str | os.PathLike[str] | None = None,
    components: int | None = None,
    vertical_target: Target | SpecSource | float = None,
    vertical_psd: Psd | SpecSource = None,
    rotd: int | None = None,
    sigma: float | None = None,
    tau: float | None = None,
    event_size: int | None = None,
    pulse: Pulse | SpecSource = None,
    stations: Sequence[float] | Sequence[Sequence[float]] | None = None,
    station_target: Sequence[Target | SpecSource] | None = None,
    coherency: Coherency | SpecSource = None,
    code: Code | SpecSource = None,
    t1: float | None = None,
    scenarios: str | os.PathLike[str] | Mapping[str, ArrayLike] | None = None,
    vary: str | Sequence[str] | Mapping[str, Any] | None = None,
    structure: Structure | SpecSource = None,
    scales: Sequence[float] | str | None = None,
    scale_to: str | None = None,
    ida: bool | None = None,
    histories: bool | None = None,
    keep: str | None = None,
    inputs: Records | None = None,
    device: str = "auto",
    threads: int | None = None,
    batch: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    shard: str | tuple[int, int] | None = None,
    scheduler: Any = None,
    parts: int | Literal["auto"] | None = None,
    progress: bool | None = None,
) -> Ensemble:
    """Make an ensemble of synthetic accelerograms, in one HDF5 file or in memory.

    A setting that is left as None takes a default that follows from the others. A model, such as a target, is given as
    its text form, as an instance of its class, as a mapping with a "name", or as the file of a table.

    Parameters
    ----------
    job : Job, mapping, str or path
        Settings, or a TOML file of them, which the keywords override. Any ensemble's `job` makes its records again.
    output : str, path or None
        The HDF5 file to write. None writes no file and keeps the ensemble in memory, from where `Ensemble.save` can
        write it later.
    target : str, mapping, path or `targets.Target`
        The response spectrum, such as "ec8:ag=0.3,ground=B", or the file of a table.
    psd : str, mapping, path or `models.Psd`
        The power spectral density to sample, or a seismological source. By default the one that suits the target.
    envelope : str, mapping, path or `models.Envelope`
        The variation of amplitude with time. A match has "natural" by default.
    count : int
        How many records to make. By default 10.
    seed : int
        The seed of the random numbers. By default a fresh one is drawn, and stored.
    dt : float
        The time step in s. By default a quarter of the shortest period, or less.
    duration : float
        The length of a record in s. By default the envelope's.
    periods : str or array
        The periods in s: "LOW:HIGH" for a range, "LOW:HIGH:COUNT" for a grid, or a sequence of single periods. By
        default those of the code, or else of the target.
    damping : float or sequence of float
        The damping as a ratio, or several to match at once. By default the target's own, or 0.05.
    band : str or pair of float
        The lowest and highest ratio to the target. By default (1.0, 1.1), and wider at low damping.
    fit : {"each", "mean", "scatter", "none"}
        What must lie in the band: each record (the default), the records' mean, or each record against a target of its
        own that is drawn with scatter. With "none", nothing is matched.
    method : {"gauss-newton", "rascal"}
        How the Fourier amplitudes are updated. The first is the default, and "rascal" is the classic ratio update.
    limit : str, sequence of str or mapping
        Limits that each record must keep, on pga (g), pgv (m/s), pgd (m), arias (m/s), cav (m/s), d575 and d595 (s):
        "pgd=:0.12", or {"pgd": (None, 0.12)}.
    high_pass : float
        The corner of a filter that takes out lower frequencies, in Hz.
    like : Record, str or path
        A recording, whose fitted PSD and envelope become the defaults.
    components : {1, 2, 3}
        The components of a record: 2 for two horizontals, or 3 for a vertical as well.
    vertical_target : float, str, mapping, path or `targets.Target`
        The vertical's spectrum, or its ratio to the target.
    vertical_psd : str, mapping, path or `models.Psd`
        The vertical's PSD. By default the site's vertical preset, or the horizontal PSD.
    rotd : {50, 100}
        Match each horizontal pair's RotD50 or RotD100 spectrum, and not each component's.
    sigma : float
        For a scatter, the standard deviation of ln(spectrum), in place of the target's.
    tau : float
        The part of that scatter which the records of one event share.
    event_size : int
        The number of records of one event. By default 1.
    pulse : str, mapping or `models.Pulse`
        A velocity pulse in the first component of every record, or "near-fault" pulses in a share of them.
    stations : sequence of float, or of pairs
        The supports' places in m: along a line, or as pairs X, Y in a plane.
    station_target : sequence
        A spectrum for each station, in place of `target`.
    coherency : str, mapping or `models.Coherency`
        How alike the supports' motions are.
    code : str, mapping or path
        A standard, such as "asce7", that sets defaults and against which the suite is checked.
    t1 : float
        The structure's first period in s, for a building code.
    scenarios : str, path or mapping
        A table's file or a mapping of columns, with a row for each record or a "count" column. Its other columns are
        keys of the target, PSD or envelope. Or a hazard study's TOML file, from which each record draws its earthquake.
    vary : str, sequence of str or mapping
        Keys of the target, PSD or envelope of which each record draws its own value: "mag=5.5:7.5", "dist=log:5:100" or
        "mechanism=normal,reverse". In a mapping, a tuple is a range and a list has choices.
    structure : str, mapping or `structures.Structure`
        The structure that each horizontal motion shakes, such as "oscillator:period=0.5".
    scales : sequence of float or str
        The factors on each record, or with `scale_to` the levels to which each is scaled. By default 1.
    scale_to : {"sa", "average-sa", "pga", "pgv"}
        The intensity of which the `scales` are levels. It is in g, or in m/s for pgv, and sa is at the structure's
        first period.
    ida : bool
        Whether to find the factor at which each record collapses the structure, by incremental dynamic analysis.
    histories : bool
        Whether to keep each storey's drift, shear and acceleration at every sample.
    keep : {"samples", "spectra", "measures"}
        The most that the ensemble keeps of each record. By default its samples.
    inputs : str, path, Record, array, Ensemble or a sequence of them
        Where to find the inputs of a stored job, if they have moved or were never in a file.
    device : str
        "cpu", "cuda", "cuda:INDEX", or "auto" for the GPUs if the job is large enough to repay their start.
    threads : int
        The number of CPU threads. By default one for each core.
    batch : int
        The number of records that a thread or a GPU works on at once. By default what suits its memory.
    resume : bool
        Whether to finish an interrupted run of the output file, and keep its finished records. With a larger `count`,
        it extends a finished file.
    overwrite : bool
        Whether to replace an output file that exists, once the new one is complete.
    shard : str or pair of int
        "I/N" or (I, N), to make only part I of N, counted from 0. `merge` joins the parts.
    scheduler : str or `distributed.Client`
        A Dask scheduler's address, a client, or "local" to start a cluster on this machine.
    parts : int or "auto"
        Have the Dask workers write this many files themselves, behind a virtual output. "auto" gives a large job a
        process and a part for each of several GPUs, as the command does. A script that starts processes needs `if
        __name__ == "__main__":`.
    progress : bool
        Whether to show a progress bar. By default only on a terminal.

    Returns
    -------
    Ensemble
        The records, open for reading.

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
    >>> suite = synth.generate(target="ec8:ag=0.3,ground=B", periods="0.2:1", count=3, seed=1, output=None)
    >>> suite.matched.tolist()
    [True, True, True]
    >>> suite.acceleration.shape[:2]  # record, component, and then time
    (3, 1)
    """
    settings = Job.load(
        job, target=target, psd=psd, envelope=envelope, count=count, seed=seed, dt=dt, duration=duration,
        periods=periods, damping=damping, band=band, fit=fit, method=method, like=like,
        components=components, vertical_target=vertical_target, vertical_psd=vertical_psd, rotd=rotd, sigma=sigma,
        tau=tau, event_size=event_size, pulse=pulse, stations=stations, coherency=coherency, code=code, t1=t1,
        limit=limit, high_pass=high_pass, station_target=station_target, scenarios=scenarios, vary=vary,
        structure=structure, scales=scales, scale_to=scale_to, ida=ida, histories=histories, keep=keep,
    )  # fmt: skip
    options = Options.load(
        device=device, threads=threads, batch=batch, resume=resume, overwrite=overwrite, shard=shard,
        scheduler=scheduler, parts=parts, progress=progress,
    )  # fmt: skip
    if inputs is not None and not settings.kind and not resume:
        no_effect("--inputs", "a synthetic job holds all that it needs")
    beside_the_job = [Path(job).expanduser().parent] if isinstance(job, str | os.PathLike) else []
    with Inputs(inputs, [*beside_the_job, Path()], writes_no_file=output is None) as found:
        ensemble = make_ensemble(settings, found, output, options)
    if verdict := own_verdict(ensemble):
        for finding in (finding for finding in verdict.findings if not finding.passed):
            place = f" ({finding.place()})" if finding.place() else ""
            problem = f"the suite fails {verdict.code}, {finding.clause}: {finding.rule} is {finding.value:.4g}{place}."
            Console(progress).notice(Notice(problem, is_problem=True))
    return ensemble
