"""A compiled synthetic job, opened up for checking and timing its kernels."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from synth.base.arrays import Floats32
from synth.engine.recipe import Recipe
from synth.recipes.job import Job
from synth.recipes.synthetic import compile_synthetic
from synth.synthesis.jacobian import Jacobian
from synth.synthesis.sources.carrier import Carrier
from synth.synthesis.sources.drawn import Drawn
from synth.synthesis.stage import Synthesis

REFERENCE_WORKLOAD = {
    "target": "ec8:ag=0.3,ground=B",
    "psd": "clough-penzien:site=alluvium",
    "envelope": "jennings:rise=2,hold=10,decay=0.35",
    "dt": 0.005,
    "duration": 20.48,
    "periods": "0.02:4",
    "seed": 1,
}


@dataclass(frozen=True)
class Workload:
    """Its tables are those of the first component."""

    recipe: Recipe
    carrier: Carrier
    jacobian: Jacobian
    amplitudes: Floats32
    """Those that a record starts from, in g, (1, bin)."""

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Workload":
        recipe = compile_synthetic(Job.load(settings)).recipe
        synthesis = recipe.task.stages[0]
        assert isinstance(synthesis, Synthesis)
        source = synthesis.sources[0]
        assert isinstance(source, Drawn)
        sampler = source.samplers[0]
        amplitudes = sampler.amplitudes.of({}).astype(np.float32)
        return cls(recipe, sampler.carrier, synthesis.jacobian(synthesis.samples), amplitudes)
