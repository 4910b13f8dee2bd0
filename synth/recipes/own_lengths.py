"""Carry records of unequal lengths through soil or a structure, and say where each one then ends."""

from dataclasses import dataclass, replace

import numpy as np

from synth.backends.workbench import Workbench
from synth.base.blocks import Block, by_length
from synth.files.hdf5.layout import Contents
from synth.response.floors import Floor
from synth.response.soil.stage import Soil
from synth.synthesis.joining import joined

_AT_REST = 1e-4  # of a motion's peak


@dataclass(frozen=True, eq=False)
class AtOwnLengths:
    """It runs `stage` on each record's `input` up to about its `npts`, and gives the `npts` of what comes out."""

    stage: Floor | Soil
    input_samples: int
    """Of the input's time axis, for which `stage` was made."""

    @property
    def contents(self) -> Contents:
        return self.stage.contents | Contents.of("npts")

    def __call__(self, block: Block, bench: Workbench) -> Block:
        parts = []
        for rows, length in by_length(block, self.input_samples):
            stage = bench.once(self._shortened, length)
            results = stage({"record": block["record"][rows], "input": block["input"][rows, :, :length]}, bench)
            parts.append((rows, results | {"npts": np.full(len(rows), stage.samples)}))
        return joined(parts, len(block["record"]), self.stage.samples, bench)

    def _shortened(self, bench: Workbench, length: int) -> Floor | Soil:
        """The stage for inputs of so many samples. It rings on for as long after them."""
        return replace(self.stage, samples=self.stage.samples - self.input_samples + length)


@dataclass(frozen=True, eq=False)
class EndedAtRest:
    """It runs `stage` on the whole time axis, and gives the `npts` after which each record has come to rest.

    A record keeps its input's length and the stage's time of ringing, and then goes on while any of its components is
    over `_AT_REST`. Zeros follow. Unlike `AtOwnLengths`, it leaves every sample before that end as `stage` gave it.
    """

    stage: Floor | Soil
    input_samples: int
    """Of the input's time axis, for which `stage` was made."""

    @property
    def contents(self) -> Contents:
        return self.stage.contents | Contents.of("npts")

    def __call__(self, block: Block, bench: Workbench) -> Block:
        results, samples = self.stage(block, bench), self.stage.samples
        xp, motions = bench.xp, results["acceleration"]
        sizes, counts = abs(motions), xp.arange(samples) + 1
        is_moving = (sizes > _AT_REST * sizes.max(axis=2, keepdims=True)).any(axis=1)
        moving = (is_moving * counts).max(axis=1)
        lengths = np.maximum(bench.to_host(moving), block["npts"] + samples - self.input_samples)
        is_kept = counts <= xp.asarray(lengths)[:, None, None]
        return results | {"acceleration": xp.where(is_kept, motions, np.float32(0)), "npts": lengths}
