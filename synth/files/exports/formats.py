"""The layout of one component in each format."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from synth.base.arrays import Floats
from synth.errors import InputError, warn

_SHAKE91_POINTS = 4096


@dataclass(frozen=True)
class Series:
    values: Floats
    dt: float
    quantity: str
    units: str
    name: str
    """Its file's, with no suffix. It is ours, and holds only letters, digits and _."""
    number: int
    """From 1, and its own in the whole job."""
    title: str
    """One line that means nothing to any solver."""

    @property
    def points(self) -> Iterable[tuple[float, float]]:
        return zip((np.arange(len(self.values)) * self.dt).tolist(), self.values.tolist(), strict=True)

    @property
    def brought_to_rest(self) -> "Series":
        """For a solver that may hold the last value for ever: an acceleration gets a last zero, if it has none."""
        if self.quantity != "acceleration" or self.values[-1] == 0:
            return self
        return replace(self, values=np.append(self.values, 0))

    @property
    def description(self) -> str:
        return f"{self.quantity} in {self.units}: {self.title}"[:76]


@dataclass(frozen=True)
class Format:
    suffix: str
    lines: Callable[[Series], Iterator[str]]
    fixed_units: dict[str, str] | None = None
    """By quantity, where the format has no others."""


def _wrapped(cells: Iterable[str], count: int, between: str = "") -> Iterator[str]:
    each = list(cells)
    return (between.join(each[at : at + count]) for at in range(0, len(each), count))


def _opensees(series: Series) -> Iterator[str]:
    yield from (f"{value:.8e}" for value in series.values.tolist())
    if series.quantity == "acceleration":  # The series keeps its last value.
        yield "0"


def _at2(series: Series, is_old: bool = False) -> Iterator[str]:
    count, dt = len(series.values), np.format_float_positional(series.dt, 12, min_digits=4)
    yield "PEER NGA STRONG MOTION DATABASE RECORD"
    yield f"quakesynth {series.title}, {series.name.rpartition('_')[2]}"
    yield f"{series.quantity} TIME {'HISTORY' if is_old else 'SERIES'} IN UNITS OF {series.units}".upper()
    yield f"{count}    {dt}    NPTS, DT" if is_old else f"NPTS={count:7d}, DT={dt.removeprefix('0'):>8} SEC,"
    yield from _wrapped((f"{value:15.7E}" for value in series.values.tolist()), 5)


def _csv(series: Series) -> Iterator[str]:
    yield f"time (s),{series.quantity} ({series.units})"
    yield from (f"{time:.12g},{value:.8e}" for time, value in series.points)


def _abaqus(series: Series) -> Iterator[str]:
    yield f"** {series.description}"
    yield f"*AMPLITUDE, NAME={series.name.upper()}, DEFINITION=TABULAR"
    yield from _wrapped((f"{time:.12g}, {value:.8e}" for time, value in series.brought_to_rest.points), 4, ", ")


def _ls_dyna(series: Series) -> Iterator[str]:
    if series.number >= 10**10:
        raise InputError(f"a curve can't have the number {series.number:,}. Export earlier records.")
    yield from ("*KEYWORD", "*DEFINE_CURVE_TITLE", series.description)
    yield "".join(f"{field:>10}" for field in (series.number, 0, 1.0, 1.0, 0.0, 0.0, 0, 0))
    yield from (f"{time:20.10E}{value:20.8E}" for time, value in series.brought_to_rest.points)
    yield "*END"


def _sap2000(series: Series) -> Iterator[str]:
    yield f"$ {series.description}"
    yield from (f"{time:.12g} {value:.8e}" for time, value in series.brought_to_rest.points)


def _deepsoil(series: Series) -> Iterator[str]:
    yield f"{len(series.values)}\t{series.dt:.12g}"
    yield from (f"{time:.12g}\t{value:.8e}" for time, value in series.points)


def _shake91(series: Series) -> Iterator[str]:
    """The second and third header lines are the cards of Option 3 that read this file."""
    count, length = len(series.values), 1 << len(series.values).bit_length()
    if abs(series.values).max() >= 99:
        raise InputError(f"{series.name} is too strong for SHAKE91's columns. Use another format.")
    cure = f"Make records of at most {_SHAKE91_POINTS - 1:,} samples, with a longer time step or a shorter duration"
    if length > 99_999:
        raise InputError(f"{series.name} has {count:,} samples, too many for SHAKE91's columns. {cure}.")
    if length > _SHAKE91_POINTS:
        warn(
            f"the records need an FFT of {length} points, and the usual build of SHAKE91 takes {_SHAKE91_POINTS}. "
            f"{cure}, or run your SHAKE91 input file with synth site, which takes longer ones."
        )
    yield series.description
    yield f"{count:5d}{length:5d}{series.dt:10.8f}{series.name + '.acc':<30}{'(8f10.6)':<12}"
    yield f"{1:10.4f}{0:10.4f}{min(0.5 / series.dt, 9999):10.4f}{3:5d}{8:5d}"
    yield from _wrapped((f"{value:10.6f}" for value in series.values.tolist()), 8)


_PEER_UNITS = {"acceleration": "g", "velocity": "cm/s", "displacement": "cm"}
FORMATS = {
    "opensees": Format(".txt", _opensees),
    "at2": Format(".AT2", _at2, _PEER_UNITS),
    "at2-old": Format(".AT2", lambda series: _at2(series, is_old=True), _PEER_UNITS),
    "csv": Format(".csv", _csv),
    "abaqus": Format(".inp", _abaqus),
    "ls-dyna": Format(".k", _ls_dyna),
    "sap2000": Format(".txt", _sap2000),
    "deepsoil": Format(".txt", _deepsoil, {"acceleration": "g"}),
    "shake91": Format(".acc", _shake91, {"acceleration": "g"}),
}
