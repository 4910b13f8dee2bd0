"""Write records so that none is lost, whenever the process dies.

HDF5 has no journal. So the whole layout is written first, with every dataset contiguous, and after that only raw
rows go to known offsets. A record counts as finished when its checksum holds, so the order of writes is no matter.
The zeros that pad short records are left as holes.

Three things go on at once for a large block, such as a GPU's: a thread finds its checksums, the caller copies its rows
to the system, and the disk stores those that have been copied. Further threads would only wait for the file's lock.
"""

import os
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, Self

import h5py
import numpy as np

from synth.base.blocks import pieces
from synth.base.system import start_write_back, stored_stretches
from synth.errors import InputError, SynthError, writing
from synth.files.hdf5.checksums import checksums, intact, joined, runs
from synth.files.hdf5.claim import Claim
from synth.files.hdf5.holes import Stretches, stretches_to_write, write_stretch
from synth.files.hdf5.layout import Layout, name_devices
from synth.files.hdf5.memory import MemoryFile
from synth.files.hdf5.raw_rows import RawRows
from synth.files.hdf5.statistics import write_statistics

_SECONDS_BETWEEN_FLUSHES = 10  # the most work that a power cut can cost
_PIECE_BYTES = 2**23  # The disk starts on each piece. Less than one repays neither that call nor a thread.


class BaseWriter(ABC):
    """Fills a laid-out ensemble with rows, their checksums and its statistics, on a disk or in memory."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._devices: set[bytes] = set()

    def write(self, arrays: Mapping[str, np.ndarray], changed: Collection[str] | None = None) -> None:
        """Store consecutive records. `arrays` has every per-record dataset, but needs no checksum.

        For records that are in the file already, `changed` names the only datasets that need writing. Once
        this returns, the records on a disk survive a kill, and the arrays may be used again.
        """
        layout = self.layout
        names = [name for name in layout.record_fields if name != "checksum"]
        rows = {name: np.ascontiguousarray(arrays[name], layout.fields[name].dtype) for name in names}
        self._store(rows, changed)
        self._devices.update(rows["device"].tolist())

    @abstractmethod
    def _store(self, rows: Mapping[str, np.ndarray], changed: Collection[str] | None) -> None:
        """Store the contiguous `rows`, or only the `changed` datasets among them, and then their checksums."""

    @abstractmethod
    def read(self, name: str, span: range) -> np.ndarray:
        """The rows of one dataset, as they are stored now."""

    @abstractmethod
    def finish(self) -> None:
        """Every record has been written."""

    def _sum_up(self, file: Any) -> None:
        """Fill in what follows from all the records, in the open h5py `file`."""
        name_devices(file, self._devices)
        write_statistics(file, (self.read("psa", span) for span in self.layout.blocks()))


class MemoryWriter(BaseWriter):
    """Lays out an entered `memory` file, and fills it."""

    def __init__(self, memory: MemoryFile, layout: Layout) -> None:
        super().__init__(layout)
        memory.lay_out(layout, allocated)
        self._file = memory.hdf5
        self._datasets = {name: self._file[name] for name in layout.record_fields}

    def _store(self, rows: Mapping[str, np.ndarray], changed: Collection[str] | None) -> None:
        first = int(rows["record"][0])
        place = self.layout.rows(range(first, first + len(rows["record"])))
        for name in rows if changed is None else changed:
            self._datasets[name][place] = rows[name]
        self._datasets["checksum"][place] = checksums(rows)

    def read(self, name: str, span: range) -> np.ndarray:
        return np.asarray(self._datasets[name][self.layout.rows(span)])

    def finish(self) -> None:
        self._sum_up(self._file)


class Writer(BaseWriter):
    """Fills the partial file of a claim, which already has its layout."""

    def __init__(self, claim: Claim) -> None:
        self._claim, self._flushed = claim, time.monotonic()
        self._is_new = False
        """Whether the file had no rows when this writer began."""
        try:
            with claim.hdf5("r") as file:
                layout = Layout.read(file, claim.name)
                raw = RawRows.of(file, claim.descriptor, layout)
        except (SynthError, KeyError) as error:
            if isinstance(error, InputError):
                raise
            raw = None
        if raw is None:
            raise InputError(f"the unfinished run of {claim.name} is damaged. Start anew with --overwrite.")
        super().__init__(layout)
        self._raw = raw

    @classmethod
    def create(cls, claim: Claim, layout: Layout, replaces_output: bool = False) -> Self:
        claim.clear()
        with claim.hdf5("w") as file:
            layout.create(file, allocated)
        claim.mark_laid_out(replaces_output)
        writer = cls(claim)
        writer._is_new = True
        return writer

    def _store(self, rows: Mapping[str, np.ndarray], changed: Collection[str] | None) -> None:
        first = int(rows["record"][0])
        are_new = self._is_new and changed is None
        stretches = {name: self._stretches(name, rows[name], first, are_new) for name in self.layout.padded_fields}
        with writing(self._claim.name), _finding_checksums(rows, stretches) as found_checksums:
            for name in rows if changed is None else changed:
                self._write_rows(name, rows[name], first, stretches.get(name))
            self._write_rows("checksum", found_checksums(), first)
            if time.monotonic() - self._flushed > _SECONDS_BETWEEN_FLUSHES:
                os.fsync(self._claim.descriptor)
                self._flushed = time.monotonic()

    def _stretches(self, name: str, rows: np.ndarray, first: int, are_new: bool) -> list[range]:
        """What to write of a padded dataset's `rows`. Unless they `are_new`, zeros go over whatever the file has."""
        offset = self._raw.offset(name, first)
        stale = [] if are_new else stored_stretches(self._claim.descriptor, rows.nbytes, offset)
        return stretches_to_write(rows, offset, stale)

    def _write_rows(self, name: str, rows: np.ndarray, first: int, stretches: list[range] | None = None) -> None:
        """Store the contiguous `rows` of one dataset, or these `stretches` of them, from the record `first` on."""
        descriptor, offset, begun = self._claim.descriptor, self._raw.offset(name, first), 0
        for stretch in [range(rows.nbytes)] if stretches is None else stretches:
            for piece in pieces(stretch, _PIECE_BYTES):
                write_stretch(descriptor, rows, offset, piece)
                is_last_of_many = begun > 0 and piece.stop == rows.nbytes
                if piece.stop - begun >= _PIECE_BYTES or is_last_of_many:
                    start_write_back(descriptor, offset + begun, piece.stop - begun)
                    begun = piece.stop

    def missing(self) -> list[range]:
        """The records that are not yet in the file, whole. It reads all those that are."""
        gaps: list[range] = []
        for span in self.layout.blocks():
            devices = self.read("device", span)
            finished = devices != b""
            if finished.any():
                with writing(self._claim.name):
                    arrays, stretches = self._raw.read_all(span)
                finished = intact(arrays, span, stretches)
                self._devices.update(devices[finished].tolist())
            gaps.extend(runs(~finished, span.start))
        return joined(gaps)

    def finish(self) -> None:
        with self._claim.hdf5("r+") as file:
            self._sum_up(file)
        self._claim.publish()

    def read(self, name: str, span: range) -> np.ndarray:
        with writing(self._claim.name):
            return self._raw.read(name, span)[0]


@contextmanager
def _finding_checksums(rows: Mapping[str, np.ndarray], stretches: Stretches) -> Iterator[Callable[[], np.ndarray]]:
    """Gives the call that returns them. A thread starts on those of a large block, and has ended when this is left."""
    found: Callable[[], np.ndarray] = partial(checksums, rows, stretches)
    if sum(values.nbytes for values in rows.values()) < _PIECE_BYTES:
        yield found
        return
    with ThreadPoolExecutor(1, "synth-checksums") as thread:
        with suppress(RuntimeError):  # If the system refuses a thread, the caller does the work.
            found = thread.submit(found).result
        yield found


def allocated(file: Any, name: str, shape: tuple[int, ...], dtype: Any) -> Any:
    """A contiguous dataset that has its place in the h5py `file` at once, with nothing written there."""
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    return file.create_dataset(name, shape, dtype, dcpl=properties, fill_time="never", track_times=False)
