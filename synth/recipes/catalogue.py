"""A table of the earthquakes behind some recordings, for PG&E's adjustment of each to another scenario."""

import operator
import os
import re
import unicodedata
from collections import defaultdict
from itertools import takewhile
from pathlib import Path, PureWindowsPath

import numpy as np

from synth.base.arrays import Floats
from synth.base.scenario import Scenario
from synth.errors import InputError, warn
from synth.files.tables.named import NamedTable
from synth.recipes.library import Entry
from synth.targets.adjustment import Adjust

_FILE = "file"
_OTHER_HEADINGS = {  # They serve where no column has the key's own name.
    "mag": "magnitude|mw",
    "dist": "distance|r_?rup",
    "mechanism": "mech|fault[ _]?type|style[ _]of[ _]faulting",
    "site": "site[ _]?(?:class|type|conditions?)",
}
_REQUIRED = "mag", "dist"


def adjustments(records: list[Entry], path: Path, scenario: Scenario) -> Floats:
    """The factor that takes each record from its own earthquake, in the catalogue at `path`, to `scenario`."""
    table = NamedTable.read(path, _FILE)
    earthquakes = _earthquakes(table)
    wanted = {"to_mag": scenario.mag, "to_dist": scenario.dist, "to_mechanism": scenario.mechanism}
    factors = []
    for row in _rows_of(records, table, earthquakes):
        try:
            factors.append(Adjust.parse({"name": "adjust", **earthquakes[row], **wanted}).factor)
        except InputError as error:
            raise table.error(table.rows[row], str(error).removeprefix("process adjust: ")) from None
    return np.array(factors)


def _earthquakes(table: NamedTable) -> list[dict[str, str]]:
    """Each row's keys of `Adjust`, as text."""
    places = {}
    for key, others in _OTHER_HEADINGS.items():
        pattern = key if table.find(key) is not None else f"{key}|{others}"
        if key in _REQUIRED or table.find(pattern) is not None:
            places[key] = table.column(pattern)
    if (unit := table.unit(places["dist"])) not in ("", "km"):
        raise InputError(f"{table.path}: '{table.headings[places['dist']]}' is in {unit}, not km. Convert it.")
    used = {table.column(_FILE), *places.values()}
    unused = [heading or f"column {at + 1}" for at, heading in enumerate(table.headings) if at not in used]
    if unused and (lacking := [key for key in _OTHER_HEADINGS if key not in places]):
        warn(
            f"{table.path}: {', '.join(unused)} {'are' if unused[1:] else 'is'} not used. If one holds the "
            f"{' or the '.join(lacking)}, give it that heading: the defaults are strike-slip and rock."
        )
    columns = {key: table.texts(at) for key, at in places.items()}
    return [{key: _plain(cells[row]) for key, cells in columns.items() if cells[row]} for row in range(len(table.rows))]


def _plain(cell: str) -> str:
    """With a decimal point, and with PEER's Strike Slip and Reverse Oblique in our words."""
    words = re.sub(r"(?<=[a-z])[ _]+(?=[a-z])", "-", cell.lower().replace(",", "."))
    return "oblique" if words == "reverse-oblique" else words


def _parts(path: str | os.PathLike[str]) -> tuple[str, ...]:
    """From the file's name upwards, with either kind of slash, in one letter case and one Unicode form."""
    return tuple(reversed(PureWindowsPath(unicodedata.normalize("NFC", os.fspath(path)).casefold()).parts))


def _rows_of(records: list[Entry], table: NamedTable, earthquakes: list[dict[str, str]]) -> list[int]:
    """Each record's row: the one that leads to its file, or else the one whose path ends most like its own."""
    files = table.texts(table.column(_FILE))
    rows_by_name = defaultdict(list)
    for row, file in enumerate(files):
        rows_by_name[_parts(file)[:1]].append(row)
    chosen: list[int] = []
    owners: dict[int, Path] = {}
    for record in records:
        own = record.path or Path(record.name)
        scores = {row: _likeness(files[row], own, table.path.parent) for row in rows_by_name[_parts(own)[:1]]}
        if not (highest := max(scores.values(), default=0)):
            raise InputError(f"{table.path} has no row for {own}. Add one.")
        row, *rivals = (row for row, score in scores.items() if score == highest)
        for rival in rivals:
            if earthquakes[rival] != earthquakes[row]:
                problem = f"this row and line {table.rows[row].line} both fit {own}. Keep one, or add their folders."
                raise table.error(table.rows[rival], problem)
        if (other := owners.setdefault(row, own)).resolve() != own.resolve():
            raise table.error(table.rows[row], f"it fits both {other} and {own}. Give each a row, with its folder.")
        if record.path and highest == 1 and len(_parts(files[row])) > 1:
            warn(f"{table.path}, line {table.rows[row].line}: {files[row]} is taken to be {own}, by its name alone.")
        chosen.append(row)
    return chosen


def _likeness(file: str, own: Path, folder: Path) -> float:
    """How many last parts a row's `file` shares with a record's `own` path.

    It is infinite if the file, from the catalogue's `folder`, is that very one. It is 0 if the file's folders lead to
    another, from there or from a folder above the record.
    """
    relative, theirs, ours = file.replace("\\", "/"), _parts(file), _parts(own.absolute())
    if os.path.isfile(folder / relative) and os.path.isfile(own) and own.samefile(folder / relative):
        return np.inf
    shared = sum(1 for _ in takewhile(bool, map(operator.eq, theirs, ours)))
    if shared < len(theirs) and any(os.path.isfile(start / relative) for start in (folder, *own.absolute().parents)):
        return 0
    return shared
