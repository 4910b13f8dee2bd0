"""Read a finished file, lazily."""

import os
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import h5py
import numpy as np

from synth.arrays import Bools, Floats, Ints
from synth.errors import InputError, suggest
from synth.job import Job
from synth.store.checksums import intact, joined, runs
from synth.store.claim import is_unfinished, partial_path
from synth.store.layout import Layout

Dataset = Any
"""An `h5py.Dataset`: indexing it reads just that part."""


class Ensemble:
    """An open ensemble file. Close it, or use it in a `with` block.

    `ensemble["measures/pga"]` gives any dataset by name. Nothing large is read until it is indexed.
    """

    path: Path

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).expanduser()
        self._file = _open_hdf5(self.path)
        try:
            self.layout = Layout.read(self._file, self.path)
            self._check_parts()
        except BaseException as error:
            self._file.close()
            if isinstance(error, KeyError | OSError | RuntimeError):
                raise InputError(f"{self.path} is damaged: its layout can't be read. Generate it again.") from None
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._file.close()

    def __len__(self) -> int:
        return len(self.layout.records)

    def __repr__(self) -> str:
        return f"<Ensemble of {len(self):,} records in {self.path}>"

    def __contains__(self, name: str) -> bool:
        return name in self._file

    def __getitem__(self, name: str) -> Dataset:
        if not self._file:
            raise InputError(f"{self.path} is closed. Read it inside the with block.")
        if not isinstance(name, str):
            raise TypeError("an ensemble is indexed by a dataset's name. For a record, use .acceleration[index].")
        if name not in self._file:
            raise KeyError(f"{self.path} has no dataset '{name}'. {suggest(name, self.layout.fields)}")
        return self._file[name]

    @property
    def attrs(self) -> dict[str, Any]:
        """The root attributes."""
        return {key: value.decode() if isinstance(value, bytes) else value for key, value in self._file.attrs.items()}

    @property
    def acceleration(self) -> Dataset:
        """In g, (record, component, time)."""
        return self["acceleration"]

    @property
    def psa(self) -> Dataset:
        """Pseudo-acceleration in g, (record, component, period)."""
        return self["psa"]

    @property
    def measures(self) -> dict[str, Dataset]:
        """Peaks, Arias intensity and durations, each (record, component)."""
        return dict(self["measures"])

    @property
    def time(self) -> Floats:
        """In s."""
        return self.layout.constants["time"]

    @property
    def period(self) -> Floats:
        """In s."""
        return self.layout.constants["period"]

    @property
    def component(self) -> list[str]:
        return [name.decode() for name in self.layout.constants["component"]]

    @property
    def component_labels(self) -> list[str]:
        """The names, told apart by the station's index where there are stations: S0_H1."""
        if "station" not in self.layout.constants:
            return self.component
        return [f"S{self.component[:at].count(name)}_{name}" for at, name in enumerate(self.component)]

    @property
    def record(self) -> Ints:
        """Each record's index in its job. A shard's don't start at 0."""
        return np.arange(self.layout.records.start, self.layout.records.stop)

    @property
    def target(self) -> Floats | None:
        """In g, (component, period)."""
        return self.layout.constants.get("target")

    @property
    def matched(self) -> Bools | None:
        """Whether each record meets the band, or None if nothing was to be matched."""
        return self["matched"][:] if "matched" in self.layout.fields else None

    @property
    def dt(self) -> float:
        """In s."""
        return float(self.layout.attributes["dt"])

    @property
    def damping(self) -> float:
        return float(self.layout.attributes["damping"])

    @property
    def seed(self) -> int | None:
        """None for recorded motions."""
        return int(self.layout.attributes["seed"]) if "seed" in self.layout.attributes else None

    @cached_property
    def job(self) -> Job:
        """The complete job: `generate(ensemble.job, output=...)` makes these records again."""
        return Job.from_toml(self.layout.attributes["job"])

    def verify(self) -> list[range]:
        """Read everything, and return the records whose checksums don't hold."""
        return joined(gap for span in self.layout.blocks() for gap in runs(~self._intact(span), span.start))

    def _intact(self, span: range) -> Bools:
        try:
            return intact(read_rows(self, span), span)
        except InputError:  # A compressed chunk that doesn't unpack takes only its own records with it.
            halves = span[: len(span) // 2], span[len(span) // 2 :]
            return np.concatenate([self._intact(half) for half in halves]) if len(span) > 1 else np.zeros(1, bool)

    def _check_parts(self) -> None:
        """HDF5 reads a virtual dataset's missing part as its fill value, and says nothing."""
        marks = self._file["checksum"]
        for source in marks.virtual_sources() if marks.is_virtual else ():
            part = self.path.resolve().parent / source.file_name.replace("%%", "%")
            if not part.exists():
                raise InputError(f"{self.path} is virtual, and its part {part} is missing. Put it back.")
            (first,), (last,) = source.vspace.get_select_bounds()
            with Ensemble(part) as opened:
                if opened.layout.records != range(first, last + 1) or self.job.difference(opened.job):
                    raise InputError(f"{self.path} is virtual, and its part {part} now holds other records.")


def is_ensemble(path: str | os.PathLike[str]) -> bool:
    """Whether this names one, and not a recording."""
    return os.fspath(path).endswith((".h5", ".partial")) or (os.path.isfile(path) and h5py.is_hdf5(path))


def read_rows(ensemble: Ensemble, span: range) -> dict[str, np.ndarray]:
    """Every per-record dataset, for the records with these global indices."""
    try:
        return {name: ensemble[name][ensemble.layout.rows(span)] for name in ensemble.layout.record_fields}
    except OSError:
        raise InputError(f"{ensemble.path} is damaged near record {span.start}. Run synth info --verify.") from None


def _open_hdf5(path: Path) -> Any:
    if is_unfinished(path) or (not path.exists() and path.name and is_unfinished(partial_path(path))):
        raise InputError(f"{path} is unfinished. Wait for its run, or finish it with synth generate --resume.")
    try:
        return h5py.File(path, "r")
    except OSError as error:
        if error.errno:
            raise InputError(f"can't read {path}: {os.strerror(error.errno)}. Check the name.") from None
        raise InputError(f"{path} is not an HDF5 file, or was cut short. Name a file from synth generate.") from None


def open(path: str | os.PathLike[str]) -> Ensemble:
    """Open an ensemble file for reading."""
    return Ensemble(path)
