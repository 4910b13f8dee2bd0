"""What the rows of J read for some motions, through one scan of their spectra."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from synth.backends.workbench import Workbench
from synth.base.arrays import DeviceArray, Floats
from synth.base.blocks import Block
from synth.base.periods import per_decade
from synth.synthesis.gauges import Gauge
from synth.synthesis.jacobian import RIGID_RESPONSE_HZ, Jacobian
from synth.synthesis.rotd import Direction, Peaks
from synth.synthesis.scan import FINAL_MESH, Scan
from synth.synthesis.suite import Suite
from synth.synthesis.tuning import Tuning

_USUAL_BAND = 1.1  # its top over its bottom


class Readings(NamedTuple):
    """Each row of J stands for some columns of a scan, or for the channels of a gauge."""

    extremes: DeviceArray
    """(2, record, row): the lowest and the highest among them, each over its reference."""
    places: DeviceArray
    """(2, record, row): the column or the channel of each."""
    peaks: Peaks
    """Of the scan's columns."""

    def take(self, rows: DeviceArray) -> "Readings":
        return Readings(self.extremes[:, rows], self.places[:, rows], self.peaks.take(rows))


@dataclass(frozen=True, eq=False)
class View:
    jacobian: Jacobian
    scan: Scan

    def read(
        self,
        bench: Workbench,
        direction: Direction,
        motions: DeviceArray,
        references: DeviceArray,
        landmarks: Block,
    ) -> Readings:
        """For `motions` (record, channel, sample), the `Scan.references`, and the `landmarks` of their draft."""
        xp, jacobian = bench.xp, self.jacobian
        peaks = direction.peaks(bench, bench.once(self.scan.bank, jacobian.samples), motions, self.scan.is_final)
        extremes, places = bench.backend.extremes(peaks.signed, references, bench.once(self._cells))
        if any(map(len, self.scan.extras)):
            others, theirs = bench.backend.extremes(peaks.signed, references, bench.once(self._extra_cells))
            is_beyond = xp.stack([others[0] < extremes[0], others[1] > extremes[1]])
            extremes, places = xp.where(is_beyond, others, extremes), xp.where(is_beyond, theirs, places)
        if jacobian.gauges:
            by_gauge = [gauge.read(bench, motions, landmarks, jacobian.grid.dt) for gauge in jacobian.gauges]
            values = xp.stack(by_gauge, axis=2)
            channels = xp.stack([values.argmin(axis=1), values.argmax(axis=1)]).astype(np.int32)
            extremes = xp.concatenate([extremes, xp.stack([values.min(axis=1), values.max(axis=1)])], axis=2)
            places = xp.concatenate([places, channels], axis=2)
        return Readings(xp.maximum(extremes, 1e-30), places, peaks)

    def _cells(self, bench: Workbench) -> DeviceArray:
        return bench.xp.asarray(self.scan.cells(self.jacobian.edges))

    def _extra_cells(self, bench: Workbench) -> DeviceArray:
        assert self.jacobian.edges is not None
        return bench.xp.asarray(self.scan.extra_cells(self.jacobian.edges))

    def periods_at(self, bench: Workbench, columns: DeviceArray) -> DeviceArray:
        """In s, and 1 for the ground and for the free mass."""
        return bench.xp.take(bench.once(self._column_periods), columns, axis=0)

    def _column_periods(self, bench: Workbench) -> DeviceArray:
        return bench.upload(np.where(self.scan.column_periods > 0, self.scan.column_periods, 1))

    def row_periods(self, bench: Workbench) -> DeviceArray:
        """Those of the oscillators' rows, as `periods_at` gives them."""
        return bench.upload(np.pad(np.repeat(self.jacobian.periods, len(self.scan.curves)), 1, constant_values=1))

    def range_of(self, bench: Workbench, readings: Readings) -> tuple[DeviceArray, DeviceArray]:
        """The lowest and the highest ratio of each record's spectrum, and their periods in s, each (record, 2)."""
        xp, span = bench.xp, self.jacobian.rows.span("spectrum")
        ratios, places = readings.extremes[..., span], readings.places[..., span]
        rows = xp.stack([ratios[0].argmin(axis=1), ratios[1].argmax(axis=1)])[..., None]
        ratios, columns = (xp.take_along_axis(array, rows, axis=2)[..., 0].T for array in (ratios, places))
        return ratios, self.periods_at(bench, columns)


@dataclass(frozen=True, eq=False)
class Scans:
    """Those of a suite, for records of any length. Their targets are found once."""

    suite: Suite
    tuning: Tuning

    @cached_property
    def own(self) -> Scan:
        """Of the job's own periods."""
        return Scan(self.suite, self.suite.grid.periods)

    @property
    def _closeness(self) -> float:
        """The factor on the density of rows and nodes: a band that is narrower than the usual one needs more."""
        low, high = self.suite.band or (1, np.inf)
        return float(np.clip(np.log(_USUAL_BAND) / np.log(high / low), 1, 2) ** 0.6)

    @cached_property
    def _edges(self) -> Floats | None:
        """Of the rows of J, in s. Where the oscillators follow the ground, the spectrum is smooth, and half will do."""
        grid = self.suite.grid
        if not grid.is_a_range:
            return None
        logs = np.log10(np.clip([0, 1 / RIGID_RESPONSE_HZ, np.inf], grid.periods[0], grid.periods[-1]))
        density = per_decade(min(grid.dampings)) * self.tuning.row_density * self._closeness
        rows = np.cumsum([0, *np.diff(logs) * [0.5, 1]]) * density
        return np.asarray(10 ** np.interp(np.linspace(0, rows[-1], int(np.ceil(rows[-1])) + 1), rows, logs))

    @cached_property
    def _rough(self) -> Scan:
        if self._edges is None:
            return Scan(self.suite, self.suite.grid.periods, is_final=False)
        first, last = self.suite.grid.periods[[0, -1]]
        count = int(np.ceil(len(self._edges) * self.tuning.rough_rows))
        return Scan(self.suite, np.geomspace(first, last, count), is_final=False)

    @cached_property
    def _fine(self) -> tuple[Scan, ...]:
        suite, periods = self.suite, self.suite.grid.periods
        if self._edges is None:
            return (self._rough, self.own) if suite.rotd else (self.own,)
        mesh = replace(self.tuning.steering_mesh, step=self.tuning.steering_mesh.step / self._closeness)
        return Scan(suite, periods, mesh, is_final=False), Scan(suite, periods, FINAL_MESH)

    def views(self, samples: int, strong_duration: float, gauges: tuple[Gauge, ...]) -> tuple[View, ...]:
        """A rough one for the first steps, and then those that an adjustment goes through. The last one decides."""
        grid, edges = self.suite.grid, self._edges
        periods = grid.periods if edges is None else np.sqrt(edges[1:] * edges[:-1])
        fine = Jacobian(grid, periods, samples, strong_duration, gauges, edges)
        rough = fine if edges is None else Jacobian(grid, self._rough.periods, samples, strong_duration, gauges)
        return View(rough, self._rough), *(View(fine, scan) for scan in self._fine)
