"""`synth.merge`."""

import os
from collections.abc import Sequence

from synth.api.ensemble import Ensemble
from synth.base.inputs import guarding_inputs
from synth.files.hdf5.merge import merge_files

_Path = str | os.PathLike[str]


@guarding_inputs()
def merge(
    parts: Sequence[_Path], output: _Path, *, virtual: bool = False, compress: bool = False, overwrite: bool = False
) -> Ensemble:
    """Join finished `parts`, in any order, into one ensemble, and return it open for reading.

    A `virtual` output refers to the parts by their relative paths, and needs them to stay. `compress` applies
    HDF5's own shuffle and gzip filters, which lose nothing. A copy may take the place of one of its own parts.
    """
    merge_files(parts, output, virtual, compress, overwrite)
    return Ensemble(output)
