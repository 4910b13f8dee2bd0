"""What a caller may give as records, sorted into `Record`s, paths, ensembles and arrays of samples."""

import os
from collections.abc import Iterable, Iterator
from typing import Any

from numpy.typing import ArrayLike

from synth.errors import InputError
from synth.files.records.samples import Samples, is_array, records_in, samples_of
from synth.measures.labels import FROM_OBSPY, obspy_kind
from synth.measures.record import Record

Source = Record | Samples | str | os.PathLike[str]
"""One of them. An open ensemble counts as a path."""
RecordSource = Source | ArrayLike
Records = RecordSource | Iterable[RecordSource]


def listed(sources: Records | None) -> Iterator[Source]:
    """One source or several, as several. An array stands for the list of its rows, unless it has only one axis."""
    count = 0
    for source in _each(sources):
        if isinstance(source, Record | Samples | str | os.PathLike):
            yield source
        else:
            _refuse_obspy(source)
            yield samples_of(source, count)
            count += 1


def _each(sources: Any) -> Iterable[Any]:
    if sources is None:
        return ()
    if isinstance(sources, Record | Samples | str | os.PathLike):
        return [sources]
    _refuse_obspy(sources)
    if is_array(sources):
        return records_in(sources)
    return sources if isinstance(sources, Iterable) and not isinstance(sources, bytes) else [sources]


def _refuse_obspy(source: object) -> None:
    if kind := obspy_kind(source):
        raise InputError(
            f"an ObsPy {kind} doesn't state its unit. Convert each of its traces, with the right unit: {FROM_OBSPY}."
        )
