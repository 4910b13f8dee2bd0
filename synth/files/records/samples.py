"""Records that were given as arrays, with what pandas or xarray says of them."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from numbers import Number
from typing import Any

import numpy as np

from synth.base.arrays import Floats
from synth.errors import InputError
from synth.files.headers.directions import VERTICAL
from synth.files.headers.statement import Line, Statement, Topic
from synth.files.headers.units import unit_named
from synth.files.records.channel import Channel
from synth.measures.arguments import check_time_is_last, real_numbers
from synth.measures.direction import is_vertical_label, is_vertical_name
from synth.measures.labels import Labelling, axis_labels, is_like_times

SHARED_RECORD = "components of"
"""A header's key. Channels that have no file are of one record if they have the same text under it."""
_COMPONENTS = "H1", "H2", "V"


@dataclass(frozen=True, eq=False)
class Samples:
    """One record that was given as an array, and so has no time step and no unit yet."""

    values: Floats
    """(component, time)."""
    name: str
    """Its own label, or else such as array[3], for the fourth such record."""
    components: tuple[str, ...]
    """Each row's label."""
    labellings: tuple[Labelling, ...]
    """What its rows say of their times and their unit."""

    def __str__(self) -> str:
        return self.name

    def channels(self) -> list[Channel]:
        """One alone is vertical if its label or its name says so."""
        if len(self.values) == 1:
            channel = Channel(self.values[0], self.components[0])
            is_in_doubt = is_vertical_name(self.name) is None  # as scaled_up is, which the reader warns of
            is_vertical = channel.label == "1" and is_vertical_label(self.name) and not is_in_doubt
            return [
                channel.stating(Statement(Topic.DIRECTION, VERTICAL, Line(0, "its name"))) if is_vertical else channel
            ]
        mark = mark_of(self.values)
        return [
            Channel(values, label, {SHARED_RECORD: "".join(re.findall(r"^S\d+_", label)) + mark})
            for values, label in zip(self.values, self.components, strict=True)
        ]

    def check_labels(self, dt: float, units: str | None) -> None:
        """Refuse a time step (s) or a unit that the array's own labels contradict."""
        for labelling in self.labellings:
            if other := labelling.other_step(dt):
                raise InputError(f"{other}, but --dt is {dt:g} s. Correct that, or add --override to force it.")
            if units and labelling.unit and unit_named(labelling.unit) != unit_named(units):
                raise InputError(
                    f"its attribute gives its unit as {labelling.unit}, but --units is {units}. Correct that, or if "
                    "you have converted the numbers, add --override to force it."
                )


def mark_of(values: np.ndarray) -> str:
    """Text that tells a record's samples from any others."""
    return hashlib.sha256(values.tobytes()).hexdigest()[:16]


def is_array(value: Any) -> bool:
    """Whether it holds numbers, and not the names of files or other arrays, as an array of objects may."""
    if isinstance(value, list | tuple):
        return bool(value) and isinstance(value[0], Number)
    if hasattr(value, "__cuda_array_interface__"):
        return True
    return hasattr(value, "__array__") and getattr(getattr(value, "dtype", None), "kind", "f") not in "OSTU"


def records_in(given: Any) -> Iterator[Any]:
    """An array's records, each with its labels: its rows, unless its axes are those of one record."""
    given = _with_time_last(given)
    array = _on_the_host(given, "the array")
    if array.ndim not in (1, 2, 3) or not array.size:
        raise InputError(
            f"the array has the shape {array.shape}, but records need (time,), (record, time) or "
            "(record, component, time)."
        )
    check_time_is_last(array)
    if array.ndim == 1 or (hasattr(given, "coords") and given.dims[0] == "component"):
        return iter([given])
    if hasattr(given, "iloc"):
        return (row for _, row in given.iterrows())
    return iter(given if hasattr(given, "coords") else array)


def samples_of(source: Any, number: int) -> Samples:
    """One record, (time,) or (component, time). Its `number` among the arrays names it, if no label does."""
    is_in_rows = isinstance(source, list | tuple) and not is_array(source)
    if not (all(map(is_array, source)) and source if is_in_rows else is_array(source)):
        raise InputError(
            f"a {type(source).__name__} is no record. Give a file's name, a synth.Record or an array of accelerations."
        )
    source = _with_time_last(source)
    name = _own_name(source) or f"array[{number}]"
    values = _on_the_host(source, name)
    check_time_is_last(values)
    if values.ndim not in (1, 2) or not 1 <= len(rows := np.atleast_2d(values)) <= len(_COMPONENTS):
        raise InputError(
            f"{name} has the shape {values.shape}, but one record needs (time,), or (component, time) with two "
            "horizontals and then any vertical."
        )
    if "npts" in getattr(source, "coords", ()):  # `Ensemble.to_xarray` pads a short record with NaN.
        rows = rows[:, : len(np.trim_zeros(~np.isnan(rows).all(axis=0), "b"))]
    if not np.isfinite(rows).all():
        raise InputError(f"{name} has values that are not finite. Fill those gaps, or cut them off.")
    rows = rows.astype(float)
    if any(map(is_like_times, rows)):
        raise InputError(
            f"{name} has values that rise evenly, as times do. Give the accelerations alone, and their step as --dt."
        )
    labellings = tuple(map(Labelling.of, source if is_in_rows else [source]))
    if gap := next(filter(None, (labelling.gap() for labelling in labellings)), ""):
        raise InputError(f"{name}: {gap}. Fill the gap, or resample it. If those are no times, give its .values.")
    return Samples(rows, name, _components(source, len(rows)), labellings)


def _with_time_last(array: Any) -> Any:
    """A DataArray's dimensions have names, so their order is free."""
    if hasattr(array, "data_vars"):
        raise InputError(
            "an xarray Dataset has many variables. Give the one with the accelerations: data.acceleration."
        )
    if not hasattr(array, "coords") or "time" not in array.dims:
        return array
    return array.transpose(..., *(name for name in ("component", "time") if name in array.dims))


def _own_name(array: Any) -> str:
    """That of a Series, or the text by which a DataArray's row was labelled. Or ''."""
    labels = [getattr(array, "name", None)] if hasattr(array, "iloc") and array.ndim == 1 else []
    labels += [it.item() for key, it in getattr(array, "coords", {}).items() if key != "component" and not it.ndim]
    return next((label for label in labels if isinstance(label, str)), "")


def _components(array: Any, count: int) -> tuple[str, ...]:
    """The labels of a record's rows: its own, if they are different texts, or else as in an ensemble."""
    if isinstance(array, list | tuple):
        own = [] if is_array(array) else list(map(_own_name, array))
    elif "component" in getattr(array, "coords", ()):
        own = np.ravel(array.coords["component"]).tolist()
    else:
        labels = axis_labels(array, 0) if count > 1 else None
        own = [] if labels is None else list(labels)
    if len({label for label in own if isinstance(label, str) and label}) != count:
        return _COMPONENTS[:count] if count > 1 else ("1",)
    is_by_place = count == len(_COMPONENTS) and not any(is_vertical_label(it) or it.endswith(_COMPONENTS) for it in own)
    return _COMPONENTS if is_by_place else tuple(own)


def _on_the_host(values: Any, name: str) -> np.ndarray:
    def copied(array: Any) -> Any:
        return import_module("cupy").asarray(array).get() if hasattr(array, "__cuda_array_interface__") else array

    has_rows = isinstance(values, list | tuple) and not is_array(values)
    return np.asarray(real_numbers(list(map(copied, values)) if has_rows else copied(values), name))
