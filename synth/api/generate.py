"""`synth.generate`."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from synth.api.check import check
from synth.base.inputs import guarding_inputs
from synth.engine.execute import execute
from synth.engine.options import Options
from synth.errors import warn
from synth.files.hdf5.ensemble import Ensemble
from synth.models import Coherency, Envelope, Psd, Pulse
from synth.recipes.job import Job, JobSource
from synth.reports.summary import Summary
from synth.standards import Code
from synth.targets import Target

SpecSource = str | os.PathLike[str] | Mapping[str, Any] | None


@guarding_inputs()
def generate(
    job: JobSource = None,
    *,
    output: str | os.PathLike[str] = "suite.h5",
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
    like: str | os.PathLike[str] | None = None,
    components: int | None = None,
    vertical_target: Target | SpecSource | float = None,
    vertical_psd: Psd | SpecSource = None,
    rotd: int | None = None,
    sigma: float | None = None,
    tau: float | None = None,
    event_size: int | None = None,
    pulse: Pulse | SpecSource = None,
    stations: Sequence[float] | None = None,
    coherency: Coherency | SpecSource = None,
    code: Code | SpecSource = None,
    t1: float | None = None,
    device: str = "auto",
    threads: int | None = None,
    batch: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    shard: str | tuple[int, int] | None = None,
    scheduler: Any = None,
    parts: int | None = None,
    progress: bool | None = None,
) -> Ensemble:
    """Write an ensemble to `output`, and return it open for reading.

    `job` is a `Job`, a mapping or a TOML file, and the keywords override it. Each means what the option of
    `synth generate` with its name does. `periods` is "LOW:HIGH" for a range; a sequence lists single periods.
    `scheduler` may be a `distributed.Client`. `progress` shows a bar: by default, only on a terminal.

    Raises `InputError` or `ResourceError`. Records that miss the band give a `SynthWarning`, and `.matched` says
    which they are.
    """
    settings = Job.load(
        job, target=target, psd=psd, envelope=envelope, count=count, seed=seed, dt=dt, duration=duration,
        periods=periods, damping=damping, band=band, fit=fit, method=method, like=like,
        components=components, vertical_target=vertical_target, vertical_psd=vertical_psd, rotd=rotd, sigma=sigma,
        tau=tau, event_size=event_size, pulse=pulse, stations=stations, coherency=coherency, code=code, t1=t1,
    )  # fmt: skip
    options = Options.load(
        device=device, threads=threads, batch=batch, resume=resume, overwrite=overwrite, shard=shard,
        scheduler=scheduler, parts=parts, progress=progress,
    )  # fmt: skip
    execute(settings, output, options)
    ensemble = Ensemble(output)
    for problem in Summary(ensemble).problems:
        warn(problem)
    for finding in check(output).findings if ensemble.job.code and not shard else ():
        if not finding.passed:
            warn(f"the suite fails {ensemble.job.code}, {finding.clause}: {finding.rule} is {finding.value:.4g}.")
    return ensemble
