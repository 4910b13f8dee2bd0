"""`synth.site`."""

import os
from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from synth.api.ensemble import Ensemble
from synth.api.keywords import refuse_unknown
from synth.api.running import make_ensemble
from synth.base.inputs import guarding_inputs
from synth.engine.options import Options
from synth.errors import InputError
from synth.files.hdf5.components import component_index, horizontals
from synth.files.hdf5.ensemble import is_ensemble
from synth.files.records.plain_columns import TextLayout
from synth.files.records.reading import Reading
from synth.files.records.sources import Records, listed
from synth.measures.processing import Step
from synth.recipes.inputs import Inputs
from synth.recipes.job import Job
from synth.recipes.provenance import Ground
from synth.response.soil.column import Column
from synth.response.soil.profile import Profile
from synth.response.soil.reading import ProfileSource, named_file, read_profile


@guarding_inputs()
def site(
    profile: ProfileSource,
    motion: Records | None = None,
    *,
    output: str | os.PathLike[str] | None = "surface.h5",
    method: str | None = None,
    periods: str | ArrayLike | None = None,
    damping: float | None = None,
    dt: float | None = None,
    units: str | None = None,
    channel: str | int | None = None,
    layout: TextLayout | None = None,
    override: bool = False,
    stationxml: str | os.PathLike[str] | None = None,
    sensitivity: float | None = None,
    process: Step | str | Sequence[Step | str] | None = None,
    threads: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    shard: str | tuple[int, int] | None = None,
    scheduler: Any = None,
    progress: bool | None = None,
    **reading: Any,
) -> Ensemble:
    """Carry motions up through a soil column, and return those at its surface.

    The group `site` of the result has the amplification and each layer's strain. Recordings keep their names, and
    records of unequal lengths each end, at their `npts`, when the column has stopped ringing.

    Parameters
    ----------
    profile : str, path or mapping
        The soil column: a TOML file, its tables as a mapping, or a SHAKE91 input file.
    motion : str, path, Record, array, Ensemble or a sequence of them
        Files, folders, zip archives, `Record` objects or arrays. An array is (time,), (record, time) or (record,
        component, time), with the components H1, H2 and V, and needs `dt` and `units`. In a list of arrays each is one
        record, and may have its own length. An ensemble goes in alone, and gives its horizontals. By default the record
        that a SHAKE91 file names.
    output : str, path or None
        The HDF5 file to write. None writes no file and keeps the ensemble in memory, from where `Ensemble.save` can
        write it later.
    method : {"equivalent-linear", "linear"}
        The analysis. By default the profile's.
    periods : str or array
        The periods of the stored spectra in s: "LOW:HIGH", or a sequence. By default those of the input ensemble.
    damping : float
        The damping of the stored spectra as a ratio. By default the input ensemble's, or 0.05.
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
    threads : int
        The number of CPU threads. By default one for each core.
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
    **reading
        Any other keyword is refused, with the name of the nearest one.

    Returns
    -------
    Ensemble
        The surface motions, open for reading.

    Raises
    ------
    InputError
        A setting or a file is wrong.
    ResourceError
        A device, a disk or a cluster failed, or the ensemble doesn't fit in memory.

    Warns
    -----
    SynthWarning
        A record didn't converge, or took the soil past its strain limit or its strength.

    Examples
    --------
    >>> import synth
    >>> rock = synth.generate(target="ec8:ag=0.3,ground=B", periods="0.2:1", count=2, seed=1, output=None)
    >>> layer = {"thickness": 8, "vs": 260, "unit_weight": 18, "curves": "Vucetic & Dobry (91), PI=30"}
    >>> surface = synth.site({"layers": [layer], "halfspace": {"vs": 800, "unit_weight": 22}}, rock, output=None)
    >>> surface["site/converged"][:, 0].tolist()
    [True, True]
    """
    refuse_unknown(site, reading)
    how_to_read = Reading.load(
        dt=dt, units=units, channel=channel, layout=layout, override=override, stationxml=stationxml,
        sensitivity=sensitivity, process=process,
    )  # fmt: skip
    options = Options.load(
        threads=threads, resume=resume, overwrite=overwrite, shard=shard, scheduler=scheduler, progress=progress
    )
    soil, named = read_profile(profile)
    soil = Profile.load(**dict(soil) | {"method": method or soil.method})
    Column(soil)  # A fault in the profile is told before a library is read.
    job = Job.load(kind="site", profile=soil.to_table(), periods=periods, damping=damping)
    sources = list(listed(named_file(profile, named) if motion is None else motion))
    with Inputs(writes_no_file=output is None) as inputs:
        if any(isinstance(source, str | os.PathLike) and is_ensemble(source) for source in sources):
            job = Job.load(job, ground=_ground(sources, how_to_read, inputs))
        else:
            job = Job.load(job, recordings=inputs.gather(sources, how_to_read, named))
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
