"""A file's verdicts, in blocks. Format 1 stored none, so theirs are put together here from what it did store."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from synth.base.arrays import Floats
from synth.base.blocks import Block, pieces
from synth.files.hdf5.ensemble import EnsembleFile
from synth.files.hdf5.verdicts import ROW_NAMES, Reading, Rule, stored_rules, verdict_rows
from synth.response.soil import stage as soil
from synth.synthesis.constraints.band import Band
from synth.synthesis.constraints.good_start import GoodStart, SeedCorrelation, SeedDuration, SeedFactor
from synth.synthesis.constraints.ground_peaks import Pga, Pgd
from synth.synthesis.constraints.pulse import MOST_PGV, PulseStandsOut

_VALUES_A_BLOCK = 2**16
_GOOD_STARTS: tuple[type[GoodStart], ...] = SeedCorrelation, SeedDuration, SeedFactor


class StoredVerdicts:
    def __init__(self, ensemble: EnsembleFile) -> None:
        self._ensemble = ensemble
        self._is_format_1 = ensemble.layout.format_version == 1
        self.rules = list(self._of_format_1(slice(1))) if self._is_format_1 else stored_rules(ensemble.layout)

    def blocks(self, wanted: range | None = None) -> Iterator[tuple[range, Block]]:
        """The `wanted` rows of the file, or all, in pieces, and their datasets in /verdicts by full name."""
        if not self.rules:
            return
        ensemble, components = self._ensemble, len(self._ensemble.component)
        for span in pieces(range(len(ensemble)) if wanted is None else wanted, max(_VALUES_A_BLOCK // components, 1)):
            rows = slice(span.start, span.stop)
            if self._is_format_1:
                yield span, verdict_rows(list(self._of_format_1(rows).values()), (len(span), components))
            else:
                yield span, {name: ensemble[name][rows] for name in ROW_NAMES}

    def _of_format_1(self, rows: slice) -> dict[Rule, Reading]:
        ensemble = self._ensemble
        names = [
            name
            for name in ensemble.layout.record_fields
            if ensemble.layout.fields[name].dimensions[1:] == ("component",)
        ]
        block = {name: ensemble[name][rows] for name in names}
        if ensemble.kind == "site":
            return dict(zip(soil.RULES, soil.soil_readings(block), strict=True))
        if not ensemble.band:
            return {}
        readings = {Band.rule: Reading(block["matching/lowest_ratio"], block["matching/highest_ratio"], *ensemble.band)}
        if ensemble.fit == "mean":
            readings[Band.rule] = Reading(*self._range_of_the_mean, *ensemble.band)
        if not ensemble.rotd and ensemble.fit != "scatter":  # Its limits are those of the first component alone.
            limits = {Pga.rule: ensemble.attrs["pga_limits"], Pgd.rule: (-np.inf, ensemble.attrs["pgd_limit"])}
            for rule, (low, high) in limits.items():
                if np.isfinite(high):  # A limit that was never set was not kept.
                    readings[rule] = self._on_the_first_component(block, rule.name, low, high)
        if pulse := ensemble.settings.get("pulse"):
            over_own = block["measures/pgv"] / pulse["pgv"]
            limit = np.where(np.array(ensemble.component) == ensemble.component[0], MOST_PGV, np.inf)
            readings[PulseStandsOut.rule] = Reading(over_own, over_own, upper_limit=limit)
        if ensemble.kind == "matched":
            readings |= {kind.rule: Reading(kind.of(block), kind.of(block), *kind.allowed) for kind in _GOOD_STARTS}
        return readings

    def _on_the_first_component(self, block: Block, name: str, low: float, high: float) -> Reading:
        """The limits serve the other horizontals too, which have the same target."""
        ensemble, names = self._ensemble, np.array(self._ensemble.component)
        values = self._means[name] if ensemble.fit == "mean" else block[f"measures/{name}"]
        is_bound = (names == "V") == (names[0] == "V")
        return Reading(values, values, np.where(is_bound, low, -np.inf), np.where(is_bound, high, np.inf))

    @cached_property
    def _means(self) -> dict[str, Floats]:
        return {name: self._ensemble[f"measures/{name}"][:].mean(axis=0, dtype=float) for name in ("pga", "pgd")}

    @cached_property
    def _range_of_the_mean(self) -> tuple[Floats, Floats]:
        ratios = mean_ratios(self._ensemble)
        return ratios.min(axis=(1, 2)), ratios.max(axis=(1, 2))


def mean_ratios(ensemble: EnsembleFile) -> Floats:
    """The mean over the records of spectrum over target, (component, damping, period)."""
    layout = ensemble.layout
    return np.asarray(
        sum(ensemble.ratios(layout.rows(span)).sum(axis=0, dtype=float) for span in layout.blocks()) / len(ensemble)
    )
