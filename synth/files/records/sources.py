"""What a caller may give as records, sorted into `Record`s, paths, ensembles and arrays of samples."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib import import_module
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from synth.base.arrays import Floats
from synth.errors import InputError
from synth.files.records.channel import Channel
from synth.measures.arguments import check_time_is_last, real_numbers
from synth.measures.record import Record

SHARED_RECORD = "components of"
"""A header's key. Channels that have no file are of one record if they have the same text under it."""
_COMPONENTS = "H1", "H2", "V"


@dataclass(frozen=True, eq=False)
class Samples:
    """One record that was given as an array, and so has no time step and no unit yet."""

    values: Floats
    """(component, time)."""
    name: str
    """Such as array[3], for the fourth such record."""

    def __str__(self) -> str:
        return self.name

    def channels(self) -> list[Channel]:
        """One alone has no direction. Several are H1, H2 and V, as in an ensemble."""
        if len(self.values) == 1:
            return [Channel(self.values[0])]
        header = {SHARED_RECORD: mark_of(self.values)}
        return [Channel(values, label, header) for values, label in zip(self.values, _COMPONENTS, strict=False)]


Source = Record | Samples | str | os.PathLike[str]
"""One of them. An open ensemble counts as a path."""
RecordSource = Source | ArrayLike
Records = RecordSource | Iterable[RecordSource]


def mark_of(values: np.ndarray) -> str:
    """Text that tells a record's samples from any others."""
    return hashlib.sha256(values.tobytes()).hexdigest()[:16]


def listed(sources: Records | None) -> Iterator[Source]:
    """One source or several, as several. An array stands for the list of its rows, unless it has only one axis."""
    count = 0
    for source in _each(sources):
        if isinstance(source, Record | Samples | str | os.PathLike):
            yield source
        else:
            yield _one_record(source, f"array[{count}]")
            count += 1


def _each(sources: Any) -> Iterable[Any]:
    if sources is None:
        return ()
    if isinstance(sources, Record | Samples | str | os.PathLike):
        return [sources]
    _refuse_obspy(sources)
    if not _is_array(sources):
        return sources if isinstance(sources, Iterable) and not isinstance(sources, bytes) else [sources]
    array = _on_the_host(sources, "the array")
    if array.ndim not in (1, 2, 3) or not array.size:
        raise InputError(
            f"the array has the shape {array.shape}, but records need (time,), (record, time) or "
            "(record, component, time)."
        )
    check_time_is_last(array)
    return [array] if array.ndim == 1 else array


def _one_record(source: Any, name: str) -> Samples:
    _refuse_obspy(source)
    if not (_is_array(source) or (isinstance(source, list | tuple) and source and all(map(_is_array, source)))):
        raise InputError(
            f"a {type(source).__name__} is no record. Give a file's name, a synth.Record or an array of accelerations."
        )
    values = _on_the_host(source, name)
    check_time_is_last(values)
    if values.ndim not in (1, 2) or not 1 <= len(rows := np.atleast_2d(values)) <= len(_COMPONENTS):
        raise InputError(
            f"{name} has the shape {values.shape}, but one record needs (time,), or (component, time) with two "
            "horizontals and then any vertical."
        )
    if not np.isfinite(rows).all():
        raise InputError(f"{name} has values that are not finite. Fill those gaps, or cut them off.")
    return Samples(rows.astype(float), name)


def _is_array(value: Any) -> bool:
    """Whether it holds numbers, and not the names of files or other arrays, as an array of objects may."""
    if isinstance(value, list | tuple):
        return bool(value) and isinstance(value[0], Number)
    if hasattr(value, "__cuda_array_interface__"):
        return True
    return hasattr(value, "__array__") and getattr(getattr(value, "dtype", None), "kind", "f") not in "OSTU"


def _on_the_host(values: Any, name: str) -> np.ndarray:
    def copied(array: Any) -> Any:
        return import_module("cupy").asarray(array).get() if hasattr(array, "__cuda_array_interface__") else array

    has_rows = isinstance(values, list | tuple) and not _is_array(values)
    return np.asarray(real_numbers(list(map(copied, values)) if has_rows else copied(values), name))


def _refuse_obspy(source: object) -> None:
    if kind := next((it for it in type(source).__mro__ if it.__module__.startswith("obspy.")), None):
        cure = 'synth.Record.from_obspy(trace, units="m/s2")'
        raise InputError(
            f"an ObsPy {kind.__name__} doesn't state its unit. Convert each of its traces, with the right unit: {cure}."
        )
