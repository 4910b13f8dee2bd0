"""What a finished file holds, in a few lines, and what went wrong in it. It reads the file in blocks."""

import json
import math
import tomllib
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from synth.base.arrays import Floats
from synth.base.periods import PeriodRange, default_band
from synth.files.hdf5.ensemble import Ensemble
from synth.files.hdf5.layout import pieces
from synth.files.hdf5.ratios import MARGIN, ratios_of
from synth.reports.misses import likely_cause, periods_in_words
from synth.synthesis.matcher import REALISTIC_ATTEMPTS

_VALUES_A_BLOCK = 2**18
_MOST_SAMPLED = 500
_MEASURES = {
    "pga": "PGA",
    "pgv": "PGV",
    "pgd": "PGD",
    "arias_intensity": "Arias",
    "duration_5_95": "5-95% time",
}


def _in_words(low: float, mean: float, high: float, units: str) -> str:
    return f"{low:.3g} to {high:.3g} {units}, mean {mean:.3g}" if low < high else f"{low:.3g} {units}"


class Summary:
    def __init__(self, ensemble: Ensemble) -> None:
        self._ensemble, self._job = ensemble, ensemble.job
        self._statistics: dict[str, Floats] = {}

    def _blocks(self, name: str) -> Iterator[tuple[range, np.ndarray]]:
        dataset = self._ensemble[name]
        for span in pieces(range(len(dataset)), max(_VALUES_A_BLOCK // math.prod(dataset.shape[1:]), 1)):
            yield span, dataset[span.start : span.stop]

    def _range(self, name: str, first: bool = False) -> tuple[float, float, float]:
        """The lowest, mean and highest value of a dataset (record, component), or of its `first` component."""
        if name not in self._statistics:
            parts = np.array(
                [(v.min(axis=0), v.sum(axis=0, dtype=float), v.max(axis=0)) for _, v in self._blocks(name)]
            )
            self._statistics[name] = np.array(
                [parts[:, 0].min(axis=0), parts[:, 1].sum(axis=0) / len(self._ensemble), parts[:, 2].max(axis=0)]
            )
        lowest, mean, highest = self._statistics[name][:, : 1 if first else None]
        return lowest.min(), mean.mean(), highest.max()

    @cached_property
    def missed(self) -> int:
        """How many records are marked as outside the band."""
        return sum(int((~marks).sum()) for _, marks in self._blocks("matched")) if self._job.band else 0

    def _ratios(self, rows: slice | list[int]) -> Floats:
        """Those that the band applies to, (record, any, period)."""
        ensemble, constants = self._ensemble, self._ensemble.layout.constants
        ratios = ratios_of(lambda name: constants[name] if name in constants else ensemble[name][rows], self._job)
        return np.asarray(ratios.reshape(len(ratios), -1, ratios.shape[-1]))

    @cached_property
    def _mean_ratio(self) -> Floats:
        layout = self._ensemble.layout
        return np.asarray(
            sum(self._ratios(layout.rows(span)).sum(axis=0, dtype=float) for span in layout.blocks())
            / len(self._ensemble)
        )

    @property
    def _ratio_range(self) -> tuple[float, float]:
        if self._job.fit in ("each", "scatter"):
            return self._range("matching/lowest_ratio")[0], self._range("matching/highest_ratio")[2]
        return float(self._mean_ratio.min()), float(self._mean_ratio.max())

    def _rounded_outwards(self, decimals: int) -> tuple[float, float]:
        """The range of the ratios, as a band that holds them. Plain rounding could show a miss as inside its band."""
        (lowest, highest), scale = self._ratio_range, 10**decimals
        return float(np.floor(lowest * (1 - MARGIN) * scale)) / scale, float(
            np.ceil(highest * (1 + MARGIN) * scale)
        ) / scale

    @property
    def size(self) -> str:
        ensemble, job = self._ensemble, self._job
        records, samples = ensemble.layout.records, len(ensemble.time)
        part = f" ({records.start:,} to {records.stop - 1:,} of {job.count:,})" if len(records) != job.count else ""
        count = f"{len(records):,} record{'s' * (len(records) > 1)}{part}"
        return f"{count} of {samples * ensemble.dt:g} s ({samples:,} samples at {ensemble.dt:g} s)"

    def lines(self) -> Iterator[str]:
        yield f"{self._ensemble.path}: {self.size}"
        yield from (f"  {label:<11} {value}" for label, value in self.rows().items())
        if "original" in self._ensemble:
            yield f"  {'record':<11} {'scale':>7} {'misfit':>7} {'correlation':>12}  from"
            for record, scale, misfit, correlation, name, channel in self.originals():
                yield f"  {record:<11} {scale:7.3f} {misfit:7.3f} {correlation:12.3f}  {name} ({channel})"

    def rows(self) -> dict[str, object]:
        ensemble, job, periods = self._ensemble, self._job, self._ensemble.period
        modes = json.loads(ensemble.attrs.get("modes", "[]"))
        dampings = ", ".join(f"{100 * each:g}%" for each in job.dampings)
        rows: dict[str, object] = {
            "target": job.target,
            "psd": job.psd,
            "envelope": job.envelope,
            "components": ", ".join(dict.fromkeys(ensemble.component)) if len(ensemble.component) > 1 else None,
            "vertical": job.vertical_target or (job.vertical_ratio and f"{job.vertical_ratio:.3g} times the target"),
            "stations": f"{', '.join(f'{each:g}' for each in job.stations)} m, {job.coherency}"
            if job.stations
            else None,
            "pulse": job.pulse,
            "modes": "; ".join(
                "{period:g} s, participation {participation:g}, damping {damping:g}".format(**mode) for mode in modes
            )
            or None,
            **(self._soil() if "site" in ensemble else {}),
            "periods": f"{len(periods)} from {periods[0]:g} to {periods[-1]:g} s, {dampings} damping",
            "match": self._match(),
            "note": self._low_damping_note(),
        }
        for name, label in _MEASURES.items():
            rows[label] = _in_words(*self._range(f"measures/{name}"), ensemble.measures[name].attrs["units"])
        rows |= {
            "seed": ensemble.seed,
            "made on": f"{ensemble.attrs['devices']}, quakesynth {ensemble.attrs['version']}",
        }
        return {label: value for label, value in rows.items() if value is not None}

    def _soil(self) -> dict[str, str]:
        ensemble, profile = self._ensemble, tomllib.loads(self._ensemble.attrs["profile"])
        depth, limit = sum(layer["thickness"] for layer in profile["layers"]), ensemble["site/strength_limit"][:].min()
        strains = np.max([values.max(axis=(0, 1)) for _, values in self._blocks("site/peak_strain")], axis=0)
        gains = sum(values.sum(axis=(0, 1), dtype=float) for _, values in self._blocks("site/amplification"))
        gains = np.asarray(gains) / (len(ensemble) * len(ensemble.component))
        return {
            "soil": f"{depth:.4g} m in {len(strains)} layer{'s' * (len(strains) > 1)}, {profile['method']}",
            "input PGA": _in_words(*self._range("site/input_pga"), "g"),
            "amplified": f"most at {ensemble.period[gains.argmax()]:.3g} s, by {gains.max():.3g}",
            "strain": f"up to {100 * strains.max():.3g}%, at {ensemble['site/depth'][strains.argmax()]:.3g} m",
        } | ({"strength": f"carries a PGA of up to {limit:.2g} g"} if limit < np.inf else {})

    def _soil_problems(self) -> Iterator[str]:
        for name, is_bad, problem in (
            ("converged", False, "didn't converge. Raise the profile's iterations, or distrust them"),
            ("over_strain", True, "strained the soil past the method's range. Use a nonlinear analysis"),
            ("over_strength", True, "need more strength than the soil has, so their PGA is too high"),
        ):
            if count := sum(int((marks == is_bad).any(axis=1).sum()) for _, marks in self._blocks(f"site/{name}")):
                yield f"{count:,} of {len(self._ensemble):,} records {problem}. /site/{name} says which."

    def originals(self) -> Iterator[tuple[int, float, float, float, str, str]]:
        """Each recorded channel's record, scale, misfit, correlation, file and label."""
        names = "scale", "misfit", "correlation", "name", "channel"
        for record, rows in enumerate(zip(*(self._ensemble[f"original/{name}"][:] for name in names), strict=True)):
            for scale, misfit, correlation, name, channel in zip(*rows, strict=True):
                yield record, scale, misfit, correlation, name.decode(), channel.decode()

    def _match(self) -> str:
        band, count = self._job.band, len(self._ensemble)
        if not band and self._job.target is None:
            place = "the soil's surface" if "site" in self._ensemble else "a floor"
            return f"none: {'plain samples of the PSD' if self._job.psd else f'the motions of {place}'}"
        whose = "each record's own target" if self._job.fit == "scatter" else "the target"
        span = (
            "{:.3f} to {:.3f} times ".format(*(self._rounded_outwards(3) if self.missed else self._ratio_range))
            + whose
            + (f", in RotD{self._job.rotd}" if self._job.rotd else "")
        )
        if not band:
            kind = "plain samples of the PSD" if self._job.psd else "scaled records"
            return f"none: {kind}, whose mean spectrum is {span}"
        inside = f"the band {band[0]:.4g}:{band[1]:.4g}"
        if self._job.fit == "mean":
            return f"the mean is {'outside' if self.missed else 'inside'} {inside}, at {span}"
        return f"{count - self.missed:,} of {count:,} inside {inside}, at {span}"

    def _low_damping_note(self) -> str | None:
        job, damping, periods = self._job, self._ensemble.damping, self._ensemble.period
        if not job.band or damping >= 0.05:
            return None
        changes = []
        if isinstance(job.periods, PeriodRange) and job.periods == PeriodRange(*periods[[0, -1]]).counted(damping):
            changes.append(f"grid is denser ({(len(periods) - 1) / math.log10(periods[-1] / periods[0]):.0f} a decade)")
        if job.band == default_band(damping) != default_band(0.05):
            changes.append(f"band is wider (1:{job.band[1]:g})")
        return f"at low damping the default {' and the default '.join(changes)}" if changes else None

    @property
    def problems(self) -> list[str]:
        """What the engineer must know before using the file."""
        if not self._job.band:
            return list(self._soil_problems()) if "site" in self._ensemble else []
        return [self._explain_misses()] if self.missed else self._unrealistic()

    def _explain_misses(self) -> str:
        job, count = self._job, len(self._ensemble)
        assert job.band
        ratios = self._mean_ratio if job.fit == "mean" else self._missed_ratios()
        shares = ((ratios < job.band[0]) | (ratios > job.band[1])).mean(axis=0)
        who = "the mean spectrum" if job.fit == "mean" else f"{self.missed:,} of {count:,} records"
        often = periods_in_words(self._ensemble.period, shares >= shares.max() / 2)
        cause = likely_cause(self._ensemble, ratios, self._range("measures/duration_5_95")[1])
        lowest, highest = self._rounded_outwards(2)
        return (
            f"{who} missed the band {job.band[0]:g}:{job.band[1]:g}, most often at "
            f"{often}, and /matched is false there. {cause} "
            "The narrowest band that holds this file is --band "
            f"{min(job.band[0], lowest):g}:{highest:g}."
        )

    def _missed_ratios(self) -> Floats:
        rows: list[int] = []
        for span, marks in self._blocks("matched"):
            rows += (span.start + np.flatnonzero(~marks))[: _MOST_SAMPLED - len(rows)].tolist()
        ratios, (low, high) = self._ratios(rows).reshape(-1, len(self._ensemble.period)), self._job.band or (0, 0)
        is_outside = ~((ratios >= low * 1.00001) & (ratios <= high * 0.99999)).all(axis=1)
        return np.asarray(ratios[is_outside] if is_outside.any() else ratios)

    def _unrealistic(self) -> list[str]:
        """The loop gives up its limits on PGA and PGD before it gives up the band."""
        job, found = self._job, []
        if job.rotd:  # The limits are then on the pair.
            return []
        pga, pgd = self._range("measures/pga", first=True), self._range("measures/pgd", first=True)
        lowest, highest, largest = (pga[0], pga[2], pgd[2]) if job.fit == "each" else (pga[1], pga[1], pgd[1])
        limits, pgd_limit = (self._ensemble.attrs[name] for name in ("pga_limits", "pgd_limit"))
        if not limits[0] <= lowest <= highest <= limits[1]:
            wanted = f"{limits[0]:.3g} to {limits[1]:.3g} g"
            found.append(f"PGA runs from {lowest:.3g} to {highest:.3g} g, outside the target's {wanted}.")
        if job.pulse and (pgv := self._range("measures/pgv", first=True)[2]) > 1.25 * job.pulse.pgv:
            found.append(
                f"PGV reaches {pgv:.3g} m/s, so a pulse of {job.pulse.pgv:g} m/s doesn't stand out from this target."
            )
        if largest > pgd_limit:
            found.append(f"PGD reaches {largest:.3g} m, over {pgd_limit:.3g} m, 1.5 times the target's largest Sd.")
        if not found and job.fit == "each" and job.psd and self._range("matching/attempts")[2] > REALISTIC_ATTEMPTS:
            found.append(
                f"records with more than {REALISTIC_ATTEMPTS} /matching/attempts meet the band at the job's periods, "
                "but were not checked between them."
            )
        return found
