"""`--fit mean`: put the mean spectrum inside the band, and keep the scatter between records.

A first sweep finds the mean spectrum of the unmatched draws. Each record's share of that mean is its scatter, and
the record is then matched to the target times its share. The shares average to 1, so the mean lands in the band.
One gain for all records would be simpler, but can't lower the mean PGA to that of a target such as RG 1.60.
"""

from collections.abc import Iterable
from functools import partial

import numpy as np

from synth.base.arrays import Floats
from synth.engine.pool import Pool, progress_bar
from synth.engine.worker import make_records
from synth.files.hdf5.ratios import ratios_of
from synth.files.hdf5.writer import Writer
from synth.synthesis.matcher import MOST_ATTEMPTS
from synth.synthesis.plan import Plan
from synth.synthesis.synthesizer import Arrays, MeanFit, Synthesizer, target_arrays

_PILOT = 32  # in a larger ensemble, a record that stalls hardly moves the mean
_QUANTUM = 2.0**-24  # of a row's usual value; ten billion records still fit in 63 bits


def fit_mean(plan: Plan, pool: Pool, progress: bool | None) -> MeanFit:
    """Find the attempt that works for the first records, and the unmatched mean of all of them."""
    pilot, tries = range(min(plan.count, _PILOT)), []
    for attempt in range(MOST_ATTEMPTS):
        fit = _unmatched_mean(plan, pool, pilot, attempt, progress=False)
        batches = sorted(pool.map(partial(make_records, fit=fit), [pilot]), key=lambda arrays: arrays["record"][0])
        ratios = [ratios_of((arrays | target_arrays(plan)).__getitem__, plan.job) for arrays in batches]
        tries.append((_excess(plan, [np.concatenate(ratios)]), attempt, fit))
        if tries[-1][0] <= 1:
            break
    _, attempt, fit = min(tries)
    return fit if len(pilot) == plan.count else _unmatched_mean(plan, pool, range(plan.count), attempt, progress)


def settle_mean(plan: Plan, writer: Writer) -> None:
    """Make `/matched` say whether the stored spectra's mean is inside the band."""
    layout = writer.layout

    def read(span: range, name: str) -> np.ndarray:
        return layout.constants[name] if name in layout.constants else writer.read(name, span)

    inside = _excess(plan, (ratios_of(partial(read, span), plan.job) for span in layout.blocks())) <= 1
    for span in layout.blocks():
        if (writer.read("matched", span) != inside).any():
            rows = {name: writer.read(name, span) for name in layout.record_fields}
            writer.write(rows | {"matched": np.full(len(span), inside)})


def _excess(plan: Plan, blocks: Iterable[np.ndarray]) -> float:
    """The factor by which the mean of these ratios to the target leaves the band: 1 or less if it doesn't."""
    assert plan.job.band
    total, count = np.zeros(1), 0
    for block in blocks:
        total, count = total + block.sum(axis=0, dtype=float), count + len(block)
    ratios = total / count
    return float(np.maximum(plan.job.band[0] / ratios, ratios / plan.job.band[1]).max())


def _unmatched_mean(plan: Plan, pool: Pool, records: range, attempt: int, progress: bool | None) -> MeanFit:
    total = np.zeros(len(plan.rows), np.int64)
    with progress_bar(progress, len(records), desc="measuring the mean", leave=False) as bar:
        for arrays in pool.map(partial(_sum_spectra, attempt=attempt), [records]):
            total = total + arrays["sums"]
            bar.update(len(arrays["record"]))
    return MeanFit(attempt, np.maximum(total, 1) * _quanta(plan) / len(records))


def _sum_spectra(synthesizer: Synthesizer, span: range, attempt: int) -> Arrays:
    """As whole numbers, which add up alike in any order and any batches."""
    records, quanta = np.arange(span.start, span.stop), _quanta(synthesizer.plan).astype(np.float32)
    counts = synthesizer.unmatched_spectra(records, attempt) / synthesizer.backend.xp.asarray(quanta)
    return {"sums": counts.astype(np.int64).sum(axis=0), "record": records}


def _quanta(plan: Plan) -> Floats:
    displacement = (plan.targets[:, 0] * (plan.periods / plan.free_mass_period) ** 2).max()
    return np.array([plan.targets.max(), *plan.targets.ravel(), displacement], np.float64) * _QUANTUM
