"""Where a target has a step, a spike or a notch, which the lines through a mesh's periods would miss."""

import numpy as np

from synth.base.arrays import Floats
from synth.synthesis.suite import Suite
from synth.targets.table import tabulated_periods

_PARTS = 8  # The target is looked at so many times as closely as a spectrum, and at every row of a table.
_OFF_THE_CHORD = 0.6  # in ln(target), over the step in ln(period). A corner that changes the slope by 2 has 0.5.


def jagged_periods(suite: Suite, mesh: Floats, damping: float, parts: int) -> Floats:
    """The periods in s, rising, that must be looked at besides those of the `mesh`, which are in equal ratios.

    They cover each step of the mesh in which a target leaves its chord, and the steps beside it, whose valleys are
    found from that chord. They are a table's rows there, and the periods that cut each such step into `parts`.
    """
    rows = np.concatenate([tabulated_periods(channel.target) for channel in suite.channels])
    rows = rows[(rows > mesh[0]) & (rows < mesh[-1])]

    def cut_into(count: int) -> tuple[Floats, np.ndarray]:
        """Those periods for all the steps, and the step that each is in."""
        periods = np.union1d(np.geomspace(mesh[0], mesh[-1], count * (len(mesh) - 1) + 1)[:-1], rows)
        return periods, np.searchsorted(mesh, periods, "right") - 1

    periods, steps = cut_into(_PARTS)
    logs, at_the_mesh = (np.log(suite.named_targets(each, (damping,))[..., 0]) for each in (periods, mesh))
    chords = np.array([np.interp(np.log(periods), np.log(mesh), values) for values in at_the_mesh])
    jagged = steps[abs(logs - chords).max(axis=0) > _OFF_THE_CHORD * np.log(mesh[1] / mesh[0])]
    periods, steps = cut_into(parts)
    return periods[np.isin(steps, jagged[:, None] + [-1, 0, 1])]
