"""Results on stdout."""

from collections.abc import Iterable, Mapping

from synth.base.outputs import as_cell


def print_csv(columns: Mapping[str, Iterable[float]]) -> None:
    print(",".join(columns))
    for row in zip(*columns.values(), strict=True):
        print(",".join(f"{value:.10g}" for value in row))


def csv_cell(value: object) -> str:
    """Text stays text in a spreadsheet, a number has seven digits, and None is empty."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        value = "; ".join(value)
    if isinstance(value, str):
        return as_cell(value)
    return "" if value is None else f"{value:.7g}" if isinstance(value, float) else str(value)
