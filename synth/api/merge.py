"""`synth.merge`."""

import os
from collections.abc import Iterable, Sequence

from synth.api.ensemble import Ensemble
from synth.base.inputs import guarding_inputs
from synth.base.stopping import holding_signals
from synth.errors import InputError, no_effect
from synth.files.hdf5.copying import copy_records
from synth.files.hdf5.ensemble import EnsembleFile, is_in_memory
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
    """Join the shards of one job into one ensemble.

    Each record is verified on the way. Gaps, overlaps and parts of different jobs are refused.

    Parameters
    ----------
    parts : sequence of str, path or Ensemble
        The finished parts, in any order. A plain output may take the place of one of them.
    output : str, path or None
        The HDF5 file to write. None writes no file and keeps the ensemble in memory, from where `Ensemble.save` can
        write it later.
    virtual : bool
        Whether the output only refers to the parts' files, by their relative paths. They must then stay.
    compress : bool
        Whether to apply HDF5's own shuffle and gzip filters to the file, which lose nothing.
    overwrite : bool
        Whether to replace an output file that exists, once the new one is complete.

    Returns
    -------
    Ensemble
        The whole ensemble, open for reading.

    Raises
    ------
    InputError
        The parts don't make one ensemble, or a record is damaged.
    ResourceError
        The disk is full, or the ensemble doesn't fit in memory.

    Examples
    --------
    >>> import synth
    >>> job = {"target": "ec8:ag=0.3,ground=B", "periods": "0.2:1", "count": 4, "seed": 1}
    >>> parts = [synth.generate(job, shard=(index, 2), output=None) for index in range(2)]
    >>> synth.merge(parts, None).record.tolist()
    [0, 1, 2, 3]
    """
    parts = list(parts) if isinstance(parts, Iterable) and not isinstance(parts, str | os.PathLike) else [parts]
    if virtual and any(map(is_in_memory, parts)):
        raise InputError("--virtual refers to the parts' files, and a part in memory has none. Save that part first.")
    if output is not None:
        merge_files(parts, output, virtual, compress, overwrite)
        return Ensemble(output)
    if virtual:
        raise InputError("--virtual writes a file that refers to its parts, and output=None writes none. Give one.")
    if compress:
        no_effect("--compress", "output=None writes no file")
    if overwrite:
        no_effect("--overwrite", "output=None writes no file")
    return _merged_in_memory(parts)


def _merged_in_memory(parts: Sequence[_Path]) -> Ensemble:
    layout, _ = survey(parts)
    with holding_signals(), MemoryFile() as memory:
        writer = MemoryWriter(memory, layout)
        for part in parts:
            with EnsembleFile(part) as opened:
                copy_records(opened, writer)
        writer.finish()
        return Ensemble(memory)
