"""`synth.merge`."""

import os
from collections.abc import Sequence

from synth.api.ensemble import Ensemble
from synth.base.inputs import guarding_inputs
from synth.base.stopping import holding_signals
from synth.errors import InputError, no_effect
from synth.files.hdf5.ensemble import EnsembleFile, copy_records
from synth.files.hdf5.memory import MemoryFile
from synth.files.hdf5.merge import merge_files, survey
from synth.files.hdf5.writer import MemoryWriter

_Path = str | os.PathLike[str]


@guarding_inputs()
def merge(
    parts: Sequence[_Path],
    output: _Path | None,
    *,
    virtual: bool = False,
    compress: bool = False,
    overwrite: bool = False,
) -> Ensemble:
    """Join finished `parts`, in any order, into one ensemble, and return it open for reading.

    A `virtual` output refers to the parts by their relative paths, and needs them to stay. `compress` applies
    HDF5's own shuffle and gzip filters, which lose nothing. A copy may take the place of one of its own parts.
    """
    if output is not None:
        merge_files(parts, output, virtual, compress, overwrite)
        return Ensemble(output)
    if virtual:
        raise InputError("--virtual writes a file that refers to its parts, and output=None writes none. Give one.")
    for flag in [*(["--compress"] if compress else []), *(["--overwrite"] if overwrite else [])]:
        no_effect(flag, "output=None writes no file")
    return _merged_in_memory([parts] if isinstance(parts, str | os.PathLike) else parts)


def _merged_in_memory(parts: Sequence[_Path]) -> Ensemble:
    layout, _ = survey(parts)
    with holding_signals(), MemoryFile() as memory:
        memory.check_room(layout)
        writer = MemoryWriter(memory, layout)
        for part in parts:
            with EnsembleFile(part) as opened:
                copy_records(opened, writer)
        writer.finish()
        return Ensemble(memory)
