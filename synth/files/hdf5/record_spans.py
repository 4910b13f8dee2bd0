"""Which of an ensemble's records a user asks for."""

import re
from collections.abc import Iterable

from synth.errors import InputError

Records = str | int | Iterable[int] | None
"""Indices in the job, or text such as "0-6,10". None stands for all."""


def spans_of(records: Records, held: range) -> list[range]:
    """Rising spans that don't overlap, among the records that are `held`."""
    if records is None:
        return [held]
    spans = []
    for part in (
        map(str, records) if isinstance(records, Iterable) and not isinstance(records, str) else str(records).split(",")
    ):
        found = re.fullmatch(r"\s*(\d{1,18})\s*(?:-\s*(\d{1,18})\s*)?", part)
        span = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
        if not (span and span[0] in held and span[-1] in held):
            raise InputError(
                f"--records can't have '{part}'. Write a list such as 0-6,10, from {held[0]} to {held[-1]}."
            )
        spans.append(span)
    end, apart = 0, []
    for span in sorted(spans, key=lambda each: each.start):
        apart.append(range(max(span.start, end), end := max(span.stop, end)))
    return apart
