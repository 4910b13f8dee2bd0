"""Read a table as a response spectrum: its periods, accelerations, damping and direction.

Each function takes the `keys` that the user gave with the file.
"""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from synth.base.arrays import Floats
from synth.base.periods import USUAL_DAMPING
from synth.base.words import plain
from synth.errors import InputError, warn, warnings_about
from synth.files.headers.axes import is_frequency
from synth.files.headers.directions import agreed_direction, says_vertical
from synth.files.headers.physics import axis_by_shape
from synth.files.headers.statement import Line, Statement, Topic, Weight
from synth.files.headers.units import ACCELERATION_IN_G, G
from synth.files.headers.weighing import on_topic, passing_remark, tell_of_factors
from synth.files.tables.stated import axis_of, cure, given_unit, settled, statements_of
from synth.files.tables.table import Table
from synth.files.tables.text import is_number, number

Keys = Mapping[str, Any]

_AXES = {"period": "s", "frequency": "hz"}
_AXIS_KEYS = "axis=period or axis=frequency"
_UNIT_KEYS = f"units=UNIT with one of {', '.join(ACCELERATION_IN_G)}"
_DAMPING_KEYS = "damping=RATIO"
_LONGEST_UNLABELLED = 20.0  # s; a column that goes further is more likely in Hz
_LARGEST_UNLABELLED = 5.0  # g; above most design spectra, and below most of them in m/s2
_USUAL_PEAKS = 0.003, 30.0  # g; the top is for a lightly damped floor spectrum
_LARGEST_UNCONFIRMED = 100.0  # g
_SYMBOL = re.compile(r"\bs[dv](?![a-z])", re.IGNORECASE)
_NORMALISED = re.compile(r"NORMALISED|/ ?(PEAK|ag|a0)")
_BARE_PERCENTAGE = re.compile(r"(?:p?sa\W*)?(?:\(g\)\W*)?(0[.,]5|[1257]|10|20) ?%(?:\W*g\W)?", re.IGNORECASE)


def axis(table: Table, keys: Keys) -> Statement:
    """The unit of the first column. Its heading must agree with the spectrum's shape."""
    stated, given = axis_of(table), None
    if (name := keys.get("axis")) is not None:
        if (kind := _AXES.get(str(name).lower())) is None:
            raise InputError(f"axis can't be '{name}'. Choose from period, frequency.")
        alike = [each.value for each in stated if each.value and is_frequency(each.value) == is_frequency(kind)]
        given = Statement(Topic.AXIS, [*alike, kind][0], Line(0, f"axis={name}"))
    by_shape = axis_by_shape(table.x, table.y)
    is_at_odds = by_shape and any(each.value and is_frequency(each.value) != is_frequency(by_shape) for each in stated)
    if is_at_odds and len(stated) == 1:
        stated = [*stated, Statement(Topic.AXIS, by_shape, Line(0, "the spectrum's shape"))]
    if found := settled(table, stated, Topic.AXIS, given, _AXIS_KEYS, keys.get("override", False)):
        return found
    if by_shape == "hz" or (not by_shape and table.x.max() > _LONGEST_UNLABELLED):
        raise InputError(
            f"{table.path}: the first column has no unit and reaches {table.x.max():g}. {cure(table, _AXIS_KEYS)}"
        )
    warn(f"{table.path}: the first column has no unit, and is taken as period in s.")
    return Statement(Topic.AXIS, "s", Line(0, "the spectrum's shape" if by_shape else "an assumption"), Weight.MENTION)


def periods(table: Table, keys: Keys) -> Floats:
    """In s, row for row."""
    if not is_frequency(unit := axis(table, keys).value):
        return table.x / (1000 if unit == "ms" else 1)
    if not table.x.all():
        raise table.error(int(table.x.argmin()), "a frequency of zero has no period. Delete the row.")
    return (1 if unit == "hz" else 2 * np.pi) / table.x


def unit(table: Table, keys: Keys) -> Statement:
    """That of the values. It must give a spectrum that some motion could have."""
    stated, given, top = statements_of(table), given_unit(keys.get("units")), int(table.y.argmax())
    if not keys.get("override"):
        _refuse_other_quantity(table, stated, given)
    is_too_large = [
        table.y[top] * each.value.in_g > _LARGEST_UNCONFIRMED
        for each in on_topic(stated, Topic.UNIT, Weight.DECLARATION)
        if each.value
    ]
    found = settled(table, stated, Topic.UNIT, given, _UNIT_KEYS, keys.get("override") or any(is_too_large))
    with warnings_about(table.path):
        tell_of_factors(stated)
    if found is None:
        remark = passing_remark(stated, Topic.UNIT)
        if _NORMALISED.search(plain(table.y_heading)):
            remark = f" '{table.y_heading}' is a ratio to the PGA, so add scale=PGA, in g."
        if table.y[top] > _LARGEST_UNLABELLED:
            raise table.error(
                top, f"{table.y[top]:g} has no unit and is implausible in g. {cure(table, _UNIT_KEYS)}{remark}"
            )
        warn(f"{table.path}: the values have no unit, and are taken as g.{remark}")
        return Statement(Topic.UNIT, G, Line(0, "an assumption"), Weight.MENTION)
    peak = table.y[top] * found.value.in_g
    doubt = f"in {found.value}, by {found.line}, the peak is {peak:.4g} g, which is most likely a wrong unit."
    if peak > _LARGEST_UNCONFIRMED and not given:
        raise table.error(top, f"{doubt} {cure(table, _UNIT_KEYS)}")
    if not _USUAL_PEAKS[0] <= peak <= _USUAL_PEAKS[1]:
        warn(f"{table.path}: {doubt} If so: {cure(table, 'units=UNIT,override=true')}")
    return found


def accelerations(table: Table, keys: Keys) -> Floats:
    """In g, row for row."""
    return np.asarray(table.y * unit(table, keys).value.in_g)


def _refuse_other_quantity(table: Table, stated: list[Statement], given: Statement | None) -> None:
    """Eurocode 8 has Sd in g, and Sv may be a vertical spectrum, so a unit of acceleration outweighs a name."""
    if re.search("DENSITY|/ ?hz", plain(table.y_heading)):
        heading = Line(table.heading_line, table.y_heading)
        raise InputError(f"{table.path}: {heading} is a power spectral density, and no response spectrum. Use --psd.")
    named = [
        each for each in on_topic(stated, Topic.QUANTITY, Weight.MENTION) if each.line.number == table.heading_line
    ]
    units = [each for each in on_topic(stated, Topic.UNIT, Weight.DECLARATION) if each.value]
    if named:
        units = [each for each in units if each.line.number == table.heading_line or _SYMBOL.match(table.y_heading)]
    else:
        noted = on_topic(stated, Topic.QUANTITY, Weight.MENTION)
        named = [each for each in noted if "SPECTR" in plain(each.line.text) and not _SYMBOL.search(each.line.text)]
    others = [each for each in named if each.value in ("velocity", "displacement")]
    if not others or units or any(each.value == "acceleration" for each in named):
        return
    problem = f"{table.path}: {others[0].line} does not look like an acceleration, but a {others[0].value}."
    if not given:
        raise InputError(
            f"{problem} Give the spectrum of pseudo-acceleration. If it is that: {cure(table, _UNIT_KEYS)}"
        )
    warn(f"{problem} It is read as one, in {given.value}.")


def stated_damping(table: Table, keys: Keys) -> Statement | None:
    """The ratio that the file or the user gives."""
    stated, given = on_topic(statements_of(table), Topic.DAMPING), keys.get("damping")
    if table.damping is None and "damping" in table.others:
        line = Line(table.heading_line, "damping")
        stated = [Statement(Topic.DAMPING, ratio, line) for ratio in np.unique(table.others["damping"]).tolist()]
    if given is not None:
        if not is_number(str(given)):
            return None
        given = Statement(Topic.DAMPING, number(str(given)), Line(0, f"damping={given}"))
    if found := settled(table, stated, Topic.DAMPING, given, _DAMPING_KEYS, keys.get("override", False)):
        return found
    remark = passing_remark([each for each in stated if each.value != USUAL_DAMPING], Topic.DAMPING)
    if remark:
        raise InputError(f"{table.path} states no damping of its own.{remark} {cure(table, _DAMPING_KEYS)}")
    if stated or _BARE_PERCENTAGE.fullmatch(table.y_heading) or "damp" in table.path.name.lower():
        warn(
            f"{table.path} hints at a damping but states none clearly. If it isn't 5%, "
            "add damping=RATIO to table:path=..."
        )
    return None


def damping(table: Table, keys: Keys) -> float | None:
    found = stated_damping(table, keys)
    return found.value if found else None


def direction(table: Table) -> Statement | None:
    """The statement that the spectrum is vertical or horizontal. Declarations of both are refused."""
    stated = statements_of(table)
    found, doubtful_line = agreed_direction(stated)
    declared = on_topic(stated, Topic.DIRECTION, Weight.DECLARATION)
    headed = [each for each in declared if each.line.number == table.heading_line]
    rivals = [each for each in declared if headed and says_vertical(each) != says_vertical(headed[0])]
    keys = cure(table, "component=vertical or component=horizontal")
    if rivals and len({says_vertical(each) for each in declared if each not in headed}) == 1:
        raise InputError(f"{table.path}: {headed[0].line} and {rivals[0].line} give different directions. {keys}")
    if doubtful_line and not headed:
        warn(f"{table.path}: {doubtful_line} may mean the vertical, but it is taken as horizontal. If not: {keys}")
    return headed[0] if headed else found


def is_vertical(table: Table) -> bool:
    found = direction(table)
    return found is not None and says_vertical(found)
