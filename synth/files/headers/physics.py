"""What the numbers themselves show, and whether they bear out a header."""

from collections.abc import Iterable, Sequence

import numpy as np

from synth.base.arrays import Floats
from synth.files.headers.statement import Statement, Topic, Weight
from synth.files.headers.units import Unit, usual_unit
from synth.files.headers.weighing import on_topic

_SAME_PEAK = 0.005
_NEAR_PEAK = 0.05  # A header's peak may be that of the record before it was filtered.
_SLIPS = "g", "g/10", "%g", "mg", "m/s2", "cm/s2", "mm/s2"  # the units that are taken for one another
_LATEST_PEAK = 10.0  # s; no spectrum of acceleration peaks at a longer period
_MOST_TURNS = 0.15  # of a spectrum's values; an accelerogram with an offset turns at far more


def units_shown_by_peaks(statements: Iterable[Statement], peaks: Sequence[float]) -> list[Statement]:
    """The unit of each quoted acceleration that is one of the `peaks`, as the file's own numbers have them."""
    return [
        Statement(Topic.UNIT, each.value.unit, each.line, each.weight)
        for each in on_topic(statements, Topic.PEAK, Weight.MENTION)
        if any(abs(each.value.size - peak) < _SAME_PEAK * peak for peak in peaks)
    ]


def missed_peak(statements: Iterable[Statement], peak: float) -> Statement | None:
    """The first declared peak, if none of them is near `peak` in g."""
    declared = [each for each in on_topic(statements, Topic.PEAK, Weight.DECLARATION) if each.value.size]
    for each in declared:
        stated, rounding = (size * each.value.unit.in_g for size in (each.value.size, each.value.rounding))
        if abs(stated - peak) <= _NEAR_PEAK * peak + rounding:
            return None
    return declared[0] if declared else None


def unit_that_gives(stated: Statement, own_peak: float) -> Unit | None:
    """The usual unit in which numbers that reach `own_peak` would have the `stated` peak."""
    unit = usual_unit(stated.value.size * stated.value.unit.in_g / own_peak, _SAME_PEAK) if own_peak else None
    return unit if unit and unit.name in _SLIPS else None


def is_like_a_spectrum(values: Floats) -> bool:
    """Whether they are all positive, vary widely and seldom turn, as no accelerogram does."""
    changes = np.sign(np.diff(values))
    turns = np.count_nonzero(np.diff(changes[changes != 0]))
    is_one_hump = turns <= _MOST_TURNS * len(values) and len(values) <= 5000 and values[0] > 0.05 * values.max()
    return bool(values.min() > 0 and values.max() > 2 * values.min() and is_one_hump)


def are_whole(values: Floats) -> bool:
    """Whether they could be a digitiser's counts."""
    return bool((values == np.rint(values)).all() and np.ptp(values) > 2)


def leading_strays(values: Floats) -> int:
    """How many of the first three values are far above those that follow, as a header's bare numbers would be."""
    if len(values) < 30:
        return 0
    is_stray = abs(values[:3]) > 5 * abs(values[3:13]).max()
    count = int(is_stray.cumprod().sum())
    return count if count and abs(values[:count]).max() >= abs(values[count:]).max() > 0 else 0


def axis_by_shape(x: Floats, y: Floats) -> str | None:
    """'s' or 'hz' if a spectrum's shape shows what its first column holds.

    Against period it starts level at the PGA, and falls at the far end, in the end as 1/x². Against frequency it rises
    from next to nothing, and ends level. No frequency is 0.
    """
    x, first = np.unique(x, return_index=True)
    x, y = x[y[first] > 0], y[first][y[first] > 0]
    if len(x) < 4:
        return None
    tail = np.log(y[-1] / y[-2]) / np.log(x[-1] / x[-2])
    if x[y.argmax()] < _LATEST_PEAK and ((x[0] == 0 and tail < -0.5) or (tail < -1.5 and y[-1] < 0.02 * y[0])):
        return "s"
    rises_at_first = len(y) > 4 and (np.diff(y[:4]) > 0).all() and y[-1] > 2 * y[0]
    return "hz" if x[0] > 0 and x[-1] > _LATEST_PEAK and rises_at_first and -1 < tail < 0.1 else None
