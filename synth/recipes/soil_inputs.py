"""What `synth.site` is given: a profile, and the motions that enter it."""

import logging
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from synth.base.arrays import Floats
from synth.base.periods import STEPS_A_PERIOD, PeriodRange
from synth.base.specs.spec import as_list
from synth.errors import InputError, warn
from synth.files.hdf5.components import component_axis, component_index, horizontals
from synth.files.hdf5.ensemble import Ensemble, is_ensemble
from synth.files.hdf5.verified import verified_rows
from synth.files.records.reading import Reading, RecordSource
from synth.files.tables.text import read_text, split_lines
from synth.files.tables.toml import parse_toml
from synth.measures.record import Record, named_apart
from synth.recipes.job import Job
from synth.recipes.suite import on_one_step, padded
from synth.response.soil.profile import Profile
from synth.response.soil.shake91 import NamedMotion, is_shake91, read_shake91
from synth.targets.target import USUAL_PERIODS

ProfileSource = Mapping[str, Any] | str | os.PathLike[str]


@dataclass(frozen=True)
class Motions:
    job: Job
    """The time step, the count, and the usual periods and damping."""
    records: range
    samples: int
    constants: dict[str, np.ndarray]
    """The component axis."""
    origin: dict[str, str]
    """Attributes that say where they are from."""
    read: Callable[[range], Floats]
    """Those with these indices, in g, (record, component, time)."""
    names: list[str]
    """Of recordings."""


def read_profile(source: ProfileSource) -> tuple[Profile, NamedMotion | None]:
    """From a TOML file's tables, that file, or a SHAKE91 input file."""
    if isinstance(source, Mapping):
        return Profile(**source), None
    text = read_text(path := Path(source).expanduser())
    try:
        lines = split_lines(text)
        return read_shake91(lines) if is_shake91(lines) else (Profile(**parse_toml(text)), None)
    except InputError as error:
        raise InputError(f"{path}{', ' if str(error).startswith('line ') else ': '}{error}") from None


def read_motions(
    sources: RecordSource | Iterable[RecordSource], named: NamedMotion | None, reading: Reading, stack: ExitStack
) -> Motions:
    """The horizontals of one ensemble, which `stack` keeps open, or of recordings."""
    listed = as_list(sources if isinstance(sources, Record | str | os.PathLike) else list(sources))
    if any(not isinstance(each, Record) and is_ensemble(each) for each in listed):
        if len(listed) > 1 or reading != Reading(channel=reading.channel):
            raise InputError("an ensemble goes in alone, with no --dt, --units, --layout or --process.")
        return _of_ensemble(stack.enter_context(Ensemble(listed[0])), reading.channel)
    records = named_apart([record for source in listed for record in _recordings(source, named, reading)])
    for record in records:
        if record.is_vertical:
            warn(f"{record.label} is vertical, and is left out: the column carries shear waves.")
    if not (records := [record for record in records if not record.is_vertical]):
        raise InputError("there is no horizontal motion. Add --motion FILE.")
    motions, dt = on_one_step([[record] for record in records])
    samples = padded([motion.samples for motion in motions])
    periods = PeriodRange(max(USUAL_PERIODS[0], min(STEPS_A_PERIOD * dt, 1)), USUAL_PERIODS[1])
    job, axis = Job(dt=dt, count=len(samples), periods=periods, damping=0.05), {"component": np.array(["H1"], object)}
    names = [record.label for record in records]
    return Motions(job, range(len(samples)), samples.shape[-1], axis, {}, lambda span: samples[span], names)


def named_file(profile: ProfileSource, named: NamedMotion | None) -> Path:
    """The record that a SHAKE91 file names, beside that file."""
    if named is None or isinstance(profile, Mapping):
        raise InputError("there is no motion. Add --motion with a record or an ensemble.")
    if not (path := Path(profile).expanduser().parent / PureWindowsPath(named.name).name).is_file():
        raise InputError(f"{profile} names the record {named.name}, which is not beside it. Add --motion FILE.")
    return path


def _recordings(source: RecordSource, named: NamedMotion | None, reading: Reading) -> list[Record]:
    """A SHAKE91 file's count, time step and unit describe only the record that it names."""
    if isinstance(source, Record) or not named or Path(source).name.lower() != PureWindowsPath(named.name).name.lower():
        return list(reading.gather(source))
    logging.getLogger("synth").info("the profile takes the first %d values of %s", named.samples, named.name)
    described = Reading.load(
        **dict(reading) | {"dt": reading.dt or named.dt, "units": reading.units or "g", "process": ()}
    )
    return [
        replace(record, acceleration=record.acceleration[: named.samples]).process(*reading.process)
        for record in described.gather(source)
    ]


def _of_ensemble(ensemble: Ensemble, channel: str | None) -> Motions:
    chosen = [component_index(ensemble, channel)] if channel else horizontals(ensemble)
    if not chosen or not set(chosen) <= set(horizontals(ensemble)):
        raise InputError(f"the column carries shear waves, so it needs a horizontal component of {ensemble.path}.")
    job = Job.load(dt=ensemble.dt, count=ensemble.job.count, periods=ensemble.period, damping=ensemble.damping)

    def read(span: range) -> Floats:
        return np.asarray(verified_rows(ensemble, span)["acceleration"][:, chosen], float)

    origin = {"ground_job": ensemble.attrs["job"]}
    return Motions(job, ensemble.layout.records, len(ensemble.time), component_axis(ensemble, chosen), origin, read, [])
