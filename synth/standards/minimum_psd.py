"""A floor under a motion's power spectral density (PSD), as in Appendices A and B of SRP 3.7.1."""

from dataclasses import dataclass

import numpy as np

from synth.base.arrays import Floats
from synth.measures.frequency import fourier_spectrum
from synth.measures.history import energy_times, integral


@dataclass(frozen=True)
class MinimumPsd:
    """A motion's `averaged_psd` must reach `fraction` of `density` at each of `frequencies`."""

    frequencies: Floats
    """In Hz, rising."""
    density: Floats
    """The target PSD, in g2/Hz."""
    fraction: float
    """The part of the target PSD that is due."""
    name: str
    """Where the target PSD comes from, in words."""


def averaged_psd(motion: Floats, dt: float, frequencies: Floats) -> Floats:
    """The one-sided PSD in g2/Hz of a `motion` in g, whose time step is `dt` in s, at `frequencies` in Hz.

    It is taken from 5 to 75% of the Arias intensity, and averaged from 0.8 to 1.2 times each frequency.
    """
    first, last = np.round(energy_times(motion, dt, [0.05, 0.75]) / dt).astype(int)
    window = motion[first : max(last, first + 1) + 1]
    bins, _, density = fourier_spectrum(window, dt, max(8 * len(window), round(100 / dt)))
    power = integral(density, bins[1])
    below, above = np.interp(0.8 * frequencies, bins, power), np.interp(1.2 * frequencies, bins, power)
    return np.asarray((above - below) / (0.4 * frequencies))
