"""Copy an open ensemble's records, each held against its checksum, to a writer or to a file of their own."""

import os
from dataclasses import replace
from pathlib import Path

from synth.base.inputs import as_path, guarding_inputs, note_input
from synth.base.outputs import check_output
from synth.errors import InputError
from synth.files.hdf5.claim import Claim
from synth.files.hdf5.ensemble import EnsembleFile, samples_in
from synth.files.hdf5.settings import inputs_of
from synth.files.hdf5.verified import verified_blocks
from synth.files.hdf5.writer import BaseWriter, Writer


def copy_records(ensemble: EnsembleFile, writer: BaseWriter) -> None:
    """Give the `writer` every record. A damaged one is refused."""
    for _, rows in verified_blocks(ensemble):
        writer.write(rows)


@guarding_inputs()
def save_copy(ensemble: EnsembleFile, output: str | os.PathLike[str], overwrite: bool) -> Path:
    """Write a plain file of the ensemble, and return its path. Neither its own file nor its inputs are replaced."""
    ensemble.require_open()
    if not isinstance(output, str | os.PathLike):
        raise InputError('save needs the name of a file, such as "suite.h5".')
    for file in filter(None, [ensemble.own_file, *inputs_of(ensemble.settings)]):
        note_input(file, is_ensemble=True)
    path = as_path(output, "the output")
    if not overwrite:
        check_output(path, overwrite)  # The claim would offer cures that are not for this.
    layout = replace(ensemble.layout, mean_npts=samples_in(ensemble) / len(ensemble))
    with Claim(output, overwrite) as claim:
        claim.check_room(layout)
        copy_records(ensemble, writer := Writer.create(claim, layout))
        writer.finish()
    return path
