"""What a line says of the unit of acceleration, and of the peak."""

import math
import re
from collections.abc import Iterator

from synth.base.words import plain
from synth.files.headers.places import NEW_NUMBER, NUMBER, Place, Subject, last_noun, most_weight, places
from synth.files.headers.statement import Line, Statement, Topic, Weight
from synth.files.headers.units import (
    POWER_OF_TEN,
    SPELLING,
    Quoted,
    Unit,
    bare_unit,
    factor_of,
    unit_named,
    usual_unit,
    whole_unit,
)

_G = Unit("g", 1.0)
_DEFINITION = re.compile(rf"(?<![a-z\d.,])(?:1 ?)?(g|gal) ?(?:=|\u2248|~|is|equals) ?(?={NUMBER})")
_FACTOR = rf"({POWER_OF_TEN}|{NUMBER})"
_ARITHMETIC = re.compile(rf"(multiply|divide)\b[^\d]{{0,30}}{_FACTOR}", re.IGNORECASE)
_SCALED = re.compile(
    rf"(?:(?:multiplied|divided|CHANGED) by|scale factor|multiplier|CORRECTION factor)\W*{_FACTOR}(?! ?%)"
)
_SCALED_LABEL = re.compile(r"[x*/] ?(10+|10 ?\^ ?\(?-?\d+\)?|1e-?\d+|0[.,]0*1)(?![\d.,])|(?<![\d.,])10+ ?[x*](?![a-z])")
_OTHER_UNIT = re.compile(
    r"(?<![a-z\d])(?:[cmn]?m|ft|inch|counts?|lsb|m?volts?|mv|ln|log\w*|db|g ?[-*. ] ?s|g\^?2|[a-z]{1,4}/(?:s|hz)[a-z]{0,3})"
    r"(?![a-z])|[(\[](?:in|v)[)\]]"
)
_LARGEST_SCALING = 99  # No one scales a motion by more, so such a factor is part of its unit.


def acceleration_statements(line: Line, subject: Subject, heading: str | None = None) -> Iterator[Statement]:
    """The units and peaks on a line of notes, or in one column's `heading` on that line."""
    text = plain(line.text if heading is None else heading)
    if heading is not None:
        text = re.sub(rf"{NEW_NUMBER}{NUMBER} ?%", " ", text)  # 'Sa 5% g' is in g.
    text, definitions = _without_definitions(text)
    units = [place for place in places(SPELLING, text) if _is_a_unit(place, subject, heading is not None)]
    earlier = Weight.MENTION
    for place in units:
        for statement in _statements_at(place, line, subject, heading is not None, earlier):
            earlier = statement.weight if statement.topic == Topic.UNIT else earlier
            yield statement
    for label in definitions:
        # 'Acceleration (g = 9.81 m/s2)' suggests its unit. On a line of its own, a definition says nothing.
        is_beside_data = heading is not None or re.search(rf"({subject.own}|UNIT)\W*$", label)
        yield Statement(Topic.UNIT, _G, line, Weight.MENTION if is_beside_data else Weight.ASIDE)
    yield from _from_arithmetic(line, units)
    if (scaled := _SCALED.search(text)) and _is_part_of_a_unit(factor_of(scaled[1])) and "FORMER UNIT" not in text:
        if not re.search(r"CHANGED.*\b(to|from)\b", text):
            yield Statement(Topic.UNIT, None, line)
    if not units and not definitions:
        yield from _not_understood(text, line, subject, heading is not None)


def _without_definitions(text: str) -> tuple[str, list[str]]:
    """The text without any 'g = 9.81 m/s2', and what lay before each. 'Units: g = 9.81 m/s2' keeps its g."""
    labels = []
    for found in reversed(list(_DEFINITION.finditer(text))):
        value = SPELLING.match(text, found.end()) or re.compile(NUMBER).match(text, found.end())
        label, rest = text[: found.start()], text[value.end() if value else found.end() :]
        if re.search(r"UNIT( of)?[ :=]*$|(/|\bin |\bof )$", label):
            text = f"{label}{found[1]} {rest}"
        else:
            text = f"{label} {rest}"
            labels += [label] if found[1] == "g" else []
    return text, labels


def _is_a_unit(place: Place, subject: Subject, is_heading: bool) -> bool:
    """A lone g may be an initial, a site class or a channel, and mg or ug any abbreviation."""
    found = place.found
    if found["name"] != "g" or found["size"] or found["share"] or found["prefix"] or found["operand"]:
        return True
    if re.match(r"\. ?[a-z]", place.after) and "UNIT" not in place.label:
        return False
    leads = rf"([(\[/]|\b(in|to|into|from|get|obtain|INSTRUCTION)|({subject.own})\W*|^\W*) ?$"
    return is_heading or "UNIT" in place.sentence or bool(re.search(leads, place.before))


def _statements_at(
    place: Place, line: Line, subject: Subject, is_heading: bool, earlier: Weight
) -> Iterator[Statement]:
    found, label = place.found, place.label
    most = most_weight(place, label, subject)
    is_peak = "PEAK" in label and not is_heading
    is_bracketed = place.before.rstrip().endswith(("(", "["))
    is_labelled = "UNIT" in label and not is_peak
    if is_heading and (is_bracketed or not re.search(r"[:=]|CHANGED|INSTRUCTION|\b(not|from|in)\b", place.sentence)):
        most = Weight.DECLARATION
    follows = (
        None if is_labelled or is_heading else re.match(rf"[)\] ]*[:=,][ :=,]*(?:\(\D*\) ?)?[-+]?{NUMBER}", place.after)
    )
    if is_peak or follows or (found["size"] and not _is_a_factor(place, subject, is_labelled, is_heading)):
        yield from _quoted(place, line, is_peak, most)
        return
    unit = None if _SCALED_LABEL.search(label) and not is_labelled else whole_unit(found)
    if found["size"] and not is_labelled and (factor_of(found["size"]) > 1 or _may_be_a_level(place)):
        unit = None
    if not label or label in ("or", "and"):
        is_alone = not re.search(r"\w", place.before + place.after) and not found.string[: found.start()].strip(
            "#$%!*([ "
        )
        weight = Weight.DECLARATION if is_alone or is_heading else earlier
    else:
        names_data = re.fullmatch(subject.own, last_noun(place.sentence, subject)) and "PEAK" not in place.sentence
        is_converted = "CHANGED" in place.sentence and re.search(r"\b(to|into|in|a|nach)$", label)
        is_declared = is_heading or is_labelled or names_data or is_converted or "UNIT" in place.sentence
        weight = Weight.DECLARATION if is_declared else Weight.MENTION
    if not is_heading and re.match(rf"[)\] ]*(for|of|in) (the )?(PEAK|{subject.foreign})", place.after):
        most = Weight.ASIDE
    yield Statement(Topic.UNIT, unit, line, min(weight, most))


def _is_a_factor(place: Place, subject: Subject, is_labelled: bool, is_heading: bool) -> bool:
    """Whether the number before a unit is part of it, as in 'Acceleration (0.1 gal)', and not a level of shaking."""
    size = place.found["size"]
    if is_labelled and re.search(
        rf"UNIT(\W+(of|is|are|in|the|for|{subject.own})){{0,6}}\W*$|UNIT[^:=]{{0,30}}[:=][ ,(\[]*$", place.before
    ):
        return True
    is_in_place = re.search(
        rf"(\bin|(ACCELERATION|SPECTRAL|DATA) ?[(\[,/]{'|[([]' if is_heading else ''}) ?$",
        place.before,
    )
    if "CHANGED" in place.sentence and re.search(r"\bfrom\b", place.sentence):
        is_in_place = is_in_place or re.search(r"\b(from|to) $", place.before)
    is_round = factor_of(size) > 0 and math.log10(factor_of(size)) % 1 == 0
    return bool(is_in_place and (is_round or place.found["times"]))


def _may_be_a_level(place: Place) -> bool:
    """'Sa (0.1 g)' may be the spectrum for a PGA of 0.1 g."""
    is_tenth_of_g = bare_unit(place.found) == _G and place.found["size"] in ("0.1", "0,1", "0.10", "0,10")
    return is_tenth_of_g and not place.found["times"] and "ACCELERATION" not in place.label


def _quoted(place: Place, line: Line, is_peak: bool, most: Weight) -> Iterator[Statement]:
    """An acceleration that a line quotes says nothing of the data's unit, unless the data has it as its peak."""
    if not (unit := bare_unit(place.found)):
        return
    yield Statement(Topic.UNIT, unit, line, Weight.ASIDE)
    sizes = (
        [place.found["size"]]
        if place.found["size"]
        else re.findall(NEW_NUMBER + NUMBER, re.split("[A-Z@]", place.after)[0])
    )
    for size in sizes[:3]:
        if most > Weight.ASIDE and re.fullmatch(NUMBER, size):
            yield Statement(Topic.PEAK, Quoted.of(size, unit), line, most if is_peak else Weight.MENTION)


def _from_arithmetic(line: Line, units: list[Place]) -> Iterator[Statement]:
    """'Multiply by 9.81 to get m/s2' puts the data in g. A factor that leads to no usual unit can't be in passing."""
    found = _ARITHMETIC.search(line.text[:1000])
    results = [place for place in units if "INSTRUCTION" in place.sentence + place.rest_of_sentence]
    if (
        not found
        or len(results) != 1
        or not re.search(r"(INSTRUCTION|for|to|into|gives?)( DATA)?( in)?\W*$", results[0].before)
    ):
        return
    factor, result = factor_of(found[2].lower()), unit_named(results[0].found[0])
    if factor and result and (unit := result.times(factor if found[1].lower() == "multiply" else 1 / factor)):
        is_usual = usual_unit(unit.in_g, 0.005)
        is_part_of_unit = not is_usual or (result == _G and _is_part_of_a_unit(factor))
        yield Statement(Topic.UNIT, is_usual or unit, line, Weight.DECLARATION if is_part_of_unit else Weight.MENTION)


def _is_part_of_a_unit(factor: float) -> bool:
    return 0 < factor < math.inf and max(factor, 1 / factor) > _LARGEST_SCALING and math.log10(factor) % 1 == 0


def _not_understood(text: str, line: Line, subject: Subject, is_heading: bool) -> Iterator[Statement]:
    """Something that stands where the unit should, and is no acceleration that we know."""
    if is_heading:
        if _OTHER_UNIT.search(re.sub(r"\bm ?=? ?\d", "", text)):
            yield Statement(Topic.UNIT, None, line)
        return
    own = rf"(?:(?:{subject.own}|the|of|for|de|los|di|des|der) )*"
    labelled = re.search(rf"(?:^|[,;|])\W*{own}UNIT {own}(?:[:=,;]|are|is|of|in)\W*(\w.*)", text)
    bracketed = re.search(r"(?:^|[,;|])\W*(?:ACCELERATION|DATA)(?: DATA| RECORD)? ?(?:[(\[]|in )([^,;)\]]*)", text)
    if (found := labelled or bracketed) and _OTHER_UNIT.match(found[1]) and not re.search(r"[,;] ?s\b", found[1]):
        yield Statement(Topic.UNIT, None, line)
    elif labelled and not re.fullmatch(r"m?s\W*", labelled[1]):
        yield Statement(Topic.UNIT, None, line, Weight.MENTION)
