"""`synth.export`."""

import csv
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from pathlib import Path

from synth.api.ensemble import Ensemble
from synth.api.remaking import ground_motions_of, remade_records
from synth.base.arrays import GRAVITY
from synth.base.inputs import as_path, guarding_inputs
from synth.base.outputs import as_cell
from synth.base.progress import progress_bar
from synth.base.stopping import safe_point
from synth.errors import InputError, suggest, warn, writing
from synth.files.exports.folder import INDEX, INDEX_COLUMNS, ExportFolder
from synth.files.exports.formats import FORMATS, Series
from synth.files.exports.opensees import snippets
from synth.files.hdf5.components import fault_axis_of, supports_of
from synth.files.hdf5.ensemble import EnsembleFile
from synth.files.hdf5.record_spans import spans_of
from synth.files.hdf5.verified import Rows, verified_records
from synth.files.headers.units import ACCELERATION_IN_G, acceleration_unit
from synth.measures.history import integral
from synth.recipes.inputs import Inputs
from synth.reports.problems import warn_of_breaches_taken

_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
_UNITS = {  # each in g, g s or g s2, with the default first
    "acceleration": ACCELERATION_IN_G,
    "velocity": {f"{name}/s": size / GRAVITY for name, size in _METRES.items()},
    "displacement": {name: size / GRAVITY for name, size in _METRES.items()},
}
_PEER_SUFFIXES = {"acceleration": ".AT2", "velocity": ".VT2", "displacement": ".DT2"}


@guarding_inputs()
def export(
    path: str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    format: str,
    records: str | int | Iterable[int] | None = None,
    quantity: str = "acceleration",
    units: str | None = None,
    overwrite: bool = False,
    progress: bool | None = None,
) -> Path:
    """Write records as the input files of a solver, with one file for each component of each record.

    Parameters
    ----------
    path : str, path or Ensemble
        The ensemble. One that `respond` made gives the records of its input. From one that was made with `keep`, the
        `records` are made again from its job, and must have their stored measures.
    output : str or path
        The folder to write into. It also gets an index table, and for OpenSees the commands that load the records.
    format : str
        "opensees", "at2", "at2-old", "csv", "abaqus", "ls-dyna", "sap2000", "deepsoil" or "shake91".
    records : int, iterable of int or str, optional
        Their indices in the job, or text such as "0-6,10". By default all.
    quantity : {"acceleration", "velocity", "displacement"}
        What the files hold.
    units : str, optional
        Those of the values, such as "m/s2" or "cm/s". By default they are g, m/s or m, or the format's own.
    overwrite : bool
        Whether to replace an earlier export in that folder.
    progress : bool, optional
        Whether to show a progress bar. By default it shows on a terminal.

    Returns
    -------
    pathlib.Path
        The index table, a CSV file with each file's record, component, unit, time step and peak.

    Raises
    ------
    InputError
        A file exists, the format can't hold the quantity or the unit, or a record is damaged.

    Examples
    --------
    >>> import synth
    >>> suite = synth.generate(target="ec8:ag=0.3,ground=B", periods="0.2:1", count=2, seed=1, output=None)
    >>> index = synth.export(suite, "motions", format="csv", units="m/s2")
    >>> sorted(file.name for file in index.parent.glob("*.csv"))
    ['index.csv', 'r0_H1.csv', 'r1_H1.csv']
    """
    format, quantity = _choice("format", format, FORMATS), _choice("quantity", quantity, _UNITS)
    units, folder = _units(format, quantity, units), as_path(output, "--output")
    suffix = _PEER_SUFFIXES[quantity] if format.startswith("at2") else FORMATS[format].suffix
    with Ensemble(path) as given, Inputs(folders=[given.path.parent, Path()]) as inputs:
        spans = spans_of(records, given.layout.records)
        sources = ground_motions_of(given, inputs) if given.kind == "response" else [given]
        ensemble = sources[0]
        if ensemble.has_samples:
            records_read = _stored_records(sources, spans)
        elif records is None:
            raise InputError(
                f"{path} has no samples, since it was made with --keep. Name the records to make again, "
                f"as in --records {spans[0][0]}-{spans[0][:7][-1]}."
            )
        else:
            records_read = remade_records(given, spans, inputs)
        labels, scenario_keys = ensemble.component_labels, ensemble.layout.scenario_keys
        directions = [name for name in ("H1", "H2", "V") if name in ensemble.component]
        stations = len(supports_of(ensemble))
        extras = snippets(ensemble.dt, quantity, units, directions, stations) if format == "opensees" else {}
        width = len(str(ensemble.count - 1))

        def names(record: int) -> list[str]:
            return [f"r{record:0{width}d}_{re.sub(r'[^A-Za-z0-9_]', '', label)}" for label in labels]

        with ExportFolder(folder, overwrite) as destination:
            destination.check([INDEX, *extras])
            destination.check(name + suffix for span in spans for record in span for name in names(record))
            with writing(folder), (destination.drafts / INDEX).open("w", encoding="utf-8", newline="") as file:
                index = csv.writer(file)
                in_a_plane = "station_y" in ensemble
                columns = [*INDEX_COLUMNS, "station_y_m"] if in_a_plane else INDEX_COLUMNS
                index.writerow([*columns, *(f"scenario_{key}" for key in scenario_keys)])
                for stored in progress_bar(progress, sum(map(len, spans)), iterable=records_read):
                    safe_point()
                    record = int(stored["record"])
                    matched = bool(stored["matched"]) if "matched" in stored else None
                    scenario = [_as_text(stored[f"scenario/{key}"]) for key in scenario_keys]
                    for at, (series, source) in enumerate(_series(ensemble, stored, names(record), quantity, units)):
                        text = "\n".join([*FORMATS[format].lines(series), ""])
                        (destination.drafts / (series.name + suffix)).write_text(text, "ascii")
                        station = ensemble["station"][at] if "station" in ensemble else None
                        place = series.name + suffix, record, as_cell(ensemble.component[at]), station
                        size = quantity, units, series.dt, len(series.values), f"{abs(series.values).max():.7g}"
                        station_y = [ensemble["station_y"][at]] if in_a_plane else []
                        index.writerow([*place, *size, matched, as_cell(source), *station_y, *scenario])
            destination.publish(extras, suffix)
        for part in sources:
            warn_of_breaches_taken(part, spans)
    return folder / INDEX


def _stored_records(sources: Sequence[EnsembleFile], spans: list[range]) -> Iterator[Rows]:
    """Those of the `spans`, from the files that hold them. Both are in the order of their records."""
    for source, span in product(sources, spans):
        held = source.layout.records
        yield from verified_records(source, range(max(span.start, held.start), min(span.stop, held.stop)))


def _as_text(value: bytes | float) -> str:
    """A scenario's word or number, as a cell of the index."""
    return as_cell(value.decode(errors="replace")) if isinstance(value, bytes) else str(value)


def _series(
    ensemble: EnsembleFile, stored: Rows, names: list[str], quantity: str, units: str
) -> Iterator[tuple[Series, str]]:
    """Each component of one record, and the name of the file that it came from."""
    motions = stored["acceleration"].astype(float)
    for _ in range(list(_UNITS).index(quantity)):
        motions = integral(motions, ensemble.dt)
    for at, (name, values) in enumerate(zip(names, motions / _UNITS[quantity][units], strict=True)):
        source = stored["original/name"][at].decode() if "original/name" in stored else ensemble.path.name
        title = f"{name} of {re.sub(r'[^A-Za-z0-9_.-]', '_', source)[:40]}"
        if axis := fault_axis_of(ensemble, at):
            if "original/azimuth" in stored:
                axis += f" at {stored['original/azimuth'][at]:g} degrees"
                source = " and ".join(each.decode() for each in stored["original/name"][:2])
            title, source = f"{name} {axis}", f"{axis}, from {source}"
        number = int(stored["record"]) * len(names) + at + 1
        yield Series(values, ensemble.dt, quantity, units, name, number, title), source


def _choice(option: str, given: str, choices: Iterable[str]) -> str:
    if given.lower() not in choices:
        cure = "ETABS reads the format sap2000." if given.lower() == "etabs" else suggest(given, choices)
        raise InputError(f"--{option} can't be '{given}'. {cure}")
    return given.lower()


def _units(format: str, quantity: str, given: str | None) -> str:
    fixed = FORMATS[format].fixed_units
    if fixed and quantity not in fixed:
        raise InputError(f"--format {format} holds only acceleration. Leave out --quantity.")
    if given is None:
        if quantity == "acceleration" and format in ("abaqus", "ls-dyna"):
            warn("the values are in g. Scale them in the model, or add --units with its own, such as m/s2.")
        return fixed[quantity] if fixed else next(iter(_UNITS[quantity]))
    units = _choice("units", (quantity == "acceleration" and acceleration_unit(given)) or given, _UNITS[quantity])
    if fixed and units != fixed[quantity]:
        raise InputError(f"--format {format} holds {quantity} in {fixed[quantity]}. Leave out --units.")
    return units
