"""`synth.generate`."""

import os
from collections.abc import Iterable, Mapping, Sequence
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
from synth.files.records.reading import RecordSource
from synth.models import Coherency, Envelope, Psd, Pulse
from synth.recipes.inputs import Inputs, listed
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
    like: str | os.PathLike[str] | None = None,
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
    inputs: RecordSource | Iterable[RecordSource] | None = None,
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
    """Write an ensemble of accelerograms to one HDF5 file, and return it open for reading.

    A setting left as None takes the default that `synth generate --help` gives. A model is its text form, such as
    "ec8:ag=0.3,ground=B", an instance, a mapping with a `name`, or a table's file.

    Args:
        job: A `Job`, a mapping or a TOML file, which the keywords override. Any file's stored job remakes that file.
        output: The file to write.
        target: The response spectrum to envelope.
        psd: The power spectral density to sample, or a seismological source.
        envelope: The variation of amplitude with time. A match has "natural" by default.
        count: How many records.
        seed: Of the random numbers.
        dt: The time step, in s.
        duration: The length of a record, in s.
        periods: Those to match, in s: "LOW:HIGH" for a range, or a sequence of single periods.
        damping: A ratio, or several to match at once.
        band: The lowest and highest ratio to the target.
        fit: What must lie in the band: "each" record, their "mean", a "scatter" of drawn targets, or "none".
        method: "gauss-newton", or "rascal" for the classic ratio update.
        limit: Limits on pga (g), pgv (m/s), pgd (m), arias (m/s), cav (m/s), d575 and d595 (s), which each record must
            keep: "pgd=:0.12", a sequence of such texts, or a mapping such as {"pgd": (None, 0.12)}.
        high_pass: The corner of a filter that takes out lower frequencies, in Hz.
        like: A recording's file, whose fitted PSD and envelope become the defaults.
        components: 2 for two horizontals, or 3 for a vertical as well.
        vertical_target: The vertical's spectrum, or its ratio to the target.
        vertical_psd: The vertical's PSD.
        rotd: 50 or 100, to match the horizontal pair's RotD spectrum.
        sigma: The standard deviation of ln(spectrum) for a scatter.
        tau: The part of it that an event's records share.
        event_size: Records an event.
        pulse: A pulse in the first component of every record, or "near-fault" ones in a share of them.
        stations: The supports' places along a line, or their pairs X, Y in a plane, in m.
        station_target: A spectrum for each station, in place of `target`.
        coherency: Between the supports' motions.
        code: A standard that sets defaults, and against which the suite is checked.
        t1: The structure's first period, in s, for a building code.
        scenarios: A table's file or a mapping of columns, with a row a record or a `count` column, whose other columns
            are keys of the target, PSD or envelope. Or a hazard study's TOML file, from which the records are drawn.
        vary: Keys of the target, PSD or envelope of which each record draws its own value: "mag=5.5:7.5",
            "dist=log:5:100" or "mechanism=normal,reverse", a sequence of such texts, or a mapping.
        structure: One that each horizontal motion shakes. `respond` explains it, and the next four keywords.
        scales: The factors on each record, or the levels of `scale_to`.
        scale_to: "sa", "average-sa", "pga" or "pgv".
        ida: Whether to find each record's collapse capacity.
        histories: Whether to keep the response at every sample.
        keep: The most that the file keeps of each record: "samples", "spectra" or only "measures".
        inputs: Files, folders or `Record`s among which to find a stored job's inputs, if they have moved.
        device: "cpu", "cuda", "cuda:INDEX", or "auto" for the GPUs if the job is large enough to repay their start.
        threads: CPU threads.
        batch: Records that a thread or a GPU works on at once.
        resume: Finish an interrupted run, or extend a finished one to a larger count.
        overwrite: Replace the output, once the new one is complete.
        shard: "I/N" or (I, N), to write only part I of N, for `merge`.
        scheduler: A Dask scheduler's address, "local", or a `distributed.Client`.
        parts: Have the Dask workers write this many files themselves, behind a virtual output. "auto" gives a
            large job a process and a part for each of several GPUs, as the command does. A script that starts
            processes needs `if __name__ == "__main__":`.
        progress: Whether to show a bar. By default, only on a terminal.

    Raises:
        InputError: A setting or a file is wrong.
        ResourceError: A device, a disk or a cluster failed.

    A record that breaks a constraint gives a `SynthWarning`, and `.verdicts` says which records those are.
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
    with Inputs(listed(inputs), [*beside_the_job, Path()], writes_no_file=output is None) as found:
        ensemble = make_ensemble(settings, found, output, options)
    if verdict := own_verdict(ensemble):
        for finding in (finding for finding in verdict.findings if not finding.passed):
            place = f" ({finding.place()})" if finding.place() else ""
            problem = f"the suite fails {verdict.code}, {finding.clause}: {finding.rule} is {finding.value:.4g}{place}."
            Console(progress).notice(Notice(problem, is_problem=True))
    return ensemble
