"""Figures of a structure's response: against the intensity, over the height, and in time."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from synth.base.arrays import Bools, Floats
from synth.base.cards import capital
from synth.base.drawing import BLUE, GOLD, GREY, RED, make_logarithmic, ticks_between, titled_figure, with_legend
from synth.errors import InputError
from synth.reports.curve_families import MOST_LINES
from synth.reports.responses import FRACTILES, Quantity, Responses, fractiles, survivors_percentiles
from synth.reports.sample import Sample, spread

_MOST_POINTS = 1500
_MOST_PROFILES = 5  # scales
_MOST_LABELLED = 12  # stripes
_EDGE = 0.03  # of a panel's height: the place of points that its axis can't show
_MOST_DECADES = 4
_HEADROOM = 1.6  # of an IDA's axis, over its highest fractile


def ida(responses: Responses) -> Figure:
    """Some IDA curves, each flat from where it collapses, and the fractiles of the intensity that gives each drift."""
    if not responses.has("ida/factor"):
        raise InputError(f"{responses.ensemble.path} has no IDA curves. Run synth respond on a building, with --ida.")
    figure, axes = titled_figure(f"Incremental dynamic analysis: {responses.says}", 4.6)
    quantity, grid = responses.quantities[0], responses.ida_drifts()
    drifts, intensities = quantity.factor * responses.read("ida/peak_drift"), responses.intensities("ida/factor")
    capacities, end = responses.intensities("ida/collapse_factor")[:, 0], quantity.factor * grid[-1]
    shown = spread(len(drifts), MOST_LINES)
    label = "Motions" if len(shown) == len(drifts) else f"{len(shown)} of the motions"
    for motion in shown:
        across, up = np.append(0, drifts[motion]), np.append(0, intensities[motion])
        if np.isfinite(capacity := capacities[motion]):
            across, up = np.append(across, [across[-1], end]), np.append(up, [capacity, capacity])
            axes.plot(across[-2], capacity, "x", color=RED, markersize=4, label="Collapse", zorder=3)
        axes.plot(across, up, color=GREY, linewidth=0.6, alpha=0.7, label=label)
    found = responses.ida_fractiles(grid)
    _draw_fractiles(axes, quantity.factor * np.append(0, grid), np.pad(found, [(0, 0), (1, 0)]))
    top = None if np.isnan(found[-1, -1]) else min(_HEADROOM * found[-1, -1], axes.get_ylim()[1])
    axes.set(xlabel=_largest(responses), ylabel=capital(responses.intensity.heading), xlim=(0, end), ylim=(0, top))
    return with_legend(figure, axes)


def _draw_fractiles(axes: Any, across: Floats, curves: Floats, marker: str = "") -> None:
    """`curves` are (fractile, point)."""
    for fractile, curve in zip(FRACTILES, curves, strict=True):
        label, style = ("Median", "-") if fractile == 50 else ("16% and 84% fractiles", "--")
        axes.plot(across, curve, style, color=BLUE, linewidth=1.6, marker=marker, label=label, zorder=4)


def _largest(responses: Responses) -> str:
    """The axis label of the main quantity."""
    if responses.has("sliding"):
        return "Sliding, the farther way (m)"
    words = "Largest storey" if len(responses.ensemble["response/storey"]) > 1 else "Peak"
    return f"{words} {responses.quantities[0].heading}"


def drift(responses: Responses) -> Figure:
    """The stripes or the cloud of a building's largest drift."""
    _require_storeys(responses)
    return _against_intensity(responses)


def sliding(responses: Responses) -> Figure:
    """The stripes or the cloud of a block's sliding."""
    if not responses.has("sliding"):
        raise InputError(f"the structure of {responses.ensemble.path} is no sliding block. Plot its drift.")
    return _against_intensity(responses)


def _require_storeys(responses: Responses) -> None:
    if responses.has("sliding"):
        raise InputError(f"the structure of {responses.ensemble.path} is a block, with no storeys. Plot its sliding.")


def _against_intensity(responses: Responses) -> Figure:
    """Collapses lie along the top edge, and blocks that never move along the bottom one."""
    quantity, kind = responses.quantities[0], "Stripes" if responses.scale_to else "Cloud"
    figure, axes = titled_figure(f"{kind} of {quantity.name}: {responses.says}", 4.6)
    demands, intensities = responses.largest(quantity), responses.intensities()
    shown = spread(len(demands), _MOST_POINTS // len(responses.scales))
    across, up = intensities[shown].ravel(), demands[shown].ravel()
    label = "Analyses" if len(shown) == len(demands) else f"Analyses of {len(shown):,} of the motions"
    axes.plot(across[up > 0], up[up > 0], "o", color=GREY, markersize=4, markeredgewidth=0, alpha=0.8, label=label)
    edge = axes.get_xaxis_transform()
    for chosen, height, marker, colour, label in (
        (np.isnan(up), 1 - _EDGE, "x", RED, "Collapse"),
        (up == 0, _EDGE, "|", GOLD, f"No {quantity.name}"),
    ):
        if chosen.any():
            heights = np.full(chosen.sum(), height)
            axes.plot(across[chosen], heights, marker, color=colour, markersize=5, transform=edge, label=label)
    if responses.scale_to:
        _draw_stripes(axes, responses.scales, demands, responses.collapsed)
    _label_widely(axes, "x", capital(responses.intensity.heading), across[across > 0], 1.25)
    _label_widely(axes, "y", _largest(responses), up[up > 0], 1.6)
    return with_legend(figure, axes)


def _draw_stripes(axes: Any, levels: Floats, demands: Floats, collapsed: Bools) -> None:
    """The fractiles of `demands` (motion, scale), where a collapse is above all, and the share that collapses."""
    found = fractiles(np.where(collapsed, np.nanmax(demands, initial=0), demands), collapsed)
    _draw_fractiles(axes, levels, np.where(found > 0, found, np.nan), marker=".")
    if collapsed.any() and len(levels) <= _MOST_LABELLED:
        style = {"color": RED, "fontsize": 8, "ha": "center", "transform": axes.get_xaxis_transform()}
        axes.set_title("The share that collapses. The fractiles count those as the largest.", fontsize=9, pad=16)
        for level, share in zip(levels, collapsed.mean(axis=0), strict=True):
            axes.text(level, 1.01, f"{100 * share:.3g}%", **style)


def _label_widely(axes: Any, side: str, label: str, values: Floats, margin: float) -> None:
    """A logarithmic axis that reaches a factor of `margin` beyond the positive `values`, and has two ticks or more."""
    lowest, highest = (values.min(), values.max()) if len(values) else (0.1, 1.0)
    lowest = max(lowest, highest / 10**_MOST_DECADES) if side == "y" else lowest
    axes.set(**{f"{side}lim": (lowest / margin, highest * margin)})
    make_logarithmic(axes, side, label, ticks_between(lowest / margin, highest * margin))


def profiles(responses: Responses) -> Figure:
    """The drift, the residual drift and the floor acceleration over the height, among the survivors at some scales."""
    _require_storeys(responses)
    survivors = (~responses.collapsed).sum(axis=0)
    if not survivors.any():
        raise InputError(
            f"every analysis of {responses.ensemble.path} collapsed. Run synth respond with lower --scales."
        )
    title = f"Profiles of those that survive: {responses.says}"
    figure, panels = titled_figure(title, 4.8, 1, 3, sharey=True)
    scales = np.flatnonzero(survivors)
    scales = scales[spread(len(scales), _MOST_PROFILES)]
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(scales))) if len(scales) > 1 else [BLUE]
    for axes, quantity in zip(panels, responses.quantities, strict=True):
        values, heights = _profiles_of(responses, quantity)
        if len(scales) == 1:
            survived = values[~responses.collapsed[:, scales[0]], scales[0]]
            axes.plot(survived[spread(len(survived), MOST_LINES)].T, heights, color=GREY, linewidth=0.5, alpha=0.55)
        for scale, colour in zip(scales.tolist(), colours, strict=True):
            median, high = survivors_percentiles(values[:, scale])
            label = f"{capital(responses.scale_in_words(scale))}: median of {survivors[scale]:,} in {len(values):,}"
            axes.plot(median, heights, color=colour, linewidth=1.6, label=label, zorder=3)
            axes.plot(high, heights, "--", color=colour, linewidth=1, zorder=3)
        axes.set(xlabel=capital(quantity.heading), xlim=(0, max(axes.get_xlim()[1], 1e-3)), ylim=(0, heights[-1]))
        axes.xaxis.set_major_locator(MaxNLocator(4))
    panels[0].plot([], [], "--", color="black", linewidth=1, label="84th percentile")
    panels[0].set_ylabel("Height (m)")
    return with_legend(figure, panels[0])


def _profiles_of(responses: Responses, quantity: Quantity) -> tuple[Floats, Floats]:
    """Values (motion, scale, point), and the points' heights in m.

    A drift holds all the way up its storey. An acceleration is a floor's, and the lowest is the ground's.
    """
    values, floors = responses.sizes(quantity), np.append(0, np.cumsum(responses.ensemble["response/height"][:]))
    if quantity.dataset != "floor_acceleration":
        return values.repeat(2, axis=2), floors.repeat(2)[1:-1]
    ground = np.where(responses.collapsed, np.nan, responses.read("pga")[:, None] * responses.read("factor"))
    return np.concatenate([ground[..., None], values], axis=2), floors


def hysteresis(responses: Responses, row: int = 0) -> Figure:
    """The loops and the drift of the storey that drifts most, under the record in this `row` of the file.

    It is of the first component, at the highest scale that the building survives, or else at the lowest.
    """
    _require_storeys(responses)
    ensemble, place, quantity = responses.ensemble, responses.places[0], responses.quantities[0]
    if not responses.has("history/drift"):
        raise InputError(f"{ensemble.path} has no histories of the response. Run synth respond with --histories.")
    Sample(ensemble, 0).verified(np.array([row]))
    survived = np.flatnonzero(~ensemble["response/collapse"][row, place])
    scale = survived[-1] if len(survived) else 0
    storey = ensemble["response/peak_drift"][row, place, scale].argmax()
    drifts, shears = (ensemble[f"response/history/{name}"][row, place, scale, storey] for name in ("drift", "shear"))
    count = max(len(np.trim_zeros(drifts, "b")), 1)
    drifts, shears = quantity.factor * drifts[:count], shears[:count]
    units, newtons = ("kN", 1e3) if abs(shears).max() >= 1e3 else ("N", 1)

    motion = f"{responses.labels[0]} of record {ensemble.layout.records[row]}, {responses.scale_in_words(scale)}"
    title = f"Hysteresis of storey {storey + 1}: {motion}" + ("" if len(survived) else ", until it collapses")
    figure, (left, right) = titled_figure(title, 3.6, 1, 2, width_ratios=(1, 1.2))
    left.plot(drifts, shears / newtons, color=BLUE, linewidth=0.7)
    left.set(xlabel=capital(quantity.heading), ylabel=f"Force in the spring ({units})")
    right.plot(ensemble.time[:count], drifts, color=BLUE, linewidth=0.7)
    right.set(xlabel="Time (s)", ylabel=capital(quantity.heading), xmargin=0)
    return figure
