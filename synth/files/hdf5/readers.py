"""This process's own hold on a file that is about to be replaced."""

import os
from contextlib import suppress
from pathlib import Path

import h5py

from synth.base.system import REPLACES_OPEN_FILES

_HOLDERS = h5py.h5f.OBJ_FILE | h5py.h5f.OBJ_GROUP | h5py.h5f.OBJ_DATASET  # Any of them keeps its file open.


def release(path: Path) -> None:
    """Close whatever this process has open to read the HDF5 file at `path`, if that keeps it from being replaced.

    On Windows it does. A notebook's cell that is run again still holds the ensemble of its last run.
    """
    if REPLACES_OPEN_FILES:
        return
    for opened in h5py.h5f.get_obj_ids(types=_HOLDERS):
        with suppress(OSError, RuntimeError, TypeError, ValueError):  # It may have been closed with its file.
            if _reads(file := h5py.h5i.get_file_id(opened), path):
                h5py.File(file).close()


def _reads(file: h5py.h5f.FileID, path: Path) -> bool:
    is_on_a_disk = file.get_access_plist().get_driver() == h5py.h5fd.SEC2
    is_reader = is_on_a_disk and file.get_intent() == h5py.h5f.ACC_RDONLY
    return is_reader and os.path.samestat(os.fstat(file.get_vfd_handle()), path.stat())
