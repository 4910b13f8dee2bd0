"""The figure of a floor's spectra with their peaks broadened."""

import numpy as np
from matplotlib.figure import Figure

from synth.base.arrays import Floats
from synth.base.drawing import RED, PeriodAxis, titled_figure, with_legend
from synth.errors import InputError
from synth.reports.curve_families import draw_family
from synth.reports.sample import Sample
from synth.targets.ensemble import EnsembleSpectrum

USUAL_BROADENING = 0.15
"""Of a peak's frequency, both ways."""
_STATISTICS = {"mean": "mean", "max": "highest"}


def broadened(sample: Sample, broaden: float = USUAL_BROADENING, statistic: str = "mean") -> Figure:
    """The target `ensemble` of this file at each of its dampings, over the records and their mean.

    `broaden` is a share of each peak's frequency, and the `statistic` over the records is mean or max.
    """
    ensemble, axis = sample.ensemble, PeriodAxis(sample.background.in_hz)
    if len(ensemble.period) < 2:
        raise InputError(f"{ensemble.path} has spectra at one period, so no peak to broaden. Make it with more.")
    if not 0 <= broaden <= 0.5:
        raise InputError(f"--broaden is {broaden:g}, and must be from 0 to 0.5. For 15%, give 0.15.")
    if statistic not in _STATISTICS:
        raise InputError(f"--statistic can't be '{statistic}'. Give mean or max.")
    dampings, spectra = ensemble.dampings, sample.read_by_damping("psa").swapaxes(0, 1)
    periods, widened = broadened_spectra(sample, broaden, statistic)
    title = f"Broadened spectra: {sample.says(sample.rows)}"
    label = f"The {_STATISTICS[statistic]}, broadened by ±{100 * broaden:g}%"
    figure, panels = titled_figure(title, 1.2 + 2.8 * len(dampings), len(dampings), sharex=True, squeeze=False)
    for axes, damping, own, wide in zip(panels[:, 0], dampings, spectra, widened, strict=True):
        draw_family(axes, axis.places(ensemble.period), own, is_mean=True, has_percentiles=False)
        axes.plot(axis.places(periods), wide, color=RED, label=label, zorder=4)
        axes.set(ylabel=f"PSA at {100 * damping:g}% (g)", ylim=(0, None))
    axis.label(axes)
    return with_legend(figure, axes)


def broadened_spectra(sample: Sample, broaden: float, statistic: str) -> tuple[Floats, Floats]:
    """Periods in s, and the broadened spectra in g (damping, period)."""
    ensemble = sample.ensemble
    target = EnsembleSpectrum.load(path=ensemble, channel=sample.label, broaden=broaden, statistic=statistic)
    periods = _with_corners(ensemble.period, broaden)
    return periods, np.array([target.spectrum(periods, damping) for damping in ensemble.dampings])


def _with_corners(periods: Floats, broaden: float) -> Floats:
    """`periods`, in s, and between them those at which a broadened peak ends."""
    corners = np.outer([1 / (1 + broaden), 1 / (1 - broaden)], periods)
    return np.union1d(periods, corners.clip(periods.min(), periods.max()))
