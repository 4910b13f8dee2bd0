"""What each constant of the adjustment is worth: passes and the share matched, as it is moved down and up."""

from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from benchmarks.workload import REFERENCE
from synth.api.workload import Workload
from synth.engine.executors import Threads
from synth.engine.observer import Observer
from synth.engine.recipe import Recipe
from synth.engine.run import run
from synth.engine.sinks import MemorySink
from synth.synthesis.stage import Synthesis
from synth.synthesis.tuning import Tuning

_JOBS = [
    REFERENCE,
    {"target": "rg160:pga=0.3", "periods": "0.03:3"},
    {"target": "idriss1991:mag=6.5,dist=15", "periods": "0.05:3"},
    {"target": "ec8:ag=0.2,ground=D", "periods": "0.05:2", "damping": 0.02},
]
_COUNT = 48
_STEP = 1.5
_LEFT_ALONE = "steering_mesh", "follower_slack"  # These trade passes for time, and for coherency.
_NEAR_ONE = "progress", "edge", "weight_rise", "weight_fall", "ridge_decay", "upward", "downward", "hopeless"
"""These act by their distance from 1, so that is what moves."""


def tuning(folder: Path) -> None:
    recipes = [Workload.of({**job, "count": _COUNT, "seed": 1}).recipe for job in _JOBS]
    usual = Tuning()
    print(f"mean passes and share matched, over {_COUNT} records for each of {len(recipes)} targets")
    print(f"{'as it is':<25}{_outcome(recipes, usual)}")
    for name in (field.name for field in fields(usual) if field.name not in _LEFT_ALONE):
        values = sorted(_moved(name, getattr(usual, name), factor) for factor in (1 / _STEP, _STEP))
        down, up = (f"{value:>10.4g}{_outcome(recipes, replace(usual, **{name: value}))}" for value in values)
        print(f"{name:<15}{down}    {up}    from {getattr(usual, name):g}", flush=True)


def _moved(name: str, value: float, factor: float) -> float:
    if isinstance(value, int):
        return round(value * factor)
    return 1 + (value - 1) * factor if name in _NEAR_ONE else value * factor


def _outcome(recipes: list[Recipe], constants: Tuning) -> str:
    passes, matched = [], []
    for recipe in recipes:
        run(_tuned(recipe, constants), sink := MemorySink(), Threads("cpu", None, None), Observer())
        passes.append(sink.datasets["matching/iterations"])
        matched.append(sink.datasets["matched"])
    return f"{np.mean(passes):8.2f}{np.mean(matched):8.1%}"


def _tuned(recipe: Recipe, constants: Tuning) -> Recipe:
    synthesis, *others = recipe.task.stages
    assert isinstance(synthesis, Synthesis) and synthesis.adjustment
    synthesis = replace(synthesis, adjustment=replace(synthesis.adjustment, tuning=constants))
    return replace(recipe, task=replace(recipe.task, stages=(synthesis, *others)))
