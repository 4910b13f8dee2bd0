"""An ensemble as xarray's, pandas's or ObsPy's. Each record is held against its checksum on the way."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from synth.base.extras import require
from synth.base.system import free_memory
from synth.errors import InputError, ResourceError
from synth.files.hdf5.components import supports_of
from synth.files.hdf5.ensemble import EnsembleFile
from synth.files.hdf5.field import Field
from synth.files.hdf5.record_spans import Records, spans_of
from synth.files.hdf5.verified import verified_blocks, verified_records
from synth.files.records.traces import trace_of
from synth.reports.columns import pair_measure
from synth.reports.problems import warn_of_breaches_taken
from synth.reports.verdicts import StoredVerdicts

_FIRST = (
    "acceleration", "psa", "target", "record_target", "original/name", "original/channel", "scenario/", "event",
    "matched", "measures/pga", "measures/pgv", "measures/pgd", "measures/", "response/", "original/scale",
)  # fmt: skip
"""The starts of the names of the datasets that most readers look for, in the order in which they are given."""
_TARGETS = "target", "record_target", "by_damping/target", "by_damping/record_target"
_NOT_IN_A_TABLE = "checksum", "device", "original/header"
_ROWS_OF_A_TABLE = ("record",), ("record", "component"), ("record", "response/component")
_MOST_OF_FREE_MEMORY = 0.5  # The rest is for the work on the result.
_BYTES_A_CELL = 24  # of a table, with the copy that pandas makes
_BYTES_A_LETTER = 4  # in NumPy's text
_BYTES_A_TRACE = 2000  # beside its samples
_ORIENTATIONS = {"H1": "1", "H2": "2", "V": "Z"}
_SYNTHETIC_NETWORK = "SY"  # FDSN's code for computed seismograms


def as_dataset(ensemble: EnsembleFile, records: Records, samples: bool) -> Any:
    """An `xarray.Dataset` of these `records`. Without `samples`, it lacks all that runs along time."""
    xarray, layout = require("xarray", "notebook", "to_xarray"), ensemble.layout
    spans = _spans(ensemble, records)
    kept = sorted(set(layout.fields) - _left_out(ensemble, spans, samples), key=_place_among_the_rest)
    fields = {name: layout.fields[name] for name in kept}
    names = [name for name in fields if name not in layout.constants]
    size = sum(layout.row_bytes(name) * (_BYTES_A_LETTER if _is_text(fields[name]) else 1) for name in names)
    has_series = any("time" in fields[name].dimensions for name in names)
    _check_room(spans, size, ", or leave out the time histories with samples=False" * has_series)

    arrays = {name: _decoded(values.copy()) for name, values in layout.constants.items() if name in fields}
    arrays |= _gathered(ensemble, spans, names) | {"component": np.array(ensemble.component_labels)}
    for name in set(layout.padded_fields) & set(names):
        is_padding = np.arange(len(ensemble.time)) >= arrays["npts"].reshape(-1, *[1] * (arrays[name].ndim - 1))
        np.copyto(arrays[name], np.nan, where=is_padding)
    if histories := [name for name in names if name.startswith("response/history/")]:
        has_fallen = _after_collapse(arrays["response/history/drift"], arrays["response/collapse"])
        for name in histories:
            np.copyto(arrays[name], np.nan, where=has_fallen)

    coordinates, variables = {}, {}
    for name, field in fields.items():
        attributes = _attributes(field)
        if name in _TARGETS:
            attributes["long_name"] += f", for {_what_a_target_is_for(ensemble, name)}"
        variable = tuple(map(_dimension, field.dimensions)), arrays[name], attributes
        if field.dimensions == (name,):
            coordinates[_dimension(name)] = variable
        elif name in ("station", "station_y", "npts") or field.dimensions == ("verdicts/constraint",):
            coordinates[_plain_name(name)] = variable
        else:
            variables[_plain_name(name)] = variable
    return xarray.Dataset(variables, coordinates, _attributes_of_the_whole(ensemble))


def as_dataframe(ensemble: EnsembleFile, records: Records) -> Any:
    """A `pandas.DataFrame` with a row for each component of these `records`."""
    pandas, layout = require("pandas", "notebook", "to_dataframe"), ensemble.layout
    spans, labels, stored = _spans(ensemble, records), ensemble.component_labels, StoredVerdicts(ensemble)
    names = [name for name in layout.record_fields if layout.fields[name].dimensions in _ROWS_OF_A_TABLE]
    names = sorted(set(names) - set(_NOT_IN_A_TABLE), key=_place_among_the_rest)
    _check_room(spans, _BYTES_A_CELL * len(labels) * (len(names) + len(stored.rules)))

    arrays = _gathered(ensemble, spans, names)
    shape = len(arrays["record"]), len(labels)
    cells = {"record": arrays.pop("record")[:, None], "component": np.array(labels)}
    cells |= {name: layout.constants[name] for name in ("station", "station_y") if name in layout.constants}
    cells |= {name: _by_component(ensemble, name, values) for name, values in arrays.items()}
    fields = {_column_name(name, layout.fields[name]): layout.fields[name] for name in cells}
    columns = dict(zip(fields, cells.values(), strict=True))
    if stored.rules:
        rows = (range(len(ensemble))[layout.rows(span)] for span in spans)
        holds = np.concatenate([block["verdicts/holds"] for each in rows for _, block in stored.blocks(each)])
        for index, rule in enumerate(stored.rules):
            columns[f"keeps_{rule.name}"] = holds[..., index]
            fields[f"keeps_{rule.name}"] = Field((), bool, "1", f"whether it keeps the constraint {rule.name}")

    table = pandas.DataFrame({name: np.broadcast_to(values, shape).ravel() for name, values in columns.items()})
    table.attrs["units"] = {name: field.units for name, field in fields.items() if field.units != "1"}
    table.attrs["long_names"] = {name: field.long_name for name, field in fields.items()}
    return table


def as_stream(ensemble: EnsembleFile, records: Records, units: str) -> Any:
    """An `obspy.Stream` with a trace for each component of these `records`, in `units`."""
    obspy, spans = require("obspy", "obspy", "to_obspy"), _spans(ensemble, records)
    ensemble.require("acceleration")
    _check_room(spans, len(ensemble.component) * (8 * len(ensemble.time) + _BYTES_A_TRACE))
    supports = supports_of(ensemble)
    locations = {at: f"{index:02d}" * (len(supports) > 1) for index, support in enumerate(supports) for at in support}

    def traces() -> Iterator[Any]:
        for span in spans:
            for stored in verified_records(ensemble, span):
                codes = {"network": _SYNTHETIC_NETWORK, "station": f"{stored['record']:05d}"}
                for at, (name, motion) in enumerate(zip(ensemble.component, stored["acceleration"], strict=True)):
                    yield trace_of(motion, ensemble.dt, units, _ORIENTATIONS[name], location=locations[at], **codes)

    stream = obspy.Stream(list(traces()))
    warn_of_breaches_taken(ensemble, spans)
    return stream


def _spans(ensemble: EnsembleFile, records: Records) -> list[range]:
    ensemble.require_open()
    if not (spans := [span for span in spans_of(records, ensemble.layout.records) if span]):
        raise InputError("--records names no record. Name one or more, or leave it out for all.")
    return spans


def _left_out(ensemble: EnsembleFile, spans: list[range], samples: bool) -> set[str]:
    """The datasets that serve only the file, that are not wanted, or that would mislead."""
    fields, names = ensemble.layout.fields, {"checksum", "unmatched_mean", "verdicts/advice"}
    if not samples:
        names |= {name for name, field in fields.items() if "time" in field.dimensions}
    if sum(map(len, spans)) < len(ensemble):  # They are those of all the records.
        names |= {name for name in fields if name.startswith("statistics/")}
    if ensemble.layout.scenario_keys:  # They are those of one usual scenario, which is no record's.
        names |= {"target", "by_damping/target"}
    return names


def _check_room(spans: list[range], bytes_a_record: int, other_cure: str = "") -> None:
    count, room = sum(map(len, spans)), _MOST_OF_FREE_MEMORY * free_memory()
    if count * bytes_a_record > room:
        first, fitting = spans[0].start, max(math.floor(room / bytes_a_record / 2), 1)
        raise ResourceError(
            f"{count:,} records would take {count * bytes_a_record / 1e6:,.0f} MB, and memory has room for "
            f"{room / 1e6:,.0f} MB. Take some at a time, as with records=range({first}, {first + fitting}){other_cure}."
        )


def _gathered(ensemble: EnsembleFile, spans: list[range], names: list[str]) -> dict[str, np.ndarray]:
    """The verified rows of these per-record datasets, with any text decoded."""
    layout, count, at = ensemble.layout, sum(map(len, spans)), 0
    arrays = {name: np.empty((count, *layout.row_shape(name)), layout.fields[name].dtype) for name in names}
    for span in spans:
        for block, rows in verified_blocks(ensemble, span):
            for name, values in arrays.items():
                values[at : at + len(block)] = rows[name]
            at += len(block)
    return {name: _decoded(values) for name, values in arrays.items()}


def _after_collapse(drifts: np.ndarray, collapsed: np.ndarray) -> np.ndarray:
    """Which samples of `drifts` (..., storey, time) follow a collapse, as (..., 1, time). The file has zeros there."""
    is_deformed = np.asarray((abs(drifts) > 0).any(axis=-2, keepdims=True))
    goes_on = np.logical_or.accumulate(is_deformed[..., ::-1], axis=-1)[..., ::-1]
    return np.asarray(collapsed[..., None, None] & ~goes_on)


def _what_a_target_is_for(ensemble: EnsembleFile, name: str) -> str:
    """The spectrum that is to be held against the dataset `name`, in words."""
    spectrum = "each component's psa"
    if pair := pair_measure(ensemble):
        spectrum = f"the horizontal pair's {pair}" + " and the vertical's psa" * ("V" in ensemble.component)
    fit = ensemble.settings.get("selection", {}).get("fit") or ensemble.fit
    statistic = None if name.endswith("record_target") else {"mean": "mean", "scatter": "median"}.get(fit)
    return f"the records' {statistic} of {spectrum}" if statistic else spectrum


def _is_text(field: Field) -> bool:
    return np.dtype(field.dtype).kind in "SO"


def _decoded(values: np.ndarray) -> np.ndarray:
    """With any bytes as text."""
    if values.dtype.kind not in "SO":
        return values
    return np.strings.decode(values.astype("S"), "utf-8", "replace")


def _by_component(ensemble: EnsembleFile, name: str, values: np.ndarray) -> np.ndarray:
    """A dataset's rows as (record, component), or (record, 1). A component that shook no structure has NaN."""
    if ensemble.layout.fields[name].dimensions[-1] != "response/component":
        return values.reshape(len(values), -1)
    labels = ensemble.component_labels
    shaking = [labels.index(label) for label in _decoded(ensemble.layout.constants["response/component"])]
    spread = np.full((len(values), len(labels)), np.nan, values.dtype)
    spread[:, shaking] = values
    return spread


def _place_among_the_rest(name: str) -> tuple[int, str]:
    return next((index for index, start in enumerate(_FIRST) if name.startswith(start)), len(_FIRST)), name


def _plain_name(name: str) -> str:
    """A dataset's, as an identifier: measures/pga is pga, and scenario/mag is scenario_mag."""
    return re.sub(r"\W", "_", name.replace("measures/", ""))


def _dimension(axis: str) -> str:
    return _plain_name(axis) if axis == "response/component" else axis.rpartition("/")[2]


def _column_name(name: str, field: Field) -> str:
    """With its unit, as the commands' tables have it: pgv_m_s."""
    plain, unit = _plain_name(name), re.sub(r"[\W_]+", "_", field.units.replace("1/", "per ").lower()).strip("_")
    return plain if unit in ("", "1") or plain.endswith(f"_{unit}") else f"{plain}_{unit}"


def _attributes(field: Field) -> dict[str, str]:
    """A pure number has no units, which xarray's plots would print as [1]."""
    units = "see verdicts_units" if field.units == "/verdicts/units" else field.units
    return {"long_name": field.long_name} | ({} if units == "1" else {"units": units})


def _attributes_of_the_whole(ensemble: EnsembleFile) -> Mapping[str, object]:
    found = {
        "kind": ensemble.kind,
        "dt": ensemble.dt,
        "damping_ratio": ensemble.damping,
        "pair_spectrum": ensemble.pair_spectrum,
        "seed": ensemble.seed,
        "structure": ensemble.attrs.get("structure"),
        "version": ensemble.attrs["version"],
    }
    return {name: value for name, value in found.items() if value is not None}
