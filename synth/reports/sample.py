"""As much of an ensemble as a figure needs, in bounded memory."""

from functools import cached_property

import numpy as np

from synth.arrays import Floats, Ints
from synth.store.ensemble import Ensemble
from synth.store.ratios import ratios_of

MOST_RECORDS = 1000
_MOST_MOTIONS, _MOST_SAMPLES, _MOST_VALUES = 200, 2**21, 2**22


def spread(count: int, most: int) -> Ints:
    """At most `most` rows of `count`, evenly spaced."""
    return np.linspace(0, count - 1, min(count, max(most, 1))).round().astype(np.int64)


class Sample:
    """One component of evenly spaced records."""

    def __init__(self, ensemble: Ensemble, component: int) -> None:
        self.ensemble, self.job, self.component = ensemble, ensemble.job, component
        self.label = ensemble.component_labels[component]
        values = len(ensemble.period) * len(ensemble.component) * len(self.job.dampings)
        self.rows = spread(len(ensemble), min(MOST_RECORDS, _MOST_VALUES // values))
        self.motion_rows = spread(len(ensemble), min(_MOST_MOTIONS, _MOST_SAMPLES // len(ensemble.time)))

    def read(self, name: str, rows: Ints | None = None) -> Floats:
        dataset = self.ensemble[name]
        return np.array([dataset[row, self.component] for row in (self.rows if rows is None else rows)], float)

    @cached_property
    def motions(self) -> Floats:
        return self.read("acceleration", self.motion_rows)

    @property
    def rotd(self) -> int | None:
        return self.job.rotd if self.ensemble.component[self.component] != "V" else None

    @property
    def spectra(self) -> Floats:
        """Those that were matched, in g (record, period)."""
        return self.ensemble[f"rotd{self.rotd}"][self.rows].astype(float) if self.rotd else self.read("psa")

    @property
    def target(self) -> Floats | None:
        return None if self.ensemble.target is None else self.ensemble.target[self.component]

    @property
    def ratios(self) -> Floats:
        """Those that the band applies to, (record, damping, period)."""
        constants = self.ensemble.layout.constants
        every = ratios_of(
            lambda name: constants[name] if name in constants else self.ensemble[name][self.rows], self.job
        )
        return np.asarray(every[:, self.component], float)

    def says(self, rows: Ints) -> str:
        """Which records a figure shows."""
        count = len(self.ensemble)
        if len(rows) < count:
            return f"{self.label}, {len(rows):,} evenly spaced records of {count:,}"
        return f"{self.label}, {'the one record' if count == 1 else f'all {count:,} records'}"
