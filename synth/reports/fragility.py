"""The figure of fitted fragility curves."""

from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from synth.base.cards import capital
from synth.base.drawing import BLUE, GOLD, GREEN, RED, make_logarithmic, ticks_between, titled_figure, with_legend
from synth.reports.fragility_summary import method_in_words
from synth.reports.responses import components_in_words
from synth.response.fragility.results import Fragility

_REACH = 2.5  # dispersions on each side of a median
_MOST_EXTRAPOLATION = 3  # a factor on the intensities that were run


def fragility_figure(fitted: Fragility) -> Figure:
    """Each limit state's curve and confidence band, with the shares of the analyses that exceed it."""
    motions = f"{components_in_words(fitted.components)}, all {fitted.records:,} records"
    title = f"Fragility, with {100 * fitted.confidence:g}% confidence bands: {motions}"
    figure, axes = titled_figure(title, 4.6)
    lowest, highest = _span(fitted)
    intensities = np.geomspace(lowest, highest, 150)
    for state, colour in zip(fitted.states, cycle([GREEN, BLUE, GOLD]), strict=False):
        colour = RED if state.limit is None else colour
        (points,) = axes.plot(*state.observed, "o", color=colour, markersize=3.5, markeredgewidth=0, zorder=3)
        if not (curve := state.curve):
            points.set_label(f"{capital(state.name)}: no curve")
            continue
        label = f"{capital(state.name)}, by {method_in_words(state)}" + ": too few for a band" * curve.may_be_flat
        axes.plot(intensities, curve.probability(intensities), color=colour, linewidth=1.5, label=label)
        if not curve.may_be_flat:
            axes.fill_between(intensities, *curve.band(intensities), color=colour, alpha=0.18, linewidth=0)
    axes.plot([], [], "o", color="black", markersize=3.5, label="Share of the analyses")
    heading = f"{capital(fitted.intensity_label)} ({fitted.intensity_units})"
    make_logarithmic(axes, "x", heading, ticks_between(lowest, highest))
    axes.set(xlim=(lowest, highest), ylabel="Probability of exceedance", ylim=(-0.02, 1.02))
    return with_legend(figure, axes)


def _span(fitted: Fragility) -> tuple[float, float]:
    """The intensities between which the points lie and the curves rise."""
    observed = np.concatenate([state.observed.intensities for state in fitted.states])
    curves = [state.curve for state in fitted.states if state.curve]
    ends = np.array([curve.median * np.exp(side * _REACH * curve.dispersion) for curve in curves for side in (-1, 1)])
    ends = ends.clip(observed.min() / _MOST_EXTRAPOLATION, observed.max() * _MOST_EXTRAPOLATION)
    return min(ends.min(), observed.min() / 1.1), max(ends.max(), observed.max() * 1.1)
