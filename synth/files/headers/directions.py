"""What a line says of a motion's direction."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from synth.base.words import plain
from synth.files.headers.places import Place, Subject, last_clause, most_weight, places
from synth.files.headers.statement import Line, Statement, Topic, Weight
from synth.files.headers.weighing import on_topic
from synth.measures.direction import is_vertical_label

VERTICAL, HORIZONTAL = "vertical", "horizontal"
_COMPASS = r"n-?s|s-?n|e-?w|w-?e|north|south|east|west|[ns] ?\d{1,2} ?[ew]|[behs][ghln][ne12]"
_HORIZONTAL_LABEL = re.compile(rf"{_COMPASS}|0|\d{{2,3}}|[nsewltxy]|h[12]?")
_LABEL = r"[ns] ?\d{1,2} ?[ew]|[a-z\d-]{1,5}"
_AFTER_ITS_NAME = re.compile(rf"DIRECTION ?(?P<sign>[:=,;]?) ?(?P<label>{_LABEL})(?!\.?\w)")  # Component: UP
_BEFORE_ITS_NAME = re.compile(r"(?<![\w.-])(?P<label>[a-z-]{1,4})[ -]*DIRECTION(?! ?[:=])")  # UD component
_SEED_CODE = re.compile(r"(?<![a-z\d])(?P<label>[behc][ghln]z)(?![a-z\d])")  # XX.STA..HNZ
_INCLINATION = re.compile(r"\b(dip\W*-90|cmpinc\W*(0|180))(\.0*)?(?![\d.])")
_WORD = re.compile("VERTICAL|HORIZONTAL")
_DENIED_BEFORE = re.compile(r"\b(no|not|without|near|nearly|sub|PEAK)\b|\d of( the)? $")
_DENIED_AFTER = re.compile(
    r" ?(PEAK|OTHER)|[ :=(]*(no|not|none|false|0|excluded|omitted)\b(?![.,]\d)"
    r"|[^,;|]*(: ?(no|none)$|\b(separately|elsewhere|use)\b)"
)
_IN_A_LEGEND = re.compile(rf"(?<![a-z])(VERTICAL|HORIZONTAL|up|down|u-?d|{_COMPASS})(?![a-z])")


def direction_statements(line: Line, subject: Subject) -> Iterator[Statement]:
    """Labels such as UP, and the words vertical and horizontal. A vertical that may be another thing's is None."""
    text = plain(line.text)
    for pattern in _AFTER_ITS_NAME, _BEFORE_ITS_NAME, _SEED_CODE:
        for place in places(pattern, text):
            label = place.found["label"].strip("-")
            is_assigned = place.found.groupdict().get("sign") in (":", "=")
            if is_vertical_label(label) or (is_assigned and _HORIZONTAL_LABEL.fullmatch(label)):
                weight = most_weight(place, last_clause(place.before), subject)
                yield Statement(Topic.DIRECTION, label.upper().replace(" ", ""), line, weight)
    if _INCLINATION.search(text):
        yield Statement(Topic.DIRECTION, VERTICAL, line)
    worded = [_from_word(place, line, subject) for place in places(_WORD, text)]
    names_both = (
        len({each.value == HORIZONTAL for each in worded if each.weight > Weight.ASIDE}) > 1 and ";" not in text
    )
    yield from (replace(each, weight=min(each.weight, Weight.MENTION)) if names_both else each for each in worded)


def _from_word(place: Place, line: Line, subject: Subject) -> Statement:
    direction, noun = place.found[0].lower(), f"DIRECTION|{subject.own}"
    if _DENIED_BEFORE.search(last_clause(place.before)[-20:]) or _DENIED_AFTER.match(place.after):
        return Statement(Topic.DIRECTION, direction, line, Weight.ASIDE)
    is_beside_its_noun = re.search(rf"({noun})[ :=(\[-]*$", place.before) or re.match(
        rf"[ -]*([a-z]+ ){{0,2}}({noun})", place.after
    )
    ends_its_clause = re.match(r" ?([,;|.')\]]|$|DAMPING|[:=] ?(true|yes|1)\b)", place.after)
    weight = most_weight(place, last_clause(place.before), subject)
    if weight == Weight.DECLARATION and (is_beside_its_noun or ends_its_clause):
        return Statement(Topic.DIRECTION, direction, line)
    return Statement(Topic.DIRECTION, None if direction == VERTICAL else direction, line, Weight.MENTION)


def headed_direction(heading: str, line: Line) -> list[Statement]:
    """What a column's own heading says, such as 'UD (cm/s2)', 'Vertical Sa' or 'E-W'."""
    name = re.sub(r"[(\[][^)\]]*/.*", "", heading)
    if is_vertical_label(name):
        return [Statement(Topic.DIRECTION, VERTICAL, line)]
    is_horizontal = re.search(rf"HORIZONTAL|(?<![a-z])({_COMPASS})(?![a-z])", plain(name))
    return [Statement(Topic.DIRECTION, HORIZONTAL, line)] if is_horizontal else []


def legend(notes: Iterable[Line], labels: list[str]) -> list[Statement]:
    """The direction of each of the channels with these `labels`, if a note says which is vertical. Otherwise none.

    It may name that one, as 'Y axis is vertical' does, or list them all in order, as 'up, north, east' does.
    """
    for line in notes:
        text = plain(line.text)
        listed = [is_vertical_label(word) for word in _IN_A_LEGEND.findall(text)]
        named = re.search(r"(\w+)(?:[ -]axis| DIRECTION)? ?(?:is|=|:) ?(?:the )?(?:VERTICAL|up\b)", text)
        by_name = [named is not None and plain(label) == named[1] for label in labels]
        for are_vertical in by_name, listed:
            if len(are_vertical) == len(labels) and sum(are_vertical) == 1:
                return [Statement(Topic.DIRECTION, VERTICAL if each else HORIZONTAL, line) for each in are_vertical]
    return []


def says_vertical(statement: Statement) -> bool:
    return statement.value is not None and is_vertical_label(statement.value)


def agreed_direction(statements: Iterable[Statement]) -> tuple[Statement | None, Line | None]:
    """The weightiest statement on the direction, if those agree. Otherwise None, and a line that may mean vertical."""
    stated = on_topic(statements, Topic.DIRECTION, Weight.MENTION)
    top = max((each.weight for each in stated), default=Weight.MENTION)
    weightiest = [each for each in stated if each.weight == top]
    verticals = [each for each in weightiest if each.value is None or says_vertical(each)]
    if verticals and not all(map(says_vertical, weightiest)):
        return None, verticals[0].line
    return next(iter(weightiest), None), None
