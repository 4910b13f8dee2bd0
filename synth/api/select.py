"""`synth.select`."""

import math
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from synth.api.ensemble import Ensemble
from synth.api.running import make_ensemble
from synth.base.inputs import guarding_inputs
from synth.engine.options import Options
from synth.errors import InputError
from synth.files.records.reading import Reading, RecordSource
from synth.recipes.gathering import digest_of_file, stored_path
from synth.recipes.inputs import Inputs
from synth.recipes.job import Job
from synth.recipes.provenance import Selection


@guarding_inputs()
def select(
    records: RecordSource | Iterable[RecordSource],
    *,
    target: Any,
    count: int | None = None,
    output: str | os.PathLike[str] = "suite.h5",
    scale: str | tuple[float, float] = (0.25, 4),
    catalogue: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    **options: Any,
) -> Ensemble:
    """Write the `count` scaled records whose mean spectrum is nearest to `target`, best first. Returns the file, open.

    Each gets the factor within `scale` that fits best. With a `catalogue` of their earthquakes it gets PG&E's
    adjustment to the target's scenario instead. `options` are periods and damping; those of `read_record`; and
    `process`, a list of steps.
    """
    settings = {key: options.pop(key, None) for key in ("periods", "damping")}
    job = Job.load(kind="selected", target=target, count=count, **settings)
    selection = Selection(scale=_scale_limits(scale))
    if catalogue:
        digest = digest_of_file(Path(catalogue).expanduser())
        selection = Selection(scale=selection.scale, catalogue=stored_path(catalogue), catalogue_digest=digest)
    with Inputs([catalogue] if catalogue else []) as inputs:
        job = Job.load(
            job, selection=selection, recordings=inputs.gather(records, Reading(**options), catalogue=catalogue)
        )
        return make_ensemble(job, inputs, output, Options.load(overwrite=overwrite, progress=False))


def _scale_limits(scale: Any) -> tuple[float, float]:
    try:
        least, most = map(float, scale.split(":") if isinstance(scale, str) else scale)
    except (TypeError, ValueError):
        least = most = math.nan
    if not 0 < least <= most < math.inf:
        raise InputError(f"--scale can't be '{scale}'. Write LOW:HIGH, such as 0.25:4.")
    return least, most
