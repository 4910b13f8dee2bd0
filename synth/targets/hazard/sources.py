"""Seismic sources, cut into points."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from synth.base import limits
from synth.base.arrays import Floats
from synth.base.specs import Validated, parameter
from synth.errors import InputError
from synth.targets.hazard.polygons import rings

Point = tuple[float, float]
_EARTH_RADIUS = 6371.0  # km
_POINTS_A_LINE = 4000


class SeismicSource(Validated):
    """Earthquakes equally likely anywhere on a point, a line or an area, with a truncated Gutenberg-Richter law."""

    name: str = parameter("what to call it", default="")
    type: Literal["point", "line", "area"] = parameter("its geometry")
    km: tuple[Point, ...] | None = parameter("[east, north] of each corner, from the site", unit="km", default=None)
    lon_lat: tuple[Point, ...] | None = parameter("or [longitude, latitude] of each", unit="degrees", default=None)
    depth: float = parameter("depth of its earthquakes", unit="km", ge=0, le=700)
    a: float | None = parameter("log10 N = a - b M, for N earthquakes a year above M", default=None, ge=-10, le=15)
    rate: float | None = parameter("or the earthquakes a year above mag_min", default=None, gt=0, le=1e6)
    b: float = parameter("slope of that law", ge=0.01, le=3)
    mag_min: float = parameter("smallest magnitude that matters", default=5.0, ge=3, le=9.5)
    mag_max: float = parameter("largest magnitude", ge=3, le=9.5)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for first, second in (("km", "lon_lat"), ("a", "rate")):
            if (getattr(self, first) is None) == (getattr(self, second) is None):
                raise InputError(f"give either {first} or {second}.")
        corners, least = len(set(self.km or self.lon_lat or ())), {"point": 1, "line": 2, "area": 3}[self.type]
        if corners < least or (self.type == "point" and corners > 1):
            raise InputError(f"a {self.type} needs {least}{' or more' * (least > 1)} different [x, y] pairs in a list.")
        if self.mag_max <= self.mag_min:
            raise InputError(f"mag_max is {self.mag_max:g}, but must be above mag_min, {self.mag_min:g}.")
        check_degrees(self.lon_lat or ())
        return self

    def magnitudes(self, step: float) -> tuple[Floats, Floats]:
        """The centres of bins at most `step` wide, and the earthquakes a year in each."""
        edges = np.linspace(self.mag_min, self.mag_max, math.ceil((self.mag_max - self.mag_min) / step) + 1)
        rates = -np.diff(10 ** ((self.a or 0) - self.b * edges))
        return (edges[1:] + edges[:-1]) / 2, rates * (self.rate / rates.sum() if self.rate else 1)

    def epicentres(self, site: Point | None) -> tuple[Floats, Floats]:
        """Distances from the site in km, and the share of the earthquakes at each."""
        if self.lon_lat and site is None:
            raise InputError("a source in lon_lat needs the site's place. Add site_lon_lat = [LONGITUDE, LATITUDE].")
        corners = _projected(np.array(self.lon_lat), site) if self.lon_lat and site else np.array(self.km, float)
        places = corners[:, 0] + 1j * corners[:, 1]
        if self.type == "point":
            return abs(places[:1]), np.ones(1)
        distances, weights = _along(places) if self.type == "line" else rings(places)
        if not weights.sum() > 1e-9:
            raise InputError(f"the corners of source '{self.name}' enclose no area. List them in order around it.")
        return distances, weights / weights.sum()


def check_source_count(count: int) -> None:
    if count > limits.SEISMIC_SOURCES:
        raise InputError(
            f"there are {count:,} sources, over the limit of {limits.SEISMIC_SOURCES:,}. Join neighbouring ones into "
            "areas, or leave out the farthest."
        )


def check_corner_count(count: int, source: int) -> None:
    """Refuse an area with too many corners. `source` is its number, from 1."""
    if count > limits.AREA_CORNERS:
        raise InputError(
            f"source {source}: the area has {count:,} corners, over the limit of {limits.AREA_CORNERS:,}. "
            "Simplify its outline."
        )


def check_degrees(points: tuple[Point, ...]) -> None:
    if any(abs(longitude) > 360 or abs(latitude) > 90 for longitude, latitude in points):
        raise InputError("a latitude is over 90, or a longitude over 360. Write [LONGITUDE, LATITUDE], in degrees.")


def _projected(lon_lat: Floats, site: Point) -> Floats:
    """Azimuthal equidistant about the site, so that distances from it are true."""
    east, (origin, latitude) = (
        np.radians(lon_lat[:, 0] - site[0]),
        np.radians(np.broadcast_arrays(site[1], lon_lat[:, 1])),
    )
    x = np.cos(latitude) * np.sin(east)
    y = np.cos(origin) * np.sin(latitude) - np.sin(origin) * np.cos(latitude) * np.cos(east)
    up = np.sin(origin) * np.sin(latitude) + np.cos(origin) * np.cos(latitude) * np.cos(east)
    angle = np.arctan2(np.hypot(x, y), up)
    return np.asarray(_EARTH_RADIUS * np.stack([x, y], axis=1) / np.sinc(angle / np.pi)[:, None])


def _along(places: np.ndarray) -> tuple[Floats, Floats]:
    lengths = np.concatenate([[0], np.cumsum(abs(np.diff(places)))])
    points = np.interp((np.arange(_POINTS_A_LINE) + 0.5) / _POINTS_A_LINE * lengths[-1], lengths, places)
    return abs(points), np.ones(_POINTS_A_LINE)
