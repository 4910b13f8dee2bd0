"""Checks on the shapes of a call's arrays. Kernels check no index, and would read past the end of a short array."""

from synth.backends.rows import Rows
from synth.base.arrays import DeviceArray


def check_shape(name: str, array: DeviceArray | None, shape: tuple[int, ...]) -> None:
    """Raise a `ValueError` unless the array is there and has this shape."""
    found = None if array is None else array.shape
    if found != shape:
        raise ValueError(f"{name} must have the shape {shape}, not {found}")


def check_step(
    rows: Rows, records: int, samples: int, series: DeviceArray | None, by_row: dict[str, DeviceArray | None]
) -> None:
    """Check the arguments of `interface.Newton.step`: its series, and the arrays that have an entry for each row."""
    for name, array in by_row.items():
        if array is not None:
            check_shape(name, array, (records, len(rows)))
    if rows.series_count or series is not None:
        check_shape("series", series, (records, rows.series_count, samples))


def check_references(peaks: DeviceArray, references: DeviceArray) -> None:
    """Check the arguments of `interface.Backend.extremes`."""
    check_shape("references", references, (len(peaks) if len(references) > 1 else 1, peaks.shape[1]))
