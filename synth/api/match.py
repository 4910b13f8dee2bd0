"""`synth.match`."""

import os
from collections.abc import Iterable
from typing import Any

from synth.api.ensemble import Ensemble
from synth.api.running import make_ensemble
from synth.base.inputs import guarding_inputs
from synth.engine.options import Options
from synth.errors import InputError
from synth.files.records.reading import Reading, RecordSource
from synth.recipes.inputs import Inputs
from synth.recipes.job import Job

_SETTINGS = "periods", "damping", "band", "method", "limit", "high_pass", "components", "vertical_target", "rotd"
_DRAWN_ONLY = (
    "psd", "vertical_psd", "envelope", "duration", "like", "seed", "count", "fit", "sigma", "tau", "event_size",
    "pulse", "stations", "station_target", "coherency",
)  # fmt: skip


@guarding_inputs()
def match(
    records: RecordSource | Iterable[RecordSource],
    *,
    target: Any,
    output: str | os.PathLike[str] = "suite.h5",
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
    """Change the Fourier amplitudes of recorded motions until each envelopes `target`. Returns the file, open.

    `records` are `Record`s, files or folders. `options` are periods, damping, band, method, limit, high_pass,
    components, vertical_target and rotd; those of `read_record`; and `process`, a list of steps. `generate` explains
    the settings, and the keywords that say how to run.
    """
    _refuse_settings_of_generate(options)
    job = Job.load(kind="matched", target=target, **{key: options.pop(key, None) for key in _SETTINGS})
    running = Options.load(
        device=device, threads=threads, batch=batch, resume=resume, overwrite=overwrite, shard=shard,
        scheduler=scheduler, progress=progress,
    )  # fmt: skip
    with Inputs() as inputs:
        job = Job.load(job, recordings=inputs.gather(records, Reading(**options)))
        return make_ensemble(job, inputs, output, running)


def _refuse_settings_of_generate(options: dict[str, Any]) -> None:
    if of_a_code := sorted({"code", "t1"} & options.keys()):
        raise InputError(f"match takes no {of_a_code[0]}. Give it the standard's periods and band, and then use check.")
    if key := next((key for key in _DRAWN_ONLY if key in options), None):
        raise InputError(
            f"{key} is for motions that are drawn at random, and match fits each recording to the target as it comes. "
            "Leave it out, or use generate."
        )
