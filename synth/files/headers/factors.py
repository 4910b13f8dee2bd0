"""What a line says of a factor between the file's numbers and a unit."""

import math
import re
from collections.abc import Iterator

from synth.base.words import HEADER_WIDTH
from synth.files.headers.places import NUMBER, Place
from synth.files.headers.statement import Line, Statement, Topic, Weight
from synth.files.headers.units import POWER_OF_TEN, G, factor_of, usual_unit, whole_unit

_FACTOR = rf"(?P<factor>{POWER_OF_TEN}|{NUMBER})"
_ARITHMETIC = re.compile(rf"(?P<verb>multiply|divide)\b\D{{0,30}}{_FACTOR}")  # multiply by 9.81
_RESULT = re.compile(r"(INSTRUCTION|for|to|into|gives?)( DATA)?( in)?\W*$")  # to get m/s2
_NAMED = re.compile(rf"(?P<name>FACTOR|MULTIPLIED|CHANGED by)(?:\W|\b(?:by|of|as|x)|TIME)*{_FACTOR}(?! ?%)")  # gain: 10
_LARGEST_SCALING = 99  # No one scales a motion by more, so such a factor is part of its unit.
_ROUNDED_GRAVITY = 0.005


def is_power_of_ten(factor: float) -> bool:
    return 0 < factor < math.inf and math.log10(factor) % 1 == 0


def factor_statements(line: Line, text: str, units: list[Place]) -> Iterator[Statement]:
    """Those on a line, whose plain `text` has these `units`.

    Values that are stored as integers, or times a power of ten, are not in the unit that the file names. A gain or a
    scale factor may or may not have been applied.
    """
    yield from _from_arithmetic(line, units)
    if "INTEGERS" in text and "OTHER" not in text:
        yield Statement(Topic.UNIT, None, line)
    elif (named := _NAMED.search(text)) and not re.search(r"(CHANGED|MULTIPLIED).*\b(to|from|INSTRUCTION)\b", text):
        factor = factor_of(named["factor"])
        if factor != 1 and is_power_of_ten(factor) and "OTHER" not in text:
            is_unclear = named["name"] == "MULTIPLIED" or _is_part_of_a_unit(factor)
            yield Statement(Topic.UNIT, None, line) if is_unclear else Statement(Topic.FACTOR, factor, line)


def _from_arithmetic(line: Line, units: list[Place]) -> Iterator[Statement]:
    """'Multiply by 9.81 to get m/s2' puts the data in g. A factor that leads to no usual unit can't be in passing."""
    found = _ARITHMETIC.search(line.text[:HEADER_WIDTH].lower())
    results = [place for place in units if "INSTRUCTION" in place.sentence + place.rest_of_sentence]
    if not (found and len(results) == 1 and _RESULT.search(results[0].before)):
        return
    factor, result = factor_of(found["factor"]), whole_unit(results[0].found)
    if factor and result and (unit := result.times(factor if found["verb"] == "multiply" else 1 / factor)):
        usual = usual_unit(unit.in_g, _ROUNDED_GRAVITY)
        is_in_passing = usual and not (result == G and _is_part_of_a_unit(factor))
        yield Statement(Topic.UNIT, usual or unit, line, Weight.MENTION if is_in_passing else Weight.DECLARATION)


def _is_part_of_a_unit(factor: float) -> bool:
    return is_power_of_ten(factor) and max(factor, 1 / factor) > _LARGEST_SCALING
