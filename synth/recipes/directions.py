"""ASCE 7's rule on directions, for pairs that are matched by their RotD.

Nothing in such a match ties a pair's components to each other's level, so only the choice of which one is H1 can make
the two directions' mean spectra alike. That choice needs all the matched spectra. So the survey makes the records and
holds them, and the run hands them on, some with their horizontals exchanged.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from synth.backends.workbench import Workbench
from synth.base.arrays import Bools
from synth.base.blocks import Block, rows_of
from synth.engine.recipe import Recipe, Sweep
from synth.files.hdf5.layout import Contents, Layout
from synth.synthesis.selection import balanced_directions, imbalance

_MOST_PAIRS = 200
"""More would not fit in memory, and they keep their order."""
_CLEARLY_BALANCED = 0.8  # of the limit, which the standard judges at periods of its own


def with_balanced_directions(recipe: Recipe, span: tuple[float, float], limit: float) -> Recipe:
    """`limit` is on the departure of one direction's mean from that of both, over the `span` of periods in s."""
    if len(recipe.layout.records) > _MOST_PAIRS:
        return recipe
    periods = recipe.layout.constants["period"]
    is_judged = (periods >= 0.99 * span[0]) & (periods <= 1.01 * span[1])
    return replace(recipe, survey=partial(_survey, recipe, is_judged, limit))


@dataclass(frozen=True, eq=False)
class _Held:
    """The stage that hands on finished records."""

    records: Block
    contents = Contents.of()

    def __call__(self, block: Block, bench: Workbench) -> Block:
        return rows_of(self.records, block["record"])


def _survey(recipe: Recipe, is_judged: Bools, limit: float, sweep: Sweep, begun: Layout | None) -> Recipe:
    blocks = sorted(sweep(recipe.task, recipe.layout.records, "matching"), key=lambda block: block["record"][0])
    made = {name: np.concatenate([block[name] for block in blocks]) for name in recipe.task.results}
    spectra = made["psa"][:, :2, is_judged].astype(float)
    if imbalance(spectra, np.zeros(len(spectra), bool)) > _CLEARLY_BALANCED * limit:
        exchanged = balanced_directions(spectra)
        for name, values in made.items():
            if recipe.layout.fields[name].dimensions[1:2] == ("component",):
                values[exchanged, :2] = values[exchanged, 1::-1]
    return replace(recipe, task=replace(recipe.task, stages=(_Held(made),)))
