"""The spectra of the records that a selection may take, and which of them are one recording."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from synth.base.arrays import Floats
from synth.base.stopping import safe_point
from synth.files.hdf5.ratios import combined
from synth.measures.correlation import SAME_MOTION, correlations
from synth.measures.spectra import response_spectrum, rotd_spectrum
from synth.recipes.grouping import Group, record_key
from synth.recipes.library import Library

_ANGLES = np.linspace(0, np.pi, 18, endpoint=False)  # RotD100 over these is at most 0.4% low.
_ALIKE_SPECTRA = 0.15  # the median departure of ln(one spectrum / another) from its own median


@dataclass(frozen=True)
class Candidates:
    """Records, which the methods take by their indices."""

    library: Library
    groups: Sequence[Group]
    step: float | None = None
    """The time step in s at which every spectrum is found, if not at each record's own."""

    def as_stored(self, records: Iterable[int]) -> "Candidates":
        """With the time step of a file that holds these records, which a check will read."""
        return replace(self, step=min(entry.dt for index in records for entry in self.groups[index]))

    def spectra(self, records: Iterable[int], periods: Floats, damping: float) -> Floats:
        """Each channel's PSA in g, (record, component, period)."""
        found = []
        for index in records:
            safe_point()
            motions = (self.library.on_one_step([entry], self.step) for entry in self.groups[index])
            found.append([response_spectrum(motion[0], dt, periods, damping) for motion, dt in motions])
        return np.array(found, float)

    def record_spectra(
        self, records: Iterable[int], periods: Floats, damping: float, pair_spectrum: str | None, is_exact: bool
    ) -> Floats:
        """One PSA in g a record, (record, period): its `pair_spectrum`, or else that of its only channel.

        A RotD spectrum that is not exact is over a tenth of the directions.
        """
        if pair_spectrum not in ("rotd50", "rotd100"):
            spectra = self.spectra(records, periods, damping)
            return np.asarray(combined(spectra, pair_spectrum) if pair_spectrum else spectra[:, 0])
        found = []
        for index in records:
            safe_point()
            pair, dt = self.library.on_one_step(self.groups[index][:2], self.step)
            if is_exact:
                median, largest = rotd_spectrum(pair, dt, periods, damping)
            else:
                turned = np.cos(_ANGLES)[:, None] * pair[0] + np.sin(_ANGLES)[:, None] * pair[1]
                peaks = response_spectrum(turned, dt, periods, damping)
                median, largest = np.median(peaks, axis=0), peaks.max(axis=0)
            found.append(median if pair_spectrum == "rotd50" else largest)
        return np.array(found, float)

    def twins(self, index: int, others: Sequence[int], spectra: Floats) -> list[int]:
        """Those of the `others` that are this record again, as a copy or after other processing.

        Pairs of one event and station are twins too. `spectra` (record, period) are those of all the records.
        """
        logs = np.log(np.maximum(spectra[list(others)], 1e-30) / np.maximum(spectra[index], 1e-30))
        departures = np.median(abs(logs - np.median(logs, axis=1, keepdims=True)), axis=1)
        own = self.groups[index]
        key = record_key(own[0]) if own[1:] else ""

        def is_twin(other: Group, departure: float) -> bool:
            if key and key == record_key(other[0]):
                return True
            return departure < _ALIKE_SPECTRA and self._share_a_motion(own, other)

        return [other for other, away in zip(others, departures, strict=True) if is_twin(self.groups[other], away)]

    def _share_a_motion(self, own: Group, other: Group) -> bool:
        """Whether the first channel of one record is either horizontal of the other."""
        motions, _ = self.library.on_one_step([own[0], *other[:2]])
        return bool(correlations(motions, [(0, place) for place in range(1, len(motions))])[1].max() > SAME_MOTION)
