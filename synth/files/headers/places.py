"""The words around a unit or a number, which show whether it is about the file's own data."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

from synth.files.headers.statement import Weight

NUMBER = r"(?:\d+[.,]\d+|\d+\.?|\.\d+)(?:[ed][+-]?\d{1,3})?"
NEW_NUMBER = r"(?<![a-z\d.^])"
"""What lies before a number that is no part of a word or of another number."""
_CLAUSE_END = r"[,;|()\[\]]|\. "
_SENTENCE_END = r"[;|]|\. "

# Each pattern is for plain text, and has an example.
_RESULT = re.compile(r"\b(to|into)\b(?!.*\bfrom\b)")  # Converted to g
_SOURCE = re.compile(r"\bfrom\b|CHANGED de\W*$")  # Converted from a file in gal
_PURPOSE = re.compile(r"\b(for|to)\W*$")  # For 2% damping multiply by 1.25
_DENIED = re.compile(r"\b(from|not|instead of|rather than)( the| an?| in)?\W*$")  # not in gal
_PAST = re.compile(r"FORMER(?!.*(CURRENT|CHANGED|RESAMPLED))")  # Original units: gal
_OWN_NAME = re.compile(r"FORMER (?:ACCELERATION|SPECTRAL)")  # Original accelerogram (gal), which may be this one
_PAST_AFTER = re.compile(r"[^,;|]*FORMER[^\d:=,;|]*([,;|]|$)")  # gal in the original
_DOUBTFUL_SENTENCE = re.compile(r"INSTRUCTION|^\W*OTHER[^,]*:|CHANGED.*\bfrom\b(?!.*\bto\b)")  # Sensor: FBA, units g


class Subject(StrEnum):
    """What a file holds. Its value is the concepts that name that in plain text."""

    RECORD = "RECORD"
    SPECTRUM = "SPECTRUM|SPECTRAL"

    @property
    def own(self) -> str:
        return f"ACCELERATION|DATA|{self}"

    @property
    def foreign(self) -> str:
        return "|".join(["OTHER", "USE", *(other for other in Subject if other is not self)])


@dataclass(frozen=True)
class Place:
    """One match in a line of `base.words.plain` text, with the text from the match before it to the one after."""

    found: re.Match[str]
    before: str
    after: str

    @property
    def label(self) -> str:
        """The last clause before it that has words: 'UNIT :' in 'UNIT : g', or 'SPECTRAL' in 'SPECTRAL (g)'."""
        return next(
            (part.strip() for part in reversed(re.split(_CLAUSE_END, self.before)) if re.search(r"\w", part)), ""
        )

    @property
    def sentence(self) -> str:
        """Its sentence so far, with any earlier matches. A label in a cell of its own counts, as in 'UNIT ; g'."""
        *earlier, own = re.split(_SENTENCE_END, self.found.string[: self.found.start()])
        follows_a_label = earlier and not re.search(r"\w", own) and re.search(r"[A-Z)\]][ :=]*$", earlier[-1])
        return (earlier[-1] if follows_a_label else own).strip()

    @property
    def is_last(self) -> bool:
        return self.found.end() + len(self.after) == len(self.found.string)

    @property
    def rest_of_sentence(self) -> str:
        return re.split(_SENTENCE_END, self.found.string[self.found.end() :], maxsplit=1)[0]


def places(pattern: re.Pattern[str], text: str) -> Iterator[Place]:
    matches = list(pattern.finditer(text))
    for index, found in enumerate(matches):
        start = matches[index - 1].end() if index else 0
        end = matches[index + 1].start() if index + 1 < len(matches) else len(text)
        yield Place(found, text[start : found.start()], text[found.end() : end])


def last_clause(text: str) -> str:
    return re.split(_CLAUSE_END, text)[-1]


def last_noun(text: str, subject: Subject) -> str:
    """The last concept in `text` that names the file's data or something else, or ''."""
    return "".join(re.findall(rf"\b(?:{subject.own}|{subject.foreign})\b", text)[-1:])


def most_weight(place: Place, label: str, subject: Subject) -> Weight:
    """The most that a statement under this `label` can weigh. One about the past, or another thing, is an aside."""
    is_change = re.search("CHANGED|RESAMPLED", place.sentence)
    if is_change and _RESULT.search(label) and "INSTRUCTION" not in label:
        return Weight.DECLARATION
    is_advice = "INSTRUCTION" in label + last_clause(place.sentence) or (
        _PURPOSE.search(label) and re.match(r"[^,;]*INSTRUCTION", place.rest_of_sentence)
    )
    is_of_another = re.fullmatch(subject.foreign, last_noun(label, subject))
    if is_advice or is_of_another or _DENIED.search(label) or (is_change and _SOURCE.search(label)):
        return Weight.ASIDE
    if _PAST.search(label):
        return Weight.MENTION if _OWN_NAME.search(label) and label.count("FORMER") == 1 else Weight.ASIDE
    is_called_former = place.is_last and _PAST_AFTER.match(place.after)
    if is_called_former or _PAST.search(place.sentence) or _DOUBTFUL_SENTENCE.search(place.sentence):
        return Weight.MENTION
    return Weight.DECLARATION
