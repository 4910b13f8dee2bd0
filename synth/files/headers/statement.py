"""What a header says, how firmly, and on which line."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum, StrEnum
from typing import Any

_QUOTED_WIDTH = 80


class Topic(StrEnum):
    """What a statement is about. Each has its own kind of value."""

    UNIT = "unit"
    """A `units.Unit` of acceleration."""
    STEP = "time step"
    """In s."""
    COUNT = "count"
    """Of a channel's samples."""
    PEAK = "peak"
    """A `units.Quoted` acceleration."""
    FACTOR = "factor"
    """A gain or a scale factor, which may or may not have been applied to the numbers."""
    DIRECTION = "direction"
    """A label, such as UP, N10E, 360 or HNE."""
    QUANTITY = "quantity"
    """acceleration, velocity, displacement or spectrum."""
    AXIS = "axis"
    """The unit of a table's first column: s, ms, hz or rad/s."""
    DAMPING = "damping"
    """A ratio."""


class Weight(IntEnum):
    """How far a statement can be trusted to be about the file's own numbers."""

    ASIDE = 0
    """It is about something else, as in 'converted from cm/s2'. It is never used."""
    MENTION = 1
    """It may be about them, as a unit in a title may. It serves only where nothing is declared or given."""
    DECLARATION = 2
    """It says so, as in 'Units: g', or stands where the format keeps it."""
    MEASUREMENT = 3
    """The numbers show it, as a column of times shows the step."""


@dataclass(frozen=True)
class Line:
    """A line of a file, counted from 1. With the number 0, `text` names another place, such as "the file's name"."""

    number: int
    text: str

    @classmethod
    def of(cls, lines: Sequence[str], index: int) -> "Line":
        return cls(index + 1, lines[index])

    def __str__(self) -> str:
        if not self.number:
            return self.text
        text = " ".join(self.text[: 10 * _QUOTED_WIDTH].split())
        return f"line {self.number} ('{text if len(text) <= _QUOTED_WIDTH else text[: _QUOTED_WIDTH - 3] + '...'}')"


@dataclass(frozen=True)
class Statement:
    topic: Topic
    value: Any
    """None if the line speaks of the topic, but is not understood."""
    line: Line
    weight: Weight = Weight.DECLARATION
