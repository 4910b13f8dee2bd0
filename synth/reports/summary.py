"""What a finished file holds, in a few lines. It reads the file in blocks."""

import math
import tomllib
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import PurePath
from typing import Any

import numpy as np

from synth.base.periods import PeriodRange, default_band
from synth.base.specs import Spec
from synth.base.specs.spec import describe_table
from synth.errors import SynthError, muted_warnings
from synth.files.hdf5.components import is_on_fault_axes
from synth.files.hdf5.ensemble import EnsembleFile
from synth.files.hdf5.settings import Settings
from synth.models import Coherency, Envelope, Psd, Pulse
from synth.reports import draws, expectations, response_summary, scenarios, supports
from synth.reports.columns import blocks_of, extremes, pair_measure, ratio_range, role_of, rounded_outwards
from synth.reports.problems import Breach, breaches_of
from synth.reports.recordings import criteria_in_words, recorded_lines
from synth.reports.sample import Sample
from synth.reports.verdicts import StoredVerdicts
from synth.standards import Code
from synth.targets import Target

_MEASURES = {
    "pga": "PGA",
    "pgv": "PGV",
    "pgd": "PGD",
    "arias_intensity": "Arias",
    "duration_5_95": "5-95% time",
}
_SPECS_OF_A_SCENARIO: dict[str, tuple[str, type[Spec]]] = {
    "target": ("target", Target),
    "psd": ("psd", Psd),
    "envelope": ("envelope", Envelope),
    "vertical": ("vertical_target", Target),
    "parallel": ("parallel_target", Target),
}
_KINDS = {
    "synthetic": "synthetic motions",
    "matched": "matched recordings",
    "selected": "scaled records",
    "site": "the motions of the soil's surface",
    "floor": "the motions of a floor",
}


class Summary:
    def __init__(self, ensemble: EnsembleFile) -> None:
        self._ensemble, self._settings = ensemble, ensemble.settings

    @cached_property
    def _all_breaches(self) -> list[Breach]:
        return breaches_of(self._ensemble)

    @property
    def _breaches(self) -> dict[str, int]:
        """How many records break each constraint that any does, by its name."""
        return {breach.rule.name: breach.count for breach in self._all_breaches}

    @property
    def fails(self) -> bool:
        """Whether a record breaks a required constraint."""
        return any(breach.rule.is_required for breach in self._all_breaches)

    @property
    def size(self) -> str:
        ensemble = self._ensemble
        records, samples = ensemble.layout.records, len(ensemble.time)
        count = "1 record" if len(records) == 1 else f"{len(records):,} records"
        if len(records) != ensemble.count:
            count += f" ({records.start:,} to {records.stop - 1:,} of {ensemble.count:,})"
        fewest, _, most = extremes(ensemble, "npts") if "npts" in ensemble else (samples,) * 3
        up_to, padded = "up to " if fewest < most else "", "padded to " if most < samples else ""
        return f"{count} of {up_to}{most * ensemble.dt:g} s ({padded}{samples:,} samples at {ensemble.dt:g} s)"

    def lines(self) -> Iterator[str]:
        yield f"{self._ensemble.path}: {self.size}"
        yield from (f"  {label:<11} {value}" for label, value in self.rows().items())
        if self._ensemble.has_originals:
            yield from recorded_lines(self._ensemble)

    def rows(self) -> dict[str, object]:
        """By label, in the order of reading."""
        return self._rows

    def rows_of_the_job(self) -> dict[str, object]:
        """Those for which no record is read, by label."""
        ensemble = self._ensemble
        rows = {
            "samples": f"{len(ensemble.time):,} a record, at {ensemble.dt:g} s",
            **self._what_was_asked(),
            "made from": _origin(self._settings),
            "structure": ensemble.attrs.get("structure"),
            "periods": self._periods(),
            "left out": self._left_out(),
            "seed": ensemble.seed,
            "made on": self._made_on(),
        }
        return {label: value for label, value in rows.items() if value is not None}

    @cached_property
    def _rows(self) -> dict[str, object]:
        ensemble = self._ensemble
        rows: dict[str, object] = {
            **self._what_was_asked(),
            **dict(scenarios.summary_rows(ensemble)),
            **(self._soil() if ensemble.kind == "site" else {}),
            "made from": _origin(self._settings),
            "selected by": criteria_in_words(self._settings),
            "periods": self._periods(),
            "range": self._range_reasons(),
            "left out": self._left_out(),
            "match": self._match(),
            "held at": self._held_at(),
            **dict(draws.summary_rows(ensemble)),
            "verdicts": self._verdicts(),
            "note": self._low_damping_note(),
            **{label: self._range_in_words(f"measures/{name}") for name, label in _MEASURES.items()},
            **expectations.summary_rows(ensemble),
            **dict(supports.summary_rows(ensemble) if "station" in ensemble and ensemble.has_samples else ()),
            **dict(response_summary.summary_rows(ensemble)),
            "seed": ensemble.seed,
            "made on": self._made_on(),
        }
        return {label: value for label, value in rows.items() if value is not None}

    def _made_on(self) -> str:
        return f"{self._ensemble.attrs['devices']}, quakesynth {self._ensemble.attrs['version']}"

    def _what_was_asked(self) -> dict[str, str | None]:
        settings, components = self._settings, self._ensemble.component
        strikes = ", ".join(f"{strike:g}" for strike in settings.get("strike", ()))
        rows = {
            "target": _spec(settings, "target", Target),
            "psd": _spec(settings, "psd", Psd),
            "envelope": _spec(settings, "envelope", Envelope),
            "components": ", ".join(dict.fromkeys(components)) if len(components) > 1 else None,
            "vertical": _spec(settings, "vertical_target", Target),
            "strike": f"{strikes} degrees: H1 is fault-normal, and H2 fault-parallel" if strikes else None,
            "parallel": _spec(settings, "parallel_target", Target),
            "code": _code_in_words(settings),
            "kept": "each recording's permanent displacement" if settings.get("keep_displacement") else None,
            "stations": None,
            "limits": ", ".join(settings.get("limit", ())) or None,
            "high-pass": f"{settings['high_pass']:.3g} Hz" if "high_pass" in settings else None,
            "pulse": _spec(settings, "pulse", Pulse),
            "modes": "; ".join(map(_mode_in_words, settings.get("modes", ()))) or None,
        }
        if is_on_fault_axes(settings) and not strikes:
            rows["components"] = ", ".join(role_of(self._ensemble, at) for at in range(len(components)))
        if "parameters/d595_h1" in self._ensemble:
            rows["envelope"] = "each record's own"
        if "vertical_ratio" in settings:
            rows["vertical"] = f"{settings['vertical_ratio']:.3g} times the target"
        if "stations" in settings:
            axes = [settings[key] for key in ("stations", "stations_y") if key in settings]
            places = ", ".join(":".join(f"{value:g}" for value in place) for place in zip(*axes, strict=True))
            rows["stations"] = ", ".join(filter(None, [f"{places} m", _spec(settings, "coherency", Coherency)]))
        if targets := settings.get("station_target"):
            rows["target"] = "; ".join(f"S{at} {describe_table(Target, table)}" for at, table in enumerate(targets))
            if "vertical_target" in settings and self._has_several_verticals():
                rows["vertical"] = "each station's own: its code's, or else 2/3 of its target"
        if self._ensemble.layout.scenario_keys:
            rows |= self._own_specs()
        return rows

    def _own_specs(self) -> dict[str, str]:
        """The rows of the specs, where each record has its scenario. The job leaves out those that follow from it."""
        rows = dict.fromkeys(("psd", "envelope"), "each record's own") if self._ensemble.kind == "synthetic" else {}
        for label, (key, family) in _SPECS_OF_A_SCENARIO.items():
            if key in self._settings:
                rows[label] = scenarios.own_spec(self._ensemble, family, self._settings[key])
        return rows

    def _left_out(self) -> str | None:
        ensemble = self._ensemble
        if ensemble.has_samples or ensemble.kind == "response":
            return None
        what = "samples" if ensemble.has_spectra else "samples and spectra"
        return f"the records' {what}, by --keep {ensemble.attrs['keep']}"

    def _has_several_verticals(self) -> bool:
        targets, is_vertical = self._ensemble.target, np.equal(self._ensemble.component, "V")
        return targets is not None and len(np.unique(targets[is_vertical], axis=0)) > 1

    def _range_in_words(self, name: str) -> str:
        (low, mean, high), units = extremes(self._ensemble, name), self._ensemble[name].attrs["units"]
        return f"{low:.3g} to {high:.3g} {units}, mean {mean:.3g}" if low < high else f"{low:.3g} {units}"

    def _soil(self) -> dict[str, str]:
        ensemble, profile = self._ensemble, tomllib.loads(self._ensemble.attrs["profile"])
        depth = sum(layer["thickness"] for layer in profile["layers"])
        strains = np.max([values.max(axis=(0, 1)) for _, values in blocks_of(ensemble, "site/peak_strain")], axis=0)
        total = sum(values.sum(axis=(0, 1), dtype=float) for _, values in blocks_of(ensemble, "site/amplification"))
        gains = np.asarray(total) / (len(ensemble) * len(ensemble.component))
        layers = "1 layer" if len(strains) == 1 else f"{len(strains)} layers"
        rows = {
            "soil": f"{depth:.4g} m in {layers}, {profile['method']}",
            "input PGA": self._range_in_words("site/input_pga"),
            "amplified": f"most at {ensemble.period[gains.argmax()]:.3g} s, by {gains.max():.3g}",
            "strain": f"up to {100 * strains.max():.3g}%, at {ensemble['site/depth'][strains.argmax()]:.3g} m",
        }
        if (limit := ensemble["site/strength_limit"][:].min()) < np.inf:
            rows["strength"] = f"carries a PGA of up to {limit:.2g} g"
        return rows

    def _periods(self) -> str | None:
        if self._ensemble.kind == "response":
            return None
        periods, dampings = self._ensemble.period, (f"{100 * damping:g}%" for damping in self._ensemble.dampings)
        return f"{len(periods)} from {periods[0]:g} to {periods[-1]:g} s, {', '.join(dampings)} damping"

    def _range_reasons(self) -> str | None:
        """The target's reason for each end of the periods that is its default one."""
        if self._ensemble.kind == "response" or "target" not in self._settings:
            return None
        try:
            with muted_warnings():
                target = Target.parse(self._settings["target"])
                defaults, reasons = target.default_periods, target.range_reasons
        except SynthError:  # As when this process lacks a user's class, or pygmm.
            return None
        periods = self._ensemble.period[[0, -1]]
        ends = zip(("starts", "stops"), periods, defaults, reasons, strict=True)
        clauses = [
            f"{verb} at {period:g} s by default: {reason}"
            for verb, period, default, reason in ends
            if reason and math.isclose(period, default, rel_tol=1e-6)
        ]
        return "; ".join(clauses) or None

    def _match(self) -> str | None:
        ensemble, missed = self._ensemble, self._breaches.get("band", 0)
        if ensemble.kind == "response":
            return None
        kind = "plain samples of the PSD" if ensemble.kind == "synthetic" else _KINDS[ensemble.kind]
        if not ensemble.band and not (ensemble.has_spectra and Sample(ensemble, 0).has_a_target):
            return f"none: {kind}"
        lowest, highest = rounded_outwards(ratio_range(ensemble), 3) if missed else ratio_range(ensemble)
        whose = "each record's own target" if self._has_own_targets() else "the target"
        span = f"{lowest:.3f} to {highest:.3f} times {whose}"
        if measure := pair_measure(ensemble):
            span += f", in {measure}{' and the vertical' if 'V' in ensemble.component else ''}"
        if not ensemble.band:
            return f"none: {kind}, whose mean spectrum is {span}"
        band = f"the band {ensemble.band[0]:.4g}:{ensemble.band[1]:.4g}"
        if ensemble.fit == "mean":
            return f"the mean is {'outside' if missed else 'inside'} {band}, at {span}"
        return f"{len(ensemble) - missed:,} of {len(ensemble):,} inside {band}, at {span}"

    def _has_own_targets(self) -> bool:
        ensemble = self._ensemble
        if ensemble.has_spectra:
            return "record_target" in ensemble
        return ensemble.fit == "scatter" or "parameters/pulse_pgv" in ensemble or bool(ensemble.layout.scenario_keys)

    def _held_at(self) -> str | None:
        ensemble = self._ensemble
        if not ensemble.band:
            return None
        periods = ensemble.period
        if ensemble.attrs.get("band_holds") == "every period":
            return f"every period from {periods[0]:g} to {periods[-1]:g} s"
        if len(periods) == 1:
            return "only that period"
        is_coarse = "band_holds" in ensemble.attrs and isinstance(self._settings["periods"], str)
        cure = ": for every period, leave the count out of --periods" if is_coarse else ""
        return f"only those {len(periods)} periods, and not between them{cure}"

    def _verdicts(self) -> str | None:
        held = [rule.name for rule in StoredVerdicts(self._ensemble).rules if rule.name not in self._breaches]
        clauses = [f"{count:,} of {len(self._ensemble):,} break {name}" for name, count in self._breaches.items()]
        if held:
            clauses.append(f"all keep {', '.join(held)}")
        return "; ".join(clauses) or None

    def _low_damping_note(self) -> str | None:
        band, damping = self._ensemble.band, self._ensemble.damping
        if not band or damping >= 0.05:
            return None
        periods, changes = self._ensemble.period, []
        if self._settings["periods"] == str(PeriodRange(*periods[[0, -1]].tolist()).counted(damping)):
            changes.append(f"grid is denser ({(len(periods) - 1) / math.log10(periods[-1] / periods[0]):.0f} a decade)")
        if band == default_band(damping) != default_band(0.05):
            changes.append(f"band is wider (1:{band[1]:g})")
        return f"at low damping the default {' and the default '.join(changes)}" if changes else None


def _spec(settings: Settings, key: str, family: type[Spec]) -> str | None:
    return describe_table(family, settings[key]) if key in settings else None


def _code_in_words(settings: Settings) -> str | None:
    code = _spec(settings, "code", Code)
    return f"{code}, for T1 = {settings['t1']:g} s" if code and "t1" in settings else code


def _mode_in_words(mode: Mapping[str, Any]) -> str:
    return f"{mode['period']:g} s, participation {mode['participation']:g}, damping {mode['damping']:g}"


def _origin(settings: Settings) -> str | None:
    """Each ensemble below this one, down to the first motions."""
    links = []
    while "ground" in settings:
        settings = settings["ground"]["job"]
        target = "a target for each station" if "station_target" in settings else _spec(settings, "target", Target)
        if "vary" in settings or "scenarios" in settings:
            target = "a scenario for each record"
        details = [target, f"seed {settings['seed']}" if "seed" in settings else None]
        kind = (
            _KINDS[settings.get("kind", "synthetic")] if "kind" in settings or "seed" in settings else "other motions"
        )
        links.append(f"{kind} ({', '.join(filter(None, details))})" if any(details) else kind)
    if "recordings" in settings:
        paths = settings["recordings"]["paths"]
        links.append(PurePath(paths[0]).name if len(paths) == 1 else f"{len(paths):,} recordings' files")
    return ", from ".join(links) or None
