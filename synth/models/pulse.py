"""Near-fault velocity pulses."""

from abc import abstractmethod
from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from synth.base.arrays import Floats
from synth.base.specs import Spec, parameter
from synth.errors import InputError


class Pulse(Spec):
    family: ClassVar[str] = "pulse"

    pgv: float = parameter(
        "its peak velocity; 0.7 to 1.3 is usual near a fault (unchecked)", unit="m/s", ge=0.001, le=5
    )
    time: float | None = parameter("its centre; by default early in the strong shaking", unit="s", default=None, gt=0)

    @abstractmethod
    def velocity(self, times: Floats) -> Floats:
        """Its shape, at any scale, at `times` in s from its centre."""

    @property
    @abstractmethod
    def length(self) -> float:
        """In s."""


class MavroeidisPapageorgiou(Pulse):
    """A cosine under a raised-cosine bell. Give mag or period. Unless gamma is a whole number, it has a permanent
    displacement, which is taken out so that the record ends at rest."""

    name: ClassVar[str] = "mavroeidis-papageorgiou"
    source: ClassVar[str] = "Mavroeidis and Papageorgiou (2003)"

    mag: float | None = parameter("moment magnitude: log period = -2.9 + 0.5 mag", default=None, ge=5, le=8.5)
    period: float | None = parameter("its period", unit="s", default=None, ge=0.1, le=30)
    gamma: float = parameter("cycles under the bell", default=2.0, gt=1, le=6)
    phase: float = parameter("of the cosine at the centre", unit="degrees", default=0.0, ge=-360, le=360)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.mag is None) == (self.period is None):
            raise InputError("give either mag or period.")
        return self

    @property
    def length(self) -> float:
        return self.gamma * (self.period or 10 ** (-2.9 + 0.5 * (self.mag or 0)))

    def velocity(self, times: Floats) -> Floats:
        bell = 2 * np.pi * np.clip(times / self.length, -0.5, 0.5)
        return np.asarray((1 + np.cos(bell)) / 2 * np.cos(self.gamma * bell + np.radians(self.phase)))
