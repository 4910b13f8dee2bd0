"""`synth.site`: carry motions through a soil column, and write the surface's as an ensemble."""

import logging
import math
import os
from collections.abc import Iterable
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np
import tomli_w

from synth.base import limits
from synth.base.arrays import Floats
from synth.base.inputs import guarding_inputs
from synth.engine.describe import derived_layout, derived_rows
from synth.engine.options import Options
from synth.engine.pool import progress_bar
from synth.engine.spread import spread
from synth.errors import InputError, warn
from synth.files.hdf5.claim import Claim
from synth.files.hdf5.ensemble import Ensemble
from synth.files.hdf5.layout import FIELDS, Layout, pieces
from synth.files.hdf5.writer import Writer
from synth.files.records.reading import Reading, RecordSource
from synth.measures.spectra import response_spectrum
from synth.recipes.job import Job
from synth.recipes.soil_inputs import Motions, ProfileSource, named_file, read_motions, read_profile
from synth.reports.summary import Summary
from synth.response.soil.column import Column
from synth.response.soil.profile import Profile

_FREQUENCIES = np.geomspace(0.05, 50, 601)
_MOST_A_TASK = 4


@guarding_inputs()
def site(
    profile: ProfileSource,
    motion: RecordSource | Iterable[RecordSource] | None = None,
    *,
    output: str | os.PathLike[str] = "surface.h5",
    method: str | None = None,
    periods: Any = None,
    damping: float | None = None,
    threads: int | None = None,
    scheduler: Any = None,
    overwrite: bool = False,
    progress: bool | None = None,
    **reading: Any,
) -> Ensemble:
    """Write the surface motions of a soil column, with the strains under them, and return the file open.

    `profile` is a TOML file, its tables as a mapping, or a SHAKE91 input file. `motion` is an ensemble's file, or
    `Record`s, files or folders; by default the record that a SHAKE91 file names. `method` overrides the profile's.
    `periods` and `damping` are those of the stored spectra. `reading` has the options of `read_records`.

    A record that didn't converge, or that took the soil past its strain limit or strength, gives a `SynthWarning`.
    """
    options = Options.load(device="cpu", threads=threads, scheduler=scheduler, progress=progress)
    soil, named = read_profile(profile)
    column = Column(Profile.load(**dict(soil) | {"method": method or soil.method}))
    with ExitStack() as stack:
        source = named_file(profile, named) if motion is None else motion
        motions = read_motions(source, named, Reading(**reading), stack)
        claim = stack.enter_context(Claim(output, overwrite))
        job = Job.load(motions.job, periods=periods, damping=damping, fit="none")
        layout = _layout(column, motions, job)
        claim.check_room(layout.file_bytes)
        if soil.pga or soil.scale not in (None, 1):
            level = f"to a PGA of {soil.pga:g} g" if soil.pga else f"by {soil.scale:g}"
            logging.getLogger("synth").info("each motion is scaled %s, as the profile says", level)
        writer, names = Writer.create(claim, layout), np.array([n.encode() for n in motions.names])
        spans = pieces(layout.records, min(len(layout.records) // 64 + 1, _MOST_A_TASK))
        task = partial(_carry, column, job, layout.constants["period"], len(layout.constants["time"]))
        with progress_bar(progress, len(layout.records)) as bar:
            for rows in spread(task, ((span, motions.read(span)) for span in spans), options):
                writer.write(rows | ({"site/motion": names[rows["record"]]} if motions.names else {}))
                bar.update(len(rows["record"]))
        writer.finish()
    ensemble = Ensemble(output)
    for problem in Summary(ensemble).problems:
        warn(problem)
    return ensemble


def _layout(column: Column, motions: Motions, job: Job) -> Layout:
    assert job.dt
    profile = column.profile
    if (samples := motions.samples + math.ceil(column.ring_down / job.dt)) > limits.SAMPLES:
        raise InputError(
            f"the column would ring on for {column.ring_down:.0f} s, which is too long. Raise its damping."
        )
    constants = motions.constants | {
        "site/depth": column.depths,
        "site/frequency": _FREQUENCIES,
        "site/strength_limit": profile.strength_limits(column.depths),
    }
    names = [name for name in FIELDS if name.startswith("site/") and name != "site/motion"]
    origin = motions.origin | {"profile": tomli_w.dumps(profile.to_table())}
    layout = derived_layout(job, motions.records, samples, constants, origin, names)
    if motions.names:
        layout.fields["site/motion"] = FIELDS["site/motion"].for_text(name.encode() for name in motions.names)
    return layout


def _carry(
    column: Column, job: Job, periods: Floats, samples: int, batch: tuple[range, Floats]
) -> dict[str, np.ndarray]:
    """The file's rows for some records."""
    assert job.dt and job.damping
    (span, motions), profile = batch, column.profile
    if not (peaks := abs(motions).max(axis=-1, keepdims=True)).all():
        raise InputError(f"record {span[int(peaks.min(axis=(1, 2)).argmin())]} is zero throughout. Leave it out.")
    motions = motions * (profile.pga / peaks if profile.pga else profile.scale or 1)
    motions = np.pad(motions, [(0, 0), (0, 0), (0, samples - motions.shape[-1])])
    responses = [[column.respond(motion, job.dt, _FREQUENCIES) for motion in record] for record in motions]

    def gathered(key: str) -> np.ndarray:
        return np.array([[getattr(response, key) for response in record] for record in responses])

    rows = derived_rows(span, gathered("surface"), job, periods)
    keys = "transfer", "peak_strain", "peak_stress", "modulus_ratio", "damping", "iterations", "converged"
    return (
        rows
        | {f"site/{key}": gathered(key) for key in keys}
        | {
            "site/input_pga": abs(motions).max(axis=-1),
            "site/amplification": rows["psa"] / response_spectrum(motions, job.dt, periods, job.damping),
            "site/over_strain": gathered("peak_strain").max(axis=-1) > profile.strain_limit,
            "site/over_strength": profile.exceeds_strength(
                column.depths, gathered("peak_stress"), rows["measures/pga"]
            ),
        }
    )
