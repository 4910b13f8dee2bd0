"""The table of required against achieved spectrum that a test report or a reviewer asks for."""

from collections.abc import Iterator

import numpy as np

from synth.reports.judged_curves import Curves, curves_of, judged_of, periods_of
from synth.reports.sample import spread
from synth.reports.tables import FAIL, Cell, Table, worded
from synth.standards.finding import Finding
from synth.standards.verdict import Verdict

_HEADINGS = (
    "Result", "Record", "Component", "Damping", "Frequency (Hz)", "Period (s)", "Target (g)", "Achieved (g)", "Ratio",
    "At least", "At most",
)  # fmt: skip


def achieved_spectra(verdict: Verdict, most_records: int | None = None) -> Table:
    """A row for each judged spectrum at each of the standard's frequencies, in up to `most_records` records."""
    spectra = [curves for curves in curves_of(verdict) if curves.curve.kind == "spectrum"]
    rows = [row for curves in spectra for row in _rows(curves, most_records)]
    caption = "The target and the spectra where the rules judge them. The limits are on their ratio."
    if most_records and any(len(curves.judged.values) > most_records for curves in spectra):
        caption += f" The records are {most_records} evenly spaced ones: synth check --table has all."
    return Table("required-and-achieved", _HEADINGS, rows, caption)


def _rows(curves: Curves, most_records: int | None) -> Iterator[tuple[Cell, ...]]:
    """By record and component, and then by rising frequency or period, whichever the standard speaks of."""
    judged, periods = curves.judged, periods_of(curves.judged)
    limits = [_limits_at(period, curves.findings) for period in periods]
    required = [target.spectrum(periods, curves.damping) for target in judged.targets]
    order = np.argsort(periods if judged.frequencies is None else judged.frequencies)
    for row in spread(len(judged.values), most_records or len(judged.values)):
        record = "mean" if judged.records is None else judged.records[row]
        for entry, label in enumerate(judged.labels):
            component = f"{curves.measure} of {label}" if curves.measure else label
            for index in order:
                period, ratio, target = map(
                    float, (periods[index], judged.values[row, entry, index], required[entry][index])
                )
                result = "pass" if Finding("", "", ratio, *limits[index]).passed else FAIL
                place = record, component, worded(curves.damping), 1 / period, period
                yield result, *place, target, ratio * target, ratio, *map(worded, limits[index])


def _limits_at(period: float, findings: list[Finding]) -> tuple[float | None, float | None]:
    """The highest floor and the lowest ceiling of the rules that judge this `period`, in s."""
    here = [finding for finding in findings if period in periods_of(judged_of(finding))]
    floor = max((finding.low for finding in here if finding.low is not None), default=None)
    ceiling = min((finding.high for finding in here if finding.high is not None), default=None)
    return floor, ceiling
