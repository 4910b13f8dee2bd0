"""The measures of many channels, a row for each."""

import csv
import math
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from synth.base.outputs import printable
from synth.cli.output import csv_cell

Row = Mapping[str, Any]

_SHOWN = {  # the heading, and the unit under it
    "recording": ("recording", ""),
    "name": ("file", ""),
    "record": ("record", ""),
    "channel": ("channel", ""),
    "event": ("event", ""),
    "station": ("station", ""),
    "magnitude": ("M", ""),
    "distance_km": ("R", "km"),
    "vs30_m_s": ("Vs30", "m/s"),
    "pga_g": ("PGA", "g"),
    "pgv_m_s": ("PGV", "m/s"),
    "pgd_m": ("PGD", "m"),
    "arias_m_s": ("Arias", "m/s"),
    "cav_m_s": ("CAV", "m/s"),
    "duration_5_95_s": ("D5-95", "s"),
    "pulse_period_s": ("pulse", "s"),
}
_AS_LISTED = "magnitude", "distance_km", "vs30_m_s"
_LONGEST_PLACE = 24  # letters of an event or a station


def print_as_csv(rows: Sequence[Row]) -> None:
    """Every measure. One that a motion doesn't have is an empty cell."""
    headings = list(max(rows, key=lambda row: len(row)))
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(headings)
    writer.writerows([csv_cell(row.get(heading)) for heading in headings] for row in rows)


def print_as_table(rows: Sequence[Row]) -> None:
    """The usual measures in aligned columns, without those that would be empty or say nothing."""
    left_out = _needless(rows)
    columns = []
    for key, heading in _SHOWN.items():
        values = [row.get(key) for row in rows]
        if key in left_out or all(value in (None, "") for value in values):
            continue
        cells = [*heading, *(_text(key, value) for value in values)]
        width, is_text = max(map(len, cells)), any(isinstance(value, str) for value in values)
        columns.append([cell.ljust(width) if is_text else cell.rjust(width) for cell in cells])
    for line in zip(*columns, strict=True):
        print("  ".join(line).rstrip())


def _needless(rows: Sequence[Row]) -> set[str]:
    """A recording needs only its name, and one ensemble's records need no file."""
    needless = set()
    if all(row["recording"].endswith(row["name"]) for row in rows):
        needless |= {"name", "record"}
    if len({row["name"] for row in rows}) == 1:
        needless.add("name")
    if all(row["channel"] == "1" for row in rows):
        needless.add("channel")
    return needless


def _text(key: str, value: Any) -> str:
    if value in (None, ""):
        return "-"
    if isinstance(value, float) and key not in _AS_LISTED:
        decimals = 2 - math.floor(math.log10(abs(value))) if value else 0  # three digits
        return f"{value:.{max(decimals, 0)}f}" if decimals < 8 else f"{value:.1e}"
    text = f"{value:.4g}" if isinstance(value, float) else printable(str(value))
    is_too_long = key in ("event", "station") and len(text) > _LONGEST_PLACE
    return f"{text[: _LONGEST_PLACE - 3]}..." if is_too_long else text
