"""What a format's reader finds, and the helpers that all of them share."""

import re
from dataclasses import dataclass, field, replace

from synth.base import limits
from synth.base.arrays import Floats
from synth.errors import InputError, warn
from synth.files.headers.statement import Statement, Topic, Weight
from synth.files.tables.text import number

DECIMAL = r"(?:\d++[.,]?\d*+|[.,]\d++)(?:[eEdD][+-]?\d++)?"
HIGH_PASS = "high-pass corner (Hz)"
"""A header's key, for any format that states the corner in its own words."""
CONVERTED_TITLE = "title before conversion"
"""A header's key, for a PEER record in another format."""
AZIMUTH = "azimuth"
"""A header's key, for a horizontal's direction in degrees clockwise from north, where its label has none."""
PROCESSING, UNCORRECTED = "processing", "uncorrected"
"""A header's key, and its value for a record that the agency has not filtered."""
UNEVEN = "uneven sampling"
"""A header's key, for the spacing of a record that was resampled as it was read."""


@dataclass
class Channel:
    """One series, as its file has it."""

    values: Floats
    label: str = "1"
    header: dict[str, str] = field(default_factory=dict)
    statements: list[Statement] = field(default_factory=list)
    """All that the file says of its unit, time step, count, peak and direction."""

    def stating(self, *statements: Statement) -> "Channel":
        return replace(self, statements=[*self.statements, *statements])

    def check_stated_count(self) -> None:
        """Warn if the header gives a count, and the values have another."""
        counts = [each.value for each in self.statements if each.topic == Topic.COUNT and each.weight > Weight.MENTION]
        if counts and len(self.values) not in counts:
            warn(f"its header says {counts[0]} values, but it has {len(self.values)}. All of those are used.")


def unglued(line: str) -> str:
    """A line of numbers, with a space before each minus sign that touches the number before it."""
    return re.sub(r"(?<=[\d.])-(?=[\d.,])", " -", line)


def check_count(count: int, is_exact: bool = True) -> None:
    """Refuse a channel with this many values, or with at least this many, if no record can have them."""
    if count > limits.SAMPLES:
        raise InputError(
            f"it has {'' if is_exact else 'at least '}{count:,} values, but a record has 2 to {limits.SAMPLES:,}. "
            "Cut it to the strong shaking."
        )


def labelled(lines: list[str], separator: str = ":") -> dict[str, str]:
    """The header lines that are 'label: value'."""
    pairs = (re.split(separator, line, maxsplit=1) for line in lines)
    return {
        pair[0].strip(): pair[1].strip() for pair in pairs if len(pair) == 2 and pair[0].strip() and pair[1].strip()
    }


def first_number(text: str | None) -> float | None:
    found = re.search(DECIMAL, text or "")
    return number(found[0].rstrip(",")) if found else None
