"""Read a finished file, lazily."""

import os
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn, Self

import h5py
import numpy as np

from synth.base.arrays import Bools, Floats, Ints
from synth.base.blocks import pieces
from synth.base.inputs import identity, note_input
from synth.errors import InputError, suggest, warn
from synth.files.hdf5.checksums import intact, joined, runs
from synth.files.hdf5.datasets import FIELDS
from synth.files.hdf5.holes import Stretches
from synth.files.hdf5.layout import RESTORE, Layout, is_kept
from synth.files.hdf5.memory import IN_MEMORY, MemoryFile, ReadOnlyDataset, reopened
from synth.files.hdf5.opening import open_hdf5, refusal_of
from synth.files.hdf5.ratios import ratios_of
from synth.files.hdf5.raw_rows import RawRows
from synth.files.hdf5.settings import Settings, difference, settings_of
from synth.files.tables.text import HDF5_SIGNATURE
from synth.flags import only_in_python

Dataset = Any
"""An `h5py.Dataset`: indexing it reads just that part."""
_LENGTHS_AT_ONCE = 2**20
_SAVE_IT = 'Write it with .save("suite.h5"), and name that file.'


class MissingDatasetError(InputError, KeyError):
    """An ensemble lacks the dataset that was asked for."""


class EnsembleFile:
    """An open ensemble file, whose job is plain tables. The public `synth.Ensemble` adds the `Job`."""

    path: Path
    """The ensemble's file. For an ensemble in memory it is `<memory>`, which names no file."""
    is_in_memory: bool
    """Whether the ensemble was made with `output=None`, and so has no file."""

    def __init__(self, path: "str | os.PathLike[str] | MemoryFile") -> None:
        if held := _held_in_memory(path):
            self.path, self.is_in_memory, self._file = IN_MEMORY, True, reopened(held)
        else:
            if not isinstance(path, str | os.PathLike):
                raise refusal_of(path)
            self.path, self.is_in_memory = Path(path).expanduser(), False
            self._file = open_hdf5(self.path)
            note_input(self.path, is_ensemble=True)
        self._absolute_path, self._identity = self.path.absolute(), identity(self.path)
        try:
            self.layout = Layout.read(self._file, self.path)
            self._check_shared_values()
            self._check_parts()
        except BaseException as error:
            self._file.close()
            is_ours = isinstance(error, InputError)
            if not is_ours and isinstance(error, LookupError | OSError | RuntimeError | TypeError | ValueError):
                raise InputError(f"{self.path} is damaged: its layout can't be read. {RESTORE}") from None
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __copy__(self) -> Self:
        """A second reader of the same records. Either may be closed, and the other goes on."""
        self.require_open()
        return type(self)(self)

    def __deepcopy__(self, memo: object) -> Self:
        return self.__copy__()  # An ensemble never changes, so the two may share their records.

    def __reduce__(self) -> NoReturn:
        cure = 'Write it with .save("suite.h5"), and pass' if self.is_in_memory else "Pass"
        raise TypeError(
            f"an open ensemble can't be pickled. {cure} its file's path, for synth.open on the other side. "
            "The results of .to_xarray() and .to_dataframe() can be pickled."
        )

    def close(self) -> None:
        """Close the file, or free the memory. An ensemble in memory is then gone, unless it has been saved.

        The end of a `with` block does the same.

        Examples
        --------
        >>> import synth
        >>> suite = synth.generate(target="ec8:ag=0.3,ground=B", periods="0.2:1", count=2, seed=1, output=None)
        >>> suite.close()
        """
        self._file.close()

    @property
    def own_file(self) -> Path | None:
        """The absolute path of the file that is open. None in memory, or if another file has taken its place."""
        is_there = not self.is_in_memory and identity(self._absolute_path) == self._identity
        return self._absolute_path if is_there else None

    def __fspath__(self) -> str:
        if self.is_in_memory:
            raise InputError(f"an ensemble in memory has no file, and can't serve here. {_SAVE_IT}")
        for path in self.path, self._absolute_path:
            if identity(path) == self._identity:
                return os.fspath(path)
        raise InputError(f"{self.path} has changed since it was opened. Open it again.")

    def __len__(self) -> int:
        return len(self.layout.records)

    def __repr__(self) -> str:
        return f"<Ensemble of {len(self):,} records in {'memory' if self.is_in_memory else self.path}>"

    def __contains__(self, name: str) -> bool:
        return name in self._file

    def __getitem__(self, name: str) -> Dataset:
        self.require_open()
        if not isinstance(name, str):
            raise TypeError("an ensemble is indexed by a dataset's name. For a record, use .acceleration[index].")
        self.require(name)
        item = self._file[name]
        is_writable = self.is_in_memory and isinstance(item, h5py.Dataset)
        return ReadOnlyDataset(item.id, readonly=True) if is_writable else item

    def require_open(self) -> None:
        """Refuse an ensemble that has been closed."""
        if self._file:
            return
        if self.is_in_memory:
            raise InputError(
                "the ensemble in memory is closed, and its records are gone. Make it again, and use it or save it "
                "before the with block ends."
            )
        raise InputError(f"{self.path} is closed. Read it inside the with block.")

    def require(self, name: str) -> None:
        """Refuse a file that lacks this dataset, and say why if it was left out on purpose."""
        if name in self._file:
            return
        if name in FIELDS and not is_kept(name, FIELDS[name], self.layout.attributes.get("keep")):
            raise MissingDatasetError(self._why_it_lacks("samples" if name.endswith("acceleration") else "spectra"))
        advice = suggest(name, self.layout.fields, len(self.layout.fields))
        raise MissingDatasetError(f"{self.path} has no dataset '{name}'. {advice}")

    def _why_it_lacks(self, what: str) -> str:
        """The error for 'samples' or 'spectra' that were left out on purpose."""
        name = "the ensemble in memory" if self.is_in_memory else self.path
        if self.kind == "response":
            paths = self.settings.get("ground", {}).get("paths", ())
            where = "the ensemble that synth respond was given" if str(IN_MEMORY) in paths else ", ".join(paths)
            return (
                f"{name} holds a structure's response, and no {what}. Use its ground motions, in {where}."
                + only_in_python(" The structure's own results are in `.response`.")
            )
        keep = self.layout.attributes["keep"]
        return (
            f"{name} has no {what}, since it was made with --keep {keep}. Make it again with --keep {what}, "
            "or take a few records from it with synth export --records."
        )

    @property
    def has_originals(self) -> bool:
        """Whether it holds the recordings behind its motions. A file with no samples only names them."""
        return "original/acceleration" in self.layout.fields

    @property
    def has_samples(self) -> bool:
        """Whether the ensemble keeps its records' samples, in `acceleration`."""
        return "acceleration" in self.layout.fields

    @property
    def has_spectra(self) -> bool:
        """Whether the ensemble keeps `psa`, and any other spectra of its records."""
        return "psa" in self.layout.fields

    @property
    def attrs(self) -> dict[str, Any]:
        """The root attributes of the HDF5 file by name, such as "version" and "warnings"."""
        return {key: value.decode() if isinstance(value, bytes) else value for key, value in self._file.attrs.items()}

    @property
    def acceleration(self) -> Dataset:
        """The accelerations in g, (record, component, time), as an h5py dataset. Indexing it reads just that part."""
        return self["acceleration"]

    @property
    def psa(self) -> Dataset:
        """The pseudo-acceleration spectra in g, (record, component, period), as an h5py dataset."""
        return self["psa"]

    @property
    def measures(self) -> dict[str, Dataset]:
        """The intensity measures by name, each an h5py dataset of the shape (record, component).

        They are pga in g, pgv in m/s, pgd in m, arias_intensity in m/s, and duration_5_75 and duration_5_95 in s.
        """
        return {name: self[f"measures/{name}"] for name in self["measures"]}

    @property
    def time(self) -> Floats:
        """The time of each sample in s, (time,)."""
        return self.layout.constants["time"]

    @property
    def period(self) -> Floats:
        """The periods of the stored spectra in s, (period,)."""
        return self.layout.constants["period"]

    @property
    def component(self) -> list[str]:
        """The name of each component: H1, H2 or V. With several stations, the names repeat for each."""
        return [name.decode() for name in self.layout.constants["component"]]

    @property
    def component_labels(self) -> list[str]:
        """The name of each component, after its station's index where there are stations: S0_H1."""
        return labels_of(self.component, "station" in self.layout.constants)

    @property
    def record(self) -> Ints:
        """Each record's index in its job, (record,). Those of a shard need not start at 0."""
        return np.arange(self.layout.records.start, self.layout.records.stop)

    @property
    def target(self) -> Floats | None:
        """The target spectrum in g, (component, period), or None if there is no target."""
        return self.layout.constants.get("target")

    @property
    def matched(self) -> Bools | None:
        """Whether each record meets the band, (record,), or None if nothing was to be matched."""
        return self["matched"][:] if "matched" in self.layout.fields else None

    @property
    def dt(self) -> float:
        """The time step in s."""
        return float(self.layout.attributes["dt"])

    @property
    def damping(self) -> float:
        """The damping of `psa` and `target` as a ratio: 5% is 0.05."""
        return float(self.layout.attributes["damping"])

    @property
    def seed(self) -> int | None:
        """The seed of the random numbers, or None for recorded motions."""
        return int(self.layout.attributes["seed"]) if "seed" in self.layout.attributes else None

    @cached_property
    def settings(self) -> Settings:
        """Its complete job, with those of any ensembles below it."""
        try:
            return settings_of(self.layout)
        except ValueError as error:
            raise InputError(f"{self.path} has a job that can't be read: {error}") from None

    @property
    def kind(self) -> str:
        """What made the records: synthetic, matched, selected, site, floor or response."""
        return str(self.settings.get("kind", "synthetic"))

    @property
    def count(self) -> int:
        """The records of the whole job, of which a shard holds some."""
        return int(self.settings.get("count", self.layout.records.stop))

    @property
    def fit(self) -> str:
        return str(self.layout.attributes.get("fit", "none"))

    @property
    def band(self) -> tuple[float, float] | None:
        """The lowest and highest ratio to the target that were asked for."""
        edges = self.layout.attributes.get("band")
        return None if edges is None else (float(edges[0]), float(edges[1]))

    @property
    def dampings(self) -> list[float]:
        return list(map(float, self.layout.constants.get("by_damping/damping", [self.damping])))

    @property
    def rotd(self) -> int | None:
        """50 or 100, if the target is for the horizontal pair's RotD spectrum."""
        return self.settings.get("rotd")

    @property
    def pair_spectrum(self) -> str | None:
        """rotd50, rotd100, srss or geomean, if the target is for that spectrum of the horizontal pair."""
        return f"rotd{self.rotd}" if self.rotd else self.settings.get("selection", {}).get("pair_spectrum")

    def ratios(self, rows: slice | Sequence[int] | Ints) -> Floats:
        """Spectrum over target as a band applies to it, (record, component, damping, period), for some rows."""
        wanted = "psa", "rotd50", "rotd100", "record_target"
        names = [name for name in self.layout.record_fields if name.removeprefix("by_damping/") in wanted]
        datasets = {name: self[name][rows] for name in {"psa", *names}} | self.layout.constants
        return np.asarray(ratios_of(datasets, self.pair_spectrum))

    def verify(self) -> list[range]:
        """Read every record, and find those whose checksums don't hold or whose samples are not finite.

        Returns
        -------
        list of range
            The indices of the damaged records. It is empty if all are sound.

        Examples
        --------
        >>> import synth
        >>> suite = synth.generate(target="ec8:ag=0.3,ground=B", periods="0.2:1", count=2, seed=1, output=None)
        >>> suite.verify()
        []
        """
        blocks = self.layout.blocks()
        return joined(gap for span in blocks for gap in runs(~read_and_check(self, span)[1], span.start))

    def _read(self, records: Sequence[int]) -> tuple[dict[str, np.ndarray], Stretches]:
        """Every per-record dataset's rows, unverified, and the stretches of any whose holes were skipped."""
        layout = self.layout
        if self._file and isinstance(records, range) and self._raw_rows:
            return self._raw_rows.read_all(records)
        rows = layout.rows(records) if isinstance(records, range) else np.subtract(records, layout.records.start)
        return {name: self[name][rows] for name in layout.record_fields}, {}

    @cached_property
    def _raw_rows(self) -> RawRows | None:
        has_a_descriptor = self._file.driver == "sec2"
        return RawRows.of(self._file, self._file.id.get_vfd_handle(), self.layout) if has_a_descriptor else None

    def _check_shared_values(self) -> None:
        """No checksum covers what the records share, so it is held against itself."""
        constants = self.layout.constants
        axes = {name: constants[name] for name in ("time", "period", "target") if name in constants}
        for name, values in (axes | {"dt": np.array(self.dt), "damping": np.array(self.damping)}).items():
            if not (np.isfinite(values) & (values >= 0)).all():
                raise InputError(f"{self.path} is damaged: its {name} is negative or not a number. {RESTORE}")
        if not np.isclose(self.time[1], self.dt, rtol=1e-6, atol=0):
            warn(f"{self.path} has a dt of {self.dt:g} s, which is used, but its /time steps by {self.time[1]:g} s.")

    def _check_parts(self) -> None:
        """HDF5 reads a virtual dataset's missing part as its fill value, and says nothing."""
        marks = self._file["checksum"]
        for source in marks.virtual_sources() if marks.is_virtual else ():
            part = self.path.resolve().parent / source.file_name.replace("%%", "%")
            if not part.exists():
                raise InputError(f"{self.path} is virtual, and its part {part} is missing. Put it back.")
            (first,), (last,) = source.vspace.get_select_bounds()
            with EnsembleFile(part) as opened:
                if opened.layout.records != range(first, last + 1) or difference(self.settings, opened.settings):
                    raise InputError(f"{self.path} is virtual, and its part {part} now holds other records.")


def labels_of(names: list[str], has_stations: bool) -> list[str]:
    """The `names` on a component axis, each after its station's index if there are stations."""
    return [f"S{names[:at].count(name)}_{name}" for at, name in enumerate(names)] if has_stations else names


def is_in_memory(source: object) -> bool:
    """Whether this is an ensemble that has no file."""
    return isinstance(source, EnsembleFile) and source.is_in_memory


def is_ensemble(path: str | os.PathLike[str]) -> bool:
    """Whether this names one, and not a recording."""
    if isinstance(path, EnsembleFile) or os.fspath(path).endswith((".h5", ".partial")):
        return True
    with suppress(OSError):
        if (file := Path(path).expanduser()).is_file():
            with file.open("rb") as opened:
                return opened.read(len(HDF5_SIGNATURE)) == HDF5_SIGNATURE
    return False


def read_and_check(ensemble: EnsembleFile, records: Sequence[int]) -> tuple[dict[str, np.ndarray], Bools]:
    """Every per-record dataset by name, for rising indices in the job, and which of those records are intact.

    A record that can't be read at all, as in a compressed chunk that doesn't unpack, comes as zeros.
    """
    layout = ensemble.layout
    with suppress(OSError, IndexError):
        arrays, stretches = ensemble._read(records)
        if all(len(values) == len(records) for values in arrays.values()):
            return arrays, intact(arrays, records, stretches)
    if len(records) == 1:
        datasets = {name: ensemble[name] for name in layout.record_fields}
        zeros = {name: np.zeros((1, *dataset.shape[1:]), dataset.dtype) for name, dataset in datasets.items()}
        return zeros, np.zeros(1, bool)
    middle = len(records) // 2
    first, first_intact = read_and_check(ensemble, records[:middle])
    second, second_intact = read_and_check(ensemble, records[middle:])
    arrays = {name: np.concatenate([first[name], second[name]]) for name in first}
    return arrays, np.concatenate([first_intact, second_intact])


def samples_in(ensemble: EnsembleFile) -> int:
    """The sum of its records' counts of samples, without padding. No checksum is looked at, so it suits estimates."""
    if "npts" not in ensemble.layout.fields:
        return len(ensemble) * len(ensemble.time)
    try:
        spans = pieces(range(len(ensemble)), _LENGTHS_AT_ONCE)
        return sum(int(ensemble["npts"][span.start : span.stop].clip(0, len(ensemble.time)).sum()) for span in spans)
    except OSError:
        raise InputError(f"{ensemble.path} is damaged: its /npts can't be read. {RESTORE}") from None


def _held_in_memory(source: object) -> Any:
    """The open h5py file behind `source`, if that lies in memory, or else None."""
    if isinstance(source, EnsembleFile) and source.is_in_memory:
        source.require_open()
        return source._file
    return source.hdf5 if isinstance(source, MemoryFile) else None
