"""A near-fault pulse, as an offset that the loop doesn't change."""

from typing import TYPE_CHECKING

import numpy as np

from synth.base.arrays import GRAVITY, Floats
from synth.errors import InputError, warn
from synth.measures.history import integral
from synth.measures.spectra import response_spectrum
from synth.synthesis.problem import shaping_of

if TYPE_CHECKING:
    from synth.synthesis.plan import Plan


def pulse_acceleration(plan: "Plan") -> Floats:
    """In g, (sample,). It ends at rest."""
    pulse = plan.job.pulse
    assert pulse
    centre = pulse.time or max(float(plan.envelope.times_of([0.3])[0]), pulse.length / 2 + 2 * plan.dt)
    if not pulse.length / 2 <= centre <= plan.times[-1] - plan.delay - pulse.length / 2:
        raise InputError(
            f"pulse {pulse} lasts {pulse.length:.3g} s about {centre:.3g} s, and doesn't fit in the record. "
            "Change its time, or --duration."
        )
    acceleration = np.gradient(pulse.velocity(plan.times - centre - plan.delay), plan.dt) / GRAVITY
    acceleration[[0, -1]] = 0
    rest = shaping_of(plan.shaping.envelope[0], 2)
    acceleration -= ((rest.drift_gauges[0] * acceleration).sum(axis=1)[:, None] * rest.drift_shapes[0]).sum(axis=0)
    return np.asarray(acceleration * pulse.pgv / abs(integral(acceleration * GRAVITY, plan.dt)).max())


def raised_target(plan: "Plan", periods: Floats) -> Floats:
    """(period, damping). No motion that holds the pulse can stay far under the pulse's own spectrum."""
    assert plan.pulse is not None
    own, needed = plan.own_targets(periods), _spectra(plan, plan.pulse, periods)
    if plan.is_matched and periods is plan.periods and len(above := periods[(needed > 1.001 * own).any(axis=1)]):
        warn(
            f"the pulse exceeds the target from {above[0]:.3g} to {above[-1]:.3g} s, "
            f"by up to {(needed / own).max():.2f} times. /target is raised to hold it."
        )
    return np.maximum(own, needed) if plan.is_matched else own


def _spectra(plan: "Plan", acceleration: Floats, periods: Floats) -> Floats:
    return np.stack(
        [response_spectrum(acceleration, plan.dt, periods, each) for each in plan.job.dampings], axis=1
    ).astype(float)
