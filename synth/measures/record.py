"""One channel of a recorded motion."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np

from synth.base.arrays import GRAVITY, Floats
from synth.errors import InputError
from synth.measures.arguments import real_number, real_numbers
from synth.measures.direction import DIRECTION, is_vertical_label
from synth.measures.history import integral
from synth.measures.labels import warn_of_labels
from synth.measures.processing import Step

LARGEST_PEAK = 10.0
"""In g: twice any that an earthquake has made."""
COARSEST_DT = "coarsest_dt"
"""The key in a resampled record's header of its time step before, in s, which still bounds its frequencies."""


@dataclass(frozen=True, eq=False)
class Record:
    """One channel, which never changes. The public `synth.Record` adds its figure and its conversions."""

    acceleration: Floats
    """The ground's acceleration in g, (time,). It can't be written to."""
    dt: float
    """The time step, in s."""
    name: str = "record"
    """What messages and tables call it: the name of its file, if it has one."""
    channel: str = "1"
    """Its label in its file, such as HNE, 090 or UP."""
    header: Mapping[str, str] = field(default_factory=dict)
    """What its file said of it."""
    steps: tuple[str, ...] = ()
    """The processing that it has had since it was read, in order."""
    path: Path | None = None
    """The file that it was read from."""

    def __post_init__(self) -> None:
        values = np.array(real_numbers(self.acceleration, f"{self.name}: acceleration"), float)
        if values.ndim != 1 or len(values) < 2 or not np.isfinite(values).all():
            raise InputError(f"{self.name}: a record needs two or more finite accelerations, along one axis.")
        if not 1e-6 <= real_number(self.dt, f"{self.name}: dt") <= 1:
            raise InputError(f"{self.name}: the time step is {self.dt:g}, but must be from 0.000001 to 1 s.")
        warn_of_labels(self.acceleration, self.dt, self.name)
        values.flags.writeable = False
        object.__setattr__(self, "acceleration", values)

    def __len__(self) -> int:
        return len(self.acceleration)

    def __repr__(self) -> str:
        return f"<Record {self.label}: {len(self):,} samples at {self.dt:g} s>"

    @property
    def label(self) -> str:
        """Its name, with its channel if that has a label."""
        return self.name if self.channel == "1" else f"{self.name} ({self.channel})"

    @property
    def is_vertical(self) -> bool:
        """Whether it is a vertical, by what its file stated or was named, or else by its channel's label."""
        return is_vertical_label(self.header.get(DIRECTION, self.channel))

    @property
    def time(self) -> Floats:
        """Each sample's time in s, from 0, (time,)."""
        return np.arange(len(self), dtype=np.float64) * self.dt

    @property
    def velocity(self) -> Floats:
        """The ground's velocity in m/s, (time,), by the trapezoidal rule from rest."""
        return integral(self.acceleration * GRAVITY, self.dt)

    @property
    def displacement(self) -> Floats:
        """The ground's displacement in m, (time,), by the trapezoidal rule from rest."""
        return integral(self.velocity, self.dt)

    def process(self, *steps: Step | str) -> Self:
        """Filter, trim, resample or otherwise process the record. It stays as it is, and a new one comes back.

        Parameters
        ----------
        *steps : str
            Each a name with its keys, such as "bandpass:low=0.1,high=25". They are applied in order. The command
            `synth models process` lists them.

        Returns
        -------
        Record
            The result, whose `steps` list what was done.

        Examples
        --------
        >>> import numpy as np
        >>> import synth
        >>> record = synth.Record(0.2 * np.sin(0.3 * np.arange(1001)), dt=0.01)
        >>> record.process("resample:dt=0.02")
        <Record record: 501 samples at 0.02 s>
        """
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
