"""What a line says of a spectrum's damping."""

import re
from collections.abc import Iterator

from synth.base.words import plain
from synth.files.headers.places import NEW_NUMBER, NUMBER, Place, Subject, last_clause, last_noun, most_weight, places
from synth.files.headers.statement import Line, Statement, Topic, Weight
from synth.files.tables.text import number

_LOWEST_PERCENTAGE = 0.5  # A bare number from here up is a percentage.
_LOWEST_RATIO = 0.001  # 'Damping (%): 0.02' is more likely a slip.
_HIGHEST_BARE_SYMBOL = 0.1  # Eurocode 8's beta = 0.2 is a lower bound.
_HIGHEST_BARE_H = 0.3
_SPELT = {"one": 1, "two": 2, "three": 3, "four": 4, "five": 5, "seven": 7, "ten": 10, "fifteen": 15, "twenty": 20}

# Each pattern is for plain text, and has an example.
_ONE = rf"{NUMBER}(?:(?<!\.) ?%(?!\d))?"
# Commas alone may part a damping from any other number, so a list needs its 'and', or three members.
_VALUES = re.compile(
    rf"{NEW_NUMBER}(?:%(?=\d))?{_ONE}"  # Turkish puts the sign first.
    rf"(?:(?:, {_ONE}){{0,20}},? (?:and|or|&) {_ONE}|(?:(?:, |/){_ONE}){{2,20}})?"
)
_NAME_BEFORE = re.compile(  # Damping ratio (%):
    r"DAMPING(?P<gap>(?:DAMPING|DATA|SPECTRUM|FORMER|CURRENT|CHANGED|CORRECTION|OTHER|USE|[^A-Z;,|]){0,45}[ ,;|:=]*)$"
)
_SYMBOL = re.compile(r"(?<![a-z])(?P<name>[dh\u03b2]|beta)(?P<gap> ?(?:[(\[]%[)\]])? ?[=:] ?)$")  # h =
_NAME_AFTER = re.compile(  # 5% of critical damping; 5%,damping
    r"[ )-]*(?:(?:of|critical|viscous|equivalent|de|del|di|du|d'|l'|OTHER|USE)[ -]*){0,4}DAMPING|, DAMPING$"
)
_HAS_ITS_OWN_NUMBER = re.compile(  # 84% damping = 5%
    rf" CORRECTION|( ratio| DATA)? ?(\(%\))? ?([:=]|(of |is )?{NUMBER} ?%(?! in))"
)
_SECOND_NAME = re.compile(r"DAMPING.*[^ A-Z].*DAMPING")
_TO = re.compile(r"(?: DAMPING)?(?: SPECTRUM)? to $")  # Converted from 5% damping to 2%
_OTHER_UNIT = re.compile(r" ?-?(g|s|hz|k?m|years?|yrs?|in \d|in ?$)(?![a-z])")  # h = 10 km
_OTHER_WORD = re.compile(r"\b(?!(ratio|of|is|de|di|orani)\b)[a-z]+ *$")  # Damping as in clause 3
_OTHER_MEASURE = re.compile(  # Logarithmic decrement 0.3
    r"DECREMENT\D{0,30}\d|DAMPING\D{0,20}\d[\d.,]* ?(\u2030|per mil)|(\u2030|per mille) DAMPING"
)
_NO_NUMBER = re.compile(
    r"(?<!CORRECTION )(?<!OTHER )DAMPING( ratio| DATA)?( ?[(\[].{1,8}[)\]])? ?[:=] ?\S"
)  # Damping: low
_NEAR_A_PERCENTAGE = re.compile(r"DAMPING(?! CORRECTION)[^,;|]{0,20}%|%[^,;|]{0,20}DAMPING(?! CORRECTION)")


def from_percent(percentage: float) -> float:
    """The ratio, equal to the one that a user would type."""
    return round(percentage / 100, 12)


def damping_statements(line: Line) -> list[Statement]:
    """The ratios that it calls a damping: '5% damped', 'Damping (%): 2', 'h = 0.02' or 'Dämpfung 2%'."""
    text = _in_digits(plain(line.text))
    if _OTHER_MEASURE.search(text):
        return [Statement(Topic.DAMPING, None, line)]
    statements: list[Statement] = []
    was_named_after, may_be_the_new = False, False
    for place in places(_VALUES, text):
        name_after = _name_after(place)
        is_name_taken = name_after or (was_named_after and not _SECOND_NAME.search(place.before))
        named = None if is_name_taken else _NAME_BEFORE.search(place.before) or _SYMBOL.search(place.before)
        is_the_new = (statements or may_be_the_new) and _TO.match(place.before) and "%" in place.found[0]
        if name_after or is_the_new or (named and not _OTHER_UNIT.match(place.after)):
            statements += _statements_at(place, line, named, name_after)
        was_named_after, may_be_the_new = bool(name_after), "CHANGED" in place.sentence and "DAMPING" in text
    if not statements and _NO_NUMBER.search(text):
        return [Statement(Topic.DAMPING, None, line)]
    if not statements and _NEAR_A_PERCENTAGE.search(text):
        return [Statement(Topic.DAMPING, None, line, Weight.ASIDE)]
    return statements


def _in_digits(text: str) -> str:
    """With 2 % for 'two %', and 2.5 % for '2 1/2 %'."""
    text = re.sub(rf"\b({'|'.join(_SPELT)})[ -]?(?=%)", lambda word: str(_SPELT[word[1]]), text)
    return re.sub(r"(?:(?<![\d.,])(\d+)[ -])?(?<!\d)1/2 ?(?=%)", lambda half: f"{half[1] or 0}.5", text)


def _name_after(place: Place) -> str:
    """The words up to 'damping' after a number that they belong to, as in '5% of critical damping', or ''."""
    found = _NAME_AFTER.match(place.after)
    if not found or (found[0].startswith(",") and not place.is_last):
        return ""
    if _HAS_ITS_OWN_NUMBER.match(place.found.string, place.found.end() + found.end()):
        return ""
    is_ratio = re.fullmatch(r"0?[.,][0-4]\d*", place.found[0]) and not re.search(r"[:=] ?$", place.before)
    return found[0] if "%" in place.found[0] or is_ratio else ""


def _statements_at(place: Place, line: Line, named: re.Match[str] | None, name_after: str) -> Iterator[Statement]:
    """One for each number of a list. `named` is the name or the symbol before them, if they go by that."""
    label = last_clause(place.before[: named.start()]) + named[0] if named else last_clause(place.before)
    if named and re.search(r"CORRECTION(?!.*DAMPING)", label):
        return
    is_percent = "%" in place.found[0] + (named["gap"] if named else "")
    weight = _weight(place, label, named is not None, name_after)
    for value in map(number, re.findall(NUMBER, place.found[0])):
        most = _most_for_a_bare_number(value, named) if named and not is_percent else Weight.DECLARATION
        if most is not None:
            ratio = from_percent(value) if is_percent or value >= _LOWEST_PERCENTAGE else value
            is_possible = ratio == 0 or _LOWEST_RATIO <= ratio < 1
            yield Statement(Topic.DAMPING, ratio if is_possible else None, line, min(weight, most))


def _weight(place: Place, label: str, is_named_before: bool, name_after: str) -> Weight:
    """What is said of the motion or of the structure is most likely said of the spectrum. 'Soil damping' is not."""
    if "OTHER" in name_after or ("CHANGED" in place.sentence and _TO.match(place.after)):
        return Weight.ASIDE
    own_label = re.sub("RECORD|USE" if is_named_before else "RECORD|USE|OTHER", "DATA", label)
    weight = most_weight(place, own_label, Subject.SPECTRUM)
    is_of_its_use = is_named_before and last_noun(label, Subject.SPECTRUM) == "USE"
    return min(weight, Weight.MENTION) if is_of_its_use else weight


def _most_for_a_bare_number(value: float, named: re.Match[str]) -> Weight | None:
    """With no percent sign, a number after a symbol or after other words may be no damping at all, which is None."""
    if named.re is not _SYMBOL:
        return None if value >= _LOWEST_PERCENTAGE and _OTHER_WORD.search(named["gap"]) else Weight.DECLARATION
    if named["name"] != "h":
        return Weight.MENTION if value <= _HIGHEST_BARE_SYMBOL else None
    if value > _HIGHEST_BARE_H:
        return None
    return Weight.DECLARATION if value <= _HIGHEST_BARE_SYMBOL else Weight.MENTION
