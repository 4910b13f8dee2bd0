"""Response spectra in float64, for a ground acceleration that is linear between its samples.

That is the motion that a structural solver sees. It starts from zero one step before the first sample, and returns to
zero one step after the last. The free vibration that follows counts.
"""

from collections.abc import Iterator

import numpy as np
from scipy import signal

POINTS_PER_CYCLE = 64
"""The largest of so many points is within 0.12% of a sine's peak."""

_ANGLES = np.radians(np.arange(180))
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def response_spectrum(
    motions: np.ndarray, dt: float, periods: np.ndarray, damping: float = 0.05, points: int = POINTS_PER_CYCLE
) -> np.ndarray:
    """Pseudo-acceleration (..., period) in the unit of `motions` (..., sample). `dt` and `periods` are in s."""
    histories = responses(motions, dt, periods, damping, points)
    peaks = [np.maximum(each.max(axis=-1), -each.min(axis=-1)) for each in histories]
    return np.stack(peaks, axis=-1)


def rotd_spectra(
    pairs: np.ndarray, dt: float, periods: np.ndarray, damping: float = 0.05, points: int = POINTS_PER_CYCLE
) -> dict[int, np.ndarray]:
    """RotD50 and RotD100 (record, period) of horizontal pairs (record, 2, sample), by their percentiles.

    They are the median and the largest of the peaks along each whole degree of half a turn (Boore 2010).
    """
    histories = responses(pairs, dt, periods, damping, points)
    peaks = [[_directional_peaks(orbit) for orbit in orbits] for orbits in histories]
    return {percentile: np.percentile(peaks, percentile, axis=-1).T for percentile in (50, 100)}


def responses(
    motions: np.ndarray, dt: float, periods: np.ndarray, damping: float, points: int = POINTS_PER_CYCLE
) -> Iterator[np.ndarray]:
    """Each period's history of pseudo-acceleration (..., point), at `points` a cycle or more."""
    motions = np.asarray(motions, float)
    all_substeps = np.ceil(points * dt / np.asarray(periods)).astype(int)
    ground, ground_substeps = None, 0
    for period, substeps in zip(periods, all_substeps, strict=True):
        if substeps != ground_substeps:  # Neighbouring periods mostly share a subdivision.
            longest = np.max(periods, where=all_substeps == substeps, initial=0)
            ground = _subdivided(motions, substeps, zeros_after=int(longest / dt) + 2)
            ground_substeps = substeps
        yield signal.lfilter(*_recurrence(2 * np.pi * dt / substeps / period, damping), ground)


def _subdivided(motions: np.ndarray, substeps: int, zeros_after: int) -> np.ndarray:
    padded = np.pad(motions, [(0, 0)] * (motions.ndim - 1) + [(1, zeros_after)])
    points = padded[..., :-1, None] + np.diff(padded)[..., None] * (np.arange(substeps) / substeps)
    return points.reshape(*motions.shape[:-1], -1)


def _recurrence(step: float, damping: float) -> tuple[list[float], list[float]]:
    """The numerator and denominator of the filter that solves u'' + 2 damping u' + u = a exactly, `step` radians apart.

    Over a step the state (u, u') goes to `transition @ state + from_start * a[k] + from_end * a[k + 1]` (Nigam and
    Jennings 1969). Eliminating u' from two such steps leaves a recurrence in u.
    """
    rates = [  # of u, u', a and a's change over the step
        [0, step, 0, 0],
        [-step, -2 * damping * step, step, 0],
        [0, 0, 0, 1],
        [0, 0, 0, 0],
    ]
    exact = _exponential(np.array(rates))
    transition = exact[:2, :2]
    from_end = exact[:2, 3]
    from_start = exact[:2, 2] - from_end
    elimination = np.array([-transition[1, 1], transition[0, 1]])
    numerator = [from_end[0], from_start[0] + elimination @ from_end, elimination @ from_start]
    return numerator, [1, -np.trace(transition), np.exp(-2 * damping * step)]


def _exponential(matrix: np.ndarray) -> np.ndarray:
    """By Taylor's series, which a step of a 64th of a cycle brings to rounding error within these terms."""
    total = term = np.eye(len(matrix))
    for order in range(1, 16):
        term = term @ matrix / order
        total = total + term
    return total


def _directional_peaks(orbit: np.ndarray) -> np.ndarray:
    """The peak of an orbit (2, point) along each direction."""
    # A point that lies nearer the origin than every direction's peak among a few points can't be any direction's peak.
    least_peak = abs(_DIRECTIONS @ orbit[:, :: POINTS_PER_CYCLE // 3]).max(axis=1).min()
    outer = orbit[:, np.hypot(*orbit) >= 0.999 * least_peak]
    return abs(_DIRECTIONS @ outer).max(axis=1)
