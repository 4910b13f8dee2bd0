"""A hazard study at one site, whose uniform-hazard spectrum is a target."""

import os
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidatorFunctionWrapHandler, field_validator, model_validator

from synth.base.arrays import Floats
from synth.base.scenario import Scenario
from synth.base.specs import parameter
from synth.base.specs.spec import as_list, files_from, located
from synth.errors import InputError, muted_warnings, no_effect, warn, warnings_about
from synth.files.tables.curve import log_log
from synth.targets.combined import check_medians, common_span, normalised
from synth.targets.damping import FixedDampingTarget
from synth.targets.hazard.groups import earthquakes_of, groups_of
from synth.targets.hazard.integral import Deaggregation, Earthquakes
from synth.targets.hazard.source_file import read_study
from synth.targets.hazard.sources import Point, SeismicSource, check_corner_count, check_degrees, check_source_count
from synth.targets.hazard.understatement import understatement
from synth.targets.relationships.relationship import PLACEHOLDERS, Relationship
from synth.targets.tripartite import Recurring

_PERIODS = np.array([
    0, 0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.075, 0.1, 0.12, 0.15, 0.17, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6, 0.75, 1,
    1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 10,
])  # fmt: skip
_USUAL_RETURN_PERIOD = 475.0
_OUT_OF_REACH = 500.0  # km
_CRUST = 30.0  # km: the depth of the deepest earthquake that counts as shallow


class Hazard(Recurring, FixedDampingTarget):
    """The uniform-hazard spectrum of a file of sources. Keys given here override the file's."""

    name: ClassVar[str] = "hazard"
    source: ClassVar[str] = "Cornell (1968); Mohraz and Sadek, 2.5; Donovan"
    evidence: ClassVar[str] = "closed forms, OpenQuake, and PEER's verification cases"
    listed_under: ClassVar[str] = "From sources and their hazard"

    path: Path | None = parameter("TOML file with the other keys", default=None, exclude=True)
    relationship: tuple[Relationship, ...] = parameter("one or more, with no mag or dist", min_length=1)
    weights: tuple[float, ...] = parameter("of the relationships' hazard curves; by default equal", default=())
    truncation: float | None = parameter(
        "sigmas at which the scatter ends; 0 for no scatter", default=None, ge=0, le=10
    )
    site_lon_lat: Point | None = parameter("the site, for sources in lon_lat", unit="degrees", default=None)
    sources: tuple[SeismicSource, ...] = parameter("the file's [[sources]] tables", min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _load(cls, fields: dict[str, Any]) -> dict[str, Any]:
        folder = None
        if isinstance(fields.get("path"), str | os.PathLike):
            path = located(fields["path"])
            folder, stored = path.parent, read_study(path)
            if fields.keys() & {"return_period", "probability"}:
                stored = {key: value for key, value in stored.items() if key not in ("return_period", "probability")}
            fields = stored | {key: value for key, value in fields.items() if key != "path"}
        parsed: dict[str, Any] = {}
        with files_from(folder):
            if "relationship" in fields:
                members = as_list(fields["relationship"])
                parsed["relationship"] = [Relationship.parse(item, defaults=PLACEHOLDERS) for item in members]
            if "sources" in fields:
                parsed["sources"] = _parse_sources(as_list(fields["sources"]))
        return fields | parsed

    @field_validator("sources", mode="wrap")
    @classmethod
    def _keep_quiet(cls, sources: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        """Each source has given its warnings, under its number."""
        with muted_warnings():
            return validate(sources)

    def __str__(self) -> str:
        """Without the earthquake that each relationship is given only so that it can be made."""
        text, earthquake = super().__str__(), ",".join(f"{key}={value:g}" for key, value in PLACEHOLDERS.items())
        return text.replace(f":{earthquake}]", "]").replace(f"{earthquake},", "").replace(f",{earthquake}", "")

    @model_validator(mode="after")
    def _check(self) -> Self:
        normalised(self.weights, len(self.relationship))
        check_medians(self.relationship, "The analysis takes in the whole scatter.")
        check_degrees((self.site_lon_lat,) if self.site_lon_lat else ())
        for member in self.relationship:
            fixed = [key for key in ("dist_rup", "dist_jb", "dist_x", "extrapolate") if getattr(member, key, None)]
            if fixed := fixed or [key for key, value in PLACEHOLDERS.items() if getattr(member, key) != value]:
                raise InputError(
                    f"{fixed[0]} has no place in a hazard study's relationship. Take it out of {member.name}."
                )
            self._warn_of_overruled_mechanism(member)
        return self

    def _warn_of_overruled_mechanism(self, member: Relationship) -> None:
        others = {source.mechanism for source in self.sources} - {member.mechanism}
        if member.mechanism and others and all(source.mechanism for source in self.sources):
            warn(f"{member.label}'s mechanism={member.mechanism} isn't used, since each source has its own.")

    @property
    def _weightiest(self) -> Relationship:
        return self.relationship[int(normalised(self.weights, len(self.relationship)).argmax())]

    @property
    def _span(self) -> tuple[float, float]:
        low, high = common_span(self.relationship)
        return low, min(high, _PERIODS[-1])

    @property
    def periods(self) -> Floats:
        """Those at which the spectrum is computed, in s. It is log-log between them."""
        return np.unique(np.clip(_PERIODS, *self._span))

    @property
    def _interval(self) -> float:
        if self.years != Hazard.model_fields["years"].default and not self.probability:
            no_effect("years", "there is no probability")
        if self.mean_interval is None:
            warn(f"no return period is given, so it is {_USUAL_RETURN_PERIOD:g} years.")
        return self.mean_interval or _USUAL_RETURN_PERIOD

    def curves(self, levels: ArrayLike, periods: ArrayLike) -> Floats:
        """Compute the hazard curves: how often some levels of the 5% pseudo-acceleration are exceeded.

        Parameters
        ----------
        levels : array_like
            In g, with the shape (level,).
        periods : array_like
            In s, with the shape (period,). A period of 0 stands for the PGA.

        Returns
        -------
        numpy.ndarray
            Exceedances a year, with the shape (level, period).

        Examples
        --------
        The uniform-hazard spectrum is exceeded once in its return period.

        >>> import synth
        >>> source = {"type": "point", "km": [[20, 0]], "depth": 10, "rate": 0.05, "b": 1, "mag_min": 5, "mag_max": 7}
        >>> study = synth.targets.Hazard(relationship="sadigh1997", sources=[source], return_period=475)
        >>> (1 / study.curves(study.spectrum([1]), periods=[1])).round()
        array([[475.]])
        """
        unscaled = np.atleast_1d(levels) / self.scale
        parts = [[part.exceedance_rate(level) for level in unscaled] for part in self._earthquakes(periods)]
        return np.concatenate(parts, axis=1)

    def deaggregate(self, periods: ArrayLike) -> Deaggregation:
        """Find the earthquakes that exceed the 5% uniform-hazard spectrum.

        Parameters
        ----------
        periods : array_like
            In s, with the shape (period,). A period of 0 stands for the PGA.

        Returns
        -------
        Deaggregation
            Arrays with the shape (period,): the spectrum `psa` in g, the `mean_mag`, `mean_dist` (km) and
            `mean_epsilon`, and the `modal_mag` and `modal_dist` (km) of the bin that contributes most. Distances are
            those that the relationship takes.

        Examples
        --------
        Larger earthquakes govern longer periods.

        >>> import synth
        >>> source = {"type": "point", "km": [[20, 0]], "depth": 10, "rate": 0.05, "b": 1, "mag_min": 5, "mag_max": 7}
        >>> study = synth.targets.Hazard(relationship="sadigh1997", sources=[source], return_period=475)
        >>> study.deaggregate([0.1, 2]).mean_mag.round(1)
        array([5.8, 6.2])
        """
        result = self._deaggregation(periods)
        return replace(result, psa=self.scale * result.psa)

    @cached_property
    def _result(self) -> Deaggregation:
        return self._deaggregation(self.periods)

    def _own_psa(self, periods: Floats) -> Floats:
        return log_log(periods, self.periods, self._result.psa)

    @property
    def scenario(self) -> Scenario:
        """The mean earthquake at 1 s, with its distance to the rupture, of the weightiest relationship's type.

        Its mechanism is that of the sources that contribute most, if they have one.
        """
        at = abs(self.periods - 1).argmin()
        mag = round(float(self._result.mean_mag[at]), 2)
        dist = round(min(float(self._result.mean_dist_rup[at]), 1000), 1)
        first, event_type = self.relationship[0].scenario, self._weightiest.scenario.event_type
        mechanism = self._result.modal_mechanism[at] or first.mechanism
        return replace(first, mag=mag, dist=dist, mechanism=mechanism, event_type=event_type)

    def _deaggregation(self, periods: ArrayLike) -> Deaggregation:
        """Before the scale."""
        interval = self._interval
        return Deaggregation.joined([part.deaggregate(interval) for part in self._earthquakes(periods)])

    def _earthquakes(self, periods: ArrayLike) -> Iterator[Earthquakes]:
        """Every relationship's earthquakes, with their motions at a few of `periods` at a time."""
        periods = self.within_span(np.atleast_1d(np.asarray(periods, float)))
        truncation = np.inf if self.truncation is None else self.truncation
        weights = normalised(self.weights, len(self.relationship))
        groups = groups_of(self.sources, self.site_lon_lat, self.relationship, weights, truncation)
        for at, member in enumerate(self.relationship):
            own = groups[at :: len(self.relationship)]
            self.warn_outside_range(member, *np.concatenate([[it.mag, it.dist] for it in own], axis=1))
        self.warn_of_lines_of_points()
        return earthquakes_of(groups, periods, truncation)

    def warn_of_lines_of_points(self) -> None:
        """Warn if the spectrum would be much higher with finite ruptures on its lines."""
        if self._understatement:
            warn(self._understatement)

    @cached_property
    def _understatement(self) -> str | None:
        interval = self.mean_interval or _USUAL_RETURN_PERIOD
        return understatement(self.sources, self.site_lon_lat, self._weightiest.is_distance_horizontal, interval)

    @cached_property
    def _has_a_source_within_reach(self) -> bool:
        return any(source.nearest(self.site_lon_lat) <= _OUT_OF_REACH for source in self.sources)

    def warn_outside_range(self, member: Relationship, mags: Floats, dists: Floats) -> None:
        """Warn if one of its relationships doesn't hold for these earthquakes, or at the sources' depths."""
        member.warn_outside_range((mags.min(), mags.max()), (dists.min(), dists.max()))
        if dists.min() > _OUT_OF_REACH and not self._has_a_source_within_reach:
            warn(
                f"no source is within {_OUT_OF_REACH:g} km of the site. Check that degrees are [LONGITUDE, LATITUDE], "
                "and that km is not in metres."
            )
        deepest = max(source.deepest for source in self.sources)
        if member.is_distance_horizontal and not member.has_depth_term and deepest > _CRUST:
            warn(
                f"{member.label} is for shallow earthquakes, and ignores a source's depth of {deepest:g} km. "
                "Choose a relationship that takes the distance to the rupture."
            )


def _parse_sources(tables: list[Any]) -> list[SeismicSource]:
    check_source_count(len(tables))
    sources = []
    for number, table in enumerate(tables, 1):
        with warnings_about(f"source {number}"):
            source = SeismicSource.part(table, f"source {number}")
        if source.type == "area":
            check_corner_count(len(source.km or source.lon_lat or ()), number)
        sources.append(source)
    return sources
