"""A relationship's medians for the scenarios in a table of recordings."""

import re
from collections import defaultdict
from typing import Any

import numpy as np

from synth.base.arrays import Floats
from synth.errors import InputError, no_effect, warn
from synth.files.tables.named import NamedTable
from synth.targets.relationships.modern import CATEGORY_KEYS, Pygmm
from synth.targets.relationships.relationship import PLACEHOLDERS, Relationship

_SCENARIO_KEYS = "mechanism", "site", "vs30"
_HEADINGS = {
    "dist": "dist|distance",
    "dist_rup": "dist_rup|r_?rup",
    "dist_jb": "dist_jb|r_?jb",
    "dist_hyp": "dist_hyp|r_?hypo?",
    "dist_x": "dist_x|r_?x",
    "dist_y0": "dist_y0|r_?y0",
    "dip": "dip|dip_deg",
    "width": "width",
    "depth_tor": "depth_tor|z_?tor",
    "depth_hyp": "depth_hyp|z_?hyp",
    "depth_1_0": "depth_1_0",
    "depth_2_5": "depth_2_5",
}
"""The patterns of the columns of geometry. All are in km, but for the dip."""


def ln_medians(table: NamedTable, relationship: Any, mags: Floats, periods: Floats) -> Floats:
    """ln of the median in g for each row of `table`, at `periods` (s). Both are (row, column)."""
    common = Relationship.parse(relationship, defaults=PLACEHOLDERS)
    _check_keys(common)
    dists, alike = np.empty(len(mags)), defaultdict(list)
    for row, cells in enumerate(_scenario_cells(table, common)):
        try:
            dists[row], keys = _dist_and_keys(common, cells)
        except InputError as error:
            raise table.error(table.rows[row], str(error)) from None
        alike[tuple(keys.items())].append(row)
    common.warn_outside_range((mags.min(), mags.max()), (dists.min(), dists.max()))
    knots, places = np.unique(periods, return_inverse=True)
    medians = np.empty(periods.shape)
    for items, rows in alike.items():
        ground = {"site": None, "vs30": None} if dict(items).keys() & {"site", "vs30"} else {}
        try:
            model = common.from_stored(common.stored_fields() | ground | dict(items))
            at_knots = model.ln_medians(mags[rows], dists[rows], knots)
        except InputError as error:
            raise table.error(table.rows[rows[0]], str(error)) from None
        medians[rows] = np.take_along_axis(at_knots, places.reshape(periods.shape)[rows], axis=1)
    return medians


def _check_keys(relationship: Relationship) -> None:
    """Warn of the relationship's keys that residuals have no use for, and refuse one distance for every recording."""
    usual = PLACEHOLDERS | {"percentile": 50, "damping_rule": None}
    if unused := [key for key, value in usual.items() if getattr(relationship, key) != value]:
        no_effect(f"{' or '.join(unused)} in --relationship", "residuals are about each row's own median, at 5%")
    if not isinstance(relationship, Pygmm):
        return
    for key in "dist_rup", "dist_jb", "dist_x", "dist_y0":
        if getattr(relationship, key) is None:
            continue
        if key == relationship.own_distance:
            raise InputError(
                f"{key} in --relationship would put every recording at one distance. Make it a column, {key}_km."
            )
        if key in relationship.terms:
            warn(f"{key} in --relationship serves every row that has none. Make it a column, {key}_km.")


def _scenario_cells(table: NamedTable, relationship: Relationship) -> list[dict[str, Any]]:
    """For each row, its cells that the relationship may have a term for, by key and without gaps."""
    terms = {"dist", relationship.own_distance}
    if isinstance(relationship, Pygmm):
        terms |= relationship.terms | relationship.adapter.keys("intraslab") | relationship.adapter.keys("interface")
    columns: dict[str, list[Any]] = {}
    for key in _SCENARIO_KEYS:
        if (column := table.find(key)) is not None:
            columns[key] = [cell.replace(",", ".") or None for cell in table.texts(column)]
    for key, pattern in _HEADINGS.items():
        if key in terms and (column := table.find(pattern)) is not None:
            columns[key] = [None if np.isnan(number) else float(number) for number in _geometry(table, column, key)]
    if not columns.keys() & {relationship.own_distance, "dist_hyp"}:
        table.column(_HEADINGS["dist"])  # It refuses a table with no distance.
    for key in CATEGORY_KEYS:
        if isinstance(relationship, Pygmm) and key in terms and (column := table.find(key)) is not None:
            columns[key] = _categories(table, column, relationship.adapter.options(key))
    return [
        {key: cells[row] for key, cells in columns.items() if cells[row] is not None} for row in range(len(table.rows))
    ]


def _geometry(table: NamedTable, column: int, key: str) -> Floats:
    """A column in km, or the dip in degrees. NaN stands for a gap."""
    if key == "dip":
        return table.numbers(column, 5, 90, may_have_gaps=True)
    heading = table.headings[column]
    if "km" not in heading.lower():
        if not re.fullmatch(_HEADINGS[key], heading, re.IGNORECASE):
            raise InputError(f"{table.path}: '{heading}' must be in km. Convert it.")
        warn(f"{table.path}: '{heading}' has no unit, and is taken as km.")
    return table.numbers(column, -1000 if key == "dist_x" else 0, 1000, may_have_gaps=True)


def _categories(table: NamedTable, column: int, options: list[str]) -> list[str | None]:
    """A column's cells, with None for those that are not among `options`."""
    cells = [cell.lower() for cell in table.texts(column)]
    if set(cells) - {"", *options}:
        warn(f"{table.path}: a cell of {table.headings[column]} is used only if it is one of {', '.join(options)}.")
    return [cell if cell in options else None for cell in cells]


def _dist_and_keys(relationship: Relationship, cells: dict[str, Any]) -> tuple[float, dict[str, Any]]:
    """A row's distance in km, as the relationship means it, and the other keys that the row sets."""
    keys = {key: value for key, value in cells.items() if key not in ("dist", "dist_hyp")}
    own_distance = relationship.own_distance
    if isinstance(relationship, Pygmm):
        # The type of event chooses the distance, and a known Rjb leaves less to derive.
        in_row = relationship.model_copy(update=keys | {"dist_rup": None})
        own_distance, terms = in_row.own_distance, in_row.terms
        keys = {key: value for key, value in keys.items() if key in terms or key not in _HEADINGS}
    keys.pop(own_distance, None)
    if (dist := cells.get(own_distance, cells.get("dist"))) is None:
        raise InputError(f"it has no distance. Fill in dist_km or {own_distance}_km.")
    return dist, keys
