"""The stage that gives every constraint's verdict, from the samples as they will be stored."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from synth.backends.cpu.backend import CpuBackend
from synth.backends.workbench import Workbench
from synth.base.blocks import Block
from synth.files.hdf5.layout import Contents
from synth.files.hdf5.verdicts import ROW_NAMES, Reading, verdict_contents, verdict_rows
from synth.synthesis.constraints.constraint import Constraint


@dataclass(frozen=True, eq=False)
class Judging:
    constraints: tuple[Constraint, ...]

    @property
    def contents(self) -> Contents:
        contents = verdict_contents([constraint.rule for constraint in self.constraints])
        for constraint in self.constraints:
            contents |= constraint.contents
        return contents

    def __call__(self, block: Block, bench: Workbench) -> Block:
        if not self.constraints:
            return {}
        readings = [constraint.reading(block, bench) for constraint in self.constraints]
        rows = verdict_rows(readings, block["acceleration"].shape[:2], bench.xp)
        for constraint, reading in zip(self.constraints, readings, strict=True):
            rows |= constraint.own_datasets(block, bench, reading)
        return self._with_matched(rows)

    def _with_matched(self, rows: Block) -> Block:
        for index, constraint in enumerate(self.constraints):
            if constraint.is_part_of_the_match:
                rows["matched"] = rows["verdicts/holds"][..., index].all(axis=1) & rows.get("matched", True)
        return rows

    def settle_on_the_mean(self, blocks: Callable[[], Iterator[Block]]) -> Callable[[Block], Block]:
        """An `engine.recipe.Settle`: each constraint that is on the suite's mean gives every record that verdict."""
        bench = Workbench(CpuBackend())
        on_the_mean = [constraint for constraint in self.constraints if constraint.is_on_the_mean]
        totals: list[np.ndarray | float] = [0.0] * len(on_the_mean)
        count = 0
        for block in blocks():
            count += len(block["record"])
            for index, constraint in enumerate(on_the_mean):
                totals[index] += np.asarray(constraint.terms_of_the_mean(block, bench)).sum(axis=0, dtype=float)
        means = {constraint: np.divide(total, count) for constraint, total in zip(on_the_mean, totals, strict=True)}

        def revise(block: Block) -> Block:
            readings = []
            for index, constraint in enumerate(self.constraints):
                reading = Reading(*(block[name][..., index] for name in ROW_NAMES[1:]))
                if (mean := means.get(constraint)) is not None:
                    reading = replace(reading, lowest=mean.min(axis=-1), highest=mean.max(axis=-1))
                readings.append(reading)
            return self._with_matched(verdict_rows(readings, block["acceleration"].shape[:2]))

        return revise
