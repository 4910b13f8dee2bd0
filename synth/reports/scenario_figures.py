"""Figures of a file with a scenario for each record: the scenarios, and the residuals against their model."""

import math
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from synth.base.arrays import Floats
from synth.base.drawing import (
    BLUE,
    GOLD,
    GREEN,
    GREY,
    RED,
    PeriodAxis,
    drawable,
    make_logarithmic,
    titled_figure,
    with_legend,
)
from synth.errors import InputError
from synth.reports.sample import Sample, records_in_words, spread
from synth.reports.scenarios import Residuals, has_residuals, heading_of, is_numeric, keys_of, values_of

_COLUMNS = 3
_MOST_KEYS, _MOST_PAIRS, _MOST_BARS = 6, 3, 12
_WIDE_RANGE = 3.5  # the highest over the lowest value, from which an axis is logarithmic
_HISTOGRAM_BINS = 20
_MOST_TREND_BINS, _FEWEST_IN_A_BIN = 6, 10
_LETTERS = 14  # of a bar's label
_TREND_COLOURS = GOLD, BLUE, GREEN  # from the shortest period


def scenarios(sample: Sample) -> Figure:
    """How many records have each value of each key, and how the first numeric keys go together."""
    ensemble = sample.ensemble
    if not (keys := keys_of(ensemble)[:_MOST_KEYS]):
        raise InputError(f"{ensemble.path} has no scenario for each record. Make it with --vary or --scenarios.")
    rows = sample.verified(sample.rows)
    values = {key: values_of(ensemble, key, rows) for key in keys}
    pairs = list(combinations([key for key in keys if is_numeric(ensemble, key)], 2))[:_MOST_PAIRS]
    figure, panels = _grid(f"Scenarios: {records_in_words(len(rows), len(ensemble))}", len(keys) + len(pairs))
    for axes, key in zip(panels, keys, strict=False):
        draw = _draw_histogram if is_numeric(ensemble, key) else _draw_bars
        draw(axes, values[key], heading_of(ensemble, key))
    for axes, (across, up) in zip(panels[len(keys) :], pairs, strict=True):
        axes.plot(values[across], values[up], ".", color=BLUE, markersize=3, alpha=0.6, rasterized=True)
        _label(axes, "x", values[across], heading_of(ensemble, across))
        _label(axes, "y", values[up], heading_of(ensemble, up))
    return figure


def _draw_histogram(axes: Any, values: Floats, heading: str) -> None:
    if _is_wide(values):
        edges = np.geomspace(values.min(), values.max(), _HISTOGRAM_BINS + 1)
    else:
        edges = np.histogram_bin_edges(values, _HISTOGRAM_BINS)
    axes.stairs(*np.histogram(values, edges), fill=True, color=BLUE, alpha=0.7)
    axes.set_ylabel("Records")
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    _label(axes, "x", values, heading)


def _draw_bars(axes: Any, values: np.ndarray, heading: str) -> None:
    """Of the commonest words."""
    words, counts = np.unique(values, return_counts=True)
    shown = np.argsort(-counts, kind="stable")[:_MOST_BARS]
    axes.barh(range(len(shown)), counts[shown], color=BLUE, alpha=0.7)
    axes.set_yticks(range(len(shown)), [drawable(word, _LETTERS) for word in words[shown]], parse_math=False)
    axes.invert_yaxis()
    axes.set(xlabel="Records", ylabel=heading)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))


def residuals(sample: Sample) -> Figure:
    """The mean and the sigma of ln(spectrum / the model's median) at each period, with the model's own sigma."""
    found, axis = _residuals_of(sample), PeriodAxis(sample.background.in_hz)
    title = f"Residuals against the model: {sample.says(sample.rows, of_spectra=True)}"
    figure, (above, below) = titled_figure(title, 4.8, 2, sharex=True)
    periods, margin = axis.places(sample.ensemble.period), 2 * found.standard_error
    above.plot(periods, found.mean, color=BLUE, label="Records", zorder=3)
    above.axhline(0, color=RED, linewidth=1.2)
    label = "Two standard errors of the mean"
    above.fill_between(periods, -margin, margin, color=GOLD, alpha=0.25, linewidth=0, label=label)
    reach = 1.1 * max(0.1, margin.max(), abs(found.mean).max())
    above.set(ylabel="Mean of ln(PSA / median)", ylim=(-reach, reach))
    below.plot(periods, found.sigma, color=BLUE, label="Records", zorder=3)
    below.plot(periods, found.model_sigma, color=RED, linewidth=1.2, label="Model")
    below.set(ylabel="Its standard deviation", ylim=(0, 1.2 * max(found.sigma.max(), found.model_sigma.max())))
    axis.label(below)
    figure.align_ylabels()
    return with_legend(figure, below, above)


def trends(sample: Sample) -> Figure:
    """The residuals against each numeric key: each record's at one period, and their means in bins at three."""
    found, ensemble = _residuals_of(sample), sample.ensemble
    if not (keys := [key for key in keys_of(ensemble) if is_numeric(ensemble, key)][:_MOST_KEYS]):
        raise InputError(f"{ensemble.path} varies no number, and so has no trends. Plot its residuals.")
    title = f"Residuals against the scenarios: {sample.says(sample.rows, of_spectra=True)}"
    figure, panels = _grid(title, len(keys), 3.0, sharey=True)
    columns = spread(len(ensemble.period), len(_TREND_COLOURS))
    middle = columns[len(columns) // 2]
    for axes, key in zip(panels, keys, strict=True):
        values = values_of(ensemble, key, sample.rows)
        style = {"color": GREY, "markersize": 2, "alpha": 0.5, "rasterized": True}
        axes.plot(values, found.values[:, middle], ".", label=f"Records at {ensemble.period[middle]:.3g} s", **style)
        axes.axhline(0, color=RED, linewidth=1)
        for column, colour in zip(columns, _TREND_COLOURS, strict=False):
            label = f"Mean at {ensemble.period[column]:.3g} s"
            axes.plot(*_binned(values, found.values[:, column]), "o-", color=colour, markersize=3, label=label)
        _label(axes, "x", values, heading_of(ensemble, key))
    for axes in panels[::_COLUMNS]:
        axes.set_ylabel("ln(PSA / median)")
    return with_legend(figure, panels[0])


def _residuals_of(sample: Sample) -> Residuals:
    if not has_residuals(sample.ensemble):
        raise InputError(
            f"{sample.ensemble.path} has no residuals. Make two records or more with --fit scatter, and with --vary "
            "or --scenarios."
        )
    return Residuals.of(sample)


def _binned(values: Floats, residuals: Floats) -> tuple[Floats, Floats]:
    """The median value and the mean residual, in bins of about equal counts. Equal values share a bin."""
    count = np.clip(len(values) // _FEWEST_IN_A_BIN, 1, _MOST_TREND_BINS)
    bins = np.searchsorted(np.quantile(values, np.arange(1, count) / count), values)
    members = [bins == index for index in np.unique(bins)]
    return np.array([np.median(values[it]) for it in members]), np.array([residuals[it].mean() for it in members])


def _grid(title: str, count: int, row_height: float = 2.3, **options: Any) -> tuple[Figure, list[Any]]:
    """A figure with this `count` of panels, in rows. Heights are in inches."""
    rows = math.ceil(count / _COLUMNS)
    figure, panels = titled_figure(title, 0.5 + row_height * rows, rows, min(count, _COLUMNS), squeeze=False, **options)
    for spare in panels.flat[count:]:
        spare.remove()
    return figure, list(panels.flat[:count])


def _is_wide(values: Floats) -> bool:
    return bool(0 < _WIDE_RANGE * values.min() < values.max())


def _label(axes: Any, side: str, values: Floats, heading: str) -> None:
    if _is_wide(values):
        ratio = values.max() / values.min()
        make_logarithmic(axes, side, heading, (1,) if ratio > 300 else (1, 2, 5) if ratio > 10 else (1, 2, 3, 5, 7))
    axes.set(**{f"{side}label": heading, f"{side}margin": 0.03})
