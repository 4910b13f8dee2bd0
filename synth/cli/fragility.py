"""`synth fragility`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from synth.base.outputs import printable
from synth.cli.options import FILE, LIST, NAME, OUTPUT, RATIO

if TYPE_CHECKING:
    from synth.api.fragility import AnnualRate, Fragility, LimitState

_CURVES = Parameter(group="Fragility curves")


def fragility(
    file: Annotated[str, FILE],
    /,
    *,
    method: Annotated[str | None, _CURVES, NAME] = None,
    intensity: Annotated[str | None, _CURVES, NAME] = None,
    demand: Annotated[str | None, _CURVES, NAME] = None,
    limits: Annotated[str | None, _CURVES, LIST] = None,
    component: Annotated[str | None, _CURVES, NAME] = None,
    confidence: Annotated[float, _CURVES, RATIO] = 0.95,
    hazard: Annotated[str | None, Parameter(group="Annual rates"), FILE] = None,
    output: Annotated[str | None, OUTPUT, FILE, Parameter(alias="-o")] = None,
    overwrite: Annotated[bool, OUTPUT] = False,
) -> None:
    """Fit fragility curves, and compute annual rates of exceedance.

    The curves are lognormal, and are fitted to a structure's response.

    Args:
        file: The response, from synth respond or synth generate --structure.
        method: cloud, stripes or ida. By default ida if the file has an incremental dynamic analysis, stripes if it
            has several --scales, or else cloud.
        intensity: The intensity measure: sa, average-sa, pga or pgv. By default the one to which the records were
            scaled, or else sa.
        demand: The demand parameter: drift (the default), residual-drift, floor-acceleration (g), displacement (m),
            ductility or sliding (m).
        limits: The demands that define the limit states. A drift is a ratio, and its default limits are
            0.005,0.01,0.02. Collapse is added to them.
        component: Use only the analyses with this component, such as H1. By default each component counts as one
            analysis.
        confidence: The level of the confidence intervals. By default 0.95.
        hazard: The site's hazard curve, from which the annual rates follow: a table such as synth hazard --curves
            prints, or a hazard study's TOML file.
        output: Also write the results to this CSV file.
        overwrite: Replace the output if it exists.
    """
    from synth.api.fragility import fragility as fitted

    result = fitted(
        file, method=method, intensity=intensity, demand=demand, limits=limits, component=component,
        confidence=confidence, hazard=hazard, output=output, overwrite=overwrite,
    )  # fmt: skip
    _print_curves(result)
    _print_rates(result)


def _print_curves(result: "Fragility") -> None:
    events = f" of {result.clusters:,} earthquakes" if result.clusters < result.records else ""
    print(
        printable(f"{result.records:,} records{events}, in {' and '.join(result.components)}, ")
        + f"against {result.intensity_label}, with {100 * result.confidence:g}% confidence intervals"
    )
    headings = ["limit state", "method", "exceeded", f"median ({result.intensity_units})", "dispersion"]
    _print_table([headings, *map(_curve_cells, result.states)])


def _curve_cells(state: "LimitState") -> list[str]:
    cells = [state.name, state.method, f"{state.exceedances:,} of {state.analyses:,}"]
    if not (curve := state.curve):
        return [*cells, "no curve", ""]
    median = _with_interval(curve.median, curve.median_interval, "#.3g")
    return [*cells, median, _with_interval(curve.dispersion, curve.dispersion_interval, ".3f")]


def _print_rates(result: "Fragility") -> None:
    rows = [
        [state.name, source, *_rate_cells(rate)]
        for state in result.states
        for source, rate in (("hazard", state.rate_from_hazard), ("records", state.rate_from_records))
        if rate
    ]
    if rows:
        print()
        error = "standard error" if any(state.rate_from_records for state in result.states) else ""
        _print_table([["limit state", "from", "rate a year", "return period (years)", "in 50 years", error], *rows])


def _rate_cells(rate: "AnnualRate") -> list[str]:
    return [
        _with_interval(rate.rate, rate.interval, ".2e"),
        f"{rate.return_period:,.0f}" if 100 <= rate.return_period < 1e9 else f"{rate.return_period:.3g}",
        f"{100 * rate.chance_in_50_years:.3g}%",
        "" if rate.standard_error is None else f"{rate.standard_error:.1e}",
    ]


def _with_interval(value: float, interval: tuple[float, float], form: str) -> str:
    return f"{value:{form}} ({interval[0]:{form}} to {interval[1]:{form}})"


def _print_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
