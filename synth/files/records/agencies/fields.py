"""The statements and header entries that a format's own fields make. A field that is absent makes none."""

import math
import re

from synth.errors import InputError
from synth.files.headers.statement import Line, Statement, Topic
from synth.files.headers.units import declared_peak, declared_unit
from synth.files.records.agencies.section import Found, Section
from synth.files.records.channel import DECIMAL, HIGH_PASS, PROCESSING, UNCORRECTED, first_number

PLUS_OR_MINUS = rf"[-+]?\s*+{DECIMAL}"
BEARING = r"[NS] ?\d{1,2} ?[EW]\b"
LABEL = rf"{BEARING}|\w[\w-]*+"
"""A pattern for a channel's direction, such as UP, 360, L1 or S 05 W."""
_CORNERS = (
    rf"-\d+ POLE @\s*({DECIMAL})",  # PEER
    rf"\bHP\s*=\s*({DECIMAL})",  # PEER, before NGA
    rf"3 dB pts at\s*({DECIMAL})",  # CSMIP
    rf"ramps at\s*{DECIMAL}\s*-\s*({DECIMAL})",  # CSMIP, before that: the top of the ramp
    rf"filtered below\s*({DECIMAL})",  # COSMOS
    rf"low cut filter\s*\(\s*({DECIMAL})\s*Hz",  # ISESD
    rf"transition bands are\s*{DECIMAL}\s*-\s*({DECIMAL})",  # GeoNet: the top of the lower band
    rf"filtered between\s*{DECIMAL}\s*-\s*({DECIMAL})",  # USC: the top of the ramp
    rf"butterworth\s+corner\s*=\s*({DECIMAL})",  # USGS
)


def positive(text: str) -> float:
    """The size of the first number in `text`, or 0 if it has no finite one."""
    size = first_number(text) or 0.0
    return size if math.isfinite(size) else 0.0


def step_of(seconds: float, line: Line) -> list[Statement]:
    """Agencies write 0 or a negative number for a step that is unknown."""
    return [Statement(Topic.STEP, seconds, line)] if 0 < seconds < math.inf else []


def count_of(count: float, line: Line) -> list[Statement]:
    return [Statement(Topic.COUNT, round(count), line)] if 0 < count < math.inf else []


def peak_of(size: str, unit: str, line: Line) -> list[Statement]:
    """The first number in `size`, with its digits as printed. Agencies write 0 or -999 for a peak that is unknown."""
    digits = re.search(DECIMAL, size)
    if not digits or not positive(size) or re.match(r"\s*-999+([.,]0*)?\s*$", size):
        return []
    return declared_peak(digits[0].lower().replace("d", "e").rstrip(","), unit, line)


def direction_of(label: str, line: Line, is_vertical: bool = False) -> list[Statement]:
    """`is_vertical` says that the format shows the vertical by other means than a label that all formats share."""
    if not (label or is_vertical):
        return []
    return [Statement(Topic.DIRECTION, "vertical" if is_vertical else label, line)]


def label_in(found: Found | None, otherwise: str = "1") -> str:
    """A first group without its blanks, so that S 05 W is S05W."""
    return "".join(found[1].split()) if found else otherwise


def spelled_out(unit: str) -> str:
    """A field's unit without the stops around it, and with cm for Caltech's CMS."""
    return re.sub(r"^cms/", "cm/", unit.strip(" .,"), flags=re.IGNORECASE)


def stated_step(found: Found | None, group: int = 1) -> list[Statement]:
    """From a group in s."""
    return step_of(positive(found[group]), found.line) if found else []


def stated_rate(found: Found | None) -> list[Statement]:
    """The step, from a first group in samples per s."""
    return step_of(1 / positive(found[1]), found.line) if found and positive(found[1]) else []


def stated_count(found: Found | None) -> list[Statement]:
    return count_of(positive(found[1]), found.line) if found else []


def stated_direction(found: Found | None) -> list[Statement]:
    return direction_of(found[1], found.line) if found else []


def stated_peak(found: Found | None) -> list[Statement]:
    """From the groups named size and unit."""
    return peak_of(found["size"], spelled_out(found["unit"]), found.line) if found else []


def stated_unit(found: Found | None, group: int = 1) -> list[Statement]:
    """A unit that is no acceleration, such as counts or volts, is refused: no option could put it right."""
    if not (found and (text := spelled_out(found[group]))):
        return []
    statement = declared_unit(text, found.line)
    if statement.value is None:
        raise InputError(
            f"line {found.line.number}: its unit is '{text[:40]}', which is no unit of acceleration that we know. "
            "Give the file of corrected acceleration."
        )
    return [statement]


def fixed_unit(unit: str, format_name: str) -> Statement:
    """The unit in which a format holds every record."""
    return declared_unit(unit, Line(0, f"the {format_name} format"))


def high_pass(header: Section) -> dict[str, str]:
    """The header's entry for the corner of a high-pass filter, if one of these lines states it."""
    found = next(filter(None, map(header.find, _CORNERS)), None)
    return {HIGH_PASS: found[1].rstrip(",")} if found else {}


def processing(is_uncorrected: bool) -> dict[str, str]:
    return {PROCESSING: UNCORRECTED} if is_uncorrected else {}


def known(**entries: str) -> dict[str, str]:
    """The header's entries that aren't empty."""
    return {key: text for key, text in entries.items() if text}
