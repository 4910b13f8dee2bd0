"""What a line says of the quantity, of the direction, and of a table's axis."""

import re
from collections.abc import Iterator

from synth.base.words import plain
from synth.files.headers.places import Subject, most_weight, places
from synth.files.headers.statement import Line, Statement, Topic, Weight
from synth.files.headers.units import SPELLING
from synth.measures.direction import is_vertical_label

_QUANTITY = re.compile("ACCELERATION|VELOCITY|DISPLACEMENT|SPECTRUM|SPECTRAL")
_IN_PASSING = re.compile(
    r"PEAK|OTHER|pg[vd]|match|compatib|CHANGED|vs ?30|(VELOCITY|DISPLACEMENT)\W*(\(.{1,8}\))?\W*[:=]\W*\d"
)
_HORIZONTAL_LABEL = (
    r"\d{1,3}|[ns] ?\d{1,2} ?[ew]|n-?s|s-?n|e-?w|w-?e|[nsewltxy]|north|south|east|west|[behs][ghln][ne12]|h[12]?"
)
_AXIS_UNITS = {"rad/s": r"rad", "hz": r"hz|1/s|s\^?-1", "ms": r"ms(?!\^?-2)", "s": r"(?<!/)s(?!\^?-1)"}
_AXIS_NAMES = {
    "ANGULAR": "rad/s",
    "FREQUENCY": "hz",
    "f": "hz",
    "fn": "hz",
    "PERIOD": "s",
    "TIME": "s",
    "t": "s",
    "tn": "s",
}


def quantity_statements(line: Line) -> Iterator[Statement]:
    """The first quantity that it names. A header may quote the peak or the first velocity of an accelerogram."""
    text = plain(line.text)
    if found := _QUANTITY.search(text):
        quantity = "spectrum" if found[0].startswith("SPECTR") else found[0].lower()
        if quantity == "spectrum" and (after := re.search("VELOCITY|DISPLACEMENT", text)) and found[0] == "SPECTRUM":
            quantity = after[0].lower()
        is_aside = _IN_PASSING.search(text) or "target" in line.text[:1000].lower()
        yield Statement(Topic.QUANTITY, quantity, line, Weight.ASIDE if is_aside else Weight.MENTION)


def direction_statements(line: Line, subject: Subject) -> Iterator[Statement]:
    """The label after 'Component:' or the like, or else the word vertical or horizontal."""
    text = plain(line.text)
    for place in places(
        re.compile(r"DIRECTION ?[:=,;]? ?(?P<label>(?:[ns] ?\d{1,2} ?[ew]|[a-z\d-]{1,5})(?![\w.]))"), text
    ):
        label = place.found["label"]
        is_assigned = bool(re.search("[:=]", place.found[0]))
        if is_vertical_label(label) or (
            is_assigned and re.fullmatch(_HORIZONTAL_LABEL, label) and not re.fullmatch("[1-9]", label)
        ):
            weight = most_weight(place, place.before.rpartition(",")[2], subject)
            yield Statement(Topic.DIRECTION, label.upper().replace(" ", ""), line, weight)
    for place in places(re.compile("VERTICAL|HORIZONTAL"), text):
        noun = rf"DIRECTION|{subject.own}"
        is_declared = re.search(rf"({noun})\W*$", place.before) or re.match(
            rf"\W*([a-z]+ ){{0,2}}({noun})", place.after
        )
        is_denied = re.search(r"\b(no|not|without|for the|PEAK)\b", place.label) or re.match(
            r" ?(PEAK|OTHER)", place.after
        )
        weight = Weight.ASIDE if is_denied else Weight.DECLARATION if is_declared else Weight.MENTION
        yield Statement(
            Topic.DIRECTION, place.found[0].lower(), line, min(weight, most_weight(place, place.label, subject))
        )


def axis_statements(heading: str, line: Line) -> list[Statement]:
    """The unit of a column of periods, frequencies or times. Its name and its unit must be of one kind."""
    text = plain(heading)
    names = [_AXIS_NAMES[word] for word in re.findall(r"[A-Z]+|[a-z]+", text) if word in _AXIS_NAMES]
    units = [unit for unit, words in _AXIS_UNITS.items() if re.search(rf"(?<![a-z])(?:{words})(?![a-z])", text)]
    if re.search(r"[(\[] ?(min|h|us|khz|rpm|log.*|ln.*) ?[)\]]|^(log|ln)", text):
        return [Statement(Topic.AXIS, None, line)]
    spelt = [_AXIS_NAMES[word] for word in re.findall("ANGULAR|FREQUENCY|PERIOD|TIME", text)]
    if units and len(set(spelt)) == 1 and is_frequency(spelt[0]) != is_frequency(units[0]) and len(units) == 1:
        return [Statement(Topic.AXIS, unit, line) for unit in (spelt[0], units[0])]
    if len(units) > 1 and names:
        units.sort(key=lambda unit: is_frequency(unit) != is_frequency(names[0]))
    return [Statement(Topic.AXIS, unit, line) for unit in (units or spelt or names)[:1]]


def noted_axis_statements(line: Line) -> Iterator[Statement]:
    """An axis that a note gives with its unit: 'Periods in s', 'Column 1: frequency (Hz)' or 'Time unit: ms'."""
    pattern = re.compile(
        r"(ANGULAR|FREQUENCY|PERIOD|TIME)( UNIT| DATA| is| are)* ?(in|[(\[:=]) ?(m?s|hz|rad/s)(?![a-z])(?!\W*\d)"
    )
    for place in places(pattern, plain(line.text)):
        is_plain = not re.search(r"[a-zA-Z] *$", place.before) or re.search(
            r"\b(and|against|vs|versus|the|with) *$", place.before
        )
        yield Statement(Topic.AXIS, place.found[4], line, Weight.DECLARATION if is_plain else Weight.ASIDE)


def gives_axis_unit(heading: str) -> bool:
    """Whether it has a unit, and not only a name such as Period."""
    return bool(re.search(rf"(?<![a-z])(?:{'|'.join(_AXIS_UNITS.values())})(?![a-z])", plain(heading)))


def is_frequency(axis: str) -> bool:
    return axis in ("hz", "rad/s")


def axis_unit(heading: str) -> str | None:
    """'hz', 'rad/s', 'ms' or 's', if the heading of a first column says which."""
    return next((statement.value for statement in reversed(axis_statements(heading, Line(0, heading)))), None)


def names_axis(heading: str) -> bool:
    """Whether this heads a column of periods, frequencies or times, and not of values against them."""
    text = plain(heading)
    is_value = re.search(r"SPECTRAL|VELOCITY|DISPLACEMENT|/hz|(?<![a-z])(se|s ?\(t|psd|density)(?![a-z])", text)
    if is_value or SPELLING.search(text) or "amplitude" in heading.lower():
        return False
    return bool(axis_statements(heading, Line(0, heading)))
