"""The time to store finished records, by our writer and by a plain write."""

import os
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import synth
from benchmarks.workload import REFERENCE, show
from synth.base.blocks import Block
from synth.files.hdf5.claim import Claim
from synth.files.hdf5.layout import Layout
from synth.files.hdf5.writer import Writer

_BLOCK, _BLOCKS = 8192, 4  # A block has as many records as a GPU's batch.
_TURNS = 3


def writer(folder: Path) -> None:
    """Blocks of the reference workload, from an empty file to a published one. Each figure is a median of turns."""
    with synth.generate(**REFERENCE, count=8, device="cpu", output=folder / "few.h5", overwrite=True) as sample:
        layout = replace(sample.layout, records=range(_BLOCK * _BLOCKS))
        rows = {name: sample[name][:][np.arange(_BLOCK) % len(sample)] for name in layout.record_fields}
    output, seconds = folder / "written.h5", np.empty((_TURNS, 2))
    for turn, way in np.ndindex(seconds.shape):
        os.sync()
        start = time.perf_counter()
        (_write_plainly, _write_an_ensemble)[way](output, layout, rows)
        seconds[turn, way] = time.perf_counter() - start
        output.unlink()
    plain, ours = len(layout.records) / np.median(seconds, axis=0)
    gigabytes = ours * sum(values.nbytes for values in rows.values()) / _BLOCK / 1e9
    print(f"Records a second that one writer stores: {ours:,.0f}, or {gigabytes:.2f} GB/s")
    show("The writer's rate over that of a plain write and fsync", ours / plain, f"{plain:,.0f} a second", 0.8, 1)


def _write_plainly(output: Path, layout: Layout, rows: Block) -> None:
    with output.open("wb") as file:
        for _ in layout.records[::_BLOCK]:
            file.writelines(rows.values())
        file.flush()
        os.fsync(file)


def _write_an_ensemble(output: Path, layout: Layout, rows: Block) -> None:
    with Claim(output) as claim:
        sink = Writer.create(claim, layout, False)
        for first in layout.records[::_BLOCK]:
            sink.write(rows | {"record": np.arange(first, first + _BLOCK)})
        sink.finish()
