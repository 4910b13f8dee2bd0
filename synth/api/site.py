"""`synth.site`."""

import os
from collections.abc import Iterable
from typing import Any

from synth.api.ensemble import Ensemble
from synth.api.running import make_ensemble
from synth.base.inputs import guarding_inputs
from synth.engine.options import Options
from synth.errors import InputError
from synth.files.hdf5.components import component_index, horizontals
from synth.files.hdf5.ensemble import is_ensemble
from synth.files.records.reading import Reading, RecordSource
from synth.measures.record import Record
from synth.recipes.inputs import Inputs, listed
from synth.recipes.job import Job
from synth.recipes.provenance import Ground
from synth.response.soil.column import Column
from synth.response.soil.profile import Profile
from synth.response.soil.reading import ProfileSource, named_file, read_profile


@guarding_inputs()
def site(
    profile: ProfileSource,
    motion: RecordSource | Iterable[RecordSource] | None = None,
    *,
    output: str | os.PathLike[str] | None = "surface.h5",
    method: str | None = None,
    periods: Any = None,
    damping: float | None = None,
    threads: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    shard: str | tuple[int, int] | None = None,
    scheduler: Any = None,
    progress: bool | None = None,
    **reading: Any,
) -> Ensemble:
    """Write the surface motions of a soil column, with the strains under them, and return the file open.

    `profile` is a TOML file, its tables as a mapping, or a SHAKE91 input file. `motion` is an ensemble's file, or
    `Record`s, files or folders; by default the record that a SHAKE91 file names. `method` overrides the profile's.
    `periods` and `damping` are those of the stored spectra. `reading` has the options of `read_records`. `generate`
    explains the keywords that say how to run.

    A record that didn't converge, or that took the soil past its strain limit or strength, gives a `SynthWarning`.
    """
    options = Options.load(
        threads=threads, resume=resume, overwrite=overwrite, shard=shard, scheduler=scheduler, progress=progress
    )
    soil, named = read_profile(profile)
    soil = Profile.load(**dict(soil) | {"method": method or soil.method})
    Column(soil)  # A fault in the profile is told before a library is read.
    job = Job.load(kind="site", profile=soil.to_table(), periods=periods, damping=damping)
    sources = list(listed(named_file(profile, named) if motion is None else motion))
    with Inputs(writes_no_file=output is None) as inputs:
        if any(not isinstance(source, Record) and is_ensemble(source) for source in sources):
            job = Job.load(job, ground=_ground(sources, Reading(**reading), inputs))
        else:
            job = Job.load(job, recordings=inputs.gather(sources, Reading(**reading), named))
        return make_ensemble(job, inputs, output, options)


def _ground(sources: list[Any], reading: Reading, inputs: Inputs) -> Ground:
    """The horizontals of one ensemble, or the one that `reading` names."""
    if len(sources) > 1 or reading != Reading(channel=reading.channel):
        raise InputError("an ensemble goes in alone, with no option of reading but --channel.")
    ensemble = inputs.enter_context(Ensemble(sources[0]))
    chosen = [component_index(ensemble, reading.channel)] if reading.channel else horizontals(ensemble)
    if not chosen or not set(chosen) <= set(horizontals(ensemble)):
        raise InputError(f"the column carries shear waves, so it needs a horizontal component of {ensemble.path}.")
    return inputs.ground(ensemble, chosen)
