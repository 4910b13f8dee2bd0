"""Which of an ensemble's records a user asks for."""

import re
from collections.abc import Iterable

import numpy as np

from synth.base.arrays import Bools
from synth.errors import InputError
from synth.flags import only_in_python

Records = str | int | Iterable[int] | None
"""Indices in the job, or text such as "0-6,10", or a mask with a value for each record. None stands for all."""


def spans_of(records: Records, held: range) -> list[range]:
    """Rising spans that don't overlap, among the records that are `held`."""
    if records is None:
        return [held]
    if isinstance(records, Iterable) and not isinstance(records, str):
        records = list(records)
        if records and np.asarray(records[0]).dtype == bool:
            return _masked(np.asarray(records), held)
    spans = []
    for part in (
        map(str, records) if isinstance(records, Iterable) and not isinstance(records, str) else str(records).split(",")
    ):
        found = re.fullmatch(r"\s*(\d{1,18})\s*(?:-\s*(\d{1,18})\s*)?", part)
        span = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
        if not (span and span[0] in held and span[-1] in held):
            example = only_in_python('[0, 2] or "0-6,10"') or "0-6,10"
            raise InputError(
                f"--records can't have '{part}'. Write a list such as {example}, from {held[0]} to {held[-1]}."
            )
        spans.append(span)
    end, apart = 0, []
    for span in sorted(spans, key=lambda each: each.start):
        apart.append(range(max(span.start, end), end := max(span.stop, end)))
    return apart


def _masked(mask: Bools, held: range) -> list[range]:
    """The runs of true values."""
    if mask.shape != (len(held),):
        raise InputError(
            f"--records is a mask of the shape {mask.shape}, but needs one value for each of {len(held):,} records."
        )
    if not mask.any():
        raise InputError("--records is false for every record. Name one or more, or leave it out for all.")
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [held[start:stop] for start, stop in edges.reshape(-1, 2)]
