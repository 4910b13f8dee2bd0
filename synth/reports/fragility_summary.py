"""The table and the warnings of fitted fragility curves."""

from synth.base.cards import capital
from synth.reports.tables import Cell, Heading, Table, worded
from synth.response.fragility.results import Fragility, LimitState


def method_in_words(state: LimitState) -> str:
    return "IDA" if state.method == "ida" else state.method


def fragility_table(fitted: Fragility) -> Table:
    """A row for each limit state, with its annual rate if the records have rates."""
    median = f"Median {fitted.intensity_label} ({fitted.intensity_units})"
    groups = [median, "Dispersion"]
    has_rates = any(state.rate_from_records for state in fitted.states)
    if has_rates:
        groups.append("Annual rate, from the records' own")
    headings: list[Heading] = ["Limit state", "Method", "Analyses", "That exceed"]
    headings += [(group, word) for group in groups for word in ("estimate", "from", "to")]
    rows = []
    for state in fitted.states:
        cells: list[Cell] = [capital(state.name), method_in_words(state), state.analyses, state.exceedances]
        curve, rate = state.curve, state.rate_from_records
        cells += [curve.median, *curve.median_interval] if curve else [None] * 3
        cells += [curve.dispersion, *curve.dispersion_interval] if curve else [None] * 3
        if has_rates:
            cells += [worded(each, ".2e") for each in (rate.rate, *rate.interval)] if rate else [None] * 3
        rows.append(cells)
    caption = (
        f"Lognormal curves with {100 * fitted.confidence:g}% confidence intervals, from all the records. A limit on a "
        "drift is a ratio. synth fragility takes other limits and intensities, and a hazard curve."
    )
    return Table("fragility", headings, rows, caption)


def warnings_of(fitted: Fragility) -> list[str]:
    """What to know before using the curves, and why any is lacking."""
    return [*fitted.warnings, *(warning for state in fitted.states for warning in state.warnings)]
