"""Units named in a column's heading."""

from synth.files.headers.kinds import axis_unit, names_axis
from synth.files.headers.units import ACCELERATION_IN_G, acceleration_unit

__all__ = ["ACCELERATION_IN_G", "acceleration_unit", "axis_unit", "names_axis"]
