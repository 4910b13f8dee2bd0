"""What a line says of the unit of acceleration, and of the peak."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from synth.base.words import plain
from synth.files.headers.factors import factor_statements, is_power_of_ten
from synth.files.headers.places import NEW_NUMBER, NUMBER, Place, Subject, last_noun, most_weight, places
from synth.files.headers.statement import Line, Statement, Topic, Weight
from synth.files.headers.units import SPELLING, G, Quoted, Unit, bare_unit, factor_of, whole_unit

# Each pattern is for plain text, and has an example.
_DEFINITION = re.compile(rf"(?<![a-z\d.,])(?:1 ?)?(g|gal) ?(?:=|\u2248|~|is|equals) ?(?={NUMBER})")  # g = 9.81
_PLANT_UNIT = re.compile(r"UNIT(?= \d{1,2}(\W*$|[:;]|, | [A-Z]| [a-z]{4}))")  # Unit 2 reactor building
_PERCENTAGE = re.compile(rf"{NEW_NUMBER}{NUMBER} ?%")  # Sa 5% g
_NUMBER_AFTER = re.compile(rf"[)\] ]*[:=,][ :=,]*(?:\(\D*\) ?)?[-+]?{NUMBER}")  # Noise (mg): 0.3
_PROSE = re.compile(r"[:=]|CHANGED|INSTRUCTION|\b(not|from|in)\b")  # what no plain heading has
_SCALED_NAME = re.compile(  # Sa x 100 (g), 1000 * a (g)
    r"(?<![a-z\d])x ?10|(?<!\d)[*/] ?(10+|1e-?\d+|0[.,]0*1)(?![\d.,/])|(?<![\d.,])10+ ?[x*](?![a-z])"
)
_OTHER_UNIT = re.compile(  # counts, cm/s, g-s, ln
    r"(?<![a-z\d])(?:[cmn]?m|ft|inch|counts?|lsb|m?volts?|mv|db|g ?[-*. ] ?s|g\^?2|[a-z]{1,4}/(?:s|hz)[a-z]{0,3})"
    r"(?![a-z])|[(\[](?:in|v)[)\]]"
)
_STATISTIC = re.compile(r"(?<![a-z])(ln|log(10|e)?)(?![a-z])(?! ?-|\W*(normal|scale|mean))|^(DEVIATION)")  # ln Sa (g)
_MAGNITUDE = re.compile(r"\bm ?=? ?\d")  # M 7, which is no metre


def acceleration_statements(line: Line, subject: Subject, heading: str | None = None) -> Iterator[Statement]:
    """The units and peaks on a line of notes, or in one column's `heading` on that line."""
    is_heading = heading is not None
    text = _PLANT_UNIT.sub("", plain(line.text if heading is None else heading))
    text, before_definitions = _without_definitions(_PERCENTAGE.sub(" ", text) if is_heading else text)
    if is_heading and _STATISTIC.search(text):
        yield Statement(Topic.UNIT, None, line)
        return
    units = [unit for place in places(SPELLING, text) if (unit := _Spelt(place, line, subject, is_heading)).is_a_unit]
    earlier = Weight.MENTION
    for unit in units:
        if unit.is_quoted:
            earlier = Weight.ASIDE
            yield from unit.quotation()
        else:
            earlier = unit.weight(earlier)
            yield Statement(Topic.UNIT, unit.value, line, earlier)
    for before in before_definitions:
        # 'Acceleration (g = 9.81 m/s2)' suggests its unit. On a line of its own, a definition says nothing.
        is_beside_data = is_heading or re.search(rf"({subject.own}|UNIT)\W*$", before)
        yield Statement(Topic.UNIT, G, line, Weight.MENTION if is_beside_data else Weight.ASIDE)
    yield from factor_statements(line, text, [unit.place for unit in units])
    if units or before_definitions:
        return
    if not is_heading:
        yield from _not_understood(text, line, subject)
    elif _OTHER_UNIT.search(_MAGNITUDE.sub("", text)):
        yield Statement(Topic.UNIT, None, line)


def _without_definitions(text: str) -> tuple[str, list[str]]:
    """The text without any 'g = 9.81 m/s2', and what lay before each. 'Units: g = 9.81 m/s2' keeps its g."""
    befores = []
    for found in reversed(list(_DEFINITION.finditer(text))):
        value = SPELLING.match(text, found.end()) or re.compile(NUMBER).match(text, found.end())
        before, rest = text[: found.start()], text[value.end() if value else found.end() :]
        if re.search(r"UNIT( of)?[ :=]*$|(/|\bin |\bof )$", before):
            text = f"{before}{found[1]} {rest}"
        else:
            text = f"{before} {rest}"
            befores += [before] if found[1] == "g" else []
    return text, befores


@dataclass(frozen=True)
class _Spelt:
    """Something on a line that is spelt as a unit of acceleration."""

    place: Place
    line: Line
    subject: Subject
    is_heading: bool

    @property
    def _size(self) -> str | None:
        """The number before it."""
        return self.place.found["size"]

    @property
    def _is_bracketed(self) -> bool:
        return self.place.before.rstrip().endswith(("(", "["))

    @property
    def _is_of_a_peak(self) -> bool:
        return "PEAK" in self.place.label and not self.is_heading

    @property
    def _is_labelled(self) -> bool:
        return "UNIT" in self.place.label and not self._is_of_a_peak

    @property
    def is_a_unit(self) -> bool:
        """A lone g may be an initial, a site class or a direction, and mg or ug any abbreviation."""
        place, found = self.place, self.place.found
        if found["name"] != "g" or any(found[part] for part in ("size", "share", "prefix", "operand")):
            return True
        is_initial = re.match(r"\. ?[a-z]", place.after) and not (self._is_labelled or place.before.endswith(" in "))
        has_its_own_unit = not self._is_bracketed and SPELLING.match(found.string[found.end() :].lstrip(" (["))
        if is_initial or (has_its_own_unit and (self.is_heading or place.before.endswith("-"))):
            return False
        leads = rf"([(\[/]|\b(in|to|into|from|get|obtain|INSTRUCTION)|({self.subject.own})\W*|^\W*) ?$"
        return self.is_heading or "UNIT" in place.sentence or bool(re.search(leads, place.before))

    @property
    def is_quoted(self) -> bool:
        """Whether it is the unit of one acceleration, such as a peak or a level of shaking."""
        has_number_after = not (self._is_labelled or self.is_heading) and _NUMBER_AFTER.match(self.place.after)
        return bool(self._is_of_a_peak or has_number_after or (self._size and not self._has_a_factor(self._size)))

    def _has_a_factor(self, size: str) -> bool:
        """Whether the number before it is part of it, as in 'Units: 0.5 gal' and 'Acceleration (0.1 gal)'."""
        before, sentence = self.place.before, self.place.sentence
        after_its_label = rf"UNIT(\W+(of|is|are|in|the|for|{self.subject.own})){{0,6}}\W*$|UNIT\D{{0,30}}[:=][ ,(\[]*$"
        if self._is_labelled and re.search(after_its_label, before):
            return True
        is_in_a_unit_s_place = (
            re.search(r"(\bin|(ACCELERATION|SPECTRAL|DATA) ?[(\[,/]) ?$", before)
            or (self.is_heading and self._is_bracketed)
            or (re.search(r"CHANGED.*\bfrom\b", sentence) and re.search(r"\b(from|to) $", before))
        )
        return bool(is_in_a_unit_s_place and (is_power_of_ten(factor_of(size)) or self.place.found["times"]))

    @property
    def value(self) -> Unit | None:
        """None if its factor may mean two things. 'Sa (0.1 g)' may be the spectrum for a PGA of 0.1 g."""
        found, label = self.place.found, self.place.label
        if self._is_labelled:
            return whole_unit(found)
        factor = factor_of(self._size or "1")
        may_be_a_level = factor == 0.1 and bare_unit(found) == G and not found["times"] and "ACCELERATION" not in label
        return None if factor > 1 or may_be_a_level or _SCALED_NAME.search(label) else whole_unit(found)

    def weight(self, earlier: Weight) -> Weight:
        """`earlier` is that of the unit before it, which one with no words of its own shares: 'Units: gal (cm/s2)'."""
        place = self.place
        if self.is_heading:
            return Weight.DECLARATION if self._is_bracketed or not _PROSE.search(place.sentence) else self._most_weight
        is_of_another = re.match(rf"[)\] ]*(for|of|in) (the )?(PEAK|{self.subject.foreign})", place.after)
        if is_of_another or re.search(r"\d for$", place.label):  # Use 386.4 for in/s2
            return Weight.ASIDE
        if place.label in ("", "or", "and"):
            is_alone = not re.search(r"\w", place.found.string.replace(place.found[0], "", 1))
            return min(Weight.DECLARATION if is_alone else earlier, self._most_weight)
        names_the_data = re.fullmatch(self.subject.own, last_noun(place.sentence, self.subject))
        is_converted_to = "CHANGED" in place.sentence and re.search(r"\b(to|into|in|a|nach)$", place.label)
        is_declared = "UNIT" in place.sentence or is_converted_to or (names_the_data and "PEAK" not in place.sentence)
        return min(Weight.DECLARATION if is_declared or self._is_labelled else Weight.MENTION, self._most_weight)

    @property
    def _most_weight(self) -> Weight:
        return most_weight(self.place, self.place.label, self.subject)

    def quotation(self) -> Iterator[Statement]:
        """A quoted acceleration says nothing of the data's unit, unless the data has it as its peak."""
        if not (unit := bare_unit(self.place.found)):
            return
        yield Statement(Topic.UNIT, unit, self.line, Weight.ASIDE)
        numbers_after = re.findall(NEW_NUMBER + NUMBER, re.split("[A-Z@]", self.place.after)[0])
        number_before = re.findall(rf"[:= -]({NUMBER}) ?[(\[]$", self.place.before)  # AMAX = 341.7 (gal)
        weight = min(self._most_weight, Weight.DECLARATION if self._is_of_a_peak else Weight.MENTION)
        for size in [self._size] if self._size else number_before or numbers_after[:3]:
            if weight > Weight.ASIDE and re.fullmatch(NUMBER, size):
                yield Statement(Topic.PEAK, Quoted.of(size, unit), self.line, weight)


def _not_understood(text: str, line: Line, subject: Subject) -> Iterator[Statement]:
    """What stands where the unit should, and is no acceleration: 'Units: counts' for sure, 'Units: SI' perhaps."""
    own = rf"(?:(?:{subject.own}|the|of|for|de|los|di|des|der) )*"
    labelled = re.search(rf"(?:^|[,;|])\W*{own}UNIT {own}(?:[:=,;]|are|is|of|in)\W*(\w.*)", text)
    bracketed = re.search(r"(?:^|[,;|])\W*(?:ACCELERATION|DATA)(?: DATA| RECORD)? ?(?:[(\[]|in )([^,;)\]]*)", text)
    found = labelled or bracketed
    is_a_system = found and re.search(r"[,;] ?s\b", found[1])  # Units: cm, s
    if found and _OTHER_UNIT.match(found[1]) and not is_a_system:
        yield Statement(Topic.UNIT, None, line)
    elif labelled and not re.fullmatch(r"m?s\W*", labelled[1]):
        yield Statement(Topic.UNIT, None, line, Weight.MENTION)
