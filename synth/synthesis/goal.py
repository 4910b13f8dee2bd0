"""The limits that an adjustment aims at, and each row's error against them."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from synth.backends.workbench import Workbench
from synth.base.arrays import ArrayModule, DeviceArray, Floats, Ints
from synth.synthesis.jacobian import Jacobian
from synth.synthesis.tuning import Tuning

_NO_LIMIT = 1e30


@dataclass(frozen=True)
class Goal:
    limits: dict[str, Floats]
    """For blocks of J by name: the least and the most, (2, record or 1). No limit is 0 or infinity.

    Those of 'spectrum' are ratios to the target, 'pga' and 'pgd' are in g, and a gauge's are on its reading.
    """
    target_scale: DeviceArray | None = None
    """Each record's own target and limits over the suite's, as `Scan.references` takes them."""

    def take(self, rows: Ints) -> "Goal":
        limits = {name: both if both.shape[1] == 1 else both[:, rows] for name, both in self.limits.items()}
        return Goal(limits, None if self.target_scale is None else self.target_scale[rows])

    def on_rows(self, jacobian: Jacobian) -> Floats:
        """The least and the most, (2, record or 1, row)."""
        whole = np.zeros((2, max(both.shape[1] for both in self.limits.values()), len(jacobian.rows)))
        whole[1] = np.inf
        for name, both in self.limits.items():
            whole[..., jacobian.rows.span(name)] = both[..., None]
        return whole


@dataclass
class RowState:
    """What the passes need of each row, on the device. Each is (record, row), or (1, row) for all."""

    low: DeviceArray
    high: DeviceArray
    centre: DeviceArray
    slack: DeviceArray
    """A deviation of ln(reading) from the centre that counts as no error."""
    downward: DeviceArray
    """The factor on an error that lowers the row."""
    edge: DeviceArray
    """One beyond which the row gains weight."""
    least_deviation: DeviceArray
    most_deviation: DeviceArray
    """These two are 0 on a side with no limit."""
    idle_ridge: DeviceArray
    """The factor on the ridge of a row with no error."""
    is_scaled: DeviceArray
    """Whether a factor on the motion changes the row's reading. It doesn't change a duration."""
    weights: DeviceArray

    @classmethod
    def of(cls, bench: Workbench, goal: Goal, jacobian: Jacobian, tuning: Tuning) -> Self:
        low, high = goal.on_rows(jacobian)
        has_floor, has_ceiling, width = low > 0, np.isfinite(high), np.exp(2 * tuning.one_sided_room)
        notional_high = np.where(has_ceiling, high, np.where(has_floor, low * width, 1))
        notional_low = np.where(has_floor, low, notional_high / width)
        # Between limits that are far apart, a row needs only to be clear of them.
        room = np.log(notional_high / notional_low) / 2
        is_held = np.zeros(low.shape, bool)
        is_held[:, jacobian.rows.span("spectrum")] = True
        clearance = np.where(is_held, room, np.minimum(room, tuning.one_sided_room))
        is_scaled = np.ones((1, low.shape[1]), bool)
        is_scaled[0, len(jacobian.rows.oscillators) :] = [gauge.degree > 0 for gauge in jacobian.gauges]
        return cls(
            low=bench.upload(low),
            high=bench.upload(np.minimum(high, _NO_LIMIT)),
            centre=bench.upload(notional_low * np.exp(room)),
            slack=bench.upload(room - (1 - np.where(is_held, tuning.slack, tuning.peak_slack)) * clearance),
            downward=bench.upload(np.where(is_held, tuning.downward, tuning.peak_downward)),
            edge=bench.upload(room - (1 - tuning.edge) * clearance),
            least_deviation=bench.upload(np.where(has_floor, -2, 0)),
            most_deviation=bench.upload(np.where(has_ceiling, 2, 0)),
            idle_ridge=bench.upload(
                np.where(is_held | (has_floor & has_ceiling), tuning.idle_ridge, tuning.unused_ridge)
            ),
            is_scaled=bench.xp.asarray(is_scaled),
            weights=bench.xp.ones(is_scaled.shape, np.float32),
        )

    def take(self, rows: DeviceArray) -> "RowState":
        arrays = (getattr(self, field.name) for field in fields(self))
        return RowState(*(array if len(array) == 1 else array[rows] for array in arrays))

    def scales(self, xp: ArrayModule, extremes: DeviceArray) -> tuple[DeviceArray, DeviceArray, DeviceArray]:
        """For `Readings.extremes`, each (record,): the least and the most factor on the motion that its limits allow,
        and the most by which a row that no factor changes is outside its own.
        """
        short, over = self.low / extremes[0], extremes[1] / self.high
        least, inverse_most = (xp.where(self.is_scaled, excess, 0).max(axis=1) for excess in (short, over))
        return least, 1 / inverse_most, xp.where(self.is_scaled, 0, xp.maximum(short, over)).max(axis=1)

    def errors_and_ridge(
        self, xp: ArrayModule, ratios: DeviceArray, tuning: Tuning, done: int
    ) -> tuple[DeviceArray, DeviceArray]:
        """Each row's wanted change of ln(reading), and its part of D, from its `ratios` to the centre.

        A row that stays near its edge gains weight.
        """
        deviation = 2 * (ratios - 1) / (ratios + 1)  # close to the log
        deviation = xp.minimum(xp.maximum(deviation, self.least_deviation), self.most_deviation)
        errors = xp.minimum(xp.maximum(deviation, -self.slack), self.slack) - deviation
        errors = xp.where(errors > 0, errors * tuning.upward, errors * self.downward)

        is_near_the_edge = abs(deviation) > self.edge
        weights = xp.where(is_near_the_edge, self.weights * tuning.weight_rise, self.weights * tuning.weight_fall)
        self.weights = xp.minimum(xp.maximum(weights, 1), tuning.heaviest)
        ridges = xp.maximum(tuning.ridge * tuning.ridge_decay**done / self.weights, tuning.least_ridge)
        return errors, xp.where(errors == 0, ridges * self.idle_ridge, ridges)
