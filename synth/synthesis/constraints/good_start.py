"""A matched recording is still much like itself. Nothing steers these: a breach says that it was a poor start."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from synth.backends.workbench import Workbench
from synth.base.arrays import DeviceArray
from synth.base.blocks import Block
from synth.files.hdf5.verdicts import Rule
from synth.synthesis.constraints.constraint import Constraint, Limits

_ADVICE = "It is a poor start for this target. Choose a recording whose spectrum is nearer to it."


class GoodStart(Constraint):
    allowed: ClassVar[tuple[float, float]]

    def applies(self) -> bool:
        return self.population.is_recorded and self.suite.band is not None

    def limits(self, block: Block) -> Limits:
        return self.allowed

    def values(self, block: Block, bench: Workbench) -> DeviceArray:
        return bench.xp.asarray(self.of(block))[..., None]

    @staticmethod
    @abstractmethod
    def of(block: Block) -> DeviceArray:
        """Its value, (record, component), from the file's own datasets."""


class SeedCorrelation(GoodStart):
    rule = Rule("seed_correlation", "Its correlation with the original", "1", _ADVICE)
    allowed = 0.6, np.inf

    @staticmethod
    def of(block: Block) -> DeviceArray:
        values: DeviceArray = block["original/correlation"]
        return values


class SeedDuration(GoodStart):
    rule = Rule("seed_duration", "Its 5-95% duration over the original's", "1", _ADVICE)
    allowed = 0.85, 1.15

    @staticmethod
    def of(block: Block) -> DeviceArray:
        values: DeviceArray = block["measures/duration_5_95"] / block["original/measures/duration_5_95"]
        return values


class SeedFactor(GoodStart):
    rule = Rule("seed_scale", "The factor by which it was scaled", "1", _ADVICE)
    allowed = 0.2, 5.0

    @staticmethod
    def of(block: Block) -> DeviceArray:
        values: DeviceArray = block["original/scale"]
        return values
