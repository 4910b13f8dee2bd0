"""The map L of a change that is added to a recording: where in time and in frequency it may lie.

A change has an envelope that is smooth over the longest period, so that it spills little into longer ones. What it
spills would still leave a displacement that is offset, or grows. Swings at its two ends take that out.
"""

from typing import NamedTuple

import numpy as np

from synth.backends.plans import Shaping
from synth.base.arrays import Floats, Ints
from synth.measures import baseline
from synth.measures.batched import energy_times, smoothed
from synth.measures.drift import drift_basis
from synth.synthesis.grid import Grid
from synth.synthesis.seeds import swing_widths
from synth.synthesis.shaping import carrier_frequencies, carrier_length, fade

_SHAKING = np.array([0.001, 0.995])  # The parts of the Arias intensity at which it starts and ends.
_QUICKEST_RISE = 0.3  # s
_QUIETEST = 0.01  # of the largest RMS
_CLEAR_OF_THE_ENDS = 1.05  # the factor in period beyond the matched range, up to which all of an amplitude may change


class Freedom(NamedTuple):
    """How far a change may go. One attempt differs from another in this."""

    focus: float
    """The power of the recording's running RMS that the envelope follows."""
    smoothing: float
    """The sigma of that RMS, over the width of a swing."""
    reach: float
    """The factor in period beyond each end of the matched range, from which nothing changes."""


def band_of(grid: Grid, samples: int, reach: float) -> Floats:
    """The part (bin,) of each Fourier amplitude that may change: 1 over the matched periods, and 0 beyond a `reach`."""
    logs = np.log(np.maximum(carrier_frequencies(samples, grid.dt), 1e-9))
    beyond = np.maximum(-logs - np.log(grid.periods[-1]), logs + np.log(grid.periods[0]))
    return fade((np.log(reach) - beyond) / np.log(reach / _CLEAR_OF_THE_ENDS))


def shaping_of_a_change(energy: Floats, lengths: Ints, grid: Grid, freedom: Freedom) -> tuple[Shaping, Floats]:
    """L for recordings with this squared acceleration (record, sample), and its envelopes before their ends fade."""
    samples, widths = energy.shape[1], swing_widths(grid, lengths)
    onset, end = energy_times(energy, _SHAKING).T
    first, last = np.maximum(onset - widths / 2, 1), np.minimum(end + widths, lengths - 2)
    rise = np.minimum(np.maximum(onset - first, _QUICKEST_RISE / grid.dt), widths / 2)
    window = baseline.ramp(samples, first, rise) * (1 - baseline.ramp(samples, last - widths / 2, widths / 2))
    rms = np.sqrt(np.maximum(smoothed(energy, freedom.smoothing * widths, lengths), 0))
    envelopes = np.maximum(rms / rms.max(axis=1, keepdims=True), _QUIETEST) ** freedom.focus
    gauges, shapes = _drift_terms(samples, first, last, widths)
    return Shaping(window * envelopes, gauges, shapes, carrier_length(samples)), envelopes


def _drift_terms(samples: int, first: Floats, last: Floats, widths: Floats) -> tuple[Floats, Floats]:
    """The gauges and the shapes of a `Shaping`, each (record, 4, sample). Each gauge reads 1 for its own shape alone.

    Two gauges read the line that fits the displacement, and two the final velocity and displacement. The shapes
    join a line in the swing after the `first` sample, or in that before the `last`.
    """
    times = np.arange(samples)
    progress = np.clip((times - first[:, None]) / (last - first)[:, None], 0, 1)
    lines = drift_basis(((progress > 0) & (progress < 1)).astype(float), 2)
    weighted_lines = lines * (progress * (1 - progress))[:, None]
    is_before_the_end = times <= last[:, None, None]
    fits = baseline.displacements_of(weighted_lines[..., ::-1])[..., ::-1]
    gauges = np.concatenate([fits, lines * is_before_the_end], axis=1)
    gauges /= abs(gauges).max(axis=2, keepdims=True)

    ramps = baseline.ramp(samples, first, widths), baseline.ramp(samples, last - 1 - widths, widths)
    shapes = np.concatenate([baseline.accelerations_of(lines * ramp[:, None]) for ramp in ramps], axis=1)
    shapes *= is_before_the_end
    return gauges, np.einsum("rij,rjs->ris", np.linalg.inv(np.einsum("ris,rjs->rij", shapes, gauges)), shapes)
