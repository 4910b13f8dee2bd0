"""Whether the output that a page of the manual shows is what its example printed.

The lines shown are an excerpt: they were printed one after the other, on stdout or stderr. `...` on a line of its own
stands for any lines, and inside a line for any text. Blank lines and the widths of spaces don't count.

A number agrees to the digits shown, give or take one in the last. CPUs round differently, and `test_releases.py` pins
a seed's records only to 0.1% of their peak, so a number shown to finer digits than that may differ by 0.1%. A whole
number that was printed as one is a count, a seed or part of a name, and is exact, unless it is a percentage. What
varies more (a time, a device, a drift that is only round-off) is left out with `...`.
"""

import contextlib
import functools
import io
import re
import sys
from decimal import Decimal

NUMBER = r"[-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
BETWEEN_CPUS = Decimal("0.001")
SKIP = "..."


def first_line_not_printed(shown, printed):
    """The line of `shown` at which it parts from `printed`, or None if it is a true excerpt."""
    printed = _lines(printed)
    places = anywhere = set(range(len(printed)))
    for line in _lines(shown):
        if line == SKIP:
            places = {place for place in anywhere if place >= min(places, default=len(printed))}
            continue
        places = {place + 1 for place in places & anywhere if _lines_agree(line, printed[place])}
        if not places:
            return line
    return None


def _lines(text):
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


def _lines_agree(shown, printed):
    pattern, numbers = _pattern(shown)
    match = pattern.fullmatch(printed)
    return bool(match) and all(map(_numbers_agree, numbers, match.groups()))


@functools.cache
def _pattern(line):
    """An expression for `line` with a group for each of its numbers, and those numbers, each with any % sign."""
    pieces = re.split(rf"({NUMBER}%?| ?\.\.\. ?)", line)
    pattern, numbers = re.escape(pieces[0]), []
    for piece, words in zip(pieces[1::2], pieces[2::2], strict=True):
        if piece.strip() == SKIP:
            pattern += ".*?"
        else:
            pattern += rf"(?<![\d.])({NUMBER})" if pattern.endswith(".*?") else f"({NUMBER})"
            pattern += "%" if piece.endswith("%") else ""
            numbers.append(piece)
        pattern += re.escape(words)
    return re.compile(pattern), numbers


def _numbers_agree(shown, printed):
    if shown.lstrip("+-").isdigit() and printed.lstrip("+-").isdigit():
        return int(shown) == int(printed)
    number = Decimal(shown.removesuffix("%"))
    last_digit = Decimal(1).scaleb(number.as_tuple().exponent)
    return abs(Decimal(printed) - number) <= max(last_digit, BETWEEN_CPUS * abs(number))


class _Tee:
    def __init__(self, stream, copy):
        self._stream, self._copy = stream, copy

    def write(self, text):
        self._copy.write(text)
        return self._stream.write(text)

    def __getattr__(self, name):
        return getattr(self._stream, name)


@contextlib.contextmanager
def terminal():
    """Gives a `StringIO` with a copy of stdout and stderr, in the order in which a terminal would show them."""
    screen = io.StringIO()
    with contextlib.redirect_stdout(_Tee(sys.stdout, screen)), contextlib.redirect_stderr(_Tee(sys.stderr, screen)):
        yield screen
