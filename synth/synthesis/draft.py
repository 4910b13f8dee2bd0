"""Records as Fourier coefficients on a device: before an adjustment, and after it."""

from dataclasses import dataclass, replace

import numpy as np

from synth.backends.interface import Newton
from synth.backends.plans import Shaping
from synth.backends.workbench import Workbench
from synth.base.arrays import DeviceArray, Floats, Ints
from synth.synthesis.correlated import complex_product
from synth.synthesis.jacobian import Jacobian


class LinearMap:
    """L on one device, for all records or with one for each."""

    def __init__(self, bench: Workbench, shaping: Shaping) -> None:
        self.bench, self.shaping = bench, shaping
        self.shaper = bench.backend.shaper(shaping)
        self._newtons: dict[Jacobian, Newton] = {}

    def newton(self, jacobian: Jacobian) -> Newton:
        if jacobian not in self._newtons:
            self._newtons[jacobian] = self.bench.backend.newton(self.shaping, jacobian.rows, jacobian.sensitivity)
        return self._newtons[jacobian]


@dataclass(frozen=True)
class Draft:
    """motion = L coefficients + offset."""

    coefficients: DeviceArray
    """In g, (record, channel, bin)."""
    linear_map: LinearMap
    noise: DeviceArray | None = None
    """(record, channel, bin): the random numbers behind the coefficients, of which later stations take a part."""
    offset: DeviceArray | None = None
    """In g, (channel, sample)."""
    shapings: Ints | None = None
    """Each record's place on the record axis of L, if it has one."""
    is_close: bool = False
    """Whether it comes from an adjustment, and so needs no ratio pass."""

    def motions(self) -> DeviceArray:
        """In g, (record, channel, sample)."""
        by_row = self.linear_map.shaper.motions(as_rows(self.coefficients), self.shaping_of_each_row())
        motions = by_row.reshape(*self.coefficients.shape[:2], -1)
        return motions if self.offset is None else motions + self.offset

    def shaping_of_each_row(self) -> DeviceArray | None:
        if self.shapings is None:
            return None
        return self.linear_map.bench.xp.asarray(np.repeat(self.shapings, self.coefficients.shape[1]), np.int32)

    def with_coefficients(self, coefficients: DeviceArray) -> "Draft":
        return replace(self, coefficients=coefficients)

    def turned(self, degrees: float) -> "Draft":
        """With this angle added to every phase of its last channel."""
        if not degrees:
            return self
        coefficients = self.coefficients.copy()
        factor = self.linear_map.bench.xp.asarray(np.exp(1j * np.radians([degrees])), np.complex64)
        coefficients[:, -1] = complex_product(coefficients[:, -1], factor)
        return self.with_coefficients(coefficients)

    def take(self, rows: Ints) -> "Draft":
        """A copy of some of its records."""
        return replace(
            self,
            coefficients=self.coefficients[rows],
            noise=None if self.noise is None else self.noise[rows],
            shapings=None if self.shapings is None else self.shapings[rows],
        )


@dataclass(frozen=True)
class Trial:
    """Each record's best pass in one attempt, scaled so that it touches its lower limits."""

    draft: Draft
    motions: DeviceArray
    """In g, (record, channel, sample)."""
    misfit: Floats
    """(record,): its largest value over its upper limit, so that 1 or less is a match."""
    passes: Ints

    @classmethod
    def unadjusted(cls, draft: Draft) -> "Trial":
        count = len(draft.coefficients)
        return cls(draft, draft.motions(), np.zeros(count), np.zeros(count, np.int64))

    def take(self, rows: Ints) -> "Trial":
        """A copy of some of its records."""
        return Trial(self.draft.take(rows), self.motions[rows], self.misfit[rows], self.passes[rows])

    def revise(self, rows: Ints, again: "Trial") -> None:
        """Put in a further adjustment of the records `rows`."""
        self.draft.coefficients[rows] = again.draft.coefficients
        self.motions[rows] = again.motions
        self.misfit[rows] = again.misfit
        self.passes[rows] += again.passes


def as_rows(array: DeviceArray) -> DeviceArray:
    """A view with one row for each channel of each record."""
    return array.reshape(-1, array.shape[-1])
