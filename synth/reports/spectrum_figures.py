"""Figures of the spectra that a file stores, at its own periods."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from synth.base.arrays import GRAVITY, Floats
from synth.base.drawing import GOLD, RED, PeriodAxis, make_logarithmic, titled_figure, with_legend
from synth.errors import InputError
from synth.reports.curve_families import MOST_LINES, draw_family
from synth.reports.sample import Sample


def _spectra_on(axes: Any, sample: Sample, factor: Floats | float) -> None:
    axis, band, target = PeriodAxis(sample.background.in_hz), sample.ensemble.band, sample.target
    periods = axis.places(sample.ensemble.period)
    draw_family(axes, periods, sample.spectra * factor, sample.shows_mean)
    if target is not None:
        axes.plot(periods, target * factor, color=RED, linewidth=1.4, label="Target", zorder=4)
        if band and sample.ensemble.fit != "scatter":
            edges = (target * factor * edge for edge in band)
            axes.fill_between(
                periods,
                *edges,
                color=GOLD,
                alpha=0.3,
                linewidth=0,
                label=_band_name(band) + (", with no pulse" if "record_target" in sample.ensemble else ""),
            )
    if sample.ensemble.has_originals and band and not sample.measure:
        before = sample.read("original/psa") * sample.read("original/scale")[:, None] * factor
        label = "Before matching, scaled" + " (median)" * (len(before) > 1)
        axes.plot(periods, np.median(before, axis=0), "--", color="black", linewidth=0.9, label=label)
    axis.label(axes)


def _band_name(band: tuple[float, float]) -> str:
    return f"Band, {band[0]:.3g} to {band[1]:.3g}"


def spectra(sample: Sample) -> Figure:
    kind = sample.measure or "Response"
    figure, axes = titled_figure(
        f"{kind} spectra at {100 * sample.ensemble.damping:g}% damping: {sample.says(sample.rows, of_spectra=True)}"
    )
    _spectra_on(axes, sample, 1.0)
    if sample.ensemble.layout.scenario_keys:  # Their spectra span decades.
        make_logarithmic(axes, "y", "Pseudo-acceleration (g)", (1, 3))
    else:
        axes.set(ylabel="Pseudo-acceleration (g)", ylim=(0, None))
    return with_legend(figure, axes)


def ratio(sample: Sample) -> Figure:
    if not sample.has_a_target:
        raise InputError(f"{sample.ensemble.path} has no target, and so no ratio. Plot its spectra.")
    ensemble, axis, ratios = sample.ensemble, PeriodAxis(sample.background.in_hz), sample.ratios
    periods = axis.places(ensemble.period)
    whose = "its own" if sample.has_own_targets else "the"
    title = f"{sample.measure or 'Spectrum'} over {whose} target: {sample.says(sample.rows, of_spectra=True)}"
    if ensemble.attrs.get("band_holds") == "listed periods" and len(periods) > 1:
        title += f"\nThe band holds at {len(periods)} periods, and not between them"
    count = ratios.shape[1]
    figure, panels = titled_figure(title, 1.2 + 2.2 * count, count, sharex=True, squeeze=False)
    for axes, damping, own in zip(panels[:, 0], ensemble.dampings, ratios.swapaxes(0, 1), strict=True):
        draw_family(axes, periods, own, sample.shows_mean)
        if len(own) > MOST_LINES:
            axes.plot(periods, own.min(axis=0), ":", color="black", linewidth=0.8, label="Lowest and highest")
            axes.plot(periods, own.max(axis=0), ":", color="black", linewidth=0.8)
        axes.axhline(1, color=RED, linewidth=1.2, label="Target")
        if ensemble.band:
            axes.axhspan(*ensemble.band, color=GOLD, alpha=0.18, linewidth=0, label=_band_name(ensemble.band), zorder=0)
        axes.set(ylabel=f"Ratio at {100 * damping:g}%", ymargin=0.15)
    axis.label(axes)
    return with_legend(figure, axes)


def tripartite(sample: Sample) -> Figure:
    figure, axes = titled_figure(f"Tripartite spectra: {sample.says(sample.rows, of_spectra=True)}", 6)
    _spectra_on(axes, sample, GRAVITY * sample.ensemble.period / (2 * np.pi))
    make_logarithmic(axes, "y", "Pseudo-velocity (m/s)")
    periods, (low, high) = np.array(axes.get_xlim()), np.array(axes.get_ylim()) * [0.8, 2]
    axes.set(xlim=periods, ylim=(low, high))
    along = np.geomspace(periods[0], periods[1], 200)[8:-8]
    rise = -1 if sample.background.in_hz else 1  # of a line of constant acceleration
    for size in 10.0 ** np.arange(-5, 3):
        for unit, slope, factor in (("g", rise, GRAVITY / (2 * np.pi)), ("m", -rise, 2 * np.pi)):
            axes.plot(periods, size * factor * periods**slope, color="#b9bfc5", linewidth=0.7, zorder=1)
            line = size * factor * along**slope
            if len(seen := np.flatnonzero((line > 1.25 * low) & (line < high / 1.25))):
                at = seen[-1 if slope > 0 else 0]
                angle = np.degrees(np.arctan(slope * line[at] / along[at]))
                style = {"fontsize": 8, "color": "#5a6168", "ha": "center", "va": "bottom", "rotation_mode": "anchor"}
                axes.text(along[at], line[at], f"{size:g} {unit}", rotation=angle, transform_rotates_text=True, **style)
    return with_legend(figure, axes)
