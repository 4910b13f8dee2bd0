"""Units of acceleration, with their factors."""

from dataclasses import dataclass

from synth.files.headers.statement import Line, Statement, Topic
from synth.files.tables.units import ACCELERATION_IN_G, acceleration_unit


@dataclass(frozen=True)
class Unit:
    name: str
    in_g: float


@dataclass(frozen=True)
class Quoted:
    """An acceleration as a header prints it."""

    size: float
    unit: Unit
    rounding: float = 0.0
    """Half of its last digit."""


def unit_named(text: str) -> Unit | None:
    """The unit that `text` spells, such as 'CM/SEC/SEC', 'G/10' or '0.1 gal'."""
    if "g/10" in text.lower():
        return Unit("0.1 g", 0.1)
    return Unit(name, ACCELERATION_IN_G[name]) if (name := acceleration_unit(text)) else None


def declared_unit(text: str, line: Line) -> Statement:
    """What a format says in its own place for the unit."""
    return Statement(Topic.UNIT, unit_named(text), line)


def declared_peak(size: str, unit: str, line: Line) -> list[Statement]:
    """What a format says in its own place for the peak. There is none if it is no acceleration."""
    found = unit_named(unit)
    return [Statement(Topic.PEAK, Quoted(abs(float(size.replace(",", "."))), found), line)] if found else []
