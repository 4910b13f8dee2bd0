"""The spectrum of an ensemble, such as a floor's, as a target."""

import os
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from synth.base.arrays import Floats
from synth.base.specs import parameter
from synth.base.specs.spec import located
from synth.errors import InputError, suggest
from synth.files.hdf5.components import component_index
from synth.files.hdf5.ensemble import EnsembleFile, is_in_memory
from synth.files.hdf5.verified import verified_blocks
from synth.files.tables.curve import log_log
from synth.files.tables.text import is_number, number
from synth.targets.family import Family, family_keys


class EnsembleSpectrum(Family):
    """The mean or the highest of an ensemble's stored spectra. The job keeps the values, and not the file."""

    name: ClassVar[str] = "ensemble"
    source: ClassVar[str] = "your file"
    evidence: ClassVar[str] = "the mean of a file's stored spectra, computed apart"
    listed_under: ClassVar[str] = "Your own"

    path: Path | None = parameter("the ensemble", default=None, exclude=True)
    statistic: Literal["mean", "max"] = parameter("over its records", default="mean")
    channel: str | None = parameter("H1, H2 or V, or a number from 1, if it has several", default=None, exclude=True)
    broaden: float = parameter("widen each peak by this share of its frequency, both ways", default=0.0, ge=0, le=0.5)
    damping: float = parameter("that of its spectra, or the default among them", default=0.05, gt=0, lt=1)
    component: Literal["horizontal", "vertical"] = parameter("direction, from the file", default="horizontal")
    periods: tuple[float, ...] = parameter("rising periods, in place of a file", unit="s", default=())
    psa: tuple[float, ...] = parameter("pseudo-acceleration at those periods", unit="g", default=())
    other_dampings: tuple[float, ...] = parameter("the file's further dampings", default=())
    other_psa: tuple[tuple[float, ...], ...] = parameter("a list like psa for each of those", unit="g", default=())

    @model_validator(mode="before")
    @classmethod
    def _load(cls, fields: dict[str, Any]) -> dict[str, Any]:
        if not isinstance(fields.get("path"), str | os.PathLike):
            return fields
        with EnsembleFile(fields["path"] if is_in_memory(fields["path"]) else located(fields["path"])) as ensemble:
            ensemble.require("psa")
            names, labels = ensemble.component, ensemble.component_labels
            if "channel" not in fields and len(names) > 1:
                raise InputError(f"{ensemble.path} has several components. Add channel=NAME. {suggest('', labels)}")
            at = component_index(ensemble, fields.get("channel", 1))
            dampings, default = ensemble.dampings, _default_damping(ensemble, fields.get("damping"))
            spectra = _statistic(ensemble, at, is_max=str(fields.get("statistic")).lower() == "max")
            return {key: value for key, value in fields.items() if key not in ("path", "channel")} | {
                "periods": ensemble.period.tolist(),
                "component": "vertical" if names[at] == "V" else "horizontal",
                **family_keys(dict(zip(dampings, spectra, strict=True)), default),
            }

    @model_validator(mode="after")
    def _check(self) -> Self:
        is_rising = bool((np.diff([0, *self.periods]) > 0).all())
        if not (len(self.periods) == len(self.psa) > 1 and is_rising and np.min([self.psa, *self.other_psa]) > 0):
            raise InputError("give path=FILE, an ensemble with spectra at two periods or more.")
        return self

    @property
    def _span(self) -> tuple[float, float]:
        return self.periods[0], self.periods[-1]

    def _psa(self, periods: Floats, damping: float) -> Floats:
        if not min(self.tabulated_dampings) <= damping <= max(self.tabulated_dampings):
            listed = ", ".join(f"{ratio:g}" for ratio in sorted(self.tabulated_dampings))
            raise InputError(f"the ensemble's spectra are for damping {listed}. Make it again for {damping:g}.")
        if self.other_dampings:
            return self._between_dampings(periods, damping)
        own, psa = np.array(self.periods), np.array(self.psa)
        low, high = (np.clip(periods * (1 + side * self.broaden), *self._span) for side in (-1, 1))
        inside = np.where((own >= low[:, None]) & (own <= high[:, None]), psa, 0).max(axis=1)
        return np.asarray(np.max([inside, log_log(low, own, psa), log_log(high, own, psa)], axis=0))


def _default_damping(ensemble: EnsembleFile, given: object) -> float:
    if given is None:
        return ensemble.damping
    if not is_number(str(given)) or number(str(given)) not in ensemble.dampings:
        listed = ", ".join(f"{ratio:g}" for ratio in ensemble.dampings)
        raise InputError(f"{ensemble.path} is for damping {listed}. Leave out damping.")
    return number(str(given))


def _statistic(ensemble: EnsembleFile, component: int, is_max: bool) -> Floats:
    """The mean or the highest of every record's pseudo-acceleration, in g (damping, period)."""
    name = "by_damping/psa" if len(ensemble.dampings) > 1 else "psa"
    blocks = (rows[name][:, component].astype(float) for _, rows in verified_blocks(ensemble))
    totals, highest = np.array([(each.sum(axis=0), each.max(axis=0)) for each in blocks]).swapaxes(0, 1)
    return np.atleast_2d(highest.max(axis=0) if is_max else totals.sum(axis=0) / len(ensemble))
