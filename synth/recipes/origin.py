"""What is known of the earthquake and the station behind a recorded channel."""

import math
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Origin:
    """Text that is unknown is empty, and a number is NaN. A file keeps each field as a dataset of /original."""

    event: str = ""
    station: str = ""
    magnitude: float = math.nan
    distance: float = math.nan
    """In km."""
    vs30: float = math.nan
    """In m/s."""
    mechanism: str = ""
    pulse_period: float = math.nan
    """In s, as the catalogue has it. 0 says that there is no pulse."""
    lowest_frequency: float = math.nan
    """The lowest that is usable, in Hz."""
    azimuth: float = math.nan
    """Of a horizontal channel, in degrees clockwise from north."""
