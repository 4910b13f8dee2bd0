"""The one way in which a command reads records: each is held against its checksum first."""

from collections.abc import Iterator, Sequence

import numpy as np

from synth.base.arrays import Ints
from synth.base.blocks import pieces
from synth.base.stopping import safe_point
from synth.errors import InputError
from synth.files.hdf5.ensemble import EnsembleFile, read_and_check
from synth.files.hdf5.layout import RESTORE

Rows = dict[str, np.ndarray]
"""Every per-record dataset, by name."""
_BLOCKS_FOR_A_GPU = 4


def verified_rows(ensemble: EnsembleFile, records: Sequence[int]) -> Rows:
    """The rows of the records with these rising indices in the job. A damaged one is refused."""
    rows, is_intact = read_and_check(ensemble, records)
    if not is_intact.all():
        raise InputError(
            f"{ensemble.path} is damaged: record {records[int(is_intact.argmin())]} fails its checksum or is not "
            f"finite. {RESTORE} synth info --verify lists all such records."
        )
    return rows


def verified_blocks(ensemble: EnsembleFile, span: range | None = None) -> Iterator[tuple[range, Rows]]:
    """The records `span`, or all, in blocks that fit in memory, each with its indices."""
    return ((block, verified_rows(ensemble, block)) for block in ensemble.layout.blocks(span))


def verified_motions(ensemble: EnsembleFile) -> Iterator[tuple[range, Rows, Ints]]:
    """All the records, in blocks that can fill a GPU, each with its indices and its records' counts of samples."""
    ensemble.require("acceleration")
    for span in pieces(ensemble.layout.records, _BLOCKS_FOR_A_GPU * ensemble.layout.records_a_block):
        safe_point()
        rows = verified_rows(ensemble, span)
        yield span, rows, rows.get("npts", np.full(len(span), rows["acceleration"].shape[-1]))


def verified_records(ensemble: EnsembleFile, span: range | None = None) -> Iterator[Rows]:
    """The records `span`, or all, one at a time. An acceleration is (component, time), without any padding."""
    ensemble.require("acceleration")
    for _, rows in verified_blocks(ensemble, span):
        yield from each_record(rows)


def each_record(rows: Rows) -> Iterator[Rows]:
    """Each one's own rows, with its acceleration cut off at its /npts."""
    for at in range(len(rows["record"])):
        record = {name: values[at] for name, values in rows.items()}
        yield record | {"acceleration": record["acceleration"][:, : record.get("npts")]}
