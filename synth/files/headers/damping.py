"""What a line says of a spectrum's damping."""

import re
from collections.abc import Iterator

from synth.base.words import plain
from synth.files.headers.places import NEW_NUMBER, NUMBER, Place, Subject, last_clause, last_noun, most_weight, places
from synth.files.headers.statement import Line, Statement, Topic, Weight
from synth.files.tables.text import number

_SPELT = {"one": 1, "two": 2, "three": 3, "four": 4, "five": 5, "seven": 7, "ten": 10, "fifteen": 15, "twenty": 20}
_ONE = rf"{NUMBER}(?:(?<!\.) ?%(?!\d))?"
# Commas alone may part a damping from any other number, so a list needs its 'and', or three members.
_VALUES = re.compile(
    rf"{NEW_NUMBER}(?:%(?=\d))?{_ONE}"  # Turkish puts the sign first.
    rf"(?:(?:, {_ONE}){{0,20}},? (?:and|or|&) {_ONE}|(?:(?:, |/){_ONE}){{2,20}})?"
)
_LABEL = re.compile(
    r"DAMPING(?P<gap>(?:DAMPING|DATA|SPECTRUM|FORMER|CURRENT|CHANGED|CORRECTION|OTHER|USE|[^A-Z;,|]){0,45}[ ,;|:=]*)$"
)
_SYMBOL = re.compile(r"(?<![a-z])(?P<name>[dh\u03b2]|beta)(?P<gap> ?(?:[(\[]%[)\]])? ?[=:] ?)$")
_TRAILING = re.compile(r"[ )-]*(?:(?:of|critical|viscous|equivalent|de|del|di|du|d'|l'|OTHER|USE)[ -]*){0,4}DAMPING")
_OTHER_UNIT = re.compile(r" ?-?(g|s|hz|k?m|years?|yrs?|in \d|in ?$)(?![a-z])")
_OTHER_WORD = re.compile(r"\b(?!(ratio|of|is|de|di|orani)\b)[a-z]+ *$")  # Damping as in clause 3
_LOWEST_PERCENTAGE = 0.5  # A bare number from here up is a percentage.
_HIGHEST_BARE_SYMBOL = 0.1  # Eurocode 8's beta = 0.2 is a lower bound.


def from_percent(percentage: float) -> float:
    """The ratio, equal to the one that a user would type."""
    return round(percentage / 100, 12)


def damping_statements(line: Line) -> Iterator[Statement]:
    """The ratios that it calls a damping: '5% damped', 'Damping (%): 2', 'h = 0.02' or 'Dämpfung 2%'."""
    text = _in_digits(plain(line.text))
    if re.search(r"DECREMENT\D{0,30}\d|DAMPING\D{0,20}\d[\d.,]* ?(\u2030|per mil)|(\u2030|per mille) DAMPING", text):
        yield Statement(Topic.DAMPING, None, line)
        return
    is_taken, is_found = False, False
    for place in places(_VALUES, text):
        follows_own_word = is_taken and not re.search(r"DAMPING.*[^ A-Z].*DAMPING", place.before)
        trailing = _trailing_word(place)
        labelled = None if follows_own_word else _LABEL.search(place.before) or _SYMBOL.search(place.before)
        is_next = is_found and re.fullmatch(r"(?: DAMPING)?(?: SPECTRUM)? to ", place.before) and "%" in place.found[0]
        is_taken = bool(trailing)
        if trailing or is_next or (labelled and not _OTHER_UNIT.match(place.after)):
            statements = list(_statements_at(place, line, None if trailing else labelled, trailing))
            is_found |= bool(statements)
            yield from statements
        elif "CHANGED" in place.sentence and re.match(r" to $", place.after) and "DAMPING" in text:
            is_found = True
    if not is_found and re.search(
        r"(?<!CORRECTION )(?<!OTHER )DAMPING( ratio| DATA)?( ?[(\[].{1,8}[)\]])? ?[:=] ?\S", text
    ):
        yield Statement(Topic.DAMPING, None, line)
    elif not is_found and re.search(r"DAMPING(?! CORRECTION)[^,;|]{0,20}%|%[^,;|]{0,20}DAMPING(?! CORRECTION)", text):
        yield Statement(Topic.DAMPING, None, line, Weight.ASIDE)


def _in_digits(text: str) -> str:
    """With 2 % for 'two %', and 2.5 % for '2 1/2 %'."""
    text = re.sub(rf"\b({'|'.join(_SPELT)})[ -]?(?=%)", lambda word: str(_SPELT[word[1]]), text)
    return re.sub(r"(?:(?<![\d.,])(\d+)[ -])?(?<!\d)1/2 ?(?=%)", lambda half: f"{half[1] or 0}.5", text)


def _trailing_word(place: Place) -> str:
    """The words up to 'damping' after a number that they belong to, as in '5% of critical damping', or ''."""
    found = _TRAILING.match(place.after) or re.fullmatch(r", DAMPING", place.after)  # It may have its own cell.
    if not found:
        return ""
    rest = place.found.string[place.found.end() + found.end() :]
    if re.match(rf" CORRECTION|( ratio| DATA)? ?(\(%\))? ?([:=]|(of |is )?{NUMBER} ?%(?! in))", rest):
        return ""
    is_ratio = re.fullmatch(r"0?[.,][0-4]\d*", place.found[0]) and not re.search(r"[:=] ?$", place.before)
    return found[0] if "%" in place.found[0] or is_ratio else ""


def _statements_at(place: Place, line: Line, labelled: re.Match[str] | None, trailing: str) -> Iterator[Statement]:
    label = last_clause(place.before[: labelled.start()]) + labelled[0] if labelled else last_clause(place.before)
    if labelled and re.search(r"CORRECTION(?!.*DAMPING)", label):
        return
    is_percent = "%" in place.found[0] or (labelled is not None and "%" in labelled["gap"])
    # What is said of the motion or of the structure is most likely said of the spectrum.
    own_label = re.sub("RECORD|USE" if labelled else "RECORD|USE|OTHER", "DATA", label)
    weight = Weight.ASIDE if "OTHER" in trailing else most_weight(place, own_label, Subject.SPECTRUM)
    if labelled and last_noun(label, Subject.SPECTRUM) == "USE":
        weight = min(weight, Weight.MENTION)
    if re.match(r"( DAMPING)? to $", place.after) and "CHANGED" in place.sentence:
        weight = Weight.ASIDE
    for text in re.findall(NUMBER, place.found[0]):
        value = number(text)
        if labelled and labelled.re is _SYMBOL:
            if not is_percent and value > _HIGHEST_BARE_SYMBOL and not (labelled["name"] == "h" and value <= 0.3):
                continue
            if not is_percent and labelled["name"] != "h":
                weight = min(weight, Weight.MENTION)
        elif labelled and not is_percent and value >= _LOWEST_PERCENTAGE and _OTHER_WORD.search(labelled["gap"]):
            continue
        ratio = from_percent(value) if is_percent or value >= _LOWEST_PERCENTAGE else value
        yield Statement(Topic.DAMPING, ratio if ratio < 1 else None, line, weight)
