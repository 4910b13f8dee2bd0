"""Figures of the motions themselves: their traces, energy, power, measures and coherency."""

import re
import textwrap

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from synth.base.arrays import GRAVITY, Floats
from synth.base.drawing import BLUE, GOLD, RED, drawable, make_logarithmic, thinned, titled_figure, with_legend
from synth.errors import InputError
from synth.files.hdf5.ensemble import EnsembleFile
from synth.measures.frequency import fourier_spectrum
from synth.measures.history import energy_times, integral
from synth.reports.columns import MEASURES
from synth.reports.curve_families import MOST_LINES, draw_family
from synth.reports.sample import Sample, spread
from synth.reports.scenarios import scenario_in_words
from synth.reports.supports import pairs_of

_LETTERS_ACROSS, _MOST_LETTERS = 84, 110  # of the columns' headings together, and of one record's scenario


def traces(sample: Sample, rows: list[int] | None = None) -> Figure:
    ensemble, chosen = sample.ensemble, np.array(rows) if rows else spread(len(sample.ensemble), 3)
    # Records of different scenarios differ too much in length and strength to share their scales.
    scales = {"sharex": "col"} if ensemble.layout.scenario_keys else {"sharex": True, "sharey": "row"}
    figure, panels = titled_figure(f"Time histories: {sample.label}", 5, 3, len(chosen), squeeze=False, **scales)
    curves = [("Record", BLUE, sample.read("acceleration", chosen))]
    if ensemble.has_originals and sample.ensemble.band:
        before = sample.read("original/acceleration", chosen) * sample.read("original/scale", chosen)[:, None]
        curves = [("Original, scaled", GOLD, before), ("Matched", BLUE, curves[0][2])]
    for column, row in enumerate(chosen):
        panels[0, column].set_title(_heading(ensemble, row, len(chosen)), fontsize=10, parse_math=False)
        panels[2, column].set(xlabel="Time (s)", xmargin=0)
        for label, colour, motions in curves:
            a = motions[column, : ensemble["npts"][row] if "npts" in ensemble else None]
            v = GRAVITY * integral(a, ensemble.dt)
            for axes, values in zip(panels[:, column], (a, v, integral(v, ensemble.dt)), strict=True):
                axes.plot(*thinned(ensemble.time[: len(a)], values), color=colour, linewidth=0.6, label=label)
    for axes, label in zip(panels[:, 0], ("Acceleration (g)", "Velocity (m/s)", "Displacement (m)"), strict=True):
        axes.set_ylabel(label, fontsize=9)
    figure.align_ylabels()
    return with_legend(figure, panels[0, 0]) if len(curves) > 1 else figure


def _heading(ensemble: EnsembleFile, row: int, columns: int) -> str:
    """That of one among several `columns` of records, with any scenario of its own."""
    scenario = drawable(scenario_in_words(ensemble, row), _MOST_LETTERS)
    unbroken = re.sub("(?<!,) ", "\N{NO-BREAK SPACE}", scenario)  # A line ends only after a comma.
    lines = textwrap.wrap(unbroken, _LETTERS_ACROSS // columns, break_on_hyphens=False)
    return "\n".join([f"Record {ensemble.layout.records[row]}", *lines])


def arias(sample: Sample) -> Figure:
    figure, axes = titled_figure(f"Build-up of Arias intensity: {sample.says(sample.motion_rows)}", 3.6)
    ensemble = sample.ensemble
    longest = ensemble["npts"][sample.motion_rows].max() if ensemble.layout.scenario_keys else len(ensemble.time)
    kept = spread(longest, 400)

    def shares(motions: Floats) -> Floats:
        energy = integral(motions**2, 1.0)[:, kept]
        return np.asarray(100 * energy / np.maximum(energy[:, -1:], 1e-300))

    times = sample.ensemble.time[kept]
    draw_family(axes, times, shares(sample.motions))
    if sample.carrier:
        envelope = sample.carrier.window
        axes.plot(times, shares(envelope[None])[0], "--", color=RED, linewidth=1.2, label="Envelope", zorder=4)
    elif sample.ensemble.has_originals and sample.ensemble.band:
        before = np.median(shares(sample.read("original/acceleration", sample.motion_rows)), axis=0)
        axes.plot(
            times,
            before,
            "--",
            color="black",
            linewidth=1,
            label="Before matching" + " (median)" * (len(sample.motion_rows) > 1),
            zorder=4,
        )
    axes.set(xlabel="Time (s)", ylabel="Share of the total (%)", xmargin=0)
    return with_legend(figure, axes)


def psd(sample: Sample) -> Figure:
    figure, axes = titled_figure(
        f"Power spectral density over the 5-95% duration: {sample.says(sample.motion_rows)}", 3.8
    )
    motions, dt = sample.motions, sample.ensemble.dt
    frequencies, density = _mean_psd(motions, dt)
    edges = np.unique(np.geomspace(1, len(frequencies), 70).round().astype(int))

    def banded(values: Floats) -> Floats:
        return np.asarray(np.add.reduceat(values, edges[:-1]) / np.diff(edges))

    axes.plot(
        banded(frequencies),
        banded(density),
        color=BLUE,
        linewidth=1.4,
        label="Mean of the records" if len(motions) > 1 else "Record",
    )
    if sample.has_seeds:
        rows = sample.motion_rows
        _, before = _mean_psd(
            sample.read("original/acceleration", rows) * sample.read("original/scale", rows)[:, None], dt
        )
        axes.plot(banded(frequencies), banded(before), color=GOLD, linewidth=1.2, label="Before matching, scaled")
    if carrier := sample.carrier:
        model = np.append(0, np.ravel(carrier.psd.density(frequencies[1:], carrier.setting, None)))
        label = "Model before matching, at the same power" if carrier.is_matched else "Model, at the same power"
        axes.plot(banded(frequencies), banded(model) * density.sum() / model.sum(), "--", color=RED, label=label)
    make_logarithmic(axes, "x", "Frequency (Hz)")
    top = max(line.get_ydata().max() for line in axes.lines) or 1
    axes.set(yscale="log", ylabel="One-sided PSD (g²/Hz)", ylim=(1e-5 * top, 2 * top))
    return with_legend(figure, axes)


def _mean_psd(motions: Floats, dt: float) -> tuple[Floats, Floats]:
    """Frequencies in Hz, and the mean one-sided PSD in g2/Hz of `motions` in g (record, time), in their 5-95% time."""
    frequencies, _, densities = fourier_spectrum(motions, dt)
    strong = np.array([max(np.diff(energy_times(motion, dt, [0.05, 0.95]))[0], dt) for motion in motions])
    return frequencies, (densities * (0.9 * motions.shape[1] * dt / strong)[:, None]).mean(axis=0)


def measures(sample: Sample) -> Figure:
    figure, panels = titled_figure(f"Measures: {sample.says(sample.rows)}", 4.4, 2, 3, sharey=True)
    for axes, (name, label) in zip(panels.flat, MEASURES.items(), strict=True):
        values = np.sort(sample.read(f"measures/{name}"))
        shares, marker = 100 * (np.arange(len(values)) + 0.5) / len(values), "o" if len(values) <= MOST_LINES else ""
        axes.plot(values, shares, color=BLUE, marker=marker, markersize=4)
        axes.set(xlabel=label, ylim=(0, 100))
        axes.set_title(f"median {np.median(values):.3g}", fontsize=9, loc="right")
        axes.xaxis.set_major_locator(MaxNLocator(4))
    for axes in panels[:, 0]:
        axes.set_ylabel("Percentile")
    return figure


def coherency(sample: Sample) -> Figure:
    if not (pairs := pairs_of(sample)):
        raise InputError(f"{sample.ensemble.path} has one support, and so no coherency. Make it with --stations.")
    figure, (left, right) = titled_figure(f"Against the other supports: {sample.says(sample.motion_rows)}", 4.2, 1, 2)
    shortest, longest = sample.ensemble.period[[0, -1]]
    for pair in pairs:
        frequencies, found = pair.coherency
        (line,) = left.plot(frequencies, found, linewidth=1.3, label=f"{pair.second.label}, {pair.distance:.4g} m")
        if pair.model:
            left.plot(
                frequencies,
                pair.model.lagged(np.array(pair.distance), frequencies),
                "--",
                color=line.get_color(),
                linewidth=0.9,
            )
        peaks = np.sort(1000 * pair.displacements)
        shares = 100 * (np.arange(len(peaks)) + 0.5) / len(peaks)
        right.plot(peaks, shares, color=line.get_color(), marker="o" if len(peaks) <= MOST_LINES else "", markersize=4)
    if pairs[0].model:
        left.plot([], [], "--", color="black", linewidth=0.9, label="Model")
    make_logarithmic(left, "x", "Frequency (Hz)")
    left.set(
        ylabel="Lagged coherency", ylim=(0, 1.02), xlim=(1 / longest, 1 / shortest) if longest > shortest else None
    )
    right.set(xlabel="Peak relative displacement (mm)", ylabel="Percentile", xlim=(0, None), ylim=(0, 100))
    return with_legend(figure, left)
