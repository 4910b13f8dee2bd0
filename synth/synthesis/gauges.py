"""Intensity measures that an adjustment can steer: each one's value, and its derivative by every sample."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from synth.backends.interface import Backend
from synth.backends.workbench import Workbench
from synth.base.arrays import GRAVITY, ArrayModule, DeviceArray
from synth.base.blocks import Block
from synth.measures.stored import measures_of

_SHARPNESS = 4  # squarings. A peak's derivative is that of the 17-norm, so that its near rivals move with it.
_WINDOW = 0.03  # of the Arias intensity, on each side of a fraction: the build-up's slope there is taken over this


@dataclass(frozen=True)
class Gauge:
    name: str
    """As --limit spells it."""
    quantity: str
    units: str
    degree: int
    """The power of a factor on the motion by which the measure grows."""
    period_power: float | None
    """A spectrum asks most of the measure where PSA times this power of the period is largest."""
    stored_as: str | None
    """Its dataset, if a file has one."""
    gradient: Callable[[ArrayModule, DeviceArray], DeviceArray]
    """For motions (record, sample), the derivative of ln(`reading`) by each sample."""

    @property
    def row_name(self) -> str:
        return f"limit_{self.name}"

    def values(self, backend: Backend, motions: DeviceArray, dt: float) -> DeviceArray:
        """In its units, (record, channel), of motions in g (record, channel, sample)."""
        if self.stored_as:
            return measures_of(backend, motions, dt)[self.stored_as]
        sizes = abs(motions)
        return (sizes.sum(axis=2) - (sizes[..., 0] + sizes[..., -1]) / 2) * (GRAVITY * dt)

    def reading(self, value: DeviceArray) -> DeviceArray:
        """What its row of J reads for a `value`: something in proportion to the motion, or else free of its scale."""
        return value**0.5 if self.degree == 2 else value

    def read(self, bench: Workbench, motions: DeviceArray, landmarks: Block, dt: float) -> DeviceArray:
        """Its `reading`, (record, channel), for the motions of a draft with these `landmarks`."""
        return self.reading(self.values(bench.backend, motions, dt))

    def series(self, bench: Workbench, motions: DeviceArray, landmarks: Block) -> DeviceArray:
        """Its `gradient` for those, with a row for each channel of each record."""
        return self.gradient(bench.xp, motions.reshape(-1, motions.shape[-1]))


class _OfAPulse(Gauge):
    """It reads exp(p - 1), where p is the projection of the velocity on the offset's, and 1 where there is none."""

    def read(self, bench: Workbench, motions: DeviceArray, landmarks: Block, dt: float) -> DeviceArray:
        if (offset := landmarks.get("offset")) is None:
            return bench.xp.ones(motions.shape[:2], np.float32)
        excess = (self.gradient(bench.xp, offset) * (motions - offset)).sum(axis=2)
        return bench.xp.exp(bench.xp.clip(excess, -3, 3))

    def series(self, bench: Workbench, motions: DeviceArray, landmarks: Block) -> DeviceArray:
        xp, weights, offset = bench.xp, bench.xp.zeros_like(motions), landmarks.get("offset")
        return (weights if offset is None else weights + self.gradient(xp, offset)).reshape(-1, motions.shape[-1])


def summed_backwards(xp: ArrayModule, values: DeviceArray) -> DeviceArray:
    """The sum from each sample to the last, (..., sample). It takes a derivative by a velocity to the motion's."""
    so_far = xp.cumsum(values, axis=-1)
    return so_far[..., -1:] - so_far + values


def _of_a_projection(xp: ArrayModule, pulses: DeviceArray) -> DeviceArray:
    """The weights on a motion's samples that project its velocity on that of each of `pulses` (..., sample)."""
    velocities = xp.cumsum(pulses, axis=-1, dtype=np.float64)
    energies = (velocities * velocities).sum(axis=-1, keepdims=True) + 1e-300
    return (summed_backwards(xp, velocities) / energies).astype(np.float32)


def peak_weights(xp: ArrayModule, history: DeviceArray) -> DeviceArray:
    """The derivative of ln(the peak of each row of `history`) by each of its values."""
    weights = abs(history) / (abs(history).max(axis=1, keepdims=True) + 1e-300)
    for _ in range(_SHARPNESS):
        weights = weights * weights
    weights = xp.where(history < 0, -weights, weights)
    return weights / ((weights * history).sum(axis=1, keepdims=True) + 1e-300)


def _of_a_peak(integrals: int, xp: ArrayModule, motions: DeviceArray) -> DeviceArray:
    """The peak of the motion, or of its first or second integral."""
    history = motions.astype(np.float64)
    for _ in range(integrals):
        history = xp.cumsum(history, axis=1)
    gradient = peak_weights(xp, history)
    for _ in range(integrals):
        gradient = summed_backwards(xp, gradient)
    return gradient.astype(np.float32)


def _of_the_root_of_energy(xp: ArrayModule, motions: DeviceArray) -> DeviceArray:
    return motions / ((motions * motions).sum(axis=1, keepdims=True) + 1e-30)


def _of_the_absolute_sum(xp: ArrayModule, motions: DeviceArray) -> DeviceArray:
    inverse = 1 / (abs(motions).sum(axis=1, keepdims=True) + 1e-30)
    return xp.where(motions < 0, -inverse, inverse)


def _of_a_duration(end: float, xp: ArrayModule, motions: DeviceArray) -> DeviceArray:
    """The time t at which the build-up H reaches a fraction f moves by (f dH(end) - dH(t)) / H'(t)."""
    energy = xp.cumsum(motions * motions, axis=1, dtype=np.float64)
    total = energy[:, -1:] + 1e-300
    build_up = energy / total

    def time_of(fraction: float) -> DeviceArray:
        return (build_up < fraction).sum(axis=1, keepdims=True)

    def delay_of(fraction: float) -> DeviceArray:
        before = xp.minimum(xp.maximum((fraction + _WINDOW - build_up) / (2 * _WINDOW), 0), 1)
        return (fraction - before) * (time_of(fraction + _WINDOW) - time_of(fraction - _WINDOW)) / (2 * _WINDOW)

    duration = xp.maximum(time_of(end) - time_of(0.05), 1)
    return (2 * motions / total * (delay_of(end) - delay_of(0.05)) / duration).astype(np.float32)


GAUGES = {
    gauge.name: gauge
    for gauge in (
        Gauge("pga", "PGA", "g", 1, 0, "measures/pga", partial(_of_a_peak, 0)),
        Gauge("pgv", "PGV", "m/s", 1, 1, "measures/pgv", partial(_of_a_peak, 1)),
        Gauge("pgd", "PGD", "m", 1, 2, "measures/pgd", partial(_of_a_peak, 2)),
        Gauge("arias", "Arias intensity", "m/s", 2, 0.5, "measures/arias_intensity", _of_the_root_of_energy),
        Gauge("cav", "CAV", "m/s", 1, 0.5, None, _of_the_absolute_sum),
        Gauge("d575", "The 5-75% duration", "s", 0, None, "measures/duration_5_75", partial(_of_a_duration, 0.75)),
        Gauge("d595", "The 5-95% duration", "s", 0, None, "measures/duration_5_95", partial(_of_a_duration, 0.95)),
    )
}
PULSE = _OfAPulse("pulse", "The pulse in the motion", "1", 0, None, None, _of_a_projection)
