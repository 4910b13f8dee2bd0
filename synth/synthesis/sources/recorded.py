"""A recording as the start, kept itself.

The carrier is the record over its own envelope. Raising long periods also lengthens a record, so each later attempt
starts from the last one, under an envelope corrected until the energy builds up as the original's does. A recording
can't be drawn again: if it stalled, the gaps in its Fourier amplitudes are filled.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from synth.base.arrays import Floats, Ints
from synth.measures.batched import energy_times, smoothed
from synth.synthesis.cohort import Cohort
from synth.synthesis.draft import Draft, LinearMap, Trial, as_rows
from synth.synthesis.shaping import carrier_frequencies, shaping_of
from synth.synthesis.sources.source import Source

_ARIAS_FRACTIONS = np.array([0.05, 0.75, 0.95])
_OVERCORRECTION = 1.3  # The next attempt undoes part of a correction.
_QUIETEST = 1e-3  # of the envelope's peak; a carrier can't be found where there is no motion
_NEIGHBOURING_BINS = 12


@dataclass(frozen=True, eq=False)
class Recorded(Source):
    """It reads a block's `input`, `npts` and `original/scale`."""

    strict_attempts: int = 12
    most_attempts: ClassVar[int] = 24
    good_rank: ClassVar[float] = 0.02
    tolerable_rank: ClassVar[float] = 0.06

    @property
    def strong_duration(self) -> float:
        return 0.0

    def draft(self, cohort: Cohort, attempt: int, last_trial: Trial | None) -> Draft:
        return _as_recorded(cohort) if last_trial is None else _corrected(cohort, last_trial)

    def rank(self, cohort: Cohort, trial: Trial) -> Floats:
        """Inside the limits: the change of the 5-95% duration, or half that of the 5-75% one, over the original's."""
        wanted, found = (
            energy_times(_energy(motions), _ARIAS_FRACTIONS)
            for motions in (_originals(cohort), cohort.bench.to_host(trial.motions))
        )
        late = (found - found[:, :1]) - (wanted - wanted[:, :1])
        change = np.maximum(abs(late[:, 2]), abs(late[:, 1]) / 2) / (wanted[:, 2] - wanted[:, 0])
        return np.asarray(np.where(trial.misfit <= 1, np.minimum(change, 1), trial.misfit))


def _originals(cohort: Cohort) -> Floats:
    """In g, (record, channel, sample), at the cohort's length."""
    samples = cohort.jacobian.samples
    motions = cohort.block["input"][:, cohort.group.places, :samples]
    return np.pad(motions, [(0, 0), (0, 0), (0, samples - motions.shape[-1])])


def _energy(motions: np.ndarray) -> Floats:
    """The squared acceleration of all channels together, (record, sample)."""
    return np.asarray((motions.astype(float) ** 2).sum(axis=1))


def _linear_map(cohort: Cohort, envelopes: Floats) -> tuple[LinearMap, Ints]:
    return LinearMap(cohort.bench, shaping_of(envelopes, 2, cohort.block["npts"])), np.arange(len(cohort))


def _as_recorded(cohort: Cohort) -> Draft:
    """Each original at its best factor, under its RMS over about a fifth of its strong phase, and at least a second."""
    originals = _originals(cohort)
    energy = _energy(originals)
    start, middle, _ = energy_times(energy, _ARIAS_FRACTIONS).T
    widths = np.maximum((middle - start) / 12, 0.4 / cohort.jacobian.grid.dt)
    envelopes = np.sqrt(np.maximum(smoothed(energy, widths, cohort.block["npts"]), 0))
    envelopes = np.maximum(envelopes / envelopes.max(axis=1, keepdims=True), _QUIETEST)

    linear_map, shapings = _linear_map(cohort, envelopes)
    factors = cohort.block["original/scale"][:, cohort.group.places, None]
    carriers = cohort.bench.upload(originals * factors / envelopes[:, None])
    coefficients = linear_map.shaper.coefficients(as_rows(carriers)).reshape(*carriers.shape[:2], -1)
    return Draft(cohort.high_passed(coefficients), linear_map, shapings=shapings)


def _corrected(cohort: Cohort, last: Trial) -> Draft:
    """The last trial, under the envelope that takes its history of energy to the original's."""
    wanted, found = _energy(_originals(cohort)), _energy(cohort.bench.to_host(last.motions))
    start, _, end = energy_times(wanted, _ARIAS_FRACTIONS).T
    widths = np.maximum((end - start) / 10, 0.3 / cohort.jacobian.grid.dt)
    wanted, found = (
        np.maximum(smoothed(energy / energy.sum(axis=1, keepdims=True), widths, cohort.block["npts"]), 0)
        for energy in (wanted, found)
    )
    floor = _QUIETEST**2 * wanted.max(axis=1, keepdims=True)
    correction = np.clip(((wanted + floor) / (found + floor)) ** (_OVERCORRECTION / 2), 0.3, 3)
    linear_map, shapings = _linear_map(cohort, last.draft.linear_map.shaping.envelope[last.draft.shapings] * correction)

    coefficients = last.draft.coefficients
    if len(stalled := np.flatnonzero(last.misfit > 1)):
        gains = _filling_gains(cohort, abs(cohort.bench.to_host(coefficients[stalled])))
        coefficients[stalled] = coefficients[stalled] * cohort.bench.upload(gains)
    return Draft(coefficients, linear_map, shapings=shapings, is_close=True)


def _filling_gains(cohort: Cohort, amplitudes: np.ndarray) -> Floats:
    """No step lifts an amplitude of zero. These raise each, (record, channel, bin), to a part of those near it."""
    periods, frequencies = (
        cohort.jacobian.grid.periods,
        carrier_frequencies(cohort.jacobian.samples, cohort.jacobian.grid.dt),
    )
    by_row = np.maximum(amplitudes.reshape(-1, len(frequencies)).astype(float), 1e-30)
    counts = np.ones(len(by_row), np.int64)
    usual = smoothed(by_row, _NEIGHBOURING_BINS * counts, len(frequencies) * counts).reshape(amplitudes.shape)
    falling = 0.02 * usual.max(axis=(1, 2), keepdims=True) * np.minimum(8 / np.maximum(frequencies, 8), 1) ** 2
    is_matched = (frequencies > 0.8 / periods[-1]) & (frequencies < 1.2 / periods[0])
    return np.asarray(np.maximum(np.maximum(0.25 * usual, falling) * is_matched / by_row.reshape(amplitudes.shape), 1))
