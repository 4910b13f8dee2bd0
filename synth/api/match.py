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
from synth.recipes.inherited import with_a_selection_s_settings
from synth.recipes.inputs import Inputs
from synth.recipes.job import Job

_SETTINGS = (
    "periods", "damping", "band", "fit", "sigma", "method", "limit", "high_pass", "components", "vertical_target",
    "rotd", "code", "t1", "keep_displacement", "strike", "parallel_target",
)  # fmt: skip
_DRAWN_ONLY = (
    "psd", "vertical_psd", "envelope", "duration", "like", "seed", "count", "tau", "event_size", "pulse",
    "stations", "station_target", "coherency",
)  # fmt: skip


@guarding_inputs()
def match(
    records: RecordSource | Iterable[RecordSource],
    *,
    target: Any = None,
    output: str | os.PathLike[str] | None = "suite.h5",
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
    """Change recorded motions as little as will make each envelope `target`. Returns the file, open.

    `records` are `Record`s, files, folders, or a file of `select`, whose settings are then the defaults. `options` are
    those of `synth match`:

    - periods, damping, band, fit, sigma, method, limit, high_pass, components, vertical_target, rotd, code and t1,
      which `generate` explains, as it does the keywords that say how to run;
    - keep_displacement; strike, in degrees; parallel_target; and catalogue, a table of what is known of the files;
    - those of `read_record`, and `process`, a list of steps.
    """
    _refuse_settings_of_generate(options)
    settings, catalogue = {key: options.pop(key, None) for key in _SETTINGS}, options.pop("catalogue", None)
    if is_by_component := str(settings["rotd"]).lower() == "none" and settings["rotd"] is not None:
        settings["rotd"] = None
    settings["keep_displacement"] = settings["keep_displacement"] or None
    job = Job.load(kind="matched", target=target, **settings)
    running = Options.load(
        device=device, threads=threads, batch=batch, resume=resume, overwrite=overwrite, shard=shard,
        scheduler=scheduler, progress=progress,
    )  # fmt: skip
    with Inputs(writes_no_file=output is None) as inputs:
        recordings = inputs.gather(records, Reading(**options), catalogue=catalogue)
        job = with_a_selection_s_settings(job, inputs.selections(recordings), not is_by_component)
        return make_ensemble(Job.load(job, recordings=recordings), inputs, output, running)


def _refuse_settings_of_generate(options: dict[str, Any]) -> None:
    if key := next((key for key in _DRAWN_ONLY if key in options), None):
        raise InputError(
            f"{key} is for motions that are drawn at random, and match fits each recording to the target as it comes. "
            "Leave it out, or use generate."
        )
