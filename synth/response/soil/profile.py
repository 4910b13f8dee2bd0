"""A soil column, and how motions enter it."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, Literal, Self

import numpy as np
from pydantic import field_validator, model_validator

from synth.base import limits
from synth.base.arrays import Bools, Floats
from synth.base.specs import Validated, parameter
from synth.errors import InputError

FOOT = 0.3048  # m
_MOST_DAMPING = 0.45
_RESOLVED_HZ = 25  # A layer whose strain sets its stiffness is at most a quarter of this wave thick.
_UNIFORM_STRESS = 0.65
_STRESS_REDUCTION = [0, 20 * FOOT, 40 * FOOT], [1, 0.95, 0.85]


class Curves(Validated):
    """Straight between the points against log strain, and held beyond them. All are ratios, not percent."""

    strain: tuple[float, ...] = parameter("rising shear strains: 1% is 0.01")
    modulus: tuple[float, ...] = parameter("shear modulus over its value at small strain")
    damping: tuple[float, ...] = parameter("damping: 5% is 0.05")
    damping_strain: tuple[float, ...] = parameter("the strains of the damping, if others", default=())

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, strains, values, highest in (
            ("modulus", self.strain, self.modulus, 1.01),
            ("damping", self.damping_strain or self.strain, self.damping, _MOST_DAMPING),
        ):
            if not len(strains) == len(values) > 1:
                raise InputError(
                    f"{key} has {len(values)} values for {len(strains)} strains. Give one each, two or more."
                )
            if not all(low < high for low, high in pairwise((0, *strains, 0.5))):
                raise InputError(f"the strains of {key} must rise, between 0 and 50%. In TOML, 1% is 0.01.")
            if not 0 < min(values) <= max(values) <= highest:
                raise InputError(f"{key} must be above 0 and at most {highest:.0%}. In TOML, 5% is 0.05.")
        return self

    def at(self, strain: float) -> tuple[float, float]:
        """The modulus ratio and the damping."""
        place, damping_strain = math.log(max(strain, 1e-12)), self.damping_strain or self.strain
        modulus = np.interp(place, np.log(self.strain), self.modulus)
        return float(modulus), float(np.interp(place, np.log(damping_strain), self.damping))


class _Material(Validated):
    vs: float = parameter("shear-wave velocity at small strain", unit="m/s", ge=10, le=6000)
    unit_weight: float = parameter("total", unit="kN/m3", ge=5, le=35)


class Halfspace(_Material):
    damping: float = parameter("as a ratio: 1% is 0.01", default=0.01, ge=0, le=_MOST_DAMPING)


class Layer(_Material):
    thickness: float = parameter("thickness", unit="m", ge=0.001, le=5000)
    curves: str | None = parameter("a name under [curves], a published set's, or darendeli", default=None)
    damping: float | None = parameter(
        "of a layer that stays linear: 5% is 0.05", default=None, ge=0.001, le=_MOST_DAMPING
    )
    plasticity_index: float = parameter("for darendeli", unit="%", default=0.0, ge=0, le=300)
    ocr: float = parameter("overconsolidation ratio, for darendeli", default=1.0, ge=1, le=50)
    strength: float | None = parameter("undrained shear strength in shaking", unit="kPa", default=None, gt=0, le=10_000)
    strength_ratio: float | None = parameter("or that over the effective vertical stress", default=None, gt=0, le=5)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.curves) == bool(self.damping):
            raise InputError("give either curves, or the damping of a layer that stays linear.")
        if self.strength and self.strength_ratio:
            raise InputError("strength and strength_ratio both set the strength. Keep one.")
        if self.curves != "darendeli" and (self.plasticity_index, self.ocr) != (0, 1):
            raise InputError('plasticity_index and ocr need curves = "darendeli".')
        return self


class Profile(Validated):
    layers: tuple[Layer, ...] = parameter("the [[layers]] tables, from the top", min_length=1)
    halfspace: Halfspace = parameter("the [halfspace] table")
    curves: dict[str, Curves] = parameter("your own [curves.NAME] tables", default={})
    method: Literal["equivalent-linear", "linear"] = parameter(
        "linear keeps to small strain", default="equivalent-linear"
    )
    water_table: float | None = parameter("its depth", unit="m", default=None, ge=0)
    water_unit_weight: float = parameter("of water", unit="kN/m3", default=9.81, ge=9, le=11)
    input: Literal["outcrop", "within"] = parameter("whether the motion is that of a free surface", default="outcrop")
    input_depth: float | None = parameter(
        "where it acts; by default the half-space's top", unit="m", default=None, ge=0
    )
    scale: float | None = parameter("factor on each motion", default=None, ge=1e-6, le=1e3)
    pga: float | None = parameter("or the peak that each is scaled to", unit="g", default=None, gt=0, le=10)
    cutoff: float | None = parameter("higher frequencies are removed", unit="Hz", default=None, ge=0.1)
    strain_ratio: float = parameter("effective strain over the peak", default=0.65, ge=0.1, le=1)
    tolerance: float = parameter("last change of modulus and damping", default=0.002, ge=1e-6, le=0.2)
    iterations: int = parameter("the most that are tried", default=50, ge=1, le=1000)
    strain_limit: float = parameter("a higher peak strain is flagged: 1% is 0.01", default=0.01, gt=0, le=0.2)
    subdivide: bool = parameter(f"cut layers with curves to a quarter of a wave at {_RESOLVED_HZ} Hz", default=True)

    @model_validator(mode="before")
    @classmethod
    def _name_what_is_missing(cls, fields: dict[str, Any]) -> dict[str, Any]:
        if not fields.keys() - cls.model_fields.keys():
            if not fields.get("layers"):
                raise InputError("it has no layer. Add a [[layers]] table for each, from the top.")
            if "halfspace" not in fields:
                raise InputError("it has no half-space. Add a [halfspace] table with vs and unit_weight.")
        return fields

    @field_validator("layers", mode="before")
    @classmethod
    def _parse_layers(cls, tables: Any) -> list[Layer]:
        tables = tables if isinstance(tables, list | tuple) else [tables]
        return [Layer.part(table, f"layer {number}") for number, table in enumerate(tables, 1)]

    @field_validator("halfspace", mode="before")
    @classmethod
    def _parse_halfspace(cls, table: Any) -> Halfspace:
        return Halfspace.part(table, "halfspace")

    @field_validator("curves", mode="before")
    @classmethod
    def _parse_curves(cls, tables: Any) -> dict[str, Curves]:
        if not isinstance(tables, Mapping):
            raise InputError("curves are tables that start with [curves.NAME]. A layer names its own under [[layers]].")
        return {name: Curves.part(table, f"curves.{name}") for name, table in tables.items()}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.scale and self.pga:
            raise InputError("scale and pga both set the motion's level. Keep one.")
        if (self.input_depth or 0) > self.edges[-1] * (1 + 1e-9):
            raise InputError(f"input_depth is below the top of the half-space, at {self.edges[-1]:g} m. Raise it.")
        if (count := sum(map(self._parts, self.layers))) > limits.SOIL_LAYERS:
            raise InputError(
                f"it has {count} sublayers, over {limits.SOIL_LAYERS}. Merge some, or set subdivide = false."
            )
        for number, (layer, bottom) in enumerate(zip(self.layers, self.edges[1:], strict=True), 1):
            if layer.strength_ratio or layer.curves == "darendeli":
                if self.water_table is None:
                    raise InputError(
                        f"layer {number} needs its effective stress. Add water_table, in m, at the top of the file."
                    )
                if min(self.stresses(np.array([bottom - layer.thickness * 0.999, bottom]))[1]) <= 0:
                    raise InputError(f"layer {number} would float: the soil is lighter than water. Check unit_weight.")
        return self

    @property
    def edges(self) -> Floats:
        """The depths of each layer's top and of the half-space's, in m."""
        return np.cumsum([0.0, *(layer.thickness for layer in self.layers)])

    def _parts(self, layer: Layer) -> int:
        return math.ceil(layer.thickness * 4 * _RESOLVED_HZ / layer.vs) if self.subdivide and layer.curves else 1

    def subdivided(self) -> "Profile":
        layers = [
            layer.model_copy(update={"thickness": layer.thickness / parts})
            for layer in self.layers
            for parts in [self._parts(layer)] * self._parts(layer)
        ]
        return self.model_copy(update={"layers": tuple(layers), "subdivide": False})

    def stresses(self, depths: Floats) -> tuple[Floats, Floats]:
        """The total and the effective vertical stress in kPa, at `depths` in m."""
        total = np.interp(
            depths, self.edges, np.cumsum([0, *(each.thickness * each.unit_weight for each in self.layers)])
        )
        submerged = 0 if self.water_table is None else np.maximum(depths - self.water_table, 0)
        return total, total - self.water_unit_weight * submerged

    def strengths(self, depths: Floats) -> Floats:
        """In kPa, and infinite where none is given."""
        layers = [self.layers[at] for at in np.searchsorted(self.edges[1:-1], depths)]
        pairs = zip(layers, self.stresses(depths)[1], strict=True)
        return np.array(
            [
                each.strength or (each.strength_ratio * stress if each.strength_ratio else np.inf)
                for each, stress in pairs
            ]
        )

    def strength_limits(self, depths: Floats) -> Floats:
        """The surface PGA, in g, at which the soil at `depths` (m) reaches its strength: Idriss (1991), Eq. 4.

        It is infinite below 40 ft, where the paper's depth factors end.
        """
        factors = np.interp(depths, *_STRESS_REDUCTION)
        limit = self.strengths(depths) / (_UNIFORM_STRESS * self.stresses(depths)[0] * factors)
        return np.where(depths <= _STRESS_REDUCTION[0][-1] * (1 + 1e-9), limit, np.inf)

    def exceeds_strength(self, depths: Floats, peak_stresses: Floats, pga: Floats) -> Bools:
        """By that limit on `pga` (...), or by computed stresses (..., depth) in kPa, which the paper also allows."""
        by_stress = (_UNIFORM_STRESS * peak_stresses > self.strengths(depths)).any(axis=-1)
        return np.asarray(by_stress | (pga > self.strength_limits(depths).min()))

    def to_table(self) -> dict[str, Any]:
        """The tables of a TOML file that describes it."""
        return self.model_dump(exclude_none=True)
