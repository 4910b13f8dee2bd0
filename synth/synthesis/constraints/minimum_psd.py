"""Each motion has the least power that its standard asks for, at every frequency.

A drawn motion that lacks some is repaired by gains. A recording's would lengthen it, and so lower its PSD again, so
there the PSD is steered by rows of J.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from synth.backends.workbench import Workbench
from synth.base.arrays import Bools, DeviceArray, Floats
from synth.base.blocks import Block
from synth.files.hdf5.verdicts import Rule
from synth.standards.minimum_psd import MinimumPsd, averaged_psd
from synth.synthesis.cohort import Cohort
from synth.synthesis.constraints.constraint import Constraint, Limits
from synth.synthesis.draft import Draft
from synth.synthesis.gauges import Gauge
from synth.synthesis.power_gauges import DUE, power_gauges
from synth.synthesis.shaping import carrier_frequencies

_NEARLY = 0.995
_STEERED_OVER = 1.025  # times the minimum, for what the gauges miss; each repair adds as much again
_NEIGHBOURS = 6  # The PSD is an average over 20% to each side, so all of that must rise.
_OVERSHOOT, _MOST_POWER_GAIN = 1.2, 9


class EnoughPower(Constraint):
    rule = Rule(
        "minimum_psd",
        "The ratio of the PSD to the standard's target PSD",
        "1",
        "synth check names the frequency. Use shorter shaking, or raise --band.",
        is_required=True,
    )

    @cached_property
    def _minima(self) -> list[MinimumPsd]:
        """One for each channel, or none."""
        code, channels = self.suite.code, self.suite.channels
        return list(filter(None, (code.minimum_psd(channel.target) for channel in channels if code and channel.target)))

    def applies(self) -> bool:
        return bool(self.suite.band and self.population.has_one_target and self._minima)

    def limits(self, block: Block) -> Limits:
        return np.array([minimum.fraction for minimum in self._minima]), np.inf

    def values(self, block: Block, bench: Workbench) -> DeviceArray:
        motions = bench.to_host(block["acceleration"])
        lowest = [
            (self._densities(motions[:, index], minimum) / np.maximum(minimum.density, 1e-30)).min(axis=1)
            for index, minimum in enumerate(self._minima)
        ]
        return bench.upload(np.stack(lowest, axis=1)[..., None])

    @cached_property
    def own_gauges(self) -> tuple[Gauge, ...]:
        return power_gauges(self._minima[0].frequencies, self.suite.grid.dt) if self.population.is_recorded else ()

    def row_limits(self, cohort: Cohort) -> dict[str, Limits]:
        return {gauge.row_name: (1, np.inf) for gauge in self.own_gauges}

    def prepared(self, cohort: Cohort, draft: Draft) -> Draft:
        if not self.own_gauges:
            return draft
        due = [minimum.fraction * minimum.density / self.suite.grid.dt for minimum in self._minima[cohort.group.places]]
        so_far = draft.originals.get(DUE, cohort.bench.xp.asarray(_STEERED_OVER * np.tile(due, (len(cohort), 1, 1))))
        return replace(draft, originals=draft.originals | {DUE: so_far})

    def is_broken(self, cohort: Cohort, motions: DeviceArray) -> Bools:
        return np.asarray((self._gains(cohort, motions) > 1).any(axis=(1, 2)))

    def repaired(self, cohort: Cohort, draft: Draft, motions: DeviceArray) -> Draft:
        gains = self._gains(cohort, motions)
        if not self.own_gauges:
            return draft.with_coefficients(draft.coefficients * cohort.bench.upload(gains))
        raises = cohort.bench.xp.asarray(np.where(gains.max(axis=2, keepdims=True) > 1, _STEERED_OVER, 1))
        return replace(draft, originals=draft.originals | {DUE: draft.originals[DUE] * raises})

    def _densities(self, motions: np.ndarray, minimum: MinimumPsd, is_rough: bool = False) -> Floats:
        """In g2/Hz, (record, frequency), of one channel's motions."""
        return np.array(
            [
                averaged_psd(motion.astype(float), self.suite.grid.dt, minimum.frequencies, is_rough)
                for motion in motions
            ]
        )

    def _lacks(self, motions: np.ndarray, minimum: MinimumPsd) -> Floats:
        """The PSD that is due over each motion's own. The rough PSD sizes a repair, and the exact one ends them."""
        due = minimum.fraction * minimum.density
        lacks = due / np.maximum(self._densities(motions, minimum, is_rough=True), 1e-300)
        if (seems_met := lacks.max(axis=1) <= _NEARLY).any():
            lacks[seems_met] = due / self._densities(motions[seems_met], minimum)
        return np.asarray(lacks)

    def _gains(self, cohort: Cohort, motions: DeviceArray) -> Floats:
        """Those (record, channel, bin) that would lift the amplitudes to the minimum. 1 where none is due."""
        frequencies = carrier_frequencies(cohort.jacobian.samples, self.suite.grid.dt)
        on_host, gains = cohort.bench.to_host(motions), np.ones((*motions.shape[:2], len(frequencies)))
        for index, minimum in enumerate(self._minima[cohort.group.places]):
            lacks = self._lacks(on_host[:, index], minimum)
            below, above = minimum.frequencies[0] / 0.3, minimum.frequencies[-1] / 24
            knots = [0.2 * below, 0.24 * below, *minimum.frequencies, 29 * above, 32 * above]
            for record in np.flatnonzero(lacks.max(axis=1) > _NEARLY):
                padded = np.pad(lacks[record], _NEIGHBOURS, "edge")
                widened = np.lib.stride_tricks.sliding_window_view(padded, 2 * _NEIGHBOURS + 1).max(axis=1)
                due = np.interp(frequencies, knots, [0, widened[0], *widened, widened[-1], 0])
                gains[record, index] = np.sqrt(np.clip(_OVERSHOOT * due, 1, _MOST_POWER_GAIN))
        return gains
