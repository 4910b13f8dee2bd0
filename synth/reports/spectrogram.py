"""The figure of one record's power against time and frequency."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from synth.base.arrays import Floats
from synth.base.drawing import BLUE, make_logarithmic, thinned, titled_figure
from synth.reports.sample import Sample

_MOST_TIMES, _FREQUENCIES = 400, 96
_CYCLES = 1.5  # of a band's frequency, in one sigma of its window
_LOWEST_FREQUENCY = 0.1  # Hz, unless the file has longer periods
_LEAST_CYCLES = 3  # of the lowest frequency, in the record
_SIGMAS_KEPT = 5  # of a Gaussian, on each side
_RANGE_DB = 50
_SILENCE_DB = -300


class TimeFrequencyPower(NamedTuple):
    """A mesh of cells, each with a motion's mean power in it."""

    time_edges: Floats
    """In s."""
    frequencies: Floats
    """At the cells' centres, in Hz."""
    density: Floats
    """The one-sided PSD in g²/Hz, (frequency, time)."""


def time_frequency_power(acceleration: Floats, dt: float, frequencies: Floats) -> TimeFrequencyPower:
    """The power of an `acceleration` in g, (time,), under Gaussian windows that last a fixed number of cycles.

    That is a Morlet wavelet transform, scaled so that stationary noise gives its PSD. The motion is still beyond its
    ends. Each of `frequencies` (Hz) is filtered in turn, so the memory is that of a few copies of the motion.
    """
    samples = len(acceleration)
    padding = math.ceil(_SIGMAS_KEPT * _CYCLES / (frequencies.min() * dt))
    size = 1 << (samples + padding - 1).bit_length()
    transform, bins = np.fft.rfft(acceleration, size), np.fft.rfftfreq(size, dt)
    edges = np.linspace(0, samples, min(samples, _MOST_TIMES) + 1)  # in samples
    density = np.empty((len(frequencies), len(edges) - 1))
    for row, frequency in enumerate(frequencies):
        width = frequency / (2 * np.pi * _CYCLES)  # the filter's sigma, in Hz
        band = slice(*np.searchsorted(bins, [frequency - _SIGMAS_KEPT * width, frequency + _SIGMAS_KEPT * width]))
        gain = np.exp(-0.5 * ((bins[band] - frequency) / width) ** 2)
        # A narrow band's envelope varies slowly, so a short inverse transform samples it well enough.
        points = min(size, 1 << max(2 * len(gain), 8 * _MOST_TIMES).bit_length())
        envelope = abs(np.fft.ifft(transform[band] * gain, points)) * points / size
        power = 2 * envelope**2 / (np.sum(gain**2) * bins[1])
        energy = np.interp(edges, np.arange(points + 1) * size / points, np.append(0, np.cumsum(power)))
        density[row] = np.diff(energy) * (size / points) / np.diff(edges)
    return TimeFrequencyPower(edges * dt, frequencies, density)


def spectrogram(sample: Sample, row: int = 0) -> Figure:
    """The acceleration of the record in this `row` of the file, above its power in dB."""
    ensemble, dt = sample.ensemble, sample.ensemble.dt
    acceleration = sample.motion(row)
    power = time_frequency_power(acceleration, dt, _frequencies(len(acceleration), dt, ensemble.period.max()))
    decibels = 10 * np.log10(np.maximum(power.density, 10 ** (_SILENCE_DB / 10)))
    loudest = max(decibels.max(), _SILENCE_DB + _RANGE_DB)

    title = f"Spectrogram: {sample.label}, record {ensemble.layout.records[row]}"
    figure, (above, below) = titled_figure(title, 5, 2, sharex=True, height_ratios=(1, 2.4))
    above.plot(*thinned(ensemble.time[: len(acceleration)], acceleration), color=BLUE, linewidth=0.6)
    above.set_ylabel("Acceleration (g)")
    half_step = math.sqrt(power.frequencies[1] / power.frequencies[0])
    frequency_edges = np.append(power.frequencies / half_step, power.frequencies[-1] * half_step)
    mesh = below.pcolormesh(
        power.time_edges,
        frequency_edges,
        decibels,
        vmin=loudest - _RANGE_DB,
        vmax=loudest,
        cmap="magma",
        rasterized=True,
    )
    make_logarithmic(below, "y", "Frequency (Hz)")
    below.set(xlabel="Time (s)", xlim=power.time_edges[[0, -1]], ylim=frequency_edges[[0, -1]])
    below.grid(visible=False)
    figure.colorbar(mesh, ax=below, label="PSD (dB re 1 g²/Hz)", extend="min", pad=0.015)
    figure.align_ylabels()
    return figure


def _frequencies(samples: int, dt: float, longest_period: float) -> Floats:
    """Evenly spaced in their logarithm, in Hz, from the lowest that the record can show to near its Nyquist."""
    highest = 0.45 / dt
    lowest = max(min(_LOWEST_FREQUENCY, 1 / longest_period), _LEAST_CYCLES / (samples * dt))
    return np.geomspace(min(lowest, highest / 4), highest, _FREQUENCIES)
