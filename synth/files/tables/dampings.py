"""Dampings among the headings and titles of a table's columns."""

import re

from synth.base.words import plain
from synth.files.headers.damping import damping_statements, from_percent
from synth.files.headers.statement import Line, Weight
from synth.files.headers.units import SPELLING
from synth.files.tables.text import is_number, number

_PERCENTAGE = re.compile(r"(?<![\d.,])(\d++(?:[.,]\d+)?) ?%|%(\d+(?:[.,]\d+)?)")
_STATED = re.compile(
    r"(?<![\d.,])0?[.,]\d+ ?DAMPING|(DAMPING( ratio)?|(?<![a-z])[dh\u03b2] ?=)\W{0,4}?\d*[.,]?\d+ ?%?|(of )?critical"
)
_PROBABILITY = re.compile(
    r"year|prob|exceed|[a-z]{4}tile|hazard|return|annual|chance|confiden|(?<![a-z])(yrs?|po?e|[an]ep|uhr?s)(?![a-z])",
    re.IGNORECASE,
)
_NO_SUBJECT = re.compile(r"DAMPING|SPECTRAL|ACCELERATION|(?<![a-z])(at|for|de|d|h|\u03b2)(?![a-z])|\W")
_HIGHEST_PERCENTAGE = 30.0  # Above this, one that stands alone is a percentile or a probability.


def stated_dampings(text: str) -> set[float]:
    """The ratios that the text calls a damping: '5% damped', 'damping 0.02' or 'ζ = 7%'."""
    stated = (each for line in text.splitlines() for each in damping_statements(Line(0, line)))
    return {each.value for each in stated if each.value is not None and each.weight > Weight.ASIDE}


def possible_damping(heading: str) -> float | None:
    """The ratio that a heading such as '2%', 'SA 5% (g)' or '0.02' means, if its table is one of dampings."""
    if is_number(heading):
        return number(heading) if 0 < number(heading) <= from_percent(_HIGHEST_PERCENTAGE) else None
    found = [number("".join(texts)) for texts in _PERCENTAGE.findall(plain(heading))]
    if len(found) != 1 or found[0] > _HIGHEST_PERCENTAGE or names_probability(heading):
        return None
    return None if re.search(r"\d", subject_of(heading)) else from_percent(found[0])


def subject_of(heading: str) -> str:
    """Its words but for the damping, the quantity and the unit: 'VERTICAL' for 'Vertical Sa (g), 5% damping'."""
    if is_number(heading):
        return ""
    return _NO_SUBJECT.sub("", SPELLING.sub(" ", _PERCENTAGE.sub(" ", _STATED.sub(" ", plain(heading)))))


def names_damping(text: str) -> bool:
    return any("DAMPING" in plain(line) for line in text.splitlines())


def heads_dampings(heading: str) -> bool:
    """Whether the cells under this heading are dampings."""
    return bool(re.fullmatch(r"DAMPING( ratio)? ?[(\[]?(%|ratio|-)?[)\]]?", plain(heading)))


def names_probability(text: str) -> bool:
    """Whether the text speaks of probabilities or percentiles, which are written as percentages too."""
    return bool(_PROBABILITY.search(text))
