"""Read a SHAKE91 input file (Idriss and Sun 1992). Its units are ft, kcf and ksf, and its curves are in percent."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from synth.errors import InputError, warn
from synth.files.tables.text import is_number, number
from synth.response.soil.profile import FOOT, Curves, Halfspace, Layer, Profile

_KCF = 157.087  # kN/m3
_GRAVITY = 32.2  # ft/s2
_OUTPUT_LINES = {6: 3, 7: 2, 8: 1, 9: 3, 10: 1, 11: 2}  # These options choose what to print.


@dataclass(frozen=True)
class NamedMotion:
    """The record that option 3 names. Its values are in g."""

    name: str
    dt: float
    samples: int


def is_shake91(lines: list[str]) -> bool:
    """It starts with a title, and an option's number."""
    return bool(re.fullmatch(r"\s*\d{1,2}\s*", "".join(lines[1:2])))


def read_shake91(lines: list[str]) -> tuple[Profile, NamedMotion | None]:
    deck = _Deck(lines)
    try:
        deck.read()
        return deck.profile(), deck.motion
    except InputError as error:
        raise InputError(f"line {deck.line}: {error}") from None


class _Deck:
    def __init__(self, lines: list[str]) -> None:
        self._lines, self.line = lines, 0
        self.motion: NamedMotion | None = None
        self._curves: dict[str, Curves] = {}
        self._rows: list[tuple[int, list[float]]] = []
        self._input: tuple[int, int] | None = None
        self._settings: dict[str, Any] = {"method": "linear", "subdivide": False}

    def read(self) -> None:
        readers = {1: self._materials, 2: self._layers, 3: self._scaling, 4: self._place, 5: self._iteration}
        while any(line.strip() for line in self._lines[self.line + 1 :]):
            self._next()
            if not (option := int(self._fields(5)[0])):
                return
            if option in _OUTPUT_LINES:
                self.line += _OUTPUT_LINES[option]
            elif option in readers:
                readers.pop(option)()
            elif 1 <= option <= 5:
                warn(f"line {self.line} of the SHAKE91 file starts another analysis. Only the first is run.")
                return
            else:
                raise InputError(f"SHAKE91 has no option {option}. Check the counts in the option before.")

    def _next(self) -> str:
        if self.line >= len(self._lines):
            raise InputError("the file ends inside an option. Complete it.")
        self.line += 1
        return self._lines[self.line - 1]

    def _fields(self, *widths: int, start: int = 0, line: str | None = None) -> list[float]:
        """Fortran's fixed columns, where a blank is 0."""
        line, values = self._next() if line is None else line, []
        for first, end in pairwise(start + sum(widths[:count]) for count in range(len(widths) + 1)):
            cell = line[first:end].strip(" ") or "0"
            if not (is_number(cell) and math.isfinite(number(cell))):
                raise InputError(f"columns {first + 1} to {end} hold '{cell}', not a number. Align it, with spaces.")
            values.append(number(cell))
        return values

    def _series(self, count: int, scale: float) -> list[float]:
        rows = [self._fields(*[10] * min(8, count - done)) for done in range(0, count, 8)]
        return [value * scale for row in rows for value in row]

    def _materials(self) -> None:
        for material in range(1, int(self._fields(5)[0]) + 1):
            fields: dict[str, list[float]] = {}
            for strains, key, scale in (("strain", "modulus", 1), ("damping_strain", "damping", 0.01)):
                count = int(self._fields(5)[0])
                fields |= {strains: self._series(count, 0.01), key: self._series(count, scale)}
            self._curves[str(material)] = Curves.part(fields, f"material {material}")
        self._next()

    def _layers(self) -> None:
        for _ in range(int(self._fields(5, 5)[1])):
            self._rows.append((self.line + 1, self._fields(5, 5, 5, 10, 10, 10, 10, 10)))

    def _scaling(self) -> None:
        line = self._next()
        samples, _, dt = self._fields(5, 5, 10, line=line)
        if samples < 2 or not 1e-6 <= dt <= 1:
            raise InputError("option 3 needs the count of values in columns 1 to 5, and the time step in 11 to 20.")
        self.motion = NamedMotion(line[20:50].strip(), dt, int(samples))
        scale, pga, cutoff = self._fields(10, 10, 10)
        if min(scale, pga, cutoff) < 0:
            raise InputError("the scale, the peak and the cut-off can't be negative. Correct them.")
        self._settings |= {"pga": pga or None, "scale": None if pga else scale or None, "cutoff": cutoff or None}

    def _place(self) -> None:
        layer, is_within = self._fields(5, 5)
        self._input, self._settings["input"] = (self.line, int(layer)), "within" if is_within else "outcrop"

    def _iteration(self) -> None:
        _, count, ratio = self._fields(5, 5, 10)
        if count and not 0.1 <= ratio <= 1:
            raise InputError(f"the strain ratio is {ratio:g}, but must be from 0.1 to 1.")
        if count:
            self._settings |= {"method": "equivalent-linear", "strain_ratio": ratio}

    @contextmanager
    def _at(self, line: int) -> Iterator[None]:
        last, self.line = self.line, line
        yield
        self.line = last

    def profile(self) -> Profile:
        if len(self._rows) < 2:
            raise InputError("there is no soil profile. Option 2 needs a layer and a half-space.")
        layers: list[Layer] = []
        for line, row in self._rows[:-1]:
            with self._at(line):
                layers.append(Layer.part(self._soil(row), f"layer {len(layers) + 1}, in SI units"))
        with self._at(self._rows[-1][0]):
            row = self._rows[-1][1]
            if row[3]:
                warn(f"line {self.line}: the last layer is the half-space, so its thickness is ignored.")
            halfspace = Halfspace.part(self._material(row) | {"damping": row[5]}, "the half-space, in SI units")
        line, entry = self._input or (self.line, len(self._rows))
        with self._at(line):
            if not 1 <= entry <= len(self._rows):
                raise InputError(f"the motion enters at layer {entry}, but there are {len(self._rows)}.")
        depth = sum(layer.thickness for layer in layers[: entry - 1]) if entry < len(self._rows) else None
        return Profile.load(
            layers=layers, halfspace=halfspace, curves=self._curves, input_depth=depth, **self._settings
        )

    def _material(self, row: list[float]) -> dict[str, Any]:
        modulus, _, unit_weight, vs = row[4:]
        if not vs and modulus > 0 and unit_weight > 0:
            vs = math.sqrt(modulus * _GRAVITY / unit_weight)
        return {"vs": vs * FOOT, "unit_weight": unit_weight * _KCF}

    def _soil(self, row: list[float]) -> dict[str, Any]:
        material = str(int(row[1])) if row[1] and self._settings["method"] != "linear" else None
        if material and material not in self._curves:
            raise InputError(
                f"soil type {material} has no curves in option 1. Add them, or use type 0 for a linear layer."
            )
        return (
            self._material(row)
            | {"thickness": row[3] * FOOT}
            | ({"curves": material} if material else {"damping": row[5]})
        )
