"""Dampings that a table's headings and titles name."""

import re
import unicodedata

from synth.files.tables.text import is_number, number

_NAME = r"damp\w*(?: ratio)?|ζ|ξ|zeta"
_STATED = re.compile(
    rf"(?<!\d)(\d++(?:[.,]\d+)?) ?(%)[ -]*(?:of )?(?:critical )?damp\w*|(?:{_NAME})\W{{0,4}}?(\d*[.,]?\d+) ?(%?)",
    re.IGNORECASE,
)
_PERCENTAGE = re.compile(r"(?<![\d.,])(\d++(?:[.,]\d+)?)[ _]?(?:%|pct|percent(?!ile))", re.IGNORECASE)
_PROBABILITY = re.compile(
    r"year|prob|exceed|[a-z]{4}tile|hazard|return|annual|chance|confiden|(?<![a-z])(yrs?|po?e|[an]ep|uhr?s)(?![a-z])",
    re.IGNORECASE,
)
_UNIT_OR_QUANTITY = re.compile(r"[a-z]+/s\S*|(?<![a-z])(p?sa|g|gal|at|for|d|h|xi|β)(?![a-z])|[\W_]", re.IGNORECASE)
_HIGHEST_PERCENTAGE = 30.0  # Above this, one that stands alone is a percentile or a probability.


def stated_dampings(text: str) -> set[float]:
    """The ratios that the text calls a damping: '5% damped', 'damping 0.02' or 'ζ = 7%'."""
    found = set()
    for before, percent, after, sign in _STATED.findall(text):
        value = number(before or after)
        found.add(from_percent(value) if percent or sign or value >= 0.5 else value)
    return found


def possible_damping(heading: str) -> float | None:
    """The ratio that a heading such as '2%', 'SA 5% (g)' or '0.02' means, if its table is one of dampings."""
    if is_number(heading):
        return number(heading) if 0 < number(heading) <= from_percent(_HIGHEST_PERCENTAGE) else None
    found = [number(text) for text in _PERCENTAGE.findall(heading)]
    if len(found) != 1 or found[0] > _HIGHEST_PERCENTAGE or names_probability(heading):
        return None
    return None if re.search(r"\d", subject_of(heading)) else from_percent(found[0])


def from_percent(percentage: float) -> float:
    """The ratio, equal to the one that a user would type."""
    return round(percentage / 100, 12)


def without_damping(heading: str) -> str:
    """What is left for a unit to be read from: 'Sa 5% g' is in g, and not in %g."""
    return "" if is_number(heading) else _PERCENTAGE.sub(" ", _STATED.sub(" ", heading))


def subject_of(heading: str) -> str:
    """Its words but for the damping, the quantity and the unit: 'vertical' for 'Vertical Sa (g), 5% damping'."""
    return _UNIT_OR_QUANTITY.sub("", unicodedata.normalize("NFKC", without_damping(heading))).lower()


def names_damping(text: str) -> bool:
    return bool(re.search(_NAME, text, re.IGNORECASE))


def heads_dampings(heading: str) -> bool:
    """Whether the cells under this heading are dampings."""
    return bool(re.fullmatch(rf"(?:{_NAME})[ _]*[(\[]?(%|pct|percent|ratio|-)?[)\]]?", heading, re.IGNORECASE))


def names_probability(text: str) -> bool:
    """Whether the text speaks of probabilities or percentiles, which are written as percentages too."""
    return bool(_PROBABILITY.search(text))
