"""A floor under a motion's power spectral density (PSD), as in Appendices A and B of SRP 3.7.1."""

from dataclasses import dataclass

import numpy as np

from synth.base.arrays import Floats
from synth.measures.frequency import fourier_spectrum
from synth.measures.history import energy_times, integral

WINDOW = 0.05, 0.75
"""The parts of the Arias intensity between which a PSD is taken."""
AVERAGED_OVER = 0.8, 1.2
"""The factors on a frequency between which it is averaged."""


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


def averaged_psd(motion: Floats, dt: float, frequencies: Floats, is_rough: bool = False) -> Floats:
    """The one-sided PSD in g2/Hz of a `motion` in g, whose time step is `dt` in s, at `frequencies` in Hz.

    It is taken from 5 to 75% of the Arias intensity, and averaged from 0.8 to 1.2 times each frequency.
    A rough one has straight lines between the bins, and errs by some percent at the lowest frequencies.
    """
    first, last = np.round(energy_times(motion, dt, list(WINDOW)) / dt).astype(int)
    window = motion[first : max(last, first + 1) + 1]
    bins, _, density = fourier_spectrum(window, dt, max(8 * len(window), round(100 / dt)))
    ends = np.outer(AVERAGED_OVER, frequencies)
    below, above = (
        np.interp(ends, bins, integral(density, bins[1])) if is_rough else _power_up_to(ends, density, bins[1])
    )
    return np.asarray((above - below) / (0.4 * frequencies))


def _power_up_to(frequencies: Floats, density: Floats, step: float) -> Floats:
    """The integral of a `density` whose bins are `step` Hz apart, up to a constant.

    The trapezoidal rule has its end correction, and Hermite's cubic runs between the bins.
    """
    power = integral(density, step) - step / 12 * np.gradient(density)
    places = np.minimum(frequencies / step, len(density) - 1)
    left = np.minimum(places.astype(int), len(density) - 2)
    part, rise = places - left, power[left + 1] - power[left]
    bend = (1 - part) * (step * density[left] - rise) - part * (step * density[left + 1] - rise)
    return np.asarray(power[left] + part * (rise + (1 - part) * bend))
