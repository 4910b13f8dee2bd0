"""This process's own hold on a file that is about to be replaced."""

import os
from contextlib import suppress
from pathlib import Path

import h5py

from synth.base.system import REPLACES_OPEN_FILES


def release(path: Path) -> None:
    """Close whatever this process has open to read the HDF5 file at `path`, if that keeps it from being replaced.

    On Windows it does. A notebook's cell that is run again still holds the ensemble of its last run.
    """
    if REPLACES_OPEN_FILES:
        return
    for file in h5py.h5f.get_obj_ids(types=h5py.h5f.OBJ_FILE):
        if _reads(file, path):
            h5py.File(file).close()


def _reads(file: h5py.h5f.FileID, path: Path) -> bool:
    with suppress(OSError, RuntimeError, ValueError):  # Another thread may close it, and not every file is on a disk.
        is_on_a_disk = file.get_access_plist().get_driver() == h5py.h5fd.SEC2
        if is_on_a_disk and file.get_intent() == h5py.h5f.ACC_RDONLY:
            return os.path.samestat(os.fstat(file.get_vfd_handle()), path.stat())
    return False
