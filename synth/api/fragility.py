"""`synth.fragility`."""

import csv
import io
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from synth.base.extras import require
from synth.base.inputs import guarding_inputs, optional_path
from synth.base.outputs import check_output, write_whole
from synth.errors import InputError, warn
from synth.files.hdf5.ensemble import EnsembleFile
from synth.response.fragility import results
from synth.response.fragility.assessment import assess
from synth.response.fragility.lognormal import FragilityCurve
from synth.response.fragility.results import AnnualRate, LimitState

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["AnnualRate", "Fragility", "FragilityCurve", "LimitState", "fragility"]

_RATE_COLUMNS = "rate_per_year", "rate_low", "rate_high", "return_period_years", "chance_in_50_years"


@dataclass(frozen=True, eq=False, repr=False)
class Fragility(results.Fragility):
    """The fragility curves of one structure. `synth.fragility` returns it, and in a notebook it shows as a table.

    An analysis is one component of one record, at one scale.

    Parameters
    ----------
    states : tuple of LimitState
        The limits in rising order, and then collapse if the structure can collapse.
    intensity : str
        "sa", "average-sa", "pga" or "pgv".
    intensity_label : str
        The intensity in words, such as "Sa(1.2 s)".
    intensity_units : str
        "g" or "m/s".
    demand : str
        What the limits are on, such as "drift".
    components : tuple of str
        Those whose analyses count.
    records : int
        The count of records.
    clusters : int
        The count of independent groups of analyses: earthquakes where they are known, and otherwise records.
    confidence : float
        That of the intervals, such as 0.95.
    warnings : tuple of str
        Those that concern every state.

    Examples
    --------
    >>> import synth
    >>> shaken = synth.generate(
    ...     psd="kanai-tajimi:site=rock,pga=0.3", periods=[0.5], duration=8, count=40, seed=1, output=None,
    ...     structure="oscillator:period=0.5,strength=0.2", scales=[0.5, 1, 2],
    ... )
    >>> fitted = synth.fragility(shaken, demand="ductility", limits=3)
    >>> fitted.intensity_label, fitted.intensity_units, len(fitted.states)
    ('Sa(0.5 s)', 'g', 1)
    """

    def __repr__(self) -> str:
        names = ", ".join(state.name for state in self.states)
        return f"<Fragility against {self.intensity_label}, from {self.records:,} records: {names}>"

    def _repr_html_(self) -> str:
        from synth.reports.notebook_cards import fragility_card

        return fragility_card(self)

    def plot(self) -> "Figure":
        """Draw each limit state's curve and confidence band, with the shares of the analyses that exceed it.

        Returns
        -------
        matplotlib.figure.Figure
            It shows itself as a cell's result, and its `savefig` writes a file.

        Examples
        --------
        >>> import synth
        >>> shaken = synth.generate(
        ...     psd="kanai-tajimi:site=rock,pga=0.3", periods=[0.5], duration=8, count=40, seed=1, output=None,
        ...     structure="oscillator:period=0.5,strength=0.2", scales=[0.5, 1, 2],
        ... )
        >>> fitted = synth.fragility(shaken, demand="ductility", limits=3)
        >>> fitted.plot().axes[0].get_ylabel()
        'Probability of exceedance'
        """
        from synth.reports.fragility import fragility_figure

        if not any(state.curve for state in self.states):
            raise InputError(f"there is no curve to draw: {self.states[0].warnings[0]}")
        return fragility_figure(self)

    def to_dataframe(self) -> Any:
        """Tabulate the curves and the annual rates for pandas.

        Returns
        -------
        pandas.DataFrame
            A row for each limit state, with the columns of the CSV file that `output` writes. What a state lacks is
            NaN.

        Examples
        --------
        >>> import synth
        >>> shaken = synth.generate(
        ...     psd="kanai-tajimi:site=rock,pga=0.3", periods=[0.5], duration=8, count=40, seed=1, output=None,
        ...     structure="oscillator:period=0.5,strength=0.2", scales=[0.5, 1, 2],
        ... )
        >>> fitted = synth.fragility(shaken, demand="ductility", limits=3)
        >>> fitted.to_dataframe()[["limit", "method", "analyses"]]
           limit   method  analyses
        0    3.0  stripes       120
        """
        table = require("pandas", "notebook", "to_dataframe").DataFrame([_row(self, state) for state in self.states])
        return table.astype(dict.fromkeys(table.columns[table.isna().all()], float))


@guarding_inputs()
def fragility(
    file: str | os.PathLike[str],
    *,
    method: str | None = None,
    intensity: str | None = None,
    demand: str | None = None,
    limits: str | float | Sequence[float] | None = None,
    component: str | None = None,
    confidence: float = 0.95,
    hazard: str | os.PathLike[str] | None = None,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
) -> Fragility:
    """Fit lognormal fragility curves to a structure's response, for limits on a demand and for collapse.

    Parameters
    ----------
    file : str, path or Ensemble
        An ensemble with a response, from `respond` or from `generate` with a `structure`.
    method : {"cloud", "stripes", "ida"}, optional
        By default "ida" if the ensemble has it, "stripes" if it has several scales, and otherwise "cloud".
    intensity : {"sa", "average-sa", "pga", "pgv"}, optional
        The curves' horizontal axis. By default it is the one that the records were scaled to, or else "sa".
    demand : str, optional
        "drift" (the default), "residual-drift", "floor-acceleration" (g), "displacement" (m), "ductility" or
        "sliding" (m).
    limits : float, sequence of float or str, optional
        On the demand, in its unit. A drift is a ratio, and its limits are by default 0.005, 0.01 and 0.02.
    component : str, optional
        The one whose analyses count, such as "H1". By default all do.
    confidence : float
        That of the intervals, as a ratio.
    hazard : str or path, optional
        A table of levels and annual rates, or a hazard study's TOML file. Each curve then gets an annual rate.
    output : str or path, optional
        A CSV file for the results, with a row for each limit state.
    overwrite : bool
        Whether to replace that file.

    Returns
    -------
    Fragility
        The limit states, each with its curve and annual rates. One that can't be fitted has no curve, and gives a
        warning.

    Raises
    ------
    InputError
        The ensemble has no response, or no limit state has a curve or a rate.

    Examples
    --------
    >>> import synth
    >>> shaken = synth.generate(
    ...     psd="kanai-tajimi:site=rock,pga=0.3", periods=[0.5], duration=8, count=40, seed=1, output=None,
    ...     structure="oscillator:period=0.5,strength=0.2", scales=[0.5, 1, 2],
    ... )
    >>> fitted = synth.fragility(shaken, demand="ductility", limits=3)
    >>> round(fitted.states[0].curve.median, 1)  # in g
    0.6
    """
    path = optional_path(output, "--output")
    with EnsembleFile(file) as ensemble:
        if path:
            check_output(path, overwrite)
        fitted = assess(
            ensemble,
            method=method,
            intensity=intensity,
            demand=demand,
            limits=_numbers(limits),
            component=component,
            confidence=confidence,
            hazard=optional_path(hazard, "--hazard"),
        )
    result = Fragility(**vars(fitted))
    if not any(state.curve or state.rate_from_records for state in result.states):
        raise InputError(f"{ensemble.path}: {result.states[0].warnings[0]}")
    for message in (*result.warnings, *(message for state in result.states for message in state.warnings)):
        warn(message)
    if path:
        write_whole(path, _as_csv(result).encode(), overwrite)
    return result


def _numbers(limits: str | float | Sequence[float] | None) -> list[float] | None:
    if limits is None:
        return None
    try:
        return [float(limit) for limit in (limits.split(",") if isinstance(limits, str) else np.ravel(limits))]
    except (TypeError, ValueError):
        raise InputError(f"--limits can't be '{limits}'. Write numbers with commas between: 0.01,0.02.") from None


def _as_csv(result: Fragility) -> str:
    """Every file has the same columns. A value that a limit state lacks is an empty cell."""
    text = io.StringIO()
    rows = [_row(result, state) for state in result.states]
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0])
    writer.writerows([f"{cell:.7g}" if isinstance(cell, float) else cell for cell in row.values()] for row in rows)
    return text.getvalue()


def _row(result: Fragility, state: LimitState) -> dict[str, object]:
    curve, summed = state.curve, state.rate_from_records
    fitted = (
        (curve.median, *curve.median_interval, curve.dispersion, *curve.dispersion_interval) if curve else [None] * 6
    )
    names = [name + end for name in ("median", "dispersion") for end in ("", "_low", "_high")]
    return {
        "state": state.name,
        "limit": state.limit,
        "method": state.method,
        "intensity": result.intensity_label,
        "intensity_units": result.intensity_units,
        **dict(zip(names, fitted, strict=True)),
        "confidence": result.confidence,
        "analyses": state.analyses,
        "exceedances": state.exceedances,
        **_rate_cells("hazard", state.rate_from_hazard),
        **_rate_cells("records", summed),
        "records_rate_standard_error": summed.standard_error if summed else None,
        "warnings": " ".join([*state.warnings, *result.warnings]),
    }


def _rate_cells(source: str, rate: AnnualRate | None) -> dict[str, float | None]:
    values = (rate.rate, *rate.interval, rate.return_period, rate.chance_in_50_years) if rate else [None] * 5
    return {f"{source}_{name}": value for name, value in zip(_RATE_COLUMNS, values, strict=True)}
