"""A near-fault pulse is still there after the match, at its own size."""

from functools import cached_property

import numpy as np

from synth.backends.workbench import Workbench
from synth.base.arrays import Bools, DeviceArray, Floats
from synth.base.blocks import Block
from synth.files.hdf5.verdicts import Rule
from synth.synthesis.constraints.constraint import Limits, Screen

_LEEWAY = 0.2
MOST_PGV = 1.25  # of the pulse's own
_STANDING_OUT = 0.7  # of the target's largest pseudo-velocity; a weaker pulse doesn't set the PGV


class _OnPulse(Screen):
    """Velocities here are plain sums of accelerations, in g times samples."""

    def applies(self) -> bool:
        return bool(self.suite.band and self._has_pulse.any())

    @cached_property
    def _has_pulse(self) -> Bools:
        return np.array([channel.offset is not None for channel in self.suite.channels])

    @cached_property
    def _pulse_velocities(self) -> Floats:
        """(component, sample). A channel with none is measured against its station's, and has no limits."""
        pulses = {channel.station: channel.offset for channel in self.suite.channels if channel.offset is not None}
        return np.cumsum([pulses[channel.station] for channel in self.suite.channels], axis=1)

    def _pulses_on(self, bench: Workbench) -> DeviceArray:
        return bench.xp.asarray(self._pulse_velocities)

    def _where_there_is_one(self, low: float, high: float) -> Limits:
        return np.where(self._has_pulse, low, -np.inf), np.where(self._has_pulse, high, np.inf)


class PulseKept(_OnPulse):
    """The projection of the velocity on the pulse's, over the pulse's own."""

    rule = Rule(
        "pulse",
        "The ratio of the pulse in the motion to the one asked for",
        "1",
        "The rest of the motion cancels it or adds to it. Raise its pgv, or leave those records out.",
    )

    def limits(self, block: Block) -> Limits:
        return self._where_there_is_one(1 - _LEEWAY, 1 + _LEEWAY)

    def measure(self, bench: Workbench, motions: DeviceArray, channels: slice) -> DeviceArray:
        velocities, own = bench.xp.cumsum(motions, axis=2, dtype=float), bench.once(self._pulses_on)[channels]
        return ((velocities * own).sum(axis=2) / (own * own).sum(axis=1))[..., None]


class PulseStandsOut(_OnPulse):
    rule = Rule(
        "pulse_pgv",
        "The ratio of PGV to the pulse's own",
        "1",
        "The pulse doesn't stand out from this target. Raise its pgv.",
    )

    def limits(self, block: Block) -> Limits:
        return self._where_there_is_one(-np.inf, MOST_PGV)

    def aims(self, block: Block) -> Limits:
        """No other draw helps a pulse that the target dwarfs, or may dwarf."""
        return self._where_there_is_one(-np.inf, 1 + _LEEWAY if self._can_stand_out else np.inf)

    @cached_property
    def _can_stand_out(self) -> bool:
        grid = self.suite.grid
        pseudo_velocities = self.suite.named_targets(grid.periods)[0, :, 0] * grid.periods / (2 * np.pi)
        is_strong = abs(self._pulse_velocities[0]).max() * grid.dt > _STANDING_OUT * pseudo_velocities.max()
        return bool(is_strong and self.population.has_one_target)

    def measure(self, bench: Workbench, motions: DeviceArray, channels: slice) -> DeviceArray:
        velocities, own = bench.xp.cumsum(motions, axis=2, dtype=float), bench.once(self._pulses_on)[channels]
        return (abs(velocities).max(axis=2) / abs(own).max(axis=1))[..., None]
