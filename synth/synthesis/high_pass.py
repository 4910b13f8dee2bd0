"""`--high-pass`: a filter on the Fourier coefficients that a record starts from."""

import numpy as np

from synth.backends.workbench import Workbench
from synth.base.arrays import DeviceArray
from synth.synthesis.shaping import carrier_frequencies

CLEAR = 0.7
"""The corner over the lowest frequency that is matched by default. The filter passes 95% of that one."""


def high_pass_gains(bench: Workbench, corner: float, samples: int, dt: float) -> DeviceArray:
    """Those (bin,) of a 4-pole Butterworth filter run both ways. It halves the amplitude at its `corner`, in Hz."""
    powers = np.minimum(carrier_frequencies(samples, dt) / corner, 1e3) ** 8
    return bench.upload(powers / (1 + powers))
