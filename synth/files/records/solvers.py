"""Histories in the input layouts of solvers. Each reader returns no channels if the lines aren't in its layout."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from synth.base.arrays import Floats
from synth.base.words import HEADER_WIDTH
from synth.errors import InputError
from synth.files.headers.gathering import statements_in
from synth.files.headers.statement import Line, Statement, Topic, Weight
from synth.files.headers.units import declared_unit
from synth.files.records.agencies.samples import samples
from synth.files.records.agencies.section import Section
from synth.files.records.channel import Channel, check_count
from synth.files.records.own_exports import with_our_title
from synth.files.records.time_steps import unrounded_step
from synth.files.records.uneven import timed_channel
from synth.files.tables.text import is_number, number

_SHAKE91_CARD = re.compile(
    r"(?P<count>[ \d]{4}\d)[ \d]{4}\d(?P<step>[ \d.]{10}).{30} *\(\d*[EF](?P<width>[1-9]\d?)\.\d+\)", re.IGNORECASE
)
_SHAKE91_HEADER_LINES = 3
_MOST_CURVES = 1000


def abaqus(lines: list[str]) -> list[Channel]:
    """A channel for each *AMPLITUDE that is tabular or equally spaced."""
    blocks = list(_blocks(lines, "*AMPLITUDE", "**"))
    return [_amplitude(lines, rows, comments, len(blocks) > 1) for rows, comments in blocks]


def ls_dyna(lines: list[str]) -> list[Channel]:
    """A channel for each *DEFINE_CURVE."""
    blocks = list(_blocks(lines, "*DEFINE_CURVE", "$"))
    return [_curve(lines, rows, comments, len(blocks) > 1) for rows, comments in blocks]


def shake91(lines: list[str]) -> list[Channel]:
    """A title, the two cards of Option 3 that read the file, and accelerations in g."""
    if len(lines) <= _SHAKE91_HEADER_LINES or not (card := _SHAKE91_CARD.match(lines[1])):
        return []
    if not (is_number(card["step"].strip()) and card["count"].strip().isdigit()):
        return []
    line = Line.of(lines, 1)
    values = samples(Section(lines, _SHAKE91_HEADER_LINES, len(lines)), int(card["width"]))
    return [
        _described(values, "1", [Line.of(lines, 0)]).stating(
            Statement(Topic.STEP, unrounded_step(number(card["step"].strip())), line),
            Statement(Topic.COUNT, int(card["count"]), line),
            replace(declared_unit("g", Line(0, "SHAKE91's layout")), weight=Weight.MENTION),
        )
    ]


def _blocks(lines: list[str], keyword: str, comment: str) -> Iterator[tuple[list[int], list[Line]]]:
    """For each use of `keyword`: the indices of its line and those up to the next keyword, and the comments on it."""
    starred = [at for at, line in enumerate(lines) if "*" in line and re.match(r"\s*\*[A-Za-z]", line)]
    uses = [span for span in pairwise([*starred, len(lines)]) if lines[span[0]].lstrip().upper().startswith(keyword)]
    if len(uses) > _MOST_CURVES:
        raise InputError(f"it has over {_MOST_CURVES} uses of {keyword}. Save the accelerogram's alone.")
    for start, stop in uses:
        top = start
        while top and lines[top - 1].lstrip().startswith(comment):
            top -= 1
        rows = [at for at in range(start, stop) if not lines[at].lstrip().startswith(comment)]
        yield rows, [Line.of(lines, at) for at in range(top, start)]


def _amplitude(lines: list[str], rows: list[int], comments: list[Line], is_one_of_many: bool) -> Channel:
    line = Line.of(lines, rows[0])
    rows = [at for at in rows if lines[at].strip()]
    first = next((place for place, at in enumerate(rows, 1) if not lines[at].rstrip().endswith(",")), 1)
    first = first if first > 1 and "=" in lines[rows[1]] else 1  # A keyword's line goes on after a last comma.
    words = "".join(lines[at][:HEADER_WIDTH] for at in rows[:first]).upper().replace(" ", "").split(",")
    given = dict(word.partition("=")[::2] for word in words[1:])

    def parameter(name: str, default: str = "") -> float:
        return _number(given.get(name, default), line, name)

    definition = given.get("DEFINITION", "TABULAR")
    if definition not in ("TABULAR", "EQUALLYSPACED") or "INPUT" in given:
        raise InputError(f"{line}: this amplitude has no table of values here. Give a tabular one, or its INPUT file.")
    cells, label = _cells(lines, rows[first:]), given.get("NAME", "1") if is_one_of_many else "1"
    stretch, factor, offset = parameter("SCALEX", "1"), parameter("SCALEY", "1"), parameter("SHIFTY", "0")
    if definition == "EQUALLYSPACED":
        step = Statement(Topic.STEP, parameter("FIXEDINTERVAL") * stretch, line)
        return _described(cells * factor + offset, label, comments).stating(step)
    return timed_channel(cells[::2] * stretch, _described(cells[1::2] * factor + offset, label, comments), line)


def _curve(lines: list[str], rows: list[int], comments: list[Line], is_one_of_many: bool) -> Channel:
    line = Line.of(lines, rows[0])
    keyword = re.fullmatch(r"\s*\*DEFINE_CURVE(_TITLE)?\s*", line.text, re.IGNORECASE)
    if not keyword or len(rows) <= (first := 3 if keyword[1] else 2):
        raise InputError(f"{line}: this is no plain curve with points. Save the accelerogram's curve alone.")
    card = Line.of(lines, rows[first - 1])
    identifier, _, *scales = [*_fields(card.text[:HEADER_WIDTH], 10), *[""] * 6][:6]
    stretch, factor, _, offset = (_number(cell or "0", card, "a factor or an offset") for cell in scales)
    cells = _cells(lines, rows[first:], 20)
    titles = [Line.of(lines, rows[1])] if keyword[1] else comments
    channel = _described((cells[1::2] + offset) * (factor or 1), identifier if is_one_of_many else "1", titles)
    return timed_channel(cells[::2] * (stretch or 1), channel, line)


def _fields(text: str, width: int | None) -> list[str]:
    """A line's fields: between commas, or in columns of this `width` if they keep to those, or else between blanks."""
    if "," in text:
        return [cell.strip() for cell in text.split(",")]
    if not width:
        return text.split()
    fixed = [text[at : at + width].strip() for at in range(0, len(text.rstrip()), width)]
    return fixed if all(is_number(cell) for cell in fixed if cell) else text.split()


def _cells(lines: list[str], rows: list[int], width: int | None = None) -> Floats:
    """The numbers on these `rows`. Only a line's last fields may be empty."""
    found = []
    for at in rows:
        for cell in _fields(lines[at].rstrip(", \t"), width):
            if not is_number(cell):
                raise InputError(f"line {at + 1}: '{cell[:40]}' is not a number. Correct it.")
            found.append(number(cell))
        check_count(len(found) // 2, is_exact=False)
    return np.array(found)


def _number(cell: str, line: Line, meaning: str) -> float:
    if not is_number(cell):
        raise InputError(f"{line}: {meaning} is '{cell[:40]}', which is not a number. Correct it.")
    return number(cell)


def _described(values: Floats, label: str, titles: list[Line]) -> Channel:
    """With what its `titles` say."""
    titles = [Line(line.number, line.text[:HEADER_WIDTH]) for line in titles]
    header = {"title": "; ".join(line.text.strip("*$ ") for line in titles)[:HEADER_WIDTH]} if titles else {}
    return with_our_title(Channel(values, label, header=header, statements=statements_in(titles)), titles)


READERS: dict[str, Callable[[list[str]], list[Channel]]] = {
    "abaqus": abaqus,
    "ls-dyna": ls_dyna,
    "shake91": shake91,
}
