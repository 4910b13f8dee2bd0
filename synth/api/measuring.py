"""`synth.measure`, and the rows of `synth measure`."""

from collections.abc import Iterator
from typing import Any

from numpy.typing import ArrayLike

from synth.api.channels import Channels, Labels
from synth.api.records import Record, one_record
from synth.engine.analysis import Analyser
from synth.measures.description import CORE_SECONDS_A_SAMPLE, measure_table, named_measures

__all__ = ["Analyser", "measure", "measured"]


def measure(
    record: Record | ArrayLike, *, dt: float | None = None, units: str | None = None, device: str = "auto"
) -> dict[str, Any]:
    """Measure one record's peaks, intensities, durations, frequency content and any velocity pulse.

    Parameters
    ----------
    record : Record or array_like
        One channel. An array has the shape (time,), and needs `dt` and `units`.
    dt : float, optional
        The time step of an array, in s.
    units : str, optional
        The unit of an array, such as "g" or "m/s2".
    device : str
        "auto", "cpu", "cuda" or "cuda:INDEX".

    Returns
    -------
    dict
        The columns of `synth measure`. Each name ends in its unit, as do "pga_g", "pgv_m_s", "arias_m_s" and
        "duration_5_95_s". A measure that the motion doesn't have is None, and a still motion has only its peaks.

    Examples
    --------
    A steady sine of 10 s has 90% of its energy in 9 s.

    >>> import numpy as np
    >>> import synth
    >>> sine = 0.2 * np.sin(2 * np.pi * 5 * np.arange(1001) * 0.01)
    >>> found = synth.measure(sine, dt=0.01, units="g")
    >>> round(found["pga_g"], 3), round(found["duration_5_95_s"], 1)
    (0.2, 9.0)
    """
    record = one_record(record, dt, units)
    with Analyser(device) as analyser:
        return next(measured(analyser, Channels.of(record, Labels(0, record.channel))))[1]


def measured(analyser: Analyser, channels: Channels) -> Iterator[tuple[Labels, dict[str, Any]]]:
    """Each channel's labels, with what `measure` gives for it."""
    for run in channels.runs():
        table = run.analysed(analyser, measure_table, CORE_SECONDS_A_SAMPLE)
        for labels, found in zip(run.labels, named_measures(table, run.dt, run.steps), strict=True):
            identity = {"name": run.name, "channel": labels.channel, "npts": run.motions.shape[-1], "dt": run.dt}
            yield labels, identity | found
