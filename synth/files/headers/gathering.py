"""Gather every statement of a header's free text."""

from collections.abc import Iterable

from synth.files.headers.statement import Line, Statement
from synth.files.headers.units import declared_unit, unit_named


def statements_in(lines: Iterable[Line]) -> list[Statement]:
    """All that these lines of titles, notes and labels say, on every topic."""
    return [declared_unit(line.text, line) for line in lines if unit_named(line.text)]
