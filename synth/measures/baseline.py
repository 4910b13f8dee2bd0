"""The baseline of recordings: their slow drift, and the swings at each end that bring them to rest.

All is on the host, for many series at once, and time is counted in samples. No series' result depends on the others.
"""

import numpy as np

from synth.base.arrays import Floats, Ints
from synth.measures.drift import drift_basis

_MOST_DEGREE = 8
_AS_GOOD = 1.1  # A trend is enough if it leaves an RMS displacement within this factor of what the best one leaves.
_MOVING, _DISPLACED = 0.1, 0.25  # A final velocity or displacement over this part of its peak may be a drift.
_DRIFTING = 1.25  # And it is one if a trend takes the RMS displacement down by this factor.


def displacements_of(accelerations: Floats) -> Floats:
    """From rest, (..., sample). `accelerations_of` undoes it, but for the last sample."""
    velocities = np.cumsum(accelerations, axis=-1)
    return np.asarray(np.cumsum(velocities, axis=-1) - velocities)


def accelerations_of(displacements: Floats) -> Floats:
    """Second differences, (..., sample), of motions that start from rest. The last is 0."""
    ends = [(0, 0)] * (displacements.ndim - 1)
    return np.pad(np.diff(np.pad(displacements, [*ends, (1, 0)]), 2), [*ends, (0, 1)])


def ramp(samples: int, first: Floats | Ints, width: Floats | Ints) -> Floats:
    """(series, sample): 0 up to each `first` sample, and 1 from `width` later, with no jump in slope or curvature."""
    progress = np.clip((np.arange(samples) - first[:, None]) / width[:, None], 0, 1)
    return np.asarray(progress**3 * (10 + progress * (6 * progress - 15)))


def final_states(accelerations: Floats, lengths: Ints) -> tuple[Floats, Floats]:
    """The velocity and the displacement at each series' last sample, each (series,)."""
    last = lengths[:, None] - 1
    histories = np.cumsum(accelerations, axis=1), displacements_of(accelerations)
    velocities, displacements = (np.take_along_axis(history, last, axis=1)[:, 0] for history in histories)
    return velocities, displacements


def with_still_ends(accelerations: Floats, lengths: Ints) -> Floats:
    """With 0 at each series' first sample, and from its last. Plain sums then end as the trapezoidal rule does.

    The second sample takes over the first one's impulse, whose loss would grow into a drift.
    """
    samples = np.arange(accelerations.shape[1])
    moved = accelerations + (samples == 1) * accelerations[:, :1] / 2
    return np.where((samples > 0) & (samples < lengths[:, None] - 1), moved, 0)


def trends(accelerations: Floats, lengths: Ints, longest_period: float) -> Floats:
    """The drift of each series' displacement, (series, sample), or 0 for one that ends near rest.

    It is the polynomial of the lowest degree that fits about as well as any which is slower than `longest_period`.
    """
    is_inside = (np.arange(accelerations.shape[1]) < lengths[:, None]).astype(float)
    velocities, displacements = (
        is_inside * history for history in (np.cumsum(accelerations, axis=1), displacements_of(accelerations))
    )
    final_velocities, final_displacements = final_states(accelerations, lengths)
    is_unsettled = abs(final_velocities) > _MOVING * abs(velocities).max(axis=1)
    is_unsettled |= abs(final_displacements) > _DISPLACED * abs(displacements).max(axis=1)
    found = np.zeros(accelerations.shape)
    if not len(rows := np.flatnonzero(is_unsettled)):
        return found

    basis = drift_basis(is_inside[rows], _MOST_DEGREE + 1)
    weights = (basis * displacements[rows, None]).sum(axis=2)
    energies = (displacements[rows] ** 2).sum(axis=1, keepdims=True)
    residuals = np.sqrt(np.maximum(energies - np.cumsum(weights**2, axis=1), 0))  # (series, degree)
    highest = np.clip(lengths[rows, None] // longest_period, 2, _MOST_DEGREE).astype(int)
    least = np.take_along_axis(residuals, highest, axis=1)
    degrees = (residuals <= _AS_GOOD * least).argmax(axis=1, keepdims=True)
    is_used = (np.arange(_MOST_DEGREE + 1) <= degrees) & (np.sqrt(energies) > _DRIFTING * least)
    found[rows] = ((weights * is_used)[..., None] * basis).sum(axis=1)
    return found


def brought_to_rest(accelerations: Floats, lengths: Ints, widths: Floats, keeps_displacement: bool = False) -> Floats:
    """The series with still ends, and a swing over their last `widths` that takes out what they would end with."""
    accelerations, samples = with_still_ends(accelerations, lengths), accelerations.shape[1]
    velocities, displacements = final_states(accelerations, lengths)
    left = velocities[:, None] * (np.arange(samples) - (lengths[:, None] - 1))
    if not keeps_displacement:
        left += displacements[:, None]
    swings = accelerations_of(left * ramp(samples, lengths - 2 - widths, widths))
    return with_still_ends(accelerations - swings, lengths)


def without_line(accelerations: Floats, lengths: Ints, widths: Floats) -> Floats:
    """The series at rest at both ends, with no straight line left in their displacement.

    That line is what cutting off a zero-phase filter's precursor leaves. A swing over the first `widths` joins it.
    """
    accelerations, samples = with_still_ends(accelerations, lengths), accelerations.shape[1]
    basis = drift_basis((np.arange(samples) < lengths[:, None]).astype(float), 2)
    lines = ((basis * displacements_of(accelerations)[:, None]).sum(axis=2, keepdims=True) * basis).sum(axis=1)
    lines *= ramp(samples, np.ones(len(lengths)), widths)
    return brought_to_rest(accelerations - accelerations_of(lines), lengths, widths)
