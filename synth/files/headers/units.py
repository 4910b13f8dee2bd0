"""Units of acceleration, their spellings and their factors."""

import math
import re
from dataclasses import dataclass

from synth.base.arrays import GRAVITY
from synth.base.words import plain
from synth.files.headers.places import NEW_NUMBER, NUMBER
from synth.files.headers.statement import Line, Statement, Topic
from synth.files.tables.text import number

ACCELERATION_IN_G = {
    "g": 1.0,
    "%g": 0.01,
    "m/s2": 1 / GRAVITY,
    "cm/s2": 0.01 / GRAVITY,
    "mm/s2": 0.001 / GRAVITY,
    "nm/s2": 1e-9 / GRAVITY,
    "in/s2": 0.0254 / GRAVITY,
    "ft/s2": 0.3048 / GRAVITY,
}
"""The usual units, which messages offer and exports write."""
_RARER_IN_G = {"g/10": 0.1, "mg": 1e-3, "ug": 1e-6, "um/s2": 1e-6 / GRAVITY, "dm/s2": 0.1 / GRAVITY}
_IN_G = ACCELERATION_IN_G | _RARER_IN_G
_SAME = 1.5e-3  # 9.8 and 9.81 m/s2 both stand for g

_S = "[sc]"  # Russian text may have a Latin c
_PER_SECOND_SQUARED = (
    rf"(?: ?(?:/|per ) ?\(?{_S}\.?(?:\^? ?2|\^\(2\)|q| squared| ?(?:/|per |\*|\.) ?{_S}|s)(?:(?<=\d)|(?![a-z]))"
    r"|[ .*]?s\^?\(?-2| s ?2|ps2|ss\b| ?/s2)(?!\d)"
)
_PREFIXES = {"m": 1e-3, "milli": 1e-3, "u": 1e-6, "\u03bc": 1e-6, "micro": 1e-6}
_SHARES = {"tenth": 0.1, "hundredth": 0.01, "thousandth": 0.001, "millionth": 1e-6}
POWER_OF_TEN = r"10 ?\^ ?\(?[+-]?\d{1,2}\)?|10-\d{1,2}|1 ?/ ?10+(?!\d)"
SPELLING = re.compile(
    rf"(?:(?P<times>(?<![a-z])[x*] ?)?(?:{NEW_NUMBER}|(?<=x))"
    rf"(?P<size>{POWER_OF_TEN}|{NUMBER}) ?(?:[x*] ?|of (?:an? )?)?"
    rf"|(?P<share>{'|'.join(_SHARES)})s? of (?:an? )?|(?<![a-z]))"
    rf"(?:(?P<length>[cdmnu\u03bc]?m|in|ft){_PER_SECOND_SQUARED}"
    r"|(?P<percent>%) ?(?:of |de |di |von )?g(?![a-z\d])"
    r"|(?:(?P<prefix>milli|micro)[ -]?|(?P<letter>[mu\u03bc]))?(?P<name>gal|g)(?:'s)?"
    r"(?![a-z\d^]| ?[-*.] ?s\b| s\)|/hz|/s\b))"  # g-s is a velocity, and g2/Hz a density
    rf"(?:(?P<operator>[)\]]? ?[(\[]? ?[x*/]) ?(?P<operand>{POWER_OF_TEN}|{NUMBER}))?"
)
"""A unit in plain text, with any number before it and any factor after it."""


@dataclass(frozen=True)
class Unit:
    name: str
    in_g: float

    def __str__(self) -> str:
        return self.name

    def __float__(self) -> float:
        return self.in_g

    def times(self, factor: float) -> "Unit | None":
        """This multiple of it, under its usual name if it has one. None if no data could be in it."""
        if not 1e-15 < factor * self.in_g < 1e3:
            return None
        return usual_unit(factor * self.in_g, _SAME) or Unit(f"{factor:g} {self.name}", factor * self.in_g)


G = Unit("g", 1.0)


@dataclass(frozen=True)
class Quoted:
    """An acceleration as a header prints it."""

    size: float
    unit: Unit
    rounding: float = 0.0
    """Half of its last digit."""

    @classmethod
    def of(cls, text: str, unit: Unit) -> "Quoted":
        digits, _, exponent = text.lower().replace("d", "e").partition("e")
        decimals = len(re.split("[.,]", f"{digits}.")[1])
        return cls(abs(number(text)), unit, float(f"0.5e{int(exponent or 0) - decimals}"))

    def __str__(self) -> str:
        return f"{self.size:g} {self.unit}"


def usual_unit(in_g: float, tolerance: float) -> Unit | None:
    """The unit with a name of its own that is this large, within a relative `tolerance`."""
    names = (name for name, size in _IN_G.items() if math.isclose(size, in_g, rel_tol=tolerance))
    return next((Unit(name, _IN_G[name]) for name in names), None)


def factor_of(text: str) -> float:
    """The value of a number, of 10^-3 or of 1/1000."""
    if not re.fullmatch(POWER_OF_TEN, text):
        return number(text)
    if "/" in text:
        return 1 / float(text.partition("/")[2])
    return float("1e" + re.sub(r"[ ^()]", "", text[2:]))


def bare_unit(found: re.Match[str]) -> Unit | None:
    """The unit of a `SPELLING`, without the number before it. None if its factor is unclear.

    'g/10' and 'g x 10^-3' are small units. 'g x 100' may be a large unit, or values that were multiplied.
    """
    if found["length"]:
        name = found["length"].replace("\u03bc", "u") + "/s2"
    else:
        name = "%g" if found["percent"] else "cm/s2" if found["name"] == "gal" else "g"
    factor = _PREFIXES.get(found["prefix"] or found["letter"], 1) * _SHARES.get(found["share"], 1)
    if found["operand"]:
        operand = factor_of(found["operand"])
        is_division = found["operator"].endswith("/")
        if not operand or (operand > 1) != is_division or (is_division and found["operator"].strip() != "/"):
            return None
        factor *= 1 / operand if is_division else operand
    return Unit(name, _IN_G[name]).times(factor)


def whole_unit(found: re.Match[str]) -> Unit | None:
    """The unit of a `SPELLING`, of which the number before it is a factor."""
    unit = bare_unit(found)
    return unit.times(factor_of(found["size"])) if unit and found["size"] else unit


def unit_named(text: str) -> Unit | None:
    """The unit in a format's own field for it, or in an option: 'CM/SEC/SEC', 'G/10', 'Gal (cm/s/s)' or '0.1 gal'."""
    found = SPELLING.search(plain(text))
    return whole_unit(found) if found else None


def acceleration_unit(text: str) -> str | None:
    """The name of `unit_named`, if it is a key of `ACCELERATION_IN_G`."""
    unit = unit_named(text)
    return unit.name if unit and unit.name in ACCELERATION_IN_G else None


def declared_unit(text: str, line: Line) -> Statement:
    """What a format says in its own field for the unit."""
    return Statement(Topic.UNIT, unit_named(text), line)


def declared_peak(size: str, unit: str, line: Line) -> list[Statement]:
    """What a format says in its own field for the peak. There is none if it is no acceleration."""
    found = unit_named(unit)
    return [Statement(Topic.PEAK, Quoted.of(size, found), line)] if found else []
