"""`synth.dispersion`."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any, Literal

import numpy as np

from synth.base.arrays import Floats, Ints
from synth.base.inputs import as_path
from synth.errors import InputError, suggest, warn
from synth.residuals.random_effects import Parts, split
from synth.residuals.table import Residuals, read_residuals
from synth.residuals.trend import POWER_FROM, POWER_UP_TO, trend_of

_LISTED_MAGS = np.arange(51) / 5
_ENOUGH_EVENTS = 30
_Bands = str | Sequence[tuple[float, float]]
_Row = dict[str, float]


def dispersion(
    table: str | os.PathLike[str],
    *,
    relationship: Any = None,
    bands: str | Sequence[tuple[float, float]] | None = None,
    trend: Literal["linear", "power"] | None = None,
    units: str | None = None,
    no_bias: bool = False,
) -> dict[str, Floats]:
    """Split the scatter of recordings about a relationship into inter-event (tau) and intra-event (phi) parts.

    The fit is by maximum likelihood, as in PG&E (1989).

    Parameters
    ----------
    table : str or path
        A table with a row for each recording: its `event`, `mag` and `dist_km`, and columns such as `PGA (g)` and
        `SA(1.0) (g)`. It may have a column `residual` in place of values and a relationship.
    relationship : str, dict or Target, optional
        The relationship to compare with, such as "idriss1991", with no magnitude or distance.
    bands : str or sequence of (float, float), optional
        Ranges of magnitude to fit alone, such as "5:6,6:7". They may overlap. Each takes in its lower end, and those
        that end highest take in their upper end too.
    trend : {"linear", "power"}, optional
        In place of `bands`, fit tau and phi as functions of magnitude, and test whether they depend on it.
    units : str, optional
        The unit of acceleration, such as "g", for headings that lack it.
    no_bias : bool
        Whether to hold the mean residual at 0, so that it counts as scatter.

    Returns
    -------
    dict of str to numpy.ndarray
        The columns of `synth dispersion`, with a row for each period and band, or period and magnitude. Among them
        are "period_s", "bias_ln", "tau_ln", "phi_ln" and "sigma_ln", in natural logarithms, and their standard errors.

    Raises
    ------
    InputError
        The table can't be read, or has too few events and records for a fit.

    Examples
    --------
    >>> from pathlib import Path
    >>> import synth
    >>> rows = ["event,mag,period_s,residual", "A,6,1,0.7", "A,6,1,0.3", "B,7,1,-0.1", "B,7,1,-0.5"]
    >>> _ = Path("residuals.csv").write_text("\\n".join(rows))
    >>> found = synth.dispersion("residuals.csv")
    >>> [found[name].round(3) for name in ("bias_ln", "tau_ln", "phi_ln")]
    [array([0.1]), array([0.346]), array([0.283])]
    """
    if trend not in (None, "linear", "power"):
        raise InputError(f"--trend can't be '{trend}'. {suggest(trend, ('linear', 'power'))}")
    if trend and bands is not None:
        raise InputError("--bands fits each range of magnitude alone, and --trend one curve for all. Keep one.")
    residuals = read_residuals(as_path(table, "the table"), relationship, units)
    rows = list(_along_a_trend(residuals, trend, not no_bias) if trend else _by_band(residuals, bands, not no_bias))
    if not rows:
        cure = "leave out --trend" if trend else "widen --bands"
        raise InputError(f"{table} has too few events and records for a fit. Add some, or {cure}.")
    return {key: np.array([row[key] for row in rows], float) for key in rows[0]}


def _by_band(residuals: Residuals, bands: _Bands | None, fits_bias: bool) -> Iterator[_Row]:
    mags = residuals.mags
    spans = _bands(bands) if bands is not None else [(mags.min(initial=10), mags.max(initial=0))]
    for low, high in spans:
        inside = (mags >= low) & ((mags <= high) if high == max(end for _, end in spans) else (mags < high))
        for period in np.unique(residuals.periods):
            chosen = inside & (residuals.periods == period)
            if not (parts := split(residuals.values[chosen], residuals.events[chosen], fits_bias)):
                warn(f"mag {low:g} to {high:g} at {period:g} s is left out: it needs two events, one with two records.")
                continue
            yield {"period_s": period, "mag_low": low, "mag_high": high} | _estimates(residuals.events[chosen], parts)


def _along_a_trend(residuals: Residuals, form: Literal["linear", "power"], fits_bias: bool) -> Iterator[_Row]:
    if form == "power" and (least := residuals.mags.min(initial=10)) < POWER_FROM:
        raise InputError(
            f"--trend power starts at mag {POWER_FROM:g}, and an event has {least:g}. Drop it, or use --trend linear."
        )
    doubtful = []
    for period in np.unique(residuals.periods):
        chosen = residuals.periods == period
        events, mags = residuals.events[chosen], residuals.mags[chosen]
        if not (found := trend_of(residuals.values[chosen], events, mags, form, fits_bias)):
            needed = "three magnitudes" if form == "linear" else f"four magnitudes, three of them under {POWER_UP_TO:g}"
            warn(f"{period:g} s is left out: a trend needs an event with two records, and events of {needed}.")
            continue
        trend, test = found
        if len(trend.events.mags) < _ENOUGH_EVENTS:
            doubtful.append(len(trend.events.mags))
        exponents = dict(zip(("tau_exponent", "phi_exponent"), trend.exponents, strict=True)) if form == "power" else {}
        listed = np.unique(_LISTED_MAGS.clip(mags.min(), mags.max()))
        for mag, parts in zip(listed, trend.parts(listed), strict=True):
            yield {"period_s": period, "mag": mag} | _estimates(events, parts) | test._asdict() | exponents
    if doubtful:
        warn(
            f"with {min(doubtful)} events the trend is uncertain at its ends, and its p-values are rough. "
            f"Add events up to {_ENOUGH_EVENTS} or more, or leave out --trend."
        )


def _estimates(events: Ints, parts: Parts) -> _Row:
    estimates = {key if "error" in key else f"{key}_ln": value for key, value in asdict(parts).items()}
    return {"events": len(set(events)), "records": len(events)} | estimates


def _bands(given: _Bands) -> list[tuple[float, float]]:
    try:
        pairs: Any = [band.split(":") for band in given.split(",")] if isinstance(given, str) else given
        bands = [(float(low), float(high)) for low, high in pairs]
    except (TypeError, ValueError):
        bands = []
    if not bands or not all(0 <= low < high <= 10 for low, high in bands):
        raise InputError(f"--bands can't be '{given}'. Write ranges of magnitude, such as 5:6,6:6.5,6.5:8.")
    return bands
