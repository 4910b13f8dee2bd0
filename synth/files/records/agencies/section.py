"""A run of a file's lines, such as one channel or its header, and the search for a format's fields in it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from synth.base.words import HEADER_WIDTH
from synth.errors import InputError
from synth.files.headers.statement import Line

HEAD = 200
"""The number of lines in which a format shows itself."""


@dataclass(frozen=True)
class Found:
    """A pattern's match on the line with this `index`, counted from 0. Subscripts give its groups."""

    index: int
    match: re.Match[str]

    def __getitem__(self, group: int | str) -> str:
        return (self.match[group] or "").strip()

    @property
    def line(self) -> Line:
        return Line(self.index + 1, self.match.string)


@dataclass(frozen=True)
class Section:
    """The lines of a file from index `start` to before `stop`. Patterns match in any letter case."""

    lines: list[str]
    start: int
    stop: int

    @classmethod
    def of(cls, lines: list[str]) -> "Section":
        return cls(lines, 0, len(lines))

    def __iter__(self) -> Iterator[Line]:
        """The lines that aren't blank."""
        return (Line.of(self.lines, index) for index in range(self.start, self.stop) if self.lines[index].strip())

    @property
    def texts(self) -> list[str]:
        """The lines that aren't blank, without their margins."""
        return [line.text.strip() for line in self]

    def first(self, count: int) -> "Section":
        return self.before(self.start + count)

    def since(self, index: int) -> "Section":
        return replace(self, start=min(max(index, self.start), self.stop))

    def after(self, index: int) -> "Section":
        return self.since(index + 1)

    def before(self, index: int) -> "Section":
        return replace(self, stop=max(min(index, self.stop), self.start))

    def until(self, pattern: str) -> "Section":
        """The lines before the first that has `pattern`, or all if none has."""
        return self.before(found.index) if (found := self.find(pattern)) else self

    def through_last(self, pattern: str) -> "Section":
        """The lines up to the last that starts with `pattern`, or none if none does."""
        compiled = re.compile(pattern, re.IGNORECASE)
        backwards = reversed(range(self.start, self.stop))
        return self.before(next((index + 1 for index in backwards if compiled.match(self.lines[index])), 0))

    def find_all(self, pattern: str) -> Iterator[Found]:
        compiled = re.compile(pattern, re.IGNORECASE)
        for index in range(self.start, self.stop):
            if match := compiled.search(self.lines[index], 0, HEADER_WIDTH):
                yield Found(index, match)

    def find(self, pattern: str) -> Found | None:
        return next(self.find_all(pattern), None)

    def value(self, pattern: str) -> str:
        """The first group of `pattern`, with single spaces, or '' if no line has it."""
        return single_spaced(found[1]) if (found := self.find(pattern)) else ""

    def require(self, pattern: str, what: str) -> Found:
        if not (found := self.find(pattern)):
            raise self.lacks(what)
        return found

    def lacks(self, what: str) -> InputError:
        return InputError(
            f"line {min(self.start + 1, len(self.lines))}: the header from here on has no {what}. "
            "The file is cut short or damaged: fetch it again."
        )

    def split(self, pattern: str) -> list["Section"]:
        """A section from each line that has `pattern` to the next."""
        starts = [found.index for found in self.find_all(pattern)]
        stops = [*starts[1:], self.stop]
        return [Section(self.lines, start, stop) for start, stop in zip(starts, stops, strict=False)]


def single_spaced(text: str) -> str:
    return " ".join(text.split())
