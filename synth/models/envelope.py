"""What every envelope offers."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from synth.base.arrays import Floats
from synth.base.specs import Spec

FADED = 0.05
"""An envelope that decays for ever counts as over at this share of its peak."""


class Envelope(Spec):
    """The slow variation of a motion's amplitude with time. Its peak is 1.

    It is the base of every envelope in `synth.models`. An envelope is frozen, and its keys are its attributes.

    Examples
    --------
    >>> import synth
    >>> envelope = synth.models.Envelope.parse("trapezoid:rise=2,hold=6,fall=4")
    >>> envelope.end
    12.0
    """

    family: ClassVar[str] = "envelope"

    @abstractmethod
    def amplitude(self, times: Floats) -> Floats:
        """Compute the envelope at some times.

        Parameters
        ----------
        times : numpy.ndarray
            In s from the start of the motion, with the shape (time,).

        Returns
        -------
        numpy.ndarray
            From 0 to 1, with the shape of `times`.

        Examples
        --------
        >>> import numpy as np
        >>> import synth
        >>> synth.models.Trapezoid(rise=2, hold=6, fall=4).amplitude(np.array([1, 5, 11]))
        array([0.5 , 1.  , 0.25])
        """

    @property
    @abstractmethod
    def end(self) -> float:
        """The time at which the shaking is over, in s."""

    def window(self, times: Floats) -> Floats:
        """The envelope of a record whose samples are at `times`, in s."""
        return self.amplitude(times)

    def within(self, duration: float) -> "Envelope":
        """This envelope, with whatever it left open settled for a record of `duration` seconds."""
        return self

    def _build_up(self) -> tuple[Floats, Floats]:
        edges = np.linspace(0, 4 * self.end, 40_001)
        energy = np.cumsum(self.amplitude((edges[1:] + edges[:-1]) / 2) ** 2)
        return edges, np.concatenate([[0], energy / energy[-1]])

    def times_of(self, shares: list[float]) -> Floats:
        """When the expected Arias intensity reaches these shares, in s."""
        times, reached = self._build_up()
        return np.asarray(np.interp(shares, reached, times))

    @property
    def significant_duration(self) -> float:
        """The time from 5 to 95% of the expected Arias intensity, in s."""
        return float(np.diff(self.times_of([0.05, 0.95]))[0])

    @property
    def span(self) -> float:
        """Seconds over which a long period has room for its cycles."""
        return self.significant_duration

    def share_after(self, time: float) -> float:
        """The share of the expected Arias intensity that comes after `time` (s)."""
        return 1 - float(np.interp(time, *self._build_up()))

    def _fading_time(self, peak_time: float) -> float:
        """When a smooth decay from the peak reaches `FADED`."""
        times = peak_time * np.geomspace(1, 1e9, 20_001)
        return float(times[np.argmax(self.amplitude(times) < FADED)])
