"""What a heading or a note says of a column of periods, frequencies or times."""

import re
from collections.abc import Iterator

from synth.base.words import plain
from synth.files.headers.places import places
from synth.files.headers.statement import Line, Statement, Topic, Weight
from synth.files.headers.units import SPELLING

_UNITS = {"rad/s": r"rad", "hz": r"hz|1/s|s\^?-1", "ms": r"ms(?!\^?-2)", "s": r"s(?!\^?-1)"}
_NAMES = {"ANGULAR": "rad/s", "FREQUENCY": "hz", "PERIOD": "s", "TIME": "s"}
_SYMBOLS = {"f": "hz", "fn": "hz", "t": "s", "tn": "s"}
_OTHER_SCALE = re.compile(  # Time (min), log T, T/Tc, Time (x0.01 s)
    r"(?:[(\[] ?|TIME (?:in )?)(?:min\w*|h|us|khz|rpm|log.*|ln.*)(?: ?[)\]]|$)"
    r"|^(log|ln)|^t ?/ ?t|[(\[] ?[x*]? ?[\d./^-]+ ?m?s[)\]]"
)
_OTHER_QUANTITY = re.compile(r"[(\[] ?(c?m|mm|km|in|ft|y(ea)?rs?) ?[)\]]|^(DISPLACEMENT|OTHER)")  # Sd (m)
_VALUES = re.compile(r"SPECTRAL|VELOCITY|DISPLACEMENT|DENSITY|/hz|(?<![a-z])(se|s ?\(t)(?![a-z])")
_NOTED = re.compile(  # Periods in s
    r"(ANGULAR|FREQUENCY|PERIOD|TIME)( UNIT| DATA| is| are)* ?(in|[(\[:=]) ?(?P<unit>m?s|hz|rad/s)(?![a-z])(?!\W*\d)"
)


def is_frequency(axis: str) -> bool:
    return axis in ("hz", "rad/s")


def axis_statements(heading: str, line: Line) -> list[Statement]:
    """The unit of a column under this heading. There are two if its name and its unit are not of one kind."""
    text = plain(heading)
    if _OTHER_SCALE.search(text):
        return [Statement(Topic.AXIS, None, line)]
    words = re.findall(r"[A-Z]+|[a-z]+", text)
    names = [_NAMES[word] for word in words if word in _NAMES]
    kinds = names or [_SYMBOLS[word] for word in words if word in _SYMBOLS]
    units = _units_in(text)
    alike = [unit for unit in units if kinds and is_frequency(unit) == is_frequency(kinds[0])]
    if units and not alike and len(set(names)) == 1:
        return [Statement(Topic.AXIS, unit, line) for unit in (names[0], units[0])]
    return [Statement(Topic.AXIS, unit, line) for unit in (alike or units or kinds)[:1]]


def _units_in(text: str) -> list[str]:
    """'Period/s' is in s, but the s of 'rad/s' or '1/s' is no unit of its own."""
    found = [unit for unit, words in _UNITS.items() if re.search(rf"(?<![a-z])(?:{words})(?![a-z])", text)]
    return [unit for unit in found if unit != "s" or not re.search(r"(rad|1|cycles?) ?/ ?s", text)]


def noted_axis_statements(line: Line) -> Iterator[Statement]:
    """An axis that a note gives with its unit: 'Periods in s', 'Column 1: frequency (Hz)' or 'Time unit: ms'."""
    for place in places(_NOTED, plain(line.text)):
        is_qualified = re.search(r"\b(?!(and|against|vs|versus|the|with|natural)\b)[a-zA-Z]+ *$", place.before)
        yield Statement(Topic.AXIS, place.found["unit"], line, Weight.ASIDE if is_qualified else Weight.DECLARATION)


def gives_axis_unit(heading: str) -> bool:
    """Whether it has a unit, and not only a name such as Period."""
    return bool(_units_in(plain(heading)))


def axis_unit(heading: str) -> str | None:
    """'hz', 'rad/s', 'ms' or 's', if the heading of a first column says which."""
    return next((statement.value for statement in reversed(axis_statements(heading, Line(0, heading)))), None)


def names_axis(heading: str) -> bool:
    """Whether this heads a column of periods, frequencies or times, and not of values against them."""
    text = plain(heading)
    if _VALUES.search(text) or SPELLING.search(text) or "amplitude" in heading.lower():
        return False
    return bool(axis_statements(heading, Line(0, heading)))


def names_no_axis(heading: str) -> bool:
    """Whether a first column holds another quantity, as in a capacity spectrum or a hazard curve."""
    return not names_axis(heading) and bool(_OTHER_QUANTITY.search(plain(heading)))
