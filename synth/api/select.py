"""`synth.select`: scale recorded motions, and choose the set whose mean fits a target best."""

import itertools
import math
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from synth.backends.cpu.backend import CpuBackend
from synth.base.arrays import Floats
from synth.base.inputs import guarding_inputs
from synth.base.periods import period_values
from synth.base.scenario import Scenario
from synth.base.stopping import safe_point
from synth.errors import InputError, warn
from synth.files.hdf5.claim import Claim
from synth.files.hdf5.ensemble import Ensemble
from synth.files.records.reading import Reading, RecordSource
from synth.measures.record import named_apart
from synth.measures.spectra import response_spectrum
from synth.recipes import defaults
from synth.recipes.catalogue import adjustments
from synth.recipes.job import Job
from synth.recipes.suite import grouped, misfits, on_one_step, write_suite

_MOST_SETS_TO_TRY = 50_000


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
    job = defaults.complete_for_records(Job.load(target=target, count=count, **settings), "none")
    assert job.periods and job.damping and job.target
    periods, (least, most) = period_values(job.periods, job.damping), _scale_limits(scale)
    wanted = job.target.spectrum(periods, job.damping)
    found = named_apart(list(Reading(**options).gather(records)))
    library = [each for each in found if each.is_vertical <= job.target.is_vertical and each.acceleration.any()]
    if len(library) < len(found):
        warn(f"{len(found) - len(library)} vertical or empty channels are left out.")
    size = job.count or min(7, len(library))
    if not 0 < size <= len(library):
        raise InputError(f"there are {len(library)} records to choose from, too few for -n {size}. Add some.")
    psa = np.array([response_spectrum(each.acceleration, each.dt, periods, job.damping) for each in library], float)
    if catalogue:
        factors = adjustments(library, Path(catalogue).expanduser(), _scenario(job))
    else:
        factors = np.exp(np.log(wanted / psa).mean(axis=1))
    with Claim(output, overwrite) as claim:
        scales = np.clip(factors, least, most)
        ratios = psa * scales[:, None] / wanted
        chosen = sorted(best_set(ratios, size), key=lambda at: misfits(ratios[at], np.ones(1)))
        for at in (at for at in chosen if scales[at] != factors[at]):
            warn(f"{library[at].label} needs a factor of {factors[at]:.3g}, and gets the limit, {scales[at]:g}.")
        motions, dt = on_one_step(grouped([library[at] for at in chosen], 1))
        scaled = [motion.samples * factor for motion, factor in zip(motions, scales[chosen], strict=True)]
        extra = {"original/scale": scales[chosen, None], "device": np.full(size, CpuBackend.name.encode())}
        write_suite(claim, Job.load(job, dt=dt, count=size), motions, scaled, extra)
    return Ensemble(output)


def best_set(ratios: Floats, size: int) -> list[int]:
    """The rows of `ratios` (record, period) whose mean is nearest to 1: of all sets, or else by swapping."""

    def misfit(totals: Floats) -> Floats:
        return misfits(totals / size, np.ones(1))

    if math.comb(len(ratios), size) <= _MOST_SETS_TO_TRY:
        sets = np.array(list(itertools.combinations(range(len(ratios)), size)))
        return list(sets[misfit(sum((ratios[column] for column in sets.T), np.zeros(1))).argmin()])
    chosen = list(np.argsort(misfit(size * ratios))[:size])
    while True:
        safe_point()
        total = ratios[chosen].sum(axis=0)
        swaps = np.array([misfit(total - ratios[at] + ratios) for at in chosen])
        swaps[:, chosen] = np.inf
        if swaps.min() >= misfit(total) - 1e-12:
            return chosen
        out, new = np.unravel_index(swaps.argmin(), swaps.shape)
        chosen[out] = new


def _scale_limits(scale: Any) -> tuple[float, float]:
    try:
        least, most = map(float, scale.split(":") if isinstance(scale, str) else scale)
    except (TypeError, ValueError):
        least = most = math.nan
    if not 0 < least <= most < math.inf:
        raise InputError(f"--scale can't be '{scale}'. Write LOW:HIGH, such as 0.25:4.")
    return least, most


def _scenario(job: Job) -> Scenario:
    if not (job.target and (scenario := job.target.scenario)):
        raise InputError(
            "--catalogue adjusts records to a scenario. Give a target with one, such as idriss1991:mag=7,dist=15."
        )
    if job.target.scale != 1 or getattr(job.target, "percentile", 50) != 50 or job.target.name == "cms":
        warn(
            "--catalogue adjusts to the target's earthquake alone: its scale, percentile or epsilon changes no factor."
        )
    return scenario
