"""The figure of one record: each component's spectrum, traces and Arias build-up, before and after any match."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from synth.base.arrays import GRAVITY
from synth.base.drawing import BLUE, GOLD, RED, PeriodAxis, drawable, empty_figure, styled, thinned, with_legend
from synth.files.hdf5.components import supports_of
from synth.files.hdf5.originals import recordings_behind
from synth.measures.history import integral
from synth.reports.columns import role_of
from synth.reports.full_spectra import draw_target, label_spectra, mark_own_range
from synth.reports.sample import Sample
from synth.reports.scenarios import scenario_in_words
from synth.reports.whole_range import WholeRange

_HISTORIES = "Acceleration (g)", "Velocity (m/s)", "Displacement (m)", "Arias intensity (%)"
_POINTS_ACROSS = 2400  # of a trace, over all the columns
_LETTERS_ACROSS = 105  # of the columns' titles
_LETTERS_OF_A_SCENARIO = 70


def record(sample: Sample, row: int = 0) -> Figure:
    """The record in this `row` of the file, with a column for each component at the sample's support."""
    ensemble = sample.ensemble
    components = next(support for support in supports_of(ensemble) if sample.component in support)
    horizontals = []  # Their panels, which get the same scales.
    title = f"Record {ensemble.layout.records[row]}" + ", before and after matching" * sample.has_seeds
    if scenario := scenario_in_words(ensemble, row):
        title += f": {drawable(scenario, _LETTERS_OF_A_SCENARIO)}"
    figure = empty_figure(title, 9.6)
    # Fixed margins, since a layout that is worked out would take most of a report's time.
    frame: dict[str, Any] = {"left": 0.09, "right": 0.985, "wspace": 0.2 + 0.05 * (len(components) > 2)}
    above = figure.add_gridspec(1, len(components), top=0.915, bottom=0.69, **frame)
    below = figure.add_gridspec(4, len(components), top=0.63, bottom=0.1, hspace=0.12, **frame)
    for column, component in enumerate(components):
        own, spectrum = sample.beside(component), styled(figure.add_subplot(above[column]))
        histories = [styled(figure.add_subplot(below[index, column])) for index in range(len(_HISTORIES))]
        _draw_spectrum(spectrum, own, row)
        _draw_histories(histories, own, row, _POINTS_ACROSS // len(components))
        title = _title_of(own, row, _LETTERS_ACROSS // len(components))
        spectrum.set_title(title, fontsize=8, y=1, parse_math=False)
        for axes, label in zip([spectrum, *histories], [spectrum.get_ylabel(), *_HISTORIES], strict=True):
            axes.set_ylabel("" if column else label, fontsize=9)
            axes.yaxis.set_label_coords(-0.075 * len(components), 0.5)
        if ensemble.component[component] != "V":
            horizontals.append([spectrum, *histories])
    for panels in zip(*horizontals, strict=True):
        ends = np.array([axes.get_ylim() for axes in panels])
        for axes in panels:
            axes.set_ylim(ends.min(), ends.max())
    return with_legend(figure, *figure.axes)


def _versions(sample: Sample) -> list[tuple[bool, dict[str, Any]]]:
    """Whether each is the scaled recording, and its line's style."""
    if sample.has_seeds:
        return [(True, {"color": GOLD, "label": "Before, scaled"}), (False, {"color": BLUE, "label": "After"})]
    return [(False, {"color": BLUE, "label": "As scaled" if sample.ensemble.kind == "selected" else "Record"})]


def _draw_spectrum(axes: Any, sample: Sample, row: int) -> None:
    whole, axis = WholeRange(sample), PeriodAxis(sample.background.in_hz)
    places = axis.places(whole.periods)
    for is_seed, style in _versions(sample):
        axes.plot(places, whole.spectrum(row, is_seed), linewidth=1.1, zorder=5, **style)
    if sample.measure:
        of_pair = WholeRange(sample, sample.measure).spectrum(row)
        axes.plot(places, of_pair, color="black", linewidth=0.7, label=f"The pair's {sample.measure}", zorder=5)
    draw_target(axes, places, whole.target())
    if sample.has_own_targets:
        own = sample.read("record_target", np.array([row]))[0]
        axes.plot(axis.places(sample.ensemble.period), own, ":", color=RED, label="Its own target", zorder=6)
    mark_own_range(axes, sample)
    label_spectra(axes, axis, ticks=(1,))
    axes.set_ylabel(f"PSA at {100 * whole.damping:g}% (g)")
    axes.xaxis.label.set_fontsize(9)


def _draw_histories(panels: list[Any], sample: Sample, row: int, points: int) -> None:
    dt = sample.ensemble.dt
    for is_seed, style in _versions(sample):
        acceleration = sample.motion(row, is_seed)
        times, velocity = sample.ensemble.time[: len(acceleration)], GRAVITY * integral(acceleration, dt)
        energy = integral(acceleration**2, dt)
        histories = acceleration, velocity, integral(velocity, dt), 100 * energy / max(energy[-1], 1e-300)
        for axes, values, width in zip(panels, histories, (0.5, 0.6, 0.8, 1.1), strict=True):
            axes.plot(*thinned(times, values, points), linewidth=width, **style)
    for axes in panels[:-1]:
        reach = max(map(abs, axes.get_ylim()))
        axes.set_ylim(-reach, reach)
    for axes in panels:
        axes.set_xlim(0, times[-1])
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
        axes.tick_params(labelbottom=axes is panels[-1])
    panels[-1].set_xlabel("Time (s)", fontsize=9)


def _title_of(sample: Sample, row: int, letters: int) -> str:
    """The component, and for a recording its factor and as much of its name as fits."""
    if not (names := recordings_behind(sample.ensemble, [[sample.component]])):
        return sample.label
    name = drawable(names[row][0], letters)
    role = role_of(sample.ensemble, sample.component)
    if "original/scale" not in sample.ensemble:  # Soil or a structure lies between.
        return f"{role}, from\n{name}"
    factor = sample.read("original/scale", np.array([row]))[0]
    return f"{role}, scaled by {factor:.3g}\n{name}"
