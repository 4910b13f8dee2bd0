"""What quantity a line names."""

import re
from collections.abc import Iterator

from synth.base.words import HEADER_WIDTH, plain
from synth.errors import InputError
from synth.files.headers.statement import Line, Statement, Topic, Weight

_NAMED = re.compile("ACCELERATION|VELOCITY|DISPLACEMENT|SPECTRUM|SPECTRAL")
_RESULT = re.compile(rf"CHANGED.*\b(?:to|into) (?=(?:{_NAMED.pattern}))")  # Velocity converted to acceleration
_IN_PASSING = re.compile(
    r"PEAK|OTHER|USE|pg[vd]|match|compatib|vs ?30|(VELOCITY|DISPLACEMENT)\W*(\(.{1,8}\))?\W*[:=]\W*\d"
)
_AS_A_TITLE = re.compile(r"\W*(ground |absolute |relative )?(VELOCITY|DISPLACEMENT)( RECORD| DATA|\W*$|\W*CHANGED)")


def quantity_statements(line: Line) -> Iterator[Statement]:
    """The first that it names. A header may quote the peak or the first velocity of an accelerogram, or its source."""
    text = plain(line.text)
    result = _RESULT.search(text)
    if not (found := _NAMED.search(text, result.end() if result else 0)):
        return
    of_spectrum = re.search("VELOCITY|DISPLACEMENT", text) if found[0] == "SPECTRUM" else None
    quantity = (of_spectrum or found)[0].lower().replace("spectral", "spectrum")
    is_the_source = "CHANGED" in text[: found.start()] and not result and quantity != "acceleration"
    is_the_source |= bool(re.search(r"CHANGED.*\bfrom\b", text[: found.start()])) and not result
    if is_the_source or _IN_PASSING.search(text) or "target" in line.text[:HEADER_WIDTH].lower():
        yield Statement(Topic.QUANTITY, quantity, line, Weight.ASIDE)
    else:
        is_a_title = _AS_A_TITLE.match(text) and not result
        yield Statement(Topic.QUANTITY, quantity, line, Weight.DECLARATION if is_a_title else Weight.MENTION)


def refuse_other_quantity(words: str) -> None:
    """`words` are a format's own field for the quantity that a file holds."""
    found = _NAMED.search(plain(words))
    if found and found[0] != "ACCELERATION":
        raise InputError(f"it is no accelerogram: it says '{words.strip()[:60]}'. Give the acceleration file.")
