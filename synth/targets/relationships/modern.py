"""Modern relationships, through pygmm."""

import logging
import math
import warnings
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from synth.arrays import Floats
from synth.errors import InputError, suggest, warn
from synth.extras import require
from synth.scenario import Mechanism, Site
from synth.specs import parameter
from synth.targets.relationships.relationship import Distance, Relationship, between_periods
from synth.targets.relationships.spectral import Bjf1997

_SHORT_NAMES = {
    "ask14": "AbrahamsonSilvaKamai2014",
    "bssa14": "BooreStewartSeyhanAtkinson2014",
    "cb14": "CampbellBozorgnia2014",
    "cy14": "ChiouYoungs2014",
    "i14": "Idriss2014",
}
_MECHANISMS = {"strike-slip": "SS", "reverse": "RS", "normal": "NS", "unspecified": "U"}
_PASSED_ON = (
    "dist_rup",
    "dist_jb",
    "dist_x",
    "dip",
    "depth_tor",
    "depth_hyp",
    "depth_1_0",
    "depth_2_5",
    "region",
    "event_type",
)


class Pygmm(Relationship):
    """A model of the pygmm library, NGA-West2 among them. Unless told otherwise, the fault is vertical and the site
    on its footwall, dist is both Rrup and Rjb, and pygmm estimates the depths. It needs the pygmm extra."""

    name: ClassVar[str] = "pygmm"
    source: ClassVar[str] = "pygmm, and each model's authors"
    distance: ClassVar[Distance] = "the rupture"
    mags: ClassVar[tuple[float, float]] = 3, 9.5
    dists: ClassVar[tuple[float, float]] = 0, 1000
    mechanisms: ClassVar[dict[Mechanism, float]] = {
        "strike-slip": 0,
        "oblique": 0,
        "reverse": 0,
        "normal": 0,
        "unspecified": 0,
    }
    sites: ClassVar[tuple[Site, ...]] = Bjf1997.sites

    model: str = parameter(f"pygmm's class, or {', '.join(_SHORT_NAMES)}")
    dist_rup: float | None = parameter("Rrup, if not dist", unit="km", default=None, ge=0, le=1000)
    dist_jb: float | None = parameter("Rjb, if not dist", unit="km", default=None, ge=0, le=1000)
    dist_x: float | None = parameter("Rx; the hanging wall is positive", unit="km", default=None, ge=-1000, le=1000)
    dip: float | None = parameter("dip of the fault", unit="degrees", default=None, ge=5, le=90)
    depth_tor: float | None = parameter("depth to the top of the rupture", unit="km", default=None, ge=0, le=200)
    depth_hyp: float | None = parameter("depth of the hypocentre", unit="km", default=None, ge=0, le=300)
    depth_1_0: float | None = parameter("depth to 1.0 km/s", unit="km", default=None, ge=0, le=10)
    depth_2_5: float | None = parameter("depth to 2.5 km/s", unit="km", default=None, ge=0, le=20)
    region: str | None = parameter("one of the model's regions", default=None)
    event_type: str | None = parameter("interface or intraslab, for subduction", default=None)

    @classmethod
    def facts(cls) -> dict[str, str]:
        return {"Range": "each model's own, which is checked", "Source": cls.source}

    @cached_property
    def _class(self) -> Any:
        pygmm = require("pygmm", "pygmm", "target pygmm")
        spectral = {
            name.lower(): model
            for name, model in vars(pygmm).items()
            if isinstance(model, type)
            and issubclass(model, pygmm.model.GroundMotionModel)
            and len(vars(model).get("PERIODS", ()))
        }
        if model := spectral.get(_SHORT_NAMES.get(self.model.lower(), self.model).lower()):
            return model
        names = [*_SHORT_NAMES, *(model.__name__ for model in spectral.values())]
        raise InputError(f"target pygmm: unknown model '{self.model}'. {suggest(self.model, names)}")

    @cached_property
    def _parameters(self) -> dict[str, Any]:
        return {parameter.name: parameter for parameter in self._class.PARAMS}

    @cached_property
    def _own_periods(self) -> Floats:
        periods = self._class.PERIODS[self._class.INDICES_PSA]
        return np.array([0, *periods] if self._class.INDEX_PGA is not None else periods, float)

    @property
    def _span(self) -> tuple[float, float]:
        return float(self._own_periods[0]), float(self._own_periods[-1])

    @cached_property
    def _settings(self) -> dict[str, Any]:
        """pygmm's keys that don't change with magnitude and distance. It would swap a bad one for a default."""
        given = {key: getattr(self, key) for key in _PASSED_ON if getattr(self, key) is not None}
        ignored = [key for key in given if key not in self._parameters]
        ignored += ["the site"] * bool("v_s30" not in self._parameters and (self.site or self.vs30))
        ignored += ["mechanism"] * bool("mechanism" not in self._parameters and self.mechanism)
        if ignored:
            warn(f"{self.model} has no term for {' or '.join(ignored)}.")
        for key in given.keys() & {"region", "event_type"} & self._parameters.keys():
            if given[key] not in (options := self._parameters[key].options):
                raise InputError(f"target pygmm: {key} can't be '{given[key]}'. {suggest(given[key], options)}")
        if "mechanism" in self._parameters:
            known = [name for name, code in _MECHANISMS.items() if code in self._parameters["mechanism"].options]
            used = (
                self._mechanism
                if self._mechanism in known
                else "reverse"
                if self._mechanism == "oblique"
                else "strike-slip"
            )
            if used != self._mechanism:
                warn(f"{self.model} doesn't know mechanism={self.mechanism}, and uses {used}.")
            given["mechanism"] = _MECHANISMS[used]
        return {"dip": 90, "v_s30": self._vs30, "on_hanging_wall": (self.dist_x or 0) > 0} | given

    def _inputs(self, mag: float, dist: float) -> dict[str, Any]:
        inputs = {"mag": mag, "dist_rup": dist, "dist_jb": dist, "dist_x": -dist} | self._settings
        needed = [key for key, parameter in self._parameters.items() if parameter.required]
        if self.event_type == "intraslab" and "depth_hyp" in self._parameters:
            inputs["dist_hyp"] = dist
            needed.append("depth_hyp")
        if missing := [key for key in needed if key not in inputs]:
            raise InputError(f"target pygmm: {self.model} needs {missing[0]}. Add {missing[0]}=VALUE.")
        return {key: value for key, value in inputs.items() if key in self._parameters}

    def predict(self, mag: Any, dist: Any, periods: Floats) -> tuple[Floats, Floats]:
        mags, dists = np.broadcast_arrays(np.atleast_1d(mag), dist)
        inputs = [self._inputs(float(m), float(r)) for m, r in zip(mags.flat, dists.flat, strict=True)]
        for key, theirs in self._parameters.items():
            values = [each[key] for each in inputs if isinstance(each.get(key), float)]
            low, high = getattr(theirs, "min", None) or -math.inf, getattr(theirs, "max", None) or math.inf
            if values and not low <= min(values) <= max(values) <= high:
                beyond = f"below {low:g}" if min(values) < low else f"above {high:g}"
                warn(f"{key} is {beyond}, outside the range of {self.model}.")
        results = np.array([self._run(each) for each in inputs]).reshape(*mags.shape[:-1], 2, -1)
        if not np.isfinite(results).all():
            raise InputError(
                f"target pygmm: {self.model} gives no number for this scenario. Check dist and the depths."
            )
        ln_median, sigma = np.moveaxis(between_periods(periods, self._own_periods, results), -2, 0)
        return ln_median, sigma

    def _run(self, inputs: dict[str, Any]) -> list[list[float]]:
        # pygmm's own range warnings print unfilled placeholders, and it would set up the root logger.
        quiet, root = logging.NullHandler(), logging.getLogger()
        root.addHandler(quiet)
        try:
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                model = self._class(require("pygmm", "pygmm", "target pygmm").Scenario(**inputs))
                has_pga = self._own_periods[0] == 0
                medians = [*([model.pga] if has_pga else []), *model.spec_accels]
                return [list(np.log(medians)), [*([model.ln_std_pga] if has_pga else []), *model.ln_stds]]
        finally:
            root.removeHandler(quiet)
