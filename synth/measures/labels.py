"""What an object of pandas, xarray or ObsPy says of its own samples, which NumPy would drop in silence."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from synth.base.arrays import Floats
from synth.errors import warn

FROM_OBSPY = 'synth.Record.from_obspy(trace, units="m/s2")'
_JITTER = 0.4  # of a step. One lost sample puts a time off its straight line by a half or more.
_FEWEST_REPEATS = 0.2  # the share of equal neighbours that shows times rounded to too few digits
_SAME_DURATION = 1e-3
_FEWEST_TIMES = 8  # Fewer samples may rise evenly by chance.


@dataclass(frozen=True, eq=False)
class Labelling:
    """Of the last axis and of the values. A plain array has none."""

    times: Floats | None = None
    """The labels of the last axis, (time,)."""
    are_seconds: bool = False
    """Whether those are known to be in s. Other numbers may be in ms too, or count the samples."""
    unit: str = ""

    @classmethod
    def of(cls, array: Any) -> "Labelling":
        if obspy_kind(array) == "Trace":
            return cls(array.times(), True, str(array.stats.get("units", "")))
        if not (hasattr(array, "iloc") or hasattr(array, "coords")):
            return cls()
        labels, unit = axis_labels(array, -1), str(array.attrs.get("units", ""))
        if labels is None or len(labels) < 2:
            return cls(unit=unit)
        if labels.dtype.kind in "mM":
            return cls(np.asarray((labels - labels[0]) / np.timedelta64(1, "s"), float), True, unit)
        return cls(np.asarray(labels, float) if labels.dtype.kind in "iuf" else None, False, unit)

    def gap(self) -> str:
        """A clause that says where the times are not evenly spaced, or '' if they are."""
        if self.times is None or rises_evenly(self.times):
            return ""
        steps = np.diff(self.times)
        worst = int(abs(steps - np.median(steps)).argmax())
        return f"its times are not evenly spaced: {self.times[worst + 1]:g} follows {self.times[worst]:g}"

    def other_step(self, dt: float) -> str:
        """A clause that gives the times' step, or '' if they agree with `dt` (s)."""
        if self.times is None or len(self.times) < 2:
            return ""
        count, span = len(self.times) - 1, self.times[-1] - self.times[0]
        slack = max(_SAME_DURATION * span, np.diff(self.times).max() / 2)
        counts_samples = not self.are_seconds and span >= count and (self.times == np.rint(self.times)).all()
        steps = (dt,) if self.are_seconds else (dt, 1000 * dt)
        if counts_samples or any(abs(step * count - span) <= slack for step in steps):
            return ""
        return f"its times are {span / count:.6g}{' s' if self.are_seconds else ''} apart"


def axis_labels(array: Any, axis: int) -> Any:
    """The pandas index along one axis of a Series, a DataFrame or a DataArray. None if it has none."""
    if hasattr(array, "coords"):
        return array.indexes.get(array.dims[axis]) if array.ndim else None
    return array.axes[axis] if hasattr(array, "iloc") else None


def obspy_kind(value: object) -> str:
    """The name of its class in ObsPy, such as Trace, or '' for any other object."""
    return next((kind.__name__ for kind in type(value).__mro__ if kind.__module__.startswith("obspy.")), "")


def rises_evenly(values: Floats) -> bool:
    """Whether they could be the times of an even step, perhaps rounded."""
    steps = np.diff(values)
    if not (steps.size and steps.min() >= 0 and steps.max() > 0):
        return False
    off_straight = abs(values - np.linspace(values[0], values[-1], len(values))).max()
    is_rounded = (steps == 0).mean() > _FEWEST_REPEATS and steps.max() < (values[-1] - values[0]) / _FEWEST_TIMES
    return bool(off_straight <= (steps.max() if is_rounded else _JITTER * steps.mean()))


def is_like_times(values: Floats) -> bool:
    """Whether a row of supposed accelerations is a column of times, with or without gaps."""
    steps = np.diff(values)
    if len(values) < _FEWEST_TIMES or steps.min() < 0:
        return False
    usual = np.median(steps)
    return rises_evenly(values) or bool(usual > 0 and np.median(abs(steps - usual)) < 0.01 * usual)


def warn_of_labels(acceleration: Any, dt: float, name: str) -> None:
    """For a function that takes bare numbers in g, every `dt` s: warn where their own labels say otherwise.

    It refuses nothing, since a label may be stale, and a motion may be scaled in time on purpose.
    """
    is_several = isinstance(acceleration, list | tuple) or obspy_kind(acceleration) == "Stream"
    parts = acceleration if is_several and not np.isscalar(acceleration[0]) else [acceleration]
    if doubt := next(filter(None, (_doubt(part, dt) for part in parts)), ""):
        warn(f"{name}: {doubt}")


def _doubt(array: Any, dt: float) -> str:
    labelling, is_trace = Labelling.of(array), obspy_kind(array) == "Trace"
    bare = "If that is right, give its .data." if is_trace else "If that is right, give its .values."
    if labelling.unit.strip().lower() != "g" and (labelling.unit or is_trace):
        stated = f"its unit is given as {labelling.unit}" if labelling.unit else "an ObsPy Trace states no unit"
        convert = FROM_OBSPY if is_trace else "synth.read_records(array, dt=..., units=...)"
        return f"{stated}, but its numbers are taken as g. {bare} If not, convert it: {convert}."
    if hasattr(array, "coords") and "time" in array.dims[:-1]:
        return 'its last dimension is taken as time. Put time there, with .transpose(..., "time").'
    if gap := labelling.gap():
        return f"{gap}, but its samples are taken as {dt:g} s apart. Fill the gap, or resample it."
    if other := labelling.other_step(dt):
        return f"{other}, but its samples are taken as {dt:g} s apart. {bare}"
    return ""
