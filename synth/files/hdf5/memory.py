"""An ensemble's HDF5 file that lies in memory, and never on a disk.

HDF5's own core driver holds it, so it is read just as a file is. It is freed when its last reader is closed.
"""

import secrets
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NoReturn, Self

import h5py
import numpy as np

from synth.base.system import free_memory
from synth.errors import InputError, ResourceError
from synth.files.hdf5.layout import Layout, MakeDataset

IN_MEMORY = Path("<memory>")
"""What stands for the path of such an ensemble, in messages and in the jobs that start from it."""
_MOST_OF_FREE_MEMORY = 0.8  # The rest is for the work on the records, and for reading them.
_CURE = "Name a file as the output: it is read lazily, and may have any size."


class MemoryFile(ExitStack):
    """Use it in a `with` block. An `EnsembleFile` that is opened on it in there outlives the block."""

    def __enter__(self) -> Self:
        self.hdf5 = self.enter_context(h5py.File(secrets.token_hex(16), "w", driver="core", backing_store=False))
        return self

    def check_room(self, layout: Layout) -> None:
        """Refuse an ensemble that the memory won't take."""
        size, room = layout.file_bytes, _MOST_OF_FREE_MEMORY * free_memory()
        if size > room:
            raise ResourceError(
                f"the ensemble needs {size / 1e6:,.1f} MB, and memory has room for {room / 1e6:,.1f} MB. {_CURE}"
            )
        try:
            np.empty(size, np.uint8)  # HDF5 doesn't survive a refusal, as by ulimit -v, so the system is asked first.
        except MemoryError:
            raise ResourceError(f"the system refuses the ensemble's {size / 1e6:,.1f} MB of memory. {_CURE}") from None

    def lay_out(self, layout: Layout, make_dataset: MakeDataset) -> None:
        """Write all but the records' own rows, and take the memory for those."""
        self.check_room(layout)
        layout.create(self.hdf5, make_dataset)
        self.hdf5.flush()


def reopened(file: Any) -> Any:
    """A second handle on an open h5py `file`. Either may be closed, and the other goes on."""
    return h5py.File(file.id.reopen())


class ReadOnlyDataset(h5py.Dataset):  # type: ignore[misc]
    """A dataset in memory. HDF5 can't make its file read-only without a copy of the whole."""

    def __setitem__(self, *_: object) -> NoReturn:
        raise InputError("an ensemble never changes. Take a copy of the dataset with [:], and change that.")

    write_direct = __setitem__
