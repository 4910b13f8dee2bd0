"""`synth.dispersion`."""

import os
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from synth.base.arrays import Floats
from synth.errors import InputError, warn
from synth.residuals.random_effects import split
from synth.residuals.table import read_residuals


def dispersion(
    table: str | os.PathLike[str],
    *,
    relationship: Any = None,
    bands: str | Sequence[tuple[float, float]] | None = None,
    units: str | None = None,
    no_bias: bool = False,
) -> dict[str, Floats]:
    """Split the residuals of a table of recordings into inter-event (tau) and intra-event (phi) parts.

    `bands` of magnitude, "5:6,6:7" or pairs, may overlap. Each takes in its lower end, and those that end highest their
    upper end too. `units` supplies what the headings lack. With `no_bias` the residuals' mean counts as scatter.
    Returns the columns of `synth dispersion`, with a row for each band and period, in natural logarithms.
    """
    residuals = read_residuals(Path(table).expanduser(), relationship, units)
    mags, rows = residuals.mags, []
    spans = _bands(bands) if bands is not None else [(mags.min(initial=10), mags.max(initial=0))]
    for low, high in spans:
        inside = (mags >= low) & ((mags <= high) if high == max(end for _, end in spans) else (mags < high))
        for period in np.unique(residuals.periods):
            chosen = inside & (residuals.periods == period)
            if not (parts := split(residuals.values[chosen], residuals.events[chosen], not no_bias)):
                warn(f"mag {low:g} to {high:g} at {period:g} s is left out: it needs two events, one with two records.")
                continue
            counts = {"events": len(set(residuals.events[chosen])), "records": chosen.sum()}
            estimates = {key if "error" in key else f"{key}_ln": value for key, value in asdict(parts).items()}
            rows.append({"period_s": period, "mag_low": low, "mag_high": high} | counts | estimates)
    if not rows:
        raise InputError(f"{table} has too few events and records for a fit. Add some, or widen --bands.")
    return {key: np.array([row[key] for row in rows], float) for key in rows[0]}


def _bands(given: str | Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    try:
        pairs: Any = [band.split(":") for band in given.split(",")] if isinstance(given, str) else given
        bands = [(float(low), float(high)) for low, high in pairs]
    except (TypeError, ValueError):
        bands = []
    if not bands or not all(0 <= low < high <= 10 for low, high in bands):
        raise InputError(f"--bands can't be '{given}'. Write ranges of magnitude, such as 5:6,6:6.5,6.5:8.")
    return bands
