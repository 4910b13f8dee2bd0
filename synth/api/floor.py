"""`synth.floor`: the motion at one point of a linear structure, for every record of an ensemble."""

import json
import math
import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from synth.base import limits
from synth.base.arrays import Floats
from synth.base.inputs import guarding_inputs
from synth.base.periods import parse_periods
from synth.base.specs import Validated, parameter
from synth.engine.describe import derived_layout, derived_rows
from synth.errors import InputError, warn
from synth.files.hdf5.claim import Claim
from synth.files.hdf5.components import component_axis, component_index, horizontals
from synth.files.hdf5.ensemble import Ensemble
from synth.files.hdf5.layout import Layout
from synth.files.hdf5.verified import verified_rows
from synth.files.hdf5.writer import Writer
from synth.recipes.job import Job

_DECAYS = math.log(100)  # The record runs on until each mode's free vibration is down to 1%.
_STEPS_A_MODE = 10


class Mode(Validated):
    period: float = parameter("natural period", unit="s", ge=0.005, le=20)
    participation: float = parameter("participation factor times the mode's shape at the floor", ge=-100, le=100)
    damping: float = parameter("damping as a ratio: 5% is 0.05", ge=0.002, le=0.5)

    @classmethod
    def _label(cls, key: str) -> str:
        return f"--mode's {key}"


@guarding_inputs()
def floor(
    path: str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    modes: Sequence[str | Sequence[float]],
    periods: Any = None,
    damping: float | None = None,
    component: str | int | None = None,
    overwrite: bool = False,
) -> Ensemble:
    """Write the floor's absolute acceleration as an ensemble, and return it open.

    Each mode is its period in s, its participation at the floor and its damping, as numbers or as text with commas.
    What the modes leave out moves with the ground. `periods` and `damping` are those of the stored spectra, by default
    the input's. It takes the horizontals, or one `component`.
    """
    structure = [_mode(each, len(modes)) for each in modes]
    if not structure:
        raise InputError("the structure has no mode. Add --mode PERIOD,PARTICIPATION,DAMPING, such as 0.5,1,0.05.")
    with Ensemble(path) as ground, Claim(output, overwrite) as claim:
        chosen = horizontals(ground) or [0] if component is None else [component_index(ground, component)]
        job = Job.load(periods=ground.period if periods is None else parse_periods(periods), dt=ground.dt, fit="none")
        job = Job.load(job, damping=damping or ground.damping, count=ground.job.count)
        layout = _layout(ground, job, structure, chosen)
        claim.check_room(layout.file_bytes)
        writer, dt = Writer.create(claim, layout), ground.dt
        for span in layout.blocks():
            below = verified_rows(ground, span)["acceleration"][:, chosen].astype(float)
            padded = np.pad(below, [(0, 0), (0, 0), (0, len(layout.constants["time"]) - below.shape[-1])])
            writer.write(derived_rows(span, floor_motions(padded, dt, structure), job, layout.constants["period"]))
        writer.finish()
    return Ensemble(output)


def floor_motions(ground: Floats, dt: float, modes: list[Mode]) -> Floats:
    """Absolute accelerations (..., time) by modal superposition, exact for a ground that is linear between samples."""
    from scipy import signal  # slow to import

    total = (1 - sum(mode.participation for mode in modes)) * ground
    for mode in modes:
        w = 2 * np.pi * dt / mode.period
        system: Any = [2 * mode.damping * w, w**2], [1, 2 * mode.damping * w, w**2]
        numerator, denominator, *_ = signal.cont2discrete(system, 1, "foh")
        total = total + mode.participation * signal.lfilter(np.ravel(numerator), np.ravel(denominator), ground)
    return np.asarray(total)


def _mode(given: str | Sequence[float], count: int) -> Mode:
    values: list[Any] = list(given.split(",")) if isinstance(given, str) else np.ravel(given).tolist()
    if len(values) != 3:
        single = " A single oscillator has a participation of 1." * (count == 1)
        raise InputError(f"--mode can't be '{given}'. Write PERIOD,PARTICIPATION,DAMPING: 0.5,1,0.05.{single}")
    return Mode(period=values[0], participation=values[1], damping=values[2])


def _layout(ground: Ensemble, job: Job, modes: list[Mode], chosen: list[int]) -> Layout:
    tail = math.ceil(_DECAYS * max(mode.period / (2 * np.pi * mode.damping) for mode in modes) / ground.dt)
    if (samples := len(ground.time) + tail) > limits.SAMPLES:
        raise InputError(f"the floor would ring on for {tail * ground.dt:g} s, which is too long. Check --mode.")
    if (shortest := min(mode.period for mode in modes)) < _STEPS_A_MODE * ground.dt:
        warn(
            f"a mode of {shortest:g} s has under {_STEPS_A_MODE} samples a cycle, so the floor's spectrum is too low "
            f"there. Make the ground motions with --dt {shortest / _STEPS_A_MODE:.2g}."
        )
    origin = {"modes": json.dumps([dict(mode) for mode in modes]), "ground_job": ground.attrs["job"]}
    return derived_layout(job, ground.layout.records, samples, component_axis(ground, chosen), origin)
