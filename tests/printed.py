"""Whether the output that a page of the manual shows is what its example printed.

The lines shown are an excerpt: they were printed one after the other, on stdout or stderr. `...` on a line of its own
stands for any lines, and inside a line for any text. Blank lines and the widths of spaces don't count.

A number agrees to the digits shown, give or take one in the last. `test_releases.py` pins a seed's records only to 0.1%
of their peak, so a number shown to finer digits than that may differ by 0.1%. A whole number that was printed as one is
a count, a seed or part of a name, and is exact, unless it is a percentage. Times and devices are left out with `...`.

The pages' output is from Linux on a CPU with AVX2 and FMA, but no AVX-512. Where the arithmetic is another, rounding
can tip a decision of the match and so change a whole record, as docs/file-format.md says. There a number may differ by
5%, which still finds an output that is out of date by much.
"""

import contextlib
import functools
import io
import re
import sys
from decimal import Decimal

import numba
from numba.core.codegen import get_host_cpu_features

NUMBER = r"[-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
ON_THE_PAGES_CPU, ON_ANOTHER_CPU = Decimal("0.001"), Decimal("0.05")
SKIP = "..."


def tolerance_here():
    """The share of a number by which this machine's output may differ from the pages'."""
    features = get_host_cpu_features() if numba.config.CPU_FEATURES is None else numba.config.CPU_FEATURES
    is_alike = sys.platform == "linux" and "+avx2" in features and "+fma" in features and "+avx512f" not in features
    return ON_THE_PAGES_CPU if is_alike else ON_ANOTHER_CPU


def first_line_not_printed(shown, printed, tolerance=ON_THE_PAGES_CPU):
    """The line of `shown` at which it parts from `printed`, or None if it is a true excerpt."""
    printed = _lines(printed)
    places = anywhere = set(range(len(printed)))
    for line in _lines(shown):
        if line == SKIP:
            places = {place for place in anywhere if place >= min(places, default=len(printed))}
            continue
        places = {place + 1 for place in places & anywhere if _lines_agree(line, printed[place], tolerance)}
        if not places:
            return line
    return None


def _lines(text):
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


def _lines_agree(shown, printed, tolerance):
    pattern, numbers = _pattern(shown)
    match = pattern.fullmatch(printed)
    return bool(match) and all(_numbers_agree(*pair, tolerance) for pair in zip(numbers, match.groups(), strict=True))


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


def _numbers_agree(shown, printed, tolerance):
    if shown.lstrip("+-").isdigit() and printed.lstrip("+-").isdigit():
        return int(shown) == int(printed)
    number = Decimal(shown.removesuffix("%"))
    last_digit = Decimal(1).scaleb(number.as_tuple().exponent)
    return abs(Decimal(printed) - number) <= max(last_digit, tolerance * abs(number))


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
