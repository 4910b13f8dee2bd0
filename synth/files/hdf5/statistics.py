"""The datasets that sum up all the records of a file, and so are written last."""

from collections.abc import Iterable
from typing import Any

import numpy as np

NAMES = "statistics/median", "statistics/percentile_84"


def write_statistics(file: Any, spectra: Iterable[np.ndarray]) -> None:
    """Fill them in, in place, if the open h5py `file` has them. `spectra` are blocks of its /psa, in order.

    The sums run a record at a time, so their bits don't depend on where the blocks end.
    """
    if NAMES[0] not in file:
        return
    sums, count = np.zeros((2, *file[NAMES[0]].shape)), 0
    for psa in spectra:
        logs = np.log(np.maximum(psa, 1e-30), dtype=float)
        sums = np.concatenate([sums[None], np.stack([logs, logs**2], axis=1)]).cumsum(axis=0)[-1]
        count += len(psa)
    mean = sums[0] / count
    variance = np.maximum(sums[1] - count * mean**2, 0) / max(count - 1, 1)
    file[NAMES[0]][...] = np.exp(mean)
    file[NAMES[1]][...] = np.exp(mean + np.sqrt(variance))
