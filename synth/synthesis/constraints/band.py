"""The spectrum lies in the band at each of the job's periods, and near it halfway between them."""

from functools import cached_property

import numpy as np

from synth.backends.interface import Bank
from synth.backends.workbench import Workbench
from synth.base.arrays import Bools, DeviceArray, Floats
from synth.base.blocks import Block
from synth.files.hdf5.layout import Contents
from synth.files.hdf5.ratios import ratios_of
from synth.files.hdf5.verdicts import Reading, Rule
from synth.synthesis.cohort import Cohort
from synth.synthesis.constraints.constraint import Constraint, Limits, Screen
from synth.synthesis.jacobian import Jacobian

_ROOM_BETWEEN = 0.94, 1.04  # of the band's edges
_ROOM_OF_A_ROW_BETWEEN = 0.965, 1.025  # where the midpoints have rows in J


class Band(Constraint):
    rule = Rule("band", "The spectrum over its target", "1", "Widen --band, or match fewer periods.", is_required=True)
    follows_the_target = True

    def applies(self) -> bool:
        return self.suite.band is not None

    def limits(self, block: Block) -> Limits:
        assert self.suite.band
        return self.suite.band

    def values(self, block: Block, bench: Workbench) -> DeviceArray:
        ratios = ratios_of(block | bench.once(self._targets), self.suite.rotd, bench.xp)
        return ratios.reshape(*ratios.shape[:2], -1)

    def _targets(self, bench: Workbench) -> Block:
        targets = bench.upload(self.suite.targets.swapaxes(1, 2))
        return {"target": targets[:, 0], "by_damping/target": targets}

    @property
    def contents(self) -> Contents:
        """The limits on the ground's peaks are none, unless their own constraints say otherwise."""
        attributes = {"band": np.array(self.suite.band), "pga_limits": np.array([0, np.inf]), "pgd_limit": np.inf}
        return Contents.of("matched", "matching/lowest_ratio", "matching/highest_ratio", attributes=attributes)

    def own_datasets(self, reading: Reading, holds: DeviceArray) -> Block:
        return {
            "matched": holds.all(axis=1),
            "matching/lowest_ratio": reading.lowest,
            "matching/highest_ratio": reading.highest,
        }

    def row_limits(self, cohort: Cohort) -> dict[str, Limits]:
        low, high = cohort.bench.once(self._limits_of_rows, cohort.jacobian)
        return {"spectrum": (low[cohort.group.channels.start], high[cohort.group.channels.start])}

    def _limits_of_rows(self, bench: Workbench, jacobian: Jacobian) -> tuple[Floats, Floats]:
        """In g, (component, row)."""
        assert self.suite.band
        targets = self.suite.targets_at(jacobian.periods)
        is_between = ~np.isin(jacobian.periods, self.suite.grid.periods)[:, None]
        low, high = (
            (edge * targets * np.where(is_between, room, 1)).reshape(len(targets), -1)
            for edge, room in zip(self.suite.band, _ROOM_OF_A_ROW_BETWEEN, strict=True)
        )
        return low, high / self.population.narrowing


class Between(Screen):
    """It holds against the target itself, and against what a reader who knows only the stored periods interpolates."""

    rule = Rule(
        "between",
        "Halfway between the periods, the ratio of spectrum to target",
        "1",
        "Only the periods themselves are held to the band. Match more --periods, or leave those records out.",
    )

    def applies(self) -> bool:
        is_dense = self.suite.grid.midpoints is not None
        return bool(self.suite.band and is_dense and self.population.has_one_target and self._is_alone.any())

    @property
    def _is_alone(self) -> Bools:
        """Which components it binds. A pair's RotD is not looked at between the periods."""
        return np.array([len(group.channels) == 1 for group in self.suite.groups for _ in group.channels])

    def limits(self, block: Block) -> Limits:
        assert self.suite.band
        low, high = np.multiply(self.suite.band, _ROOM_BETWEEN)
        return np.where(self._is_alone, low, -np.inf), np.where(self._is_alone, high, np.inf)

    def measure(self, bench: Workbench, motions: DeviceArray, channels: slice) -> DeviceArray:
        bank, targets = bench.once(self._bank_and_targets)
        spectra = abs(bank.peaks(motions.reshape(-1, motions.shape[-1]))[0]).reshape(*motions.shape[:2], 1, -1)
        return (spectra / targets[channels]).reshape(*motions.shape[:2], -1)

    @cached_property
    def _both_targets(self) -> Floats:
        """In g, (component, 2, row)."""
        suite = self.suite
        assert suite.grid.midpoints is not None
        both = suite.targets_at(suite.grid.midpoints), np.sqrt(suite.targets[:, 1:] * suite.targets[:, :-1])
        return np.stack(both, axis=1).reshape(len(suite.channels), 2, -1)

    def _bank_and_targets(self, bench: Workbench) -> tuple[Bank, DeviceArray]:
        grid = self.suite.grid
        assert grid.midpoints is not None
        return bench.backend.bank(grid.oscillators(grid.midpoints)), bench.upload(self._both_targets)
