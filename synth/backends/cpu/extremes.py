"""The lowest and the highest ratio in each cell of a spectrum, with the corners between its columns."""

import numpy as np

from synth.backends.arguments import check_references
from synth.backends.cpu.compiling import kernel
from synth.base.arrays import DeviceArray, Floats32, Ints32


def extremes(peaks: DeviceArray, references: DeviceArray, cells: DeviceArray) -> tuple[Floats32, Ints32]:
    """See `backends.interface.Backend`."""
    check_references(peaks, references)
    shape = 2, len(peaks), len(cells)
    values, columns = np.empty(shape, np.float32), np.empty(shape, np.int32)
    ratios, valleys, crests = np.zeros((3, peaks.shape[1] + 4), np.float32)
    inputs = np.ascontiguousarray(peaks), np.ascontiguousarray(references), np.asarray(cells)
    _extremes(*inputs, ratios, valleys, crests, values, columns)
    return values, columns


@kernel
def _extremes(
    peaks: Floats32,
    references: Floats32,
    cells: Ints32,
    ratios: Floats32,
    valleys: Floats32,
    crests: Floats32,
    values: Floats32,
    columns: Ints32,
) -> None:
    one, two, three = np.uint64(1), np.uint64(2), np.uint64(3)
    for record in range(len(peaks)):
        own = record if len(references) > 1 else 0
        for k in range(np.uint64(peaks.shape[1])):
            ratios[k + one] = abs(peaks[record, k]) / references[own, k]
        for k in range(np.uint64(peaks.shape[1])):  # between the columns k and k + 1
            left, right = ratios[k + one], ratios[k + two]
            before, across, after = left - ratios[k], right - left, ratios[k + three] - right
            corner = left + before * (after - across) / (after - before)
            is_corner = (before * after < 0) & ((across - before) * (after - across) > 0)
            valleys[k] = corner if is_corner & (corner < left) else left
            crests[k] = corner if is_corner & (corner > left) else left
        for cell in range(len(cells)):
            low = high = np.uint64(cells[cell, 0])
            lowest = highest = ratios[low + one]
            for k in range(low, np.uint64(cells[cell, 1])):
                is_inside = (np.int64(k) > cells[cell, 2]) & (np.int64(k) + 2 < cells[cell, 3])
                valley, crest = (valleys[k], crests[k]) if is_inside else (ratios[k + one], ratios[k + one])
                if valley < lowest:
                    low, lowest = np.uint64(k), valley
                if crest > highest:
                    high, highest = np.uint64(k), crest
            for side in range(2):
                at, value = high if side else low, highest if side else lowest
                is_flatter_after = abs(ratios[at + three] - ratios[at + two]) < abs(ratios[at + one] - ratios[at])
                values[side, record, cell] = value
                columns[side, record, cell] = np.int64(at) + ((value != ratios[at + one]) & is_flatter_after)
