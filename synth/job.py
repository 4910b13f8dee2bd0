"""One validated, serialisable description of a run."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import tomli_w
from pydantic import SkipValidation, ValidationInfo, field_validator

from synth import limits
from synth.errors import InputError
from synth.models import Envelope, Psd
from synth.periods import PeriodRange, Periods, parse_periods
from synth.specs import Spec, Validated, parameter
from synth.tables.text import parse_toml, read_text
from synth.targets import Target

Fit = Literal["each", "mean", "none"]
Method = Literal["gauss-newton", "rascal"]
FAMILIES: dict[str, type[Spec]] = {"target": Target, "psd": Psd, "envelope": Envelope}


class Job(Validated):
    """What to generate. A setting left as None takes a default that follows from the others."""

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

    @classmethod
    def _label(cls, key: str) -> str:
        return f"--{key}"

    @field_validator(*FAMILIES, mode="before")
    @classmethod
    def _parse_spec(cls, value: object, info: ValidationInfo) -> Spec | None:
        return None if value is None else FAMILIES[str(info.field_name)].parse(value)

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
        """A job from another, a mapping or a TOML file, with each override that isn't None put in."""
        given = {key: value for key, value in overrides.items() if value is not None}
        if isinstance(source, str | os.PathLike):
            path = Path(source)
            text = read_text(path)
            try:
                source = cls.from_toml(text, path.parent, ignore=frozenset(given))
            except InputError as error:
                raise InputError(f"{path}: {error}") from None
        return cls(**dict(source or {}) | given)

    @classmethod
    def from_toml(cls, text: str, folder: Path = Path(), ignore: frozenset[str] = frozenset()) -> "Job":
        """The job in `text`, without the keys to `ignore`. Its file names start from `folder`."""
        fields = {key: value for key, value in parse_toml(text).items() if key not in ignore}
        for key in FAMILIES.keys() & fields.keys():
            fields[key] = FAMILIES[key].parse(fields[key], folder)
        return cls(**fields)

    def to_table(self) -> dict[str, Any]:
        table = {key: value for key, value in self if value is not None}
        if isinstance(self.periods, PeriodRange):
            table["periods"] = str(self.periods)
        return {key: value.to_table() if isinstance(value, Spec) else value for key, value in table.items()}

    def to_toml(self) -> str:
        """The job as TOML, with users' tables embedded."""
        return tomli_w.dumps(self.to_table())

    def difference(self, other: "Job") -> str | None:
        """The first setting, bar the count, that would make `other`'s records differ from these, in words."""
        return _difference(self.to_table() | {"count": 0}, other.to_table() | {"count": 0}, "")


JobSource = Job | Mapping[str, Any] | str | os.PathLike[str] | None


def _difference(ours: Any, theirs: Any, name: str) -> str | None:
    if isinstance(ours, dict) and isinstance(theirs, dict):
        keys = (key for key in ours | theirs if key != "label")
        found = (_difference(ours.get(key), theirs.get(key), f"{name} {key}".strip()) for key in keys)
        return next(filter(None, found), None)
    if ours == theirs:
        return None
    shown = ["unset" if value is None else str(value) for value in (ours, theirs)]
    return f"{name} is {shown[0]}, not {shown[1]}" if max(map(len, shown)) < 60 else f"{name} differs"
