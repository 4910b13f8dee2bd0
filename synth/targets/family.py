"""A target that is tabulated at several dampings."""

import math
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import model_validator

from synth.base.arrays import Floats
from synth.base.periods import USUAL_DAMPING
from synth.errors import InputError
from synth.files.tables.curve import log_log
from synth.files.tables.text import is_number, number
from synth.targets.relationships.relationship import between_periods
from synth.targets.target import Target

_OTHERS = "other_dampings", "other_psa"
_ROUNDING = 1.01  # A spectrum's peak may be this far over that of a lower damping, as a table prints it.


class Family(Target):
    """Has `psa` at its default `damping`, and a row of `other_psa`, at the same periods, for each other damping."""

    if TYPE_CHECKING:  # Each kind declares these keys in its own words, and in its own order.
        damping: float | None
        psa: tuple[float, ...]
        other_dampings: tuple[float, ...]
        other_psa: tuple[tuple[float, ...], ...]

    @model_validator(mode="after")
    def _check_family(self) -> Self:
        if [len(psa) for psa in self.other_psa] != [len(self.psa)] * len(self.other_dampings):
            raise InputError("other_psa needs a list as long as psa for each of other_dampings.")
        ratios = self.tabulated_dampings
        if len(set(ratios)) < len(ratios) or not all(0 < ratio < 1 for ratio in ratios):
            raise InputError("damping and other_dampings need different ratios between 0 and 1: 5% is 0.05.")
        return self

    def stored_fields(self) -> dict[str, Any]:
        return {key: value for key, value in super().stored_fields().items() if value or key not in _OTHERS}

    @property
    def default_damping(self) -> float:
        return self.damping or USUAL_DAMPING

    @property
    def tabulated_dampings(self) -> tuple[float, ...]:
        return self.default_damping, *self.other_dampings

    def _at_one_damping(self, damping: float) -> Self:
        """The same target with only its spectrum for this tabulated damping."""
        psa = (self.psa, *self.other_psa)[self.tabulated_dampings.index(damping)]
        kept = {key: value for key, value in self.stored_fields().items() if key not in _OTHERS}
        return self.from_stored(kept | {"damping": damping, "psa": psa})

    def _between_dampings(self, periods: Floats, damping: float) -> Floats:
        """`_psa` within the tabulated dampings, along straight lines of ln(spectrum) against ln(damping)."""
        below = max(ratio for ratio in self.tabulated_dampings if ratio <= damping)
        above = min(ratio for ratio in self.tabulated_dampings if ratio >= damping)
        psa = self._at_one_damping(below)._psa(periods, below)
        if below == above:
            return psa
        share = math.log(damping / below) / math.log(above / below)
        return np.asarray(psa ** (1 - share) * self._at_one_damping(above)._psa(periods, above) ** share)


def family_keys(spectra: Mapping[float, Floats], default: float) -> dict[str, Any]:
    """The keys of a `Family` with these spectra in g, by their dampings."""
    others = sorted(spectra.keys() - {default})
    return {
        "damping": default,
        "psa": spectra[default].tolist(),
        "other_dampings": others,
        "other_psa": [spectra[ratio].tolist() for ratio in others],
    }


def as_one_table(path: Path, members: list[dict[str, Any]], given: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of a table with several dampings, from those of each damping's own and those that the user has `given`.

    It has every member's periods, within the span that they share.
    """
    by_damping = {member["damping"]: member for member in members if member["damping"]}
    default = _default_damping(path, sorted(by_damping), given.get("damping"))
    main = by_damping[default]
    periods = np.unique(np.concatenate([member["periods"] for member in members]))
    for member in members:
        periods = periods[(periods >= member["periods"][0]) & (periods <= member["periods"][-1])]
    if len(periods) < 2:
        raise InputError(f"{path}: its dampings share no range of periods. Give each the same periods.")
    is_linear = str(given.get("interp", main.get("interp"))).lower() == "linear"
    spectra = {ratio: _at_periods(periods, member, is_linear) for ratio, member in by_damping.items()}
    for lower, higher in pairwise(sorted(spectra)):
        if spectra[higher].max() > _ROUNDING * spectra[lower].max():
            raise InputError(
                f"{path}: the spectrum for damping {higher:g} peaks above that for {lower:g}, as no motion's does. "
                "Check the headings and the units."
            )
    if "sigma_ln" in main:
        main = main | {"sigma_ln": between_periods(periods, np.array(main["periods"]), main["sigma_ln"])}
    return main | {"periods": periods.tolist()} | family_keys(spectra, default)


def _default_damping(path: Path, dampings: list[float], given: object) -> float:
    """The one that was given, or else the nearest to 5%."""
    if given is None:
        return min(dampings, key=lambda ratio: abs(math.log(ratio / USUAL_DAMPING)))
    if not is_number(str(given)) or number(str(given)) not in dampings:
        listed = ", ".join(f"{ratio:g}" for ratio in dampings)
        raise InputError(f"{path} has the dampings {listed}, but damping={given}. Leave that out, and use --damping.")
    return number(str(given))


def _at_periods(periods: Floats, member: Mapping[str, Any], is_linear: bool) -> Floats:
    own, psa = np.array(member["periods"]), np.array(member["psa"])
    return np.interp(periods, own, psa) if is_linear or np.array_equal(own, periods) else log_log(periods, own, psa)
