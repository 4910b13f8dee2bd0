"""Spectra from the stored samples, at periods that reach well beyond those which the file was made for."""

from contextlib import suppress
from weakref import WeakKeyDictionary

import numpy as np

from synth.base.arrays import Floats
from synth.base.stopping import safe_point
from synth.errors import InputError, muted_warnings
from synth.files.hdf5.components import supports_of
from synth.files.hdf5.ensemble import EnsembleFile
from synth.files.hdf5.ratios import PAIR_SPECTRA, combined
from synth.measures.spectra import response_spectrum, rotd_spectrum
from synth.reports.sample import Sample, spread
from synth.standards.code import log_grid
from synth.targets import Target

MOST_DRAWN = 40
"""Records that are drawn or listed one by one."""
_SHORTEST, _LONGEST = 0.01, 10.0  # s
_MARGIN = 2  # a factor on the file's own shortest and longest period
_PER_DECADE = 30
_SAME_TARGET = 0.005  # in ln
_ROTD = "RotD50", "RotD100"
_PAIR_SPECTRUM_KEYS = {name: key for key, name in PAIR_SPECTRA.items()}

# A pair's RotD takes a good part of a second, and several figures and tables show it.
_rotd_spectra: WeakKeyDictionary[EnsembleFile, dict[tuple[object, ...], Floats]] = WeakKeyDictionary()


class WholeRange:
    """One component's spectra, or its pair's, in some evenly spaced records."""

    def __init__(self, sample: Sample, measure: str | None = None, damping: float | None = None) -> None:
        """`measure` names a spectrum of the horizontal pair, such as RotD100. The `damping` defaults to the file's."""
        self._sample, self._measure, self.damping = sample, measure, damping or sample.ensemble.damping
        self.periods = _periods(sample.ensemble.period)
        """In s, rising. The file's own are among them."""
        self.rows = spread(len(sample.ensemble), MOST_DRAWN)

    def spectrum(self, row: int, is_seed: bool = False) -> Floats:
        """In g (period,), of the motion in a `row` of the file, or of the scaled recording that it came from."""
        safe_point()
        sample, ensemble = self._sample, self._sample.ensemble
        if not self._measure:
            return np.asarray(response_spectrum(sample.motion(row, is_seed), ensemble.dt, self.periods, self.damping))
        pair = next(support[:2] for support in supports_of(ensemble) if sample.component in support)
        if self._measure not in _ROTD:
            spectra = [WholeRange(sample.beside(index), damping=self.damping).spectrum(row, is_seed) for index in pair]
            return np.asarray(combined(np.array([spectra]), _PAIR_SPECTRUM_KEYS[self._measure])[0])
        known, key = _rotd_spectra.setdefault(ensemble, {}), (row, *pair, is_seed, self.damping)
        if key not in known:
            motions = np.array([sample.beside(component).motion(row, is_seed) for component in pair])
            known[key] = np.array(rotd_spectrum(motions, ensemble.dt, self.periods, self.damping))
        return np.asarray(known[key][_ROTD.index(self._measure)])

    def spectra(self, are_seeds: bool = False) -> Floats:
        """In g, (row, period)."""
        return np.array([self.spectrum(row, are_seeds) for row in self.rows.tolist()], float)

    def target(self, model: Target | None = None) -> Floats | None:
        """In g (period,), and NaN where it has no value: that of a `model`, or else the component's own.

        The file's own is carried beyond its periods only by a target of the job that agrees with it at them.
        """
        sample, own_periods = self._sample, self._sample.ensemble.period
        if model:
            return self._values_of(model)
        if sample.target is None:
            return None
        is_own = np.isin(self.periods, own_periods)
        stored = sample.target[np.argsort(own_periods)]
        for values in map(self._values_of, sample.background.targets):
            if np.allclose(values[is_own], stored, rtol=_SAME_TARGET, atol=0):
                return values
        logs = np.interp(np.log(self.periods), np.log(self.periods[is_own]), np.log(stored), np.nan, np.nan)
        return np.asarray(np.exp(logs))

    def _values_of(self, model: Target) -> Floats:
        values = np.full(len(self.periods), np.nan)
        is_inside = (self.periods >= model.span[0]) & (self.periods <= model.span[1])
        with suppress(InputError), muted_warnings():
            values[is_inside] = model.spectrum(self.periods[is_inside], self.damping)
        return values


def _periods(own: Floats) -> Floats:
    """A file's `own` periods, in s, with more wherever those are lacking or lie far apart."""
    grid = log_grid(min(_SHORTEST, own.min() / _MARGIN), max(_LONGEST, own.max() * _MARGIN), _PER_DECADE)
    gaps = abs(np.log10(grid[:, None] / own)).min(axis=1)
    return np.union1d(own, grid[gaps > 0.5 / _PER_DECADE])
