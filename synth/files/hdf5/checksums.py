"""One CRC-32 a record, over its rows in every other per-record dataset, taken in the order of their names."""

import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from synth.base.arrays import Bools


def checksums(arrays: Mapping[str, np.ndarray]) -> np.ndarray:
    """Shape (record,), from arrays of the file's own dtypes."""
    names = sorted(name for name in arrays if name != "checksum")
    columns = [np.ascontiguousarray(arrays[name]).reshape(len(arrays[name]), -1).view(np.uint8) for name in names]
    return np.array([zlib.crc32(row) for row in np.concatenate(columns, axis=1)], "<u4")


def intact(arrays: Mapping[str, np.ndarray], records: Sequence[int]) -> Bools:
    """Which of these rows are whole, finite, and the `records` that they should be. An unwritten one is not."""
    whole = (checksums(arrays) == arrays["checksum"]) & (arrays["record"] == np.fromiter(records, np.int64))
    for name in "acceleration", "psa":
        whole &= np.isfinite(arrays[name]).all(axis=(1, 2))
    return np.asarray(whole)


def runs(marks: Bools, first: int) -> Iterator[range]:
    """The stretches where `marks` is true, counted from `first`."""
    edges = (first + np.flatnonzero(np.diff(marks, prepend=False, append=False))).tolist()
    return map(range, edges[::2], edges[1::2])


def joined(spans: Iterable[range]) -> list[range]:
    """Rising `spans`, with those that touch made one."""
    result: list[range] = []
    for span in spans:
        start = result.pop().start if result and result[-1].stop == span.start else span.start
        result.append(range(start, span.stop))
    return result
