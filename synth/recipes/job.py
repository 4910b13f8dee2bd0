"""One validated, serialisable description of a run."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np
import tomli_w
from pydantic import InstanceOf, SkipValidation, ValidationInfo, field_validator, model_validator

from synth.base import limits
from synth.base.arrays import Floats
from synth.base.inputs import note_input
from synth.base.periods import PeriodRange, Periods, parse_periods
from synth.base.specs import Spec, Validated, parameter
from synth.base.specs.spec import as_list, files_from
from synth.errors import InputError, no_effect
from synth.files.hdf5.ensemble import EnsembleFile
from synth.files.hdf5.settings import difference
from synth.files.tables.text import is_number, read_text
from synth.files.tables.toml import parse_toml
from synth.measures.record import Record
from synth.models import Coherency, Envelope, Psd, Pulse
from synth.models.near_fault import NearFault
from synth.recipes.limit_option import as_texts, parse_limits
from synth.recipes.provenance import Ground, Recordings, Selection
from synth.response.floors import Mode
from synth.response.structures.structure import Structure
from synth.scenarios.job_fields import overriding, parse_scenarios, with_usual_scenario
from synth.scenarios.study import Study
from synth.scenarios.table import ScenarioTable
from synth.standards import Code
from synth.targets import Target

Fit = Literal["each", "mean", "scatter", "none"]
Kind = Literal["matched", "selected", "site", "floor", "response"]
Intensity = Literal["sa", "average-sa", "pga", "pgv"]
Kept = Literal["samples", "spectra", "measures"]
Method = Literal["gauss-newton", "rascal"]
FAMILIES: dict[str, type[Spec]] = {
    "target": Target,
    "psd": Psd,
    "envelope": Envelope,
    "pulse": Pulse,
    "coherency": Coherency,
    "code": Code,
    "vertical_target": Target,
    "vertical_psd": Psd,
    "parallel_target": Target,
    "structure": Structure,
}
_TABLES: dict[str, type[Validated]] = {"recordings": Recordings, "selection": Selection, "ground": Ground}


class Job(Validated):
    """The validated settings that say what to make, and nothing of where or how it runs.

    `Ensemble.job` gives the complete job of any ensemble, and `generate` makes its records again from that.

    Parameters
    ----------
    **fields
        The keywords of `generate` that say what to make, such as `target`, `count` and `seed`. One that is left as None
        takes a default that follows from the others. The settings from `kind` on are filled in by the functions that
        start from recordings or from another ensemble.

    Raises
    ------
    InputError
        A setting is unknown or wrong.

    Examples
    --------
    >>> import synth
    >>> job = synth.Job(target="ec8:ag=0.3,ground=B", periods="0.2:1", count=2, seed=1)
    >>> synth.generate(job, output=None)
    <Ensemble of 2 records in memory>
    """

    target: Target | None = parameter("spectrum to envelope", default=None)
    psd: Psd | None = parameter("power spectral density to sample", default=None)
    envelope: Envelope | None = parameter("variation of amplitude with time", default=None)
    count: int | None = parameter("number of records", default=None, ge=1, le=limits.RECORDS)
    seed: int | None = parameter("seed of the random numbers", default=None, ge=0, le=limits.SEED)
    dt: float | None = parameter("time step", unit="s", default=None, ge=1e-6, le=1)
    duration: float | None = parameter("length of a record", unit="s", default=None, ge=1e-4, le=100_000)
    periods: SkipValidation[Periods | None] = parameter("periods to match", unit="s", default=None)
    damping: float | None = parameter("damping as a ratio: 5% is 0.05", default=None, ge=0.001, le=0.5)
    band: tuple[float, float] | None = parameter("lowest and highest ratio to the target", default=None)
    fit: Fit | None = parameter("what lies inside the band", default=None)
    method: Method | None = parameter("how the Fourier amplitudes are updated", default=None)
    limit: tuple[str, ...] = parameter("limits on intensity measures, each NAME=LOW:HIGH", default=())
    high_pass: float | None = parameter("corner of a high-pass filter", unit="Hz", default=None, ge=1e-3, le=100)
    other_dampings: tuple[float, ...] = parameter("further dampings to match at once", default=())
    components: Literal[1, 2, 3] | None = parameter("two horizontals, and a vertical", default=None)
    vertical_target: Target | None = parameter("the third component's spectrum", default=None)
    vertical_ratio: float | None = parameter("or its ratio to the target", default=None, ge=0.05, le=3)
    vertical_psd: Psd | None = parameter("the third component's PSD", default=None)
    rotd: Literal[50, 100] | None = parameter("match the horizontal pair's RotD50 or RotD100", default=None)
    sigma: float | None = parameter("scatter of ln(spectrum), in place of the target's", default=None, gt=0, le=1.5)
    tau: float | None = parameter("the part of that scatter which an event's records share", default=None, ge=0, le=1.5)
    event_size: int | None = parameter("records an event", default=None, ge=1, le=limits.RECORDS)
    pulse: Pulse | None = parameter("near-fault velocity pulse in the first component", default=None)
    stations: tuple[float, ...] = parameter(
        "places of the supports along a line, or their first coordinates",
        unit="m",
        default=(),
        max_length=limits.STATIONS,
    )
    stations_y: tuple[float, ...] = parameter(
        "their second coordinates, if they lie in a plane", unit="m", default=(), max_length=limits.STATIONS
    )
    station_target: tuple[Target, ...] = parameter("each station's own spectrum", default=())
    coherency: Coherency | None = parameter("how alike the supports' motions are", default=None)
    code: Code | None = parameter("standard that the suite must meet", default=None)
    t1: float | None = parameter("the structure's first period", unit="s", default=None, ge=0.02, le=20)

    vary: tuple[str, ...] = parameter("keys that each record draws, each KEY=LOW:HIGH or KEY=A,B,C", default=())
    scenarios: InstanceOf[ScenarioTable] | InstanceOf[Study] | None = parameter(
        "a table of the records' scenarios, or a hazard study to sample", default=None
    )

    structure: Structure | None = parameter("what each record shakes", default=None)
    scales: tuple[float, ...] = parameter("factors on each record, or levels of scale_to", default=())
    scale_to: Intensity | None = parameter("the intensity of which the scales are levels", default=None)
    ida: bool | None = parameter("whether to find each record's collapse capacity", default=None)
    histories: bool | None = parameter("whether to keep the response at every sample", default=None)
    keep: Kept | None = parameter("the most that the file keeps of each record", default=None)

    keep_displacement: bool | None = parameter("whether a matched recording keeps its permanent one", default=None)
    strike: tuple[float, ...] = parameter(
        "of the fault, clockwise from north, for all recorded pairs or for each", unit="degree", default=()
    )
    parallel_target: Target | None = parameter("the second horizontal's spectrum, along the fault", default=None)

    kind: Kind | None = parameter("what makes the records, if they are not synthetic", default=None)
    version: str | None = parameter("that of the quakesynth which made the job's records", default=None)
    recordings: Recordings | None = parameter("those that are matched, selected or carried through soil", default=None)
    selection: Selection | None = parameter("how recordings are chosen and scaled", default=None)
    ground: Ground | None = parameter("the ensemble that is carried through soil or a structure", default=None)
    profile: dict[str, Any] | None = parameter("a soil column, as the tables of its file", default=None)
    modes: tuple[Mode, ...] = parameter("those of the structure under a floor", default=())

    @property
    def dampings(self) -> tuple[float, ...]:
        return (self.damping, *self.other_dampings) if self.damping else ()

    @property
    def pulsing_site(self) -> NearFault | None:
        """The model by which records draw pulses of their own, if any do."""
        specs: tuple[object, ...] = self.pulse, self.psd
        return next((spec for spec in specs if isinstance(spec, NearFault) and spec.pulse_probability), None)

    @property
    def places(self) -> Floats:
        """The stations' coordinates in m, (station, 2)."""
        return np.array([self.stations, self.stations_y or [0.0] * len(self.stations)], float).T

    @model_validator(mode="before")
    @classmethod
    def _split(cls, fields: dict[str, Any]) -> dict[str, Any]:
        """Lists may be text with commas, the damping may be a list, and the vertical target a ratio.

        A key that differs between records may be left out of its spec.
        """
        for key in ("damping", "stations", "strike", "scales"):
            if isinstance(fields.get(key), str):
                fields = fields | {key: fields[key].split(",")}
        fields = fields | {key: [fields[key]] for key in ("strike", "scales") if is_number(str(fields.get(key)))}
        if isinstance(fields.get("stations"), list | tuple | np.ndarray):
            fields = fields | _coordinates(fields["stations"])
        if isinstance(fields.get("damping"), list | tuple | np.ndarray) and len(fields["damping"]):
            fields = fields | {"damping": fields["damping"][0], "other_dampings": list(fields["damping"][1:])}
        if is_number(ratio := str(fields.get("parallel_target"))):
            raise InputError(f"--parallel-target is a spectrum, and no ratio. Give the target, with scale={ratio}.")
        if is_number(str(fields.get("vertical_target"))):
            if fields.get("vertical_ratio"):
                no_effect("vertical_ratio", "--vertical-target gives a ratio too")
            fields = fields | {"vertical_target": None, "vertical_ratio": fields["vertical_target"]}
        return with_usual_scenario(fields)

    @model_validator(mode="after")
    def _check_lists(self) -> "Job":
        if len(set(self.dampings)) < len(self.dampings) or not all(0.001 <= each <= 0.5 for each in self.dampings):
            raise InputError("--damping needs different ratios from 0.001 to 0.5, with decimal points: 0.02,0.05.")
        if not all(abs(strike) <= 360 for strike in self.strike):
            raise InputError("--strike needs angles from 0 to 360 degrees, clockwise from north.")
        if self.stations_y and len(self.stations_y) != len(self.stations):
            raise InputError("stations_y needs a coordinate for each of the stations. Give both as many.")
        return self

    @classmethod
    def _label(cls, key: str) -> str:
        return f"--{key.replace('other_dampings', 'damping').removesuffix('_y').replace('_', '-')}"

    @field_validator(*FAMILIES, mode="before")
    @classmethod
    def _parse_spec(cls, value: object, info: ValidationInfo) -> Spec | None:
        return None if value is None else FAMILIES[str(info.field_name)].parse(value)

    @field_validator(*_TABLES, mode="before")
    @classmethod
    def _parse_table(cls, value: object, info: ValidationInfo) -> Validated | None:
        name = str(info.field_name)
        return value if value is None or isinstance(value, Validated) else _TABLES[name].part(value, name)

    @field_validator("modes", mode="before")
    @classmethod
    def _parse_modes(cls, value: object) -> list[Mode]:
        return [Mode.part(mode, "modes") for mode in as_list(value)]

    @field_validator("station_target", mode="before")
    @classmethod
    def _parse_targets(cls, value: object) -> list[Target]:
        return [Target.parse(target) for target in (value if isinstance(value, list | tuple) else [value])]

    @field_validator("limit", mode="before")
    @classmethod
    def _parse_limits(cls, value: object) -> tuple[str, ...]:
        return as_texts(parse_limits(value))

    @field_validator("periods", mode="before")
    @classmethod
    def _parse_periods(cls, value: object) -> Periods | None:
        return None if value is None else parse_periods(value)

    @field_validator("band", mode="before")
    @classmethod
    def _parse_band(cls, value: Any) -> tuple[float, float] | None:
        if value is None:
            return None
        try:
            low, high = map(float, value.split(":") if isinstance(value, str) else value)
        except (TypeError, ValueError):
            raise InputError(f"--band can't be '{value}'. Write LOW:HIGH, such as 1.0:1.1.") from None
        if not (0.1 <= low <= 5 and low * 1.005 <= high <= 100):
            raise InputError(
                f"--band is {low:g}:{high:g}, but needs ratios to the target, such as 1.0:1.1: "
                "LOW from 0.1 to 5, and HIGH at least 0.5% above it."
            )
        return low, high

    @classmethod
    def load(cls, source: "JobSource" = None, **overrides: Any) -> "Job":
        """Make a job from another, a mapping or a TOML file, with some settings replaced.

        Parameters
        ----------
        source : Job, mapping, str or path
            The settings to start from, or their TOML file. By default none.
        **overrides
            Settings that take the place of the source's, unless they are None. `like` is a `Record`, a record's file
            or "record:path=FILE,KEY=VALUE", whose fitted PSD and envelope stand in for those not given beside it.

        Returns
        -------
        Job
            The new job. The source stays as it is.

        Examples
        --------
        >>> import synth
        >>> job = synth.Job.load({"target": "ec8:ag=0.3,ground=B", "count": 7}, count=11)
        >>> job.count
        11
        """
        _refuse_other_than_a_job(source)
        like = overrides.pop("like", None)
        if isinstance(like, EnsembleFile):
            raise InputError("like is one recording, and no ensemble. Give one of synth.read_records(ensemble).")
        if not isinstance(like, Record | str | os.PathLike | None):
            raise InputError(
                "like must be a Record, or the name of a record's file. Since dt is the output's time step here, "
                'first read an array with synth.read_record(array, dt=0.01, units="g").'
            )
        if like:
            if file := like.path if isinstance(like, Record) else like:
                note_input(os.path.expanduser(file))  # It is the user's, even if both are given and nothing reads it.
            if overrides.get("psd") and overrides.get("envelope"):
                no_effect("--like", "it stands in for --psd and --envelope, and both are given")
            has_keys = isinstance(like, str) and like.lower().startswith("record:") and not os.path.exists(like)
            fitted = like if has_keys else {"name": "record", "path": like}
            overrides |= {key: overrides.get(key) or fitted for key in ("psd", "envelope")}
        given = {key: value for key, value in overrides.items() if value is not None and not _is_empty(value)}
        replaced = {
            "damping": "other_dampings",
            "stations": "stations_y",
            "vertical_target": "vertical_ratio",
            "vertical_ratio": "vertical_target",
        }
        stale = {replaced[key] for key in given if key in replaced}
        if isinstance(source, str | os.PathLike):
            path = Path(source)
            text = read_text(path)
            if "scenarios" in given:
                given["scenarios"] = parse_scenarios(given["scenarios"])  # Its file is not named from the job's folder.
            try:
                table = parse_toml(text)
                with files_from(path.parent):
                    given |= overriding(table, given)
                    varied = {key: given[key] for key in ("vary", "scenarios") if key in given}
                    source = cls(**{key: value for key, value in table.items() if key not in {*given, *stale}} | varied)
            except InputError as error:
                raise InputError(f"{path}: {error}") from None
        else:
            given |= overriding(dict(source or {}), given)
        return cls(**{key: value for key, value in dict(source or {}).items() if key not in stale} | given)

    @classmethod
    def from_toml(cls, text: str, folder: Path = Path(), ignore: frozenset[str] = frozenset()) -> "Job":
        """Read a job from TOML text.

        Parameters
        ----------
        text : str
            The TOML, such as `to_toml` gives.
        folder : pathlib.Path
            The folder from which relative file names in it start. By default the current one.
        ignore : frozenset of str
            Settings to leave out.

        Returns
        -------
        Job
            The validated job.

        Examples
        --------
        >>> import synth
        >>> synth.Job.from_toml('target = "ec8:ag=0.3,ground=B"').target.ag
        0.3
        """
        with files_from(folder):
            return cls(**{key: value for key, value in parse_toml(text).items() if key not in ignore})

    def to_table(self) -> dict[str, Any]:
        table = {key: value for key, value in self if value is not None and not _is_empty(value)}
        if isinstance(self.periods, PeriodRange):
            table["periods"] = str(self.periods)
        return {key: _as_table(value) for key, value in table.items()}

    def to_toml(self) -> str:
        """Write the job as TOML, with the values of any table that it has read, so that it needs no such file.

        Returns
        -------
        str
            Text that `from_toml` and the command `synth generate` read.

        Examples
        --------
        >>> import synth
        >>> print(synth.Job(count=7, seed=1).to_toml().strip())
        count = 7
        seed = 1
        """
        return tomli_w.dumps(self.to_table())

    def difference(self, other: "Job") -> str | None:
        """The first setting, bar the count and the version, that would make `other`'s records differ, in words."""
        first = dict.fromkeys(("vary", "scenarios"))  # The specs' usual values follow from these.
        return difference(first | parse_toml(self.to_toml()), first | parse_toml(other.to_toml()))


JobSource = Job | Mapping[str, Any] | str | os.PathLike[str] | None


def _refuse_other_than_a_job(source: object) -> None:
    """The job is the first argument of `generate`, where a caller may well put a target."""
    if isinstance(source, EnsembleFile):
        raise InputError("an ensemble is no job. To make its records again, give its .job.")
    family = source.family if isinstance(source, Spec) else None
    if isinstance(source, str) and not os.path.lexists(os.path.expanduser(source)):
        name, _, keys = source.lower().partition(":")
        family = next((key for key, kind in FAMILIES.items() if "=" in keys and name in kind.members()), None)
    if family:
        raise InputError(f"the first argument is a job, but this is a model. Give it as --{family} instead.")
    if not isinstance(source, Job | Mapping | str | os.PathLike | None):
        raise InputError(
            f"the first argument is a Job, a dict of settings or a TOML file, and not this {type(source).__name__}. "
            "Give a spectrum as --target, or a recording as --like."
        )


def _coordinates(stations: Any) -> dict[str, Any]:
    """The two fields for stations of which any is a pair, or its text X:Y. Single numbers need no change."""
    points = [
        station.split(":") if isinstance(station, str) else np.atleast_1d(station).tolist() for station in stations
    ]
    if all(len(point) == 1 for point in points):
        return {}
    if any(len(point) != 2 for point in points):
        raise InputError("--stations needs one number for every station, or X:Y for every one: 0:0,40:0,40:25.")
    return dict(zip(("stations", "stations_y"), zip(*points, strict=True), strict=True))


def _is_empty(value: object) -> bool:
    return isinstance(value, tuple) and not value


def _as_table(value: Any) -> Any:
    if isinstance(value, Spec | ScenarioTable | Study):
        return value.to_table()
    if isinstance(value, Validated):
        return {key: item for key, item in value.stored_fields().items() if item not in ((), {})}
    return [_as_table(item) for item in value] if isinstance(value, tuple) else value
