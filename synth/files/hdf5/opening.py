"""Open the HDF5 file that a user names as an ensemble, or say why it can't be one."""

import os
from numbers import Number
from pathlib import Path
from typing import Any

import h5py

from synth.base.system import lacks_locks
from synth.errors import InputError
from synth.files.hdf5.claim import is_unfinished, partial_path
from synth.files.hdf5.memory import IN_MEMORY
from synth.measures.labels import FROM_OBSPY, obspy_kind
from synth.measures.record import Record


def refusal_of(given: object) -> InputError:
    """The refusal of an object in the place of an ensemble, with the cure for its kind."""
    first = given[0] if isinstance(given, list | tuple) and given else given
    problem = (
        f"this takes one ensemble or its file, and not {'None' if given is None else f'this {type(given).__name__}'}."
    )
    if isinstance(first, str | os.PathLike):
        return InputError(f"{problem} Give one at a time.")
    if obspy_kind(first):
        return InputError(f"{problem} Convert each trace with {FROM_OBSPY}, and give those to synth select.")
    if not (isinstance(first, Record | Number) or hasattr(first, "__array__")) or isinstance(given, Number):
        return InputError(f"{problem} Make one with synth generate, select or match.")
    reading = "" if isinstance(first, Record) else "dt=..., units=..., "
    count = len(given) if isinstance(given, list | tuple) and not isinstance(first, Number) else 1
    return InputError(
        f"{problem} To make one of recordings, unscaled: "
        f"synth.select(records, {reading}target=..., count={count}, scale=(1, 1), output=None)."
    )


def open_hdf5(path: Path) -> Any:
    """An `h5py.File` for reading. One that is unfinished, in use or no HDF5 is refused."""
    if path == IN_MEMORY:
        raise InputError(f"{path} is no file. Give the ensemble itself, in place of its path.")
    if is_unfinished(path) or (not path.exists() and path.name and is_unfinished(partial_path(path))):
        raise InputError(f"{path} is unfinished. Wait for its run, or run its command again with --resume.")
    try:
        try:
            return h5py.File(path, "r")
        except OSError as error:
            if not lacks_locks(error):
                raise
            # Not at first: HDF5 refuses to open a file both ways in one process.
            return h5py.File(path, "r", locking=False)
    except BlockingIOError:
        raise InputError(f"can't read {path}: another program has it open for writing. Close it there.") from None
    except OSError as error:
        if error.errno:
            raise InputError(f"can't read {path}: {os.strerror(error.errno)}. Check the name.") from None
        raise InputError(
            f"{path} is not an HDF5 file, or was cut short. Name a file from synth generate, select or match. "
            "To make one of a recording, unscaled, use synth select --scale 1:1 --count 1 and any --target."
        ) from None
