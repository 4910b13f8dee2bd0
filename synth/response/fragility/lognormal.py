"""A fitted lognormal curve, with its confidence intervals."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from synth.base.arrays import Floats

Interval = tuple[float, float]
_LARGEST_LOG = 700.0  # whose exponential is a float


@dataclass(frozen=True, eq=False)
class FragilityCurve:
    """A lognormal curve: P(exceedance) = Phi(ln(intensity / median) / dispersion).

    `LimitState.curve` holds a fitted one. Its probit is a line in ln(intensity / median), with a height of 0 and a
    slope of 1 / dispersion. Every interval is the range of its quantity over one ellipse of heights and slopes, so the
    intervals and the band agree.

    Parameters
    ----------
    median : float
        The intensity at which half of the analyses exceed, in the intensity's unit.
    dispersion : float
        The standard deviation of ln(intensity) at exceedance.
    ellipse : numpy.ndarray
        With the shape (2, 2): the covariance of the height and the slope, times the square of the intervals' critical
        value.

    Examples
    --------
    >>> import numpy as np
    >>> import synth
    >>> curve = synth.FragilityCurve(median=0.5, dispersion=0.4, ellipse=np.diag([0.04, 0.25]))
    >>> np.round(curve.dispersion_interval, 3)
    array([0.333, 0.5  ])
    """

    median: float
    """The intensity at which half of the analyses exceed, in the intensity's unit."""
    dispersion: float
    """The standard deviation of ln(intensity) at exceedance."""
    ellipse: Floats = field(repr=False)
    """(2, 2): the covariance of the height and the slope, times the square of the intervals' critical value."""

    def probability(self, intensities: ArrayLike) -> Floats:
        """Compute the probability of exceedance at some intensities.

        Parameters
        ----------
        intensities : array_like
            Above 0, in the unit of `median`, of any shape.

        Returns
        -------
        numpy.ndarray
            From 0 to 1, with the shape of `intensities`.

        Examples
        --------
        >>> import numpy as np
        >>> import synth
        >>> curve = synth.FragilityCurve(median=0.5, dispersion=0.4, ellipse=np.diag([0.04, 0.25]))
        >>> curve.probability([0.5, 0.5 * np.exp(0.4)]).round(3)
        array([0.5  , 0.841])
        """
        return np.asarray(ndtr(self._logs(intensities) / self.dispersion))

    def band(self, intensities: ArrayLike) -> tuple[Floats, Floats]:
        """Compute the confidence limits of the probability of exceedance at some intensities.

        Parameters
        ----------
        intensities : array_like
            Above 0, in the unit of `median`, of any shape.

        Returns
        -------
        lower, upper : numpy.ndarray
            From 0 to 1, each with the shape of `intensities`.

        Examples
        --------
        >>> import numpy as np
        >>> import synth
        >>> curve = synth.FragilityCurve(median=0.5, dispersion=0.4, ellipse=np.diag([0.04, 0.25]))
        >>> np.round(curve.band(0.5), 3)
        array([0.421, 0.579])
        """
        logs = self._logs(intensities)
        margins = np.sqrt(self.ellipse[0, 0] + 2 * self.ellipse[0, 1] * logs + self.ellipse[1, 1] * logs**2)
        return ndtr(logs / self.dispersion - margins), ndtr(logs / self.dispersion + margins)

    @property
    def median_interval(self) -> Interval:
        """The median's confidence interval (Fieller 1954), which runs from 0 to infinity if the curve may be flat."""
        (of_height, of_both), (_, of_slope) = self.ellipse
        leading = self.dispersion**-2 - of_slope
        if leading <= 0:
            return 0.0, math.inf
        roots = (of_both + np.array([-1, 1]) * math.sqrt(of_both**2 + leading * of_height)) / leading
        low, high = self.median * np.exp(np.minimum(roots, _LARGEST_LOG))
        return float(low), float(high)

    @property
    def dispersion_interval(self) -> Interval:
        """The dispersion's confidence interval, which has no upper end if the curve may be flat."""
        slope, margin = 1 / self.dispersion, math.sqrt(self.ellipse[1, 1])
        return 1 / (slope + margin), 1 / (slope - margin) if slope > margin else math.inf

    @property
    def may_be_flat(self) -> bool:
        """Whether the analyses can't rule that out. Its band then opens at both ends."""
        return math.isinf(self.dispersion_interval[1])

    def extreme_curves(self, intensities: Floats, count: int = 90) -> Floats:
        """The probabilities (curve, intensity) of `count` curves around the ellipse."""
        angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
        variances, axes = np.linalg.eigh(self.ellipse)
        heights, slopes = (axes * np.sqrt(np.maximum(variances, 0))) @ [np.cos(angles), np.sin(angles)]
        return np.asarray(ndtr(heights[:, None] + np.outer(1 / self.dispersion + slopes, self._logs(intensities))))

    def _logs(self, intensities: ArrayLike) -> Floats:
        return np.asarray(np.log(np.asarray(intensities, float) / self.median))
