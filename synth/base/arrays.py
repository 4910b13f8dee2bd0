"""Names for the kinds of array that the package passes around, and standard gravity."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
Complexes64 = NDArray[np.complex64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
DeviceArray = Any
"""An array in a backend's own memory, with NumPy's interface."""

GRAVITY = 9.80665
"""One g, in m/s2."""
