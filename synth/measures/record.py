"""One channel of a recorded motion."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from synth.base.arrays import GRAVITY, Floats
from synth.errors import InputError
from synth.measures.arguments import real_number, real_numbers
from synth.measures.direction import DIRECTION, is_vertical_label
from synth.measures.history import integral
from synth.measures.processing import Step

COARSEST_DT = "coarsest_dt"
"""The key in a resampled record's header of its time step before, in s, which still bounds its frequencies."""


@dataclass(frozen=True, eq=False)
class Record:
    """It never changes: processing returns a new one."""

    acceleration: Floats
    """In g."""
    dt: float
    """In s."""
    name: str = "record"
    channel: str = "1"
    header: Mapping[str, str] = field(default_factory=dict)
    """What its file said of it."""
    steps: tuple[str, ...] = ()
    """What has been done to it since."""
    path: Path | None = None
    """The file that it was read from."""

    def __post_init__(self) -> None:
        values = np.array(real_numbers(self.acceleration, f"{self.name}: acceleration"), float)
        if values.ndim != 1 or len(values) < 2 or not np.isfinite(values).all():
            raise InputError(f"{self.name}: a record needs two or more finite accelerations, along one axis.")
        if not 1e-6 <= real_number(self.dt, f"{self.name}: dt") <= 1:
            raise InputError(f"{self.name}: the time step is {self.dt:g}, but must be from 0.000001 to 1 s.")
        values.flags.writeable = False
        object.__setattr__(self, "acceleration", values)

    def __len__(self) -> int:
        return len(self.acceleration)

    def __repr__(self) -> str:
        return f"<Record {self.label}: {len(self):,} samples at {self.dt:g} s>"

    @property
    def label(self) -> str:
        return self.name if self.channel == "1" else f"{self.name} ({self.channel})"

    @property
    def is_vertical(self) -> bool:
        """By what its file stated or was named, or else by its label."""
        return is_vertical_label(self.header.get(DIRECTION, self.channel))

    @property
    def time(self) -> Floats:
        """In s, from 0."""
        return np.arange(len(self), dtype=np.float64) * self.dt

    @property
    def velocity(self) -> Floats:
        """In m/s, by the trapezoidal rule from rest."""
        return integral(self.acceleration * GRAVITY, self.dt)

    @property
    def displacement(self) -> Floats:
        """In m."""
        return integral(self.velocity, self.dt)

    def process(self, *steps: Step | str) -> "Record":
        """The record after these steps, such as "bandpass:low=0.1,high=25". `synth models process` lists them."""
        record = self
        for step in map(Step.parse, steps):
            try:
                acceleration, dt = step.apply(record.acceleration, record.dt)
            except InputError as error:
                raise InputError(f"{self.label}: {step.name}: {error}") from None
            header, steps = dict(record.header), (*record.steps, step.in_full())
            if dt < record.dt:
                header[COARSEST_DT] = repr(max(float(record.dt), float(header.get(COARSEST_DT, 0))))
            record = replace(record, acceleration=acceleration, dt=dt, header=header, steps=steps)
        return record


def rotate(first: Record, second: Record, degrees: float) -> tuple[Record, Record]:
    """Two perpendicular horizontals, along axes turned from the first towards the second. The shorter gets zeros."""
    if not math.isclose(first.dt, second.dt, rel_tol=1e-6):
        raise InputError(f"{first.label} and {second.label} have different time steps. Resample one.")
    x, y = (np.pad(each.acceleration, (0, max(len(first), len(second)) - len(each))) for each in (first, second))
    turned = (x + 1j * y) * np.exp(-1j * math.radians(degrees))

    def along(record: Record, other: Record, values: Floats) -> Record:
        step = f"rotate:degrees={degrees:g},with=[{other.label}]"
        return replace(
            record, acceleration=values, channel=f"{record.channel}{degrees:+g}", steps=(*record.steps, step)
        )

    return along(first, second, turned.real), along(second, first, turned.imag)
