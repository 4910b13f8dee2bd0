"""The residuals in a table of recorded values."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from synth.base.arrays import Floats, Ints
from synth.errors import InputError, no_effect, suggest
from synth.files.headers.accelerations import acceleration_statements
from synth.files.headers.places import Subject
from synth.files.headers.statement import Line, Topic, Weight
from synth.files.headers.units import ACCELERATION_IN_G, Unit, unit_named
from synth.files.headers.weighing import on_topic
from synth.files.tables.named import NamedTable
from synth.files.tables.text import number
from synth.residuals.medians import ln_medians

_EVENT, _MAG = "event|event[ _]?id|eqid|earthquake", "mag|magnitude|mw"
_SPECTRAL = re.compile(
    r"(?:pga|p?sa[ _(]*t? ?=? ?(\d+[.,]?\d*) ?s?\)?)(?![\w.,])|pga_|p?sa[ _(]*(\d+[.,]?\d*)s?\)?_", re.I
)


@dataclass(frozen=True)
class Residuals:
    """Each array is (value,)."""

    values: Floats  # ln(recorded / median)
    periods: Floats  # s; 0 is the PGA
    events: Ints
    mags: Floats


def read_residuals(path: Path, relationship: Any, units: str | None) -> Residuals:
    table = NamedTable.read(path, _EVENT)
    names, mags = table.texts(table.column(_EVENT)), table.numbers(table.column(_MAG), 0, 10)
    if "" in names:
        raise table.error(table.rows[names.index("")], "it names no event. Fill that in on every row.")
    _, firsts, events = np.unique([_event_key(name) for name in names], return_index=True, return_inverse=True)
    if len(clashes := np.flatnonzero(mags != mags[firsts][events])):
        other = table.rows[firsts[events[clashes[0]]]].line
        raise table.error(table.rows[clashes[0]], f"this event has another magnitude on line {other}. Keep one.")
    at = table.find("period")
    own_periods = np.zeros(len(mags)) if at is None else table.numbers(at, 0, 100)
    if relationship is None:
        if (at := table.find("residual")) is None:
            raise InputError(f"{path} has no column residual. Add --relationship, such as idriss1991.")
        if units:
            no_effect("--units", "with no --relationship, only the column residual is read")
        values, periods = table.numbers(at, -20, 20, may_have_gaps=True)[:, None], own_periods[:, None]
    else:
        recorded, periods = _recorded(table, own_periods, units)
        values = np.log(recorded) - ln_medians(table, relationship, mags, periods)
    rows, columns = np.nonzero(np.isfinite(values))
    return Residuals(values[rows, columns], periods[rows, columns], events[rows], mags[rows])


def _recorded(table: NamedTable, own_periods: Floats, units: str | None) -> tuple[Floats, Floats]:
    """Accelerations in g and their periods, each (row, column)."""
    if units and not unit_named(units):
        raise InputError(f"--units can't be '{units}'. {suggest(units, ACCELERATION_IN_G)}")
    if table.find("period") is None:
        found = {at: match for at, heading in enumerate(table.headings) if (match := _SPECTRAL.match(heading))}
        periods = {at: np.full(len(own_periods), number(each[1] or each[2] or "0")) for at, each in found.items()}
    else:
        periods = {table.column("psa|sa"): own_periods}
    if not periods or len({each[0] for each in periods.values()}) < len(periods):
        raise InputError(
            f"{table.path} needs one column a period, such as 'PGA (g)' and 'SA(0.2) (g)'. Check its headings."
        )
    stated = {at: _unit_of(table, table.headings[at]) for at in periods}
    if units and not {*stated.values()} & {None, unit_named(units)}:
        no_effect(f"--units {units}", f"the headings of {table.path} state their own")
    columns = []
    for at in periods:
        heading = table.headings[at]
        if not (unit := stated[at] or unit_named(units or "")):
            raise InputError(
                f"{table.path}: '{heading}' states no unit. Add --units with one of {', '.join(ACCELERATION_IN_G)}."
            )
        scale = unit.in_g
        columns.append(scale * table.numbers(at, 1e-12 / scale, 20 / scale, may_have_gaps=True))
    return np.stack(columns, axis=1), np.stack(list(periods.values()), axis=1)


def _event_key(name: str) -> str:
    """What is the same in every spelling of an event's name: in any case, spacing or Unicode form."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return " ".join(unicodedata.normalize("NFKC", folded).split())


def _unit_of(table: NamedTable, heading: str) -> Unit | None:
    stated = on_topic(acceleration_statements(Line(0, heading), Subject.SPECTRUM, heading), Topic.UNIT, Weight.MENTION)
    if any(each.value is None for each in stated):
        raise InputError(f"{table.path}: '{heading}' is not a plain acceleration. Convert it.")
    return stated[0].value if stated else None
