"""The figure of a suite's spectra over the whole range of periods."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from synth.base.arrays import Floats
from synth.base.drawing import GOLD, RED, PeriodAxis, make_logarithmic, titled_figure, with_legend
from synth.reports.curve_families import draw_family
from synth.reports.sample import Sample
from synth.reports.whole_range import WholeRange

_MOST_DECADES = 4  # of a spectrum's axis


def full_spectra(sample: Sample) -> Figure:
    """The records, their mean before and after any match, and the target, with the file's own range marked."""
    axis, whole = PeriodAxis(sample.background.in_hz), WholeRange(sample, sample.measure)
    figure, axes = titled_figure(
        f"{sample.measure or 'Response'} spectra over the whole range, at {100 * whole.damping:g}% damping: "
        f"{sample.says(whole.rows, of_spectra=True)}",
        4.8,
    )
    places = axis.places(whole.periods)
    draw_family(axes, places, whole.spectra(), is_mean=True, has_percentiles=False)
    draw_before_matching(axes, places, sample, whole)
    draw_target(axes, places, whole.target())
    mark_own_range(axes, sample)
    label_spectra(axes, axis)
    return with_legend(figure, axes)


def draw_before_matching(axes: Any, places: Floats, sample: Sample, whole: WholeRange) -> None:
    """The mean spectrum of the scaled recordings, if a match has changed them."""
    if sample.has_seeds:
        label = "Before matching, scaled" + " (mean)" * (len(whole.rows) > 1)
        axes.plot(places, whole.spectra(are_seeds=True).mean(axis=0), color=GOLD, linewidth=1.4, label=label)


def draw_target(axes: Any, places: Floats, target: Floats | None) -> None:
    if target is not None:
        axes.plot(places, target, color=RED, linewidth=1.3, label="Target", zorder=4)


def mark_own_range(axes: Any, sample: Sample) -> None:
    """The periods over which the motions were matched or scaled, and the structure's first."""
    ensemble, axis = sample.ensemble, PeriodAxis(sample.background.in_hz)
    if ensemble.band or ensemble.kind == "selected":
        axis.shade(axes, ensemble.period, "Matched range" if ensemble.band else "Range of the scaling")
    axis.mark_t1(axes, sample.background.t1)


def label_spectra(axes: Any, axis: PeriodAxis, ticks: tuple[int, ...] = (1, 2, 5)) -> None:
    """Make both axes of drawn spectra logarithmic."""
    axis.label(axes, ticks)
    make_logarithmic(axes, "y", "Pseudo-acceleration (g)", (1,) if len(ticks) == 1 else (1, 3))
    lowest, highest = axes.get_ylim()
    axes.set_ylim(np.maximum(lowest, highest / 10**_MOST_DECADES), highest)
