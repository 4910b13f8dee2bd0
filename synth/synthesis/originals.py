"""Stages for motions that start from recordings, which come in a block's `input`, in g (record, component, time)."""

from dataclasses import dataclass

import numpy as np

from synth.backends.workbench import Workbench
from synth.base.arrays import Floats
from synth.base.blocks import Block
from synth.files.hdf5.layout import Contents
from synth.files.hdf5.ratios import ratios_of
from synth.synthesis.suite import Suite

_ORIGINAL = "original/"


def misfits(ratios: Floats) -> Floats:
    """The RMS of ln(spectrum / target), along the last axis of those ratios."""
    return np.asarray(np.sqrt((np.log(np.maximum(ratios, 1e-30)) ** 2).mean(axis=-1)))


@dataclass(frozen=True, eq=False)
class BestFactor:
    """The factor that takes each measured original nearest to its target, in the mean of their logs."""

    suite: Suite
    contents = Contents.of("original/scale")

    def __call__(self, block: Block, bench: Workbench) -> Block:
        targets = self.suite.targets.swapaxes(1, 2)
        datasets = {"target": targets[:, 0], "by_damping/target": targets}
        for name in block:
            if name.startswith(_ORIGINAL) and name.endswith(("psa", "rotd50", "rotd100")):
                datasets[name.removeprefix(_ORIGINAL)] = bench.to_host(block[name])
        logs = np.log(np.maximum(np.asarray(ratios_of(datasets, self.suite.rotd)), 1e-30))
        return {"original/scale": np.exp(-np.ascontiguousarray(logs).reshape(*logs.shape[:2], -1).mean(axis=2))}


class Scaling:
    """Each recording times its factor, and nothing more."""

    contents = Contents.of("acceleration", "original/scale")

    def __call__(self, block: Block, bench: Workbench) -> Block:
        return {"acceleration": block["input"] * block["original/scale"][..., None]}


@dataclass(frozen=True, eq=False)
class Likeness:
    """How near each scaled original was to its target, and how like it the finished motion is."""

    suite: Suite
    contents = Contents.of("original/misfit", "original/correlation")

    def __call__(self, block: Block, bench: Workbench) -> Block:
        scaled = bench.to_host(block["original/psa"]) * block["original/scale"][..., None]
        after, before = block["acceleration"], block["original/acceleration"]
        sizes = bench.xp.sqrt((after * after).sum(axis=-1)) * bench.xp.sqrt((before * before).sum(axis=-1))
        return {
            "original/misfit": misfits(scaled / self.suite.targets[..., 0]),
            "original/correlation": (after * before).sum(axis=-1) / sizes,
        }
