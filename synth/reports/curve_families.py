"""A curve for each record, drawn with the statistics of all."""

from typing import Any

import numpy as np

from synth.base.arrays import Floats
from synth.base.drawing import BLUE, GREY, MOST_MARKED
from synth.reports.sample import spread

MOST_LINES = 25
_LEAST_FOR_PERCENTILES = 5


def draw_family(axes: Any, x: Floats, curves: Floats, is_mean: bool = False, has_percentiles: bool = True) -> None:
    """Some of the curves, and the statistics of all."""
    marker, shown = "." if len(x) <= MOST_MARKED else "", curves[spread(len(curves), MOST_LINES)]
    if len(curves) == 1:
        axes.plot(x, curves[0], color=BLUE, linewidth=1.3, marker=marker, label="Record", zorder=3)
        return
    lines = axes.plot(x, shown.T, color=GREY, linewidth=0.5, alpha=0.55, marker=marker)
    lines[0].set_label("Records" if len(shown) == len(curves) else f"{len(shown)} of the records")
    if has_percentiles and len(curves) >= _LEAST_FOR_PERCENTILES:
        low, high = np.percentile(curves, [16, 84], axis=0)
        axes.fill_between(x, low, high, color=BLUE, alpha=0.25, linewidth=0, label="16th to 84th percentile", zorder=2)
    centre = curves.mean(axis=0) if is_mean else np.median(curves, axis=0)
    axes.plot(x, centre, color=BLUE, linewidth=1.5, marker=marker, label="Mean" if is_mean else "Median", zorder=3)
