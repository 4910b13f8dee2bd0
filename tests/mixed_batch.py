"""A small batch that uses all of the backends' interface: records of three lengths, and every kind of row of J."""

import numpy as np

from synth.backends.plans import Oscillators, Sensitivity, Shaping
from synth.backends.rows import Rows, SeriesRows

SAMPLES, CARRIER_LENGTH = 251, 540
LENGTHS = (251, 140, 203)
FREE_MASS_PERIOD = 200 * SAMPLES


def padded_shaping(lengths):
    """A bell of another skew for each length, and two drift terms that bring its motion to rest."""
    envelopes, gauges = [], []
    for index, length in enumerate(lengths):
        time = np.arange(SAMPLES) / (length - 1)
        envelope = time ** (1 + index / 2) * np.maximum(1 - time, 0)
        envelope /= envelope.max()
        line = time - np.average(time, weights=envelope)
        envelopes.append(envelope)
        gauges.append([curve / np.sqrt(envelope @ curve**2) for curve in (np.ones(SAMPLES), line)])
    envelopes, gauges = np.array(envelopes), np.array(gauges)
    return Shaping(envelopes, gauges, gauges * envelopes[:, None], CARRIER_LENGTH)


def oscillators(periods, damping, quantity="pseudo"):
    return Oscillators(np.array(periods, float), np.full(len(periods), damping), quantity)


SHAPING = padded_shaping(LENGTHS)
ROWS = Rows(
    {
        "pga": oscillators([0], 0.05),
        "psa": oscillators(np.geomspace(6, 20, 10), 0.05),
        "damped": oscillators(np.geomspace(8, 40, 7), 0.3),
        "long": oscillators([25, 60], 0.1),
        "pgd": oscillators([FREE_MASS_PERIOD], 0),
        "arias": SeriesRows(1),
        "windows": SeriesRows(2),
    }
)


def sensitivity(*grids):
    """One tile for each grid, with all the bins that it resolves."""
    ends = [min(grid or CARRIER_LENGTH, CARRIER_LENGTH) // 2 for grid in grids]
    return Sensitivity(np.ones(len(grids), np.int64), np.array(ends, np.int64), np.array(grids, np.int64))


def step_arguments(count, rows=ROWS):
    """The arguments of `Newton.step` for `count` records, by name. The peaks fall inside the shortest record."""
    random, by_row, bins = np.random.default_rng(4), (count, len(rows)), np.arange(CARRIER_LENGTH // 2)
    amplitudes = bins / (1 + (bins / 20) ** 4) / 100
    # A free mass responds in proportion to w squared, and these scales even out the rows of J.
    omega = np.where(rows.oscillators.damping > 0, 1, 10 * rows.oscillators.omega)
    sizes = np.append(omega**2, [10] * rows.series_count)
    return {
        "coefficients": (amplitudes * np.exp(2j * np.pi * random.random((count, len(bins))))).astype(np.complex64),
        "times": random.uniform(50, 120, by_row).astype(np.float32),
        "scales": (random.uniform(0.5, 2, by_row) / sizes).astype(np.float32),
        "errors": random.uniform(-0.1, 0.1, by_row).astype(np.float32),
        "ridge": random.uniform(0.01, 0.1, by_row).astype(np.float32),
        "shapings": np.resize([2, 1, 1, 0], count).astype(np.int32),
        "detunings": random.uniform(0.97, 1.03, by_row).astype(np.float32),
        "series": random.normal(size=(count, rows.series_count, SAMPLES)).astype(np.float32),
    }
