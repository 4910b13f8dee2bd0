"""Files that ship with the package: inside it in a wheel, beside it in a checkout."""

import csv
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np


def folder(name: Literal["data", "kernels"]) -> Path:
    package = Path(__file__).parents[1]
    return package / f"_{name}" if (package / f"_{name}").is_dir() else package.parent / name


def coefficients(table: str, **where: object) -> list[dict[str, Any]]:
    """The rows of `data/TABLE.csv` whose cells equal `where`. Numbers come as floats."""
    return [row for row in _rows(table) if all(row[column] == value for column, value in where.items())]


def columns(table: str, **where: object) -> dict[str, Any]:
    """The same rows, as an array a column."""
    rows = coefficients(table, **where)
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


@cache
def _rows(table: str) -> list[dict[str, Any]]:
    lines = (folder("data") / f"{table}.csv").read_text("utf-8").splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    return [{column: _number_or_text(cell) for column, cell in row.items()} for row in rows]


def _number_or_text(cell: str) -> float | str:
    try:
        return float(cell)
    except ValueError:
        return cell
