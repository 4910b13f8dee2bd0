"""Figures of a suite against a standard's limits. Their ratios are the very ones that the rules judged."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from synth.base.arrays import Floats
from synth.base.cards import capital
from synth.base.drawing import GOLD, RED, PeriodAxis, drawable, make_logarithmic, titled_figure, with_legend
from synth.errors import InputError
from synth.reports.curve_families import draw_family
from synth.reports.full_spectra import draw_before_matching, draw_target, label_spectra
from synth.reports.judged_curves import Curves, curves_of, judged_of, periods_of
from synth.reports.sample import Sample, records_in_words, spread
from synth.reports.whole_range import MOST_DRAWN, WholeRange
from synth.standards.finding import Finding
from synth.standards.minimum_psd import MinimumPsd, averaged_psd

_LONGEST_TITLE = 60  # letters


def curves_for(sample: Sample, is_psd: bool) -> list[tuple[Curves, int]]:
    """The curves of the PSD, or the others, that have this component, each with its entry there."""
    found = ((curves, curves.entry_with(sample.component)) for curves in curves_of(sample.background.verdict))
    return [(curves, entry) for curves, entry in found if entry is not None and curves.is_psd == is_psd]


def limits(sample: Sample) -> Figure:
    """The spectra in g against the standard's limits, and under them each curve that it judged."""
    found = _required(sample, is_psd=False)
    (first, entry), code = found[0], sample.background.code
    axis = PeriodAxis(sample.background.in_hz or first.judged.frequencies is not None)
    assert code
    title = f"Spectra against the limits of {drawable(code.title, _LONGEST_TITLE)}: {first.judged.labels[entry]}"
    figure, panels = titled_figure(title, 4.4 + 2 * len(found), 1 + len(found), height_ratios=[2] + [1] * len(found))
    _draw_spectra(panels[0], axis, sample, first, entry)
    for axes, (curves, entry) in zip(panels[1:], found, strict=True):
        draw_judged(axes, axis, curves, entry)
        if curves.curve.is_discrete:
            axes.set_xlim(panels[0].get_xlim())
    figure.align_ylabels()
    return with_legend(figure, *panels)


def minimum_psd(sample: Sample) -> Figure:
    """The PSD as the standard's rule takes it, against the least that it allows, and under that their ratio."""
    (curves, entry), code = _required(sample, is_psd=True)[0], sample.background.code
    assert code
    minimum, axis = minimum_of(sample, curves, entry), PeriodAxis(in_hz=True)
    title = f"PSD against the minimum of {code.name}: {sample.label}, {_records_of(sample, curves)}"
    figure, (above, below) = titled_figure(title, 6, 2, height_ratios=[2, 1])
    frequencies, is_mean = minimum.frequencies, curves.judged.records is None
    _draw_values(above, frequencies, curves.judged.values[:, entry] * minimum.density, is_mean)
    if sample.has_seeds:
        seeds = (sample.motion(row, is_seed=True) for row in spread(len(sample.ensemble), MOST_DRAWN))
        before = np.mean([averaged_psd(seed, sample.ensemble.dt, frequencies) for seed in seeds], axis=0)
        label = "Before matching, scaled" + " (mean)" * (len(sample.ensemble) > 1)
        above.plot(frequencies, before, color=GOLD, linewidth=1.2, label=label)
    draw_target(above, frequencies, minimum.density)
    _draw_limits(above, frequencies, curves.findings[0], minimum.density)
    make_logarithmic(above, "y", "One-sided PSD (g²/Hz)", (1,))
    _title(above, f"from 5 to 75% of the Arias intensity, averaged over ±20% in frequency. Target: {minimum.name}")
    axis.label(above)
    draw_judged(below, axis, curves, entry)
    figure.align_ylabels()
    return with_legend(figure, above, below)


def minimum_of(sample: Sample, curves: Curves, entry: int) -> MinimumPsd:
    """The one that an entry of these curves of the PSD was divided by."""
    code = sample.background.code
    minimum = code.minimum_psd(curves.judged.targets[entry]) if code else None
    assert minimum
    return minimum


def _required(sample: Sample, is_psd: bool) -> list[tuple[Curves, int]]:
    code = sample.background.code
    if not code:
        raise InputError(f"{sample.ensemble.path} was not made for a standard. Add --code NAME: see synth models code.")
    if found := curves_for(sample, is_psd):
        return found
    if is_psd:
        raise InputError(f"code {code.name} sets no minimum PSD. Add --code srp-3.7.1, or plot the figure psd.")
    raise InputError(f"code {code.name} sets no limit on the spectrum of {sample.label} alone. Plot its full-spectra.")


def _records_of(sample: Sample, curves: Curves) -> str:
    count = len(sample.ensemble)
    return "the mean of " * (curves.judged.records is None) + records_in_words(count, count)


def _draw_spectra(axes: Any, axis: PeriodAxis, sample: Sample, curves: Curves, entry: int) -> None:
    whole, model = WholeRange(sample, curves.measure, curves.damping), curves.judged.targets[entry]
    places, is_mean = axis.places(whole.periods), curves.judged.records is None
    draw_family(axes, places, whole.spectra(), is_mean, has_percentiles=False)
    draw_before_matching(axes, places, sample, whole)
    draw_target(axes, places, whole.target(model))
    for finding in curves.findings:
        periods = periods_of(judged_of(finding))
        _draw_limits(axes, axis.places(periods), finding, model.spectrum(periods, whole.damping))
    if not curves.curve.is_discrete:
        axis.shade(axes, periods_of(curves.judged), "The standard's range")
    axis.mark_t1(axes, sample.background.t1)
    if curves.judged.frequencies is None:  # A building's limits are read near the plateau.
        axis.label(axes)
        axes.set(ylabel="Pseudo-acceleration (g)", ylim=(0, None))
    else:
        label_spectra(axes, axis)
    shown = records_in_words(len(whole.rows), len(sample.ensemble))
    _title(axes, f"{curves.measure or 'spectra'} at {100 * whole.damping:g}% damping, {shown}")


def draw_judged(axes: Any, axis: PeriodAxis, curves: Curves, entry: int, title_end: str = "") -> None:
    """The values with their limits, and a mark where each rule comes nearest to failing."""
    judged, is_ratio = curves.judged, curves.is_psd or curves.damping is not None
    places = axis.places(periods_of(judged))
    _draw_values(axes, places, judged.values[:, entry], judged.records is None)
    if is_ratio:
        axes.axhline(1, color=RED, linewidth=1.1, label="Target")
    for finding in curves.findings:
        own = judged_of(finding)
        _draw_limits(axes, axis.places(periods_of(own)), finding, np.ones(len(periods_of(own))))
        values = own.values[:, entry]
        row, index = np.unravel_index(values.argmin() if finding.high is None else values.argmax(), values.shape)
        worst = finding.at(own, int(row), entry)
        style = {"marker": "o", "color": "black", "fillstyle": "none", "label": "Nearest to a limit"}
        if not worst.passed:
            style = {"marker": "X", "color": RED, "label": "Fails most"}
        axes.plot(axis.places(periods_of(own)[index]), worst.value, linestyle="", zorder=5, clip_on=False, **style)
    axis.mark_t1(axes, judged.t1 if judged.periods is not None else None)
    axis.label(axes)
    axes.set(ylabel="Ratio" if is_ratio else "Departure", ymargin=0.12)
    if curves.damping is None:
        axes.set_ylim(0, None)
    _title(axes, drawable(curves.name, 2 * _LONGEST_TITLE) + title_end)


def _draw_values(axes: Any, places: Floats, values: Floats, is_mean: bool) -> None:
    """`values` is (record, place), with one row for a mean."""
    draw_family(axes, places, values, has_percentiles=False)
    if is_mean:
        axes.lines[-1].set_label("Mean")
    elif len(values) > 1:
        axes.plot(places, values.min(axis=0), ":", color="black", linewidth=0.8, label="Lowest and highest")
        axes.plot(places, values.max(axis=0), ":", color="black", linewidth=0.8)


def _draw_limits(axes: Any, places: Floats, finding: Finding, reference: Floats) -> None:
    """A rule's limits, as factors on `reference`."""
    for word, limit, dashes in (("At least", finding.low, (4, 2)), ("At most", finding.high, (8, 2))):
        if limit is not None:
            style = {"color": "black", "linewidth": 1, "dashes": dashes, "zorder": 4}
            if (curve := judged_of(finding).curve) and curve.is_discrete:
                style = {"color": "black", "linestyle": "", "marker": "^" if word == "At least" else "v", "zorder": 4}
            axes.plot(places, limit * reference, label=f"{word} {100 * limit:g}%", **style)


def _title(axes: Any, text: str) -> None:
    axes.set_title(capital(text), fontsize=9, loc="left", parse_math=False)
