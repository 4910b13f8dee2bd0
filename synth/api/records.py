"""Recorded motions as users get them. Through this layer, `Record.process` knows every step by its name."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Any, ParamSpec, Self

from numpy.typing import ArrayLike

from synth.api.bias import bias
from synth.errors import InputError, warn
from synth.files.records import reading, traces
from synth.measures import record as plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Record", "bias", "one_record", "read_record", "read_records", "rotate"]

_Options = ParamSpec("_Options")
_COPIED = "__name__", "__qualname__", "__doc__"  # Not the module, by which pickle finds a function.


@dataclass(frozen=True, eq=False, repr=False)
class Record(plain.Record):
    """One channel of a ground motion: its accelerations in g, at an even time step.

    `synth.read_record` makes one from a file. This class takes no `units`: for an array in another unit than g, use
    `synth.read_record(array, dt=0.01, units="m/s2")`, and for an ObsPy trace `from_obspy`. A record never changes:
    `process` returns a new one. In a notebook it shows its size, its peaks and its header.

    Parameters
    ----------
    acceleration : array_like
        In g, with the shape (time,). It is copied. A peak above 10 g gives a warning, as do labels of pandas, xarray or
        ObsPy that show another unit or time step.
    dt : float
        The time step, in s.
    name : str
        What messages and tables call the record.
    channel : str
        Its label, such as "HNE" or "UP", which also shows whether it is vertical.
    header : mapping of str to str
        What its file said of it.
    steps : tuple of str
        The processing that it has had since it was read.
    path : pathlib.Path or None
        The file that it was read from.

    Examples
    --------
    >>> import synth
    >>> record = synth.Record([0, 0.1, -0.2, 0.1, 0], dt=0.01, name="blip")
    >>> record
    <Record blip: 5 samples at 0.01 s>
    >>> record.time
    array([0.  , 0.01, 0.02, 0.03, 0.04])
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        is_from_bare_numbers = not (self.steps or "units" in self.header)  # A reader has checked any other.
        if is_from_bare_numbers and (peak := abs(self.acceleration).max()) > plain.LARGEST_PEAK:
            warn(
                f"{self.name}: its peak is {peak:.4g} g, which no earthquake has. A Record is in g. For another unit, "
                'use synth.read_record(array, dt=..., units="cm/s2") or the like.'
            )

    def _repr_html_(self) -> str:
        from synth.reports.notebook_cards import record_card

        return record_card(self)

    def plot(
        self, *, periods: str | ArrayLike | None = None, damping: str | ArrayLike = 0.05, hz: bool = False
    ) -> "Figure":
        """Draw the acceleration, the velocity and the displacement, beside the response spectrum.

        Parameters
        ----------
        periods : str or array_like, optional
            Those of the spectrum, in s, or a range such as "0.05:4". By default they run to 10 s, from four time steps
            or 0.01 s, whichever is longer.
        damping : float or sequence of float
            One damping ratio, or several for a curve each.
        hz : bool
            Whether to draw the spectrum against frequency.

        Returns
        -------
        matplotlib.figure.Figure
            It shows itself as a cell's result, and its `savefig` writes a file.

        Examples
        --------
        >>> import synth
        >>> figure = synth.Record([0, 0.1, -0.2, 0.1, 0], dt=0.01).plot(periods="0.1:1:10")
        >>> [axes.get_ylabel() for axes in figure.axes]
        ['Acceleration (g)', 'Velocity (m/s)', 'Displacement (m)', 'Pseudo-acceleration (g)']
        """
        from synth.reports.record_figure import record_figure

        return record_figure(self, periods, damping, hz)

    def to_obspy(self, units: str = "m/s2") -> Any:
        """Convert the record to an ObsPy trace.

        A record that was read from miniSEED, SAC or a trace keeps its codes. It keeps its start time too, unless it has
        been processed. Any other starts in 1970 and gets an accelerometer's code, such as HN1, or HNZ for a vertical,
        so give two horizontals different codes before you put them in one stream.

        Parameters
        ----------
        units : str
            The unit of the trace's values, such as "m/s2", "cm/s2" or "g". The default is ObsPy's custom.

        Returns
        -------
        obspy.Trace
            With its own copy of the samples, and their unit in `stats.units`.

        Examples
        --------
        >>> import synth
        >>> trace = synth.Record([0, 0.1, -0.2, 0.1, 0], dt=0.01, channel="UP").to_obspy()
        >>> print(trace.stats.channel, trace.stats.sampling_rate, round(trace.data[1], 4), trace.stats.units)
        HNZ 100.0 0.9807 m/s2
        """
        return traces.trace_of_record(self, units)

    @classmethod
    def from_obspy(cls, trace: Any, units: str | None = None) -> Self:
        """Make a record from an ObsPy trace of accelerations.

        The trace is checked as a miniSEED or SAC file is. Its channel's code, or its SAC header, shows whether it is
        vertical.

        Parameters
        ----------
        trace : obspy.Trace
            Accelerations with no gaps. Convert counts first, with `trace.remove_sensitivity(inventory)`.
        units : str
            The unit of the trace's values, such as "m/s2". It is required, since ObsPy keeps no track of units.

        Returns
        -------
        Record
            In g, named by the trace's id.

        Raises
        ------
        InputError
            The unit is lacking, or the trace has gaps, looks like counts, or has a peak that no earthquake has. A trace
            is refused too if its code or its processing shows that it holds velocity or displacement.

        Examples
        --------
        >>> import numpy as np
        >>> import obspy
        >>> import synth
        >>> header = {"delta": 0.01, "network": "XX", "station": "ABC", "channel": "HNE"}
        >>> trace = obspy.Trace(0.98 * np.sin(0.3 * np.arange(500)), header)
        >>> record = synth.Record.from_obspy(trace, units="m/s2")
        >>> print(record, round(record.acceleration.max(), 2))
        <Record XX.ABC..HNE (HNE): 500 samples at 0.01 s> 0.1
        """
        return cls(**vars(traces.record_of_trace(trace, units)))


Record.__module__ = "synth"  # A process that unpickles one then comes through this layer too.


def _public(record: plain.Record) -> Record:
    return record if isinstance(record, Record) else Record(**vars(record))


def _giving_one(read: Callable[_Options, plain.Record]) -> Callable[_Options, Record]:
    @wraps(read, _COPIED)
    def read_public(*arguments: _Options.args, **options: _Options.kwargs) -> Record:
        return _public(read(*arguments, **options))

    return read_public


def _giving_several(read: Callable[_Options, list[plain.Record]]) -> Callable[_Options, list[Record]]:
    @wraps(read, _COPIED)
    def read_public(*arguments: _Options.args, **options: _Options.kwargs) -> list[Record]:
        records: list[Any] = read(*arguments, **options)
        for index, record in enumerate(records):  # In place, so that a library is never held twice.
            records[index] = _public(record)
        return records

    return read_public


read_record, read_records = _giving_one(reading.read_record), _giving_several(reading.read_records)


def one_record(given: Any, dt: float | None, units: str | None) -> Record:
    """The record that is `given` as itself, or as an array (time,) with its `dt` (s) and `units`."""
    if isinstance(given, str | os.PathLike):
        raise InputError(
            "this takes a Record or an array. Read the file first, with synth.read_record or read_records."
        )
    records = read_records(given, dt=dt, units=units)
    if len(records) != 1:
        raise InputError(
            f"one channel is needed here, but there are {len(records):,}. "
            "Read them with synth.read_records, and give one at a time."
        )
    return records[0]


def rotate(
    first: Record | ArrayLike,
    second: Record | ArrayLike,
    degrees: float,
    *,
    dt: float | None = None,
    units: str | None = None,
) -> tuple[Record, Record]:
    """Turn a pair of perpendicular horizontal records to other axes.

    Parameters
    ----------
    first, second : Record or array_like
        The two horizontals, with one time step. An array has the shape (time,). The shorter gets zeros at its end.
    degrees : float
        The angle by which the axes turn, from `first` towards `second`.
    dt : float, optional
        The time step of arrays, in s.
    units : str, optional
        The unit of arrays, such as "g" or "m/s2".

    Returns
    -------
    tuple of Record
        The motions along the two turned axes, in g.

    Examples
    --------
    >>> import synth
    >>> north = synth.Record([0, 0.3, 0], dt=0.01, channel="N")
    >>> east = synth.Record([0, 0.3, 0], dt=0.01, channel="E")
    >>> along, across = synth.rotate(north, east, 45)
    >>> along.channel, along.acceleration.round(3), abs(across.acceleration).round(3)
    ('N+45', array([0.   , 0.424, 0.   ]), array([0., 0., 0.]))
    """
    along, across = plain.rotate(one_record(first, dt, units), one_record(second, dt, units), degrees)
    return _public(along), _public(across)
