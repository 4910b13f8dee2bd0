"""The envelopes."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from synth.base.arrays import Floats
from synth.base.resources import coefficients
from synth.base.specs import parameter
from synth.base.words import plain
from synth.errors import InputError, warn
from synth.files.tables.curve import Curve
from synth.files.tables.stated import required_axis
from synth.files.tables.table import Table
from synth.models.envelope import FADED, Envelope

_LONGEST = 100_000


def _ramp(times: Floats, length: float) -> Floats:
    return np.clip(times / length, 0, 1) if length else (times >= 0).astype(float)


def _gamma(times: Floats, peak_time: float, power: float) -> Floats:
    """t^power exp(-power t / peak_time), scaled to a peak of 1."""
    return np.asarray((times / peak_time * np.exp(1 - times / peak_time)) ** power)


class Jennings(Envelope):
    """A parabolic rise, a flat part and an exponential decay."""

    name: ClassVar[str] = "jennings"
    source: ClassVar[str] = "Jennings, Housner and Tsai (1968)"
    evidence: ClassVar[str] = "two public implementations have the same form"

    rise: float = parameter("length of the rise", unit="s", default=2.0, ge=0, le=_LONGEST)
    hold: float = parameter("length of the flat part", unit="s", default=10.0, ge=0, le=_LONGEST)
    decay: float = parameter("rate of the decay", unit="1/s", default=0.35, ge=1e-5, le=1e7)

    def amplitude(self, times: Floats) -> Floats:
        return _ramp(times, self.rise) ** 2 * np.exp(-self.decay * np.maximum(times - self.rise - self.hold, 0))

    @property
    def end(self) -> float:
        return self.rise + self.hold - math.log(FADED) / self.decay

    def stretched(self, factor: float) -> "Jennings":
        """The same shape, lasting `factor` times as long."""
        return Jennings(rise=self.rise * factor, hold=self.hold * factor, decay=self.decay / factor)


class StretchedJennings(Envelope):
    """The default jennings shape, with a 5-95% duration that a subclass gives."""

    @property
    @abstractmethod
    def _wanted_duration(self) -> float: ...

    @cached_property
    def _shape(self) -> Jennings:
        return Jennings().stretched(self._wanted_duration / Jennings().significant_duration)

    def amplitude(self, times: Floats) -> Floats:
        return self._shape.amplitude(times)

    @property
    def end(self) -> float:
        return self._shape.end


class FittedEnvelope(StretchedJennings):
    """The default jennings shape, stretched to a wanted 5-95% duration."""

    name: ClassVar[str] = "fitted"
    source: ClassVar[str] = Jennings.source
    evidence: ClassVar[str] = "its 5-95% duration is the one asked for"

    d595: float = parameter("time from 5 to 95% of the Arias intensity", unit="s", ge=0.1, le=1000)

    @property
    def _wanted_duration(self) -> float:
        return self.d595


class JenningsHousnerTsai(Envelope):
    """The four design earthquakes: A lasts 120 s, B 50 s, C 12 s and D 10 s."""

    name: ClassVar[str] = "jennings-housner-tsai"
    source: ClassVar[str] = "Jennings, Housner and Tsai (1968); types C and D are unchecked"
    evidence: ClassVar[str] = "one public source for types A and B, and none for C and D"

    type: Literal["A", "B", "C", "D"] = parameter("which earthquake")

    @model_validator(mode="after")
    def _label_unchecked(self) -> Self:
        if self._row["checked"] == "no":
            warn(f"the numbers of envelope {self} are unchecked against their source.")
        return self

    @property
    def _row(self) -> dict[str, Any]:
        return coefficients("jennings_housner_tsai", type=self.type)[0]

    def amplitude(self, times: Floats) -> Floats:
        row = self._row
        decay = np.exp(-row["decay"] * np.maximum(times - row["hold_end"], 0))
        tail = np.where(times <= self.end, row["floor"] + row["curve"] * (self.end - times) ** 2, 0)
        return np.where(times <= row["decay_end"], _ramp(times, row["rise"]) ** row["power"] * decay, tail)

    @property
    def end(self) -> float:
        return float(self._row["end"])


class Trapezoid(Envelope):
    """A straight rise, a flat part and a straight fall."""

    name: ClassVar[str] = "trapezoid"
    source: ClassVar[str] = "common practice"
    evidence: ClassVar[str] = "its values in closed form"

    rise: float = parameter("length of the rise", unit="s", default=2.0, ge=0, le=_LONGEST)
    hold: float = parameter("length of the flat part", unit="s", default=10.0, ge=0, le=_LONGEST)
    fall: float = parameter("length of the fall", unit="s", default=8.0, ge=0, le=_LONGEST)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.end < 0.01:
            raise InputError("rise, hold and fall add up to no time at all. Lengthen one.")
        return self

    def amplitude(self, times: Floats) -> Floats:
        return _ramp(times, self.rise) * _ramp(self.end - times, self.fall)

    @property
    def end(self) -> float:
        return self.rise + self.hold + self.fall


class Boxcar(Envelope):
    """Constant shaking."""

    name: ClassVar[str] = "boxcar"
    source: ClassVar[str] = "common practice"
    evidence: ClassVar[str] = "its duration in closed form"

    hold: float | None = parameter("its length; by default the record's", unit="s", default=None, ge=0.01, le=_LONGEST)

    def amplitude(self, times: Floats) -> Floats:
        return (times <= self.end).astype(float)

    @property
    def end(self) -> float:
        return self.hold or 20.0

    def within(self, duration: float) -> Envelope:
        return Boxcar(hold=self.hold or duration)


class DoubleExponential(Envelope):
    """exp(-alpha t) - exp(-gamma t)."""

    name: ClassVar[str] = "double-exponential"
    source: ClassVar[str] = "Shinozuka and Sato (1967); the attribution is unchecked"
    evidence: ClassVar[str] = "one public implementation has the same form"

    alpha: float = parameter("the slow rate, which sets the decay", unit="1/s", default=0.15, ge=0.001, le=1000)
    gamma: float = parameter("the fast rate, which sets the rise", unit="1/s", default=0.45, ge=0.001, le=1000)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.gamma <= self.alpha:
            raise InputError(f"gamma is {self.gamma:g}, but must be above alpha, {self.alpha:g}.")
        return self

    @property
    def _peak_time(self) -> float:
        return math.log(self.gamma / self.alpha) / (self.gamma - self.alpha)

    def amplitude(self, times: Floats) -> Floats:
        peak = math.exp(-self.alpha * self._peak_time) - math.exp(-self.gamma * self._peak_time)
        return np.asarray((np.exp(-self.alpha * times) - np.exp(-self.gamma * times)) / peak)

    @property
    def end(self) -> float:
        return self._fading_time(self._peak_time)


class SaragoniHart(Envelope):
    """The gamma envelope, t^(shape - 1) exp(-decay t)."""

    name: ClassVar[str] = "saragoni-hart"
    source: ClassVar[str] = "Saragoni and Hart (1974)"
    evidence: ClassVar[str] = "two public implementations have the same form"

    shape: float = parameter("alpha 2", default=3.0, ge=1.001, le=1000)
    decay: float = parameter("alpha 3", unit="1/s", default=0.3, ge=0.001, le=1000)

    @property
    def _peak_time(self) -> float:
        return (self.shape - 1) / self.decay

    def amplitude(self, times: Floats) -> Floats:
        return _gamma(times, self._peak_time, self.shape - 1)

    @property
    def end(self) -> float:
        return self._fading_time(self._peak_time)


class Boore(Envelope):
    """The window of the stochastic method: it peaks at epsilon, and falls to eta, of stretch times duration."""

    name: ClassVar[str] = "boore"
    source: ClassVar[str] = "Boore (2003), Eqs. 24 to 28"
    evidence: ClassVar[str] = "the paper's constants"

    duration: float = parameter("duration of the ground motion", unit="s", default=12.0, ge=0.01, le=_LONGEST)
    epsilon: float = parameter("share of the window before the peak", default=0.2, ge=0.01, le=0.9)
    eta: float = parameter("amplitude at the window's end", default=0.05, ge=1e-6, le=0.9)
    stretch: float = parameter("window's length over duration; SMSIM uses 2.12", default=2.0, ge=0.1, le=10)

    @property
    def _peak_time(self) -> float:
        return self.epsilon * self.stretch * self.duration

    def amplitude(self, times: Floats) -> Floats:
        power = -self.epsilon * math.log(self.eta) / (1 + self.epsilon * (math.log(self.epsilon) - 1))
        return _gamma(times, self._peak_time, power)

    @property
    def end(self) -> float:
        return self.stretch * self.duration if self.eta <= FADED else self._fading_time(self._peak_time)


class EnvelopeTable(Curve, Envelope):
    """A table of amplitude against time: straight between its rows, zero outside, and scaled to a peak of 1."""

    name: ClassVar[str] = "table"
    _from_arrays: ClassVar[str] = "synth.models.EnvelopeTable(times=..., amplitudes=...), with times in s"
    evidence: ClassVar[str] = "your own numbers; their reading is tested on invented tables"
    axes: ClassVar[tuple[str, str]] = "times", "amplitudes"

    times: tuple[float, ...] = parameter("rising times, in place of a file", unit="s", default=())
    amplitudes: tuple[float, ...] = parameter("amplitude at those times", default=())

    @classmethod
    def _convert(cls, table: Table, fields: dict[str, Any]) -> tuple[Floats, Floats]:
        if "SPECTR" in plain(table.y_heading):
            warn(f"{table.path} is taken as an envelope against time, though it is headed '{table.y_heading}'.")
        unit = required_axis(table, "s", "time in s", "An envelope", bool(fields.get("override")))
        return table.x / (1000 if unit == "ms" else 1), table.y

    def amplitude(self, times: Floats) -> Floats:
        return np.interp(times, *self.points, left=0, right=0) / max(self.amplitudes)

    @property
    def end(self) -> float:
        return self.times[-1]
