"""An export's folder, whose index and snippets never contradict its series.

The new files wait in a hidden folder inside it, so a run that fails or is stopped changes nothing. Once all are
written, the old index and snippets go first, then the series change, and the new index comes last. A kill in between
leaves series with no index.
"""

import csv
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

from synth.base.outputs import check_name, check_output, lock
from synth.base.stopping import holding_signals, safe_point
from synth.base.system import open_or_create, replace
from synth.errors import InputError, warn, writing
from synth.files.exports.formats import FORMATS
from synth.files.exports.opensees import SNIPPET_NAMES, is_snippet

INDEX = "index.csv"
INDEX_COLUMNS = (
    "file",
    "record",
    "component",
    "station_m",
    "quantity",
    "units",
    "dt_s",
    "npts",
    "peak",
    "matched",
    "source",
)
SERIES_NAME = re.compile(r"r\d+_(S\d+_)?(H1|H2|V)\.\w+")
_LEADING_ZEROS = re.compile(r"(?<=^r)0+(?=\d)")
_LOADED_SUFFIX = FORMATS["opensees"].suffix


class ExportFolder:
    """A context in which this process alone exports into `path`. Write the files to `drafts`, and then `publish`."""

    def __init__(self, path: Path, overwrite: bool) -> None:
        check_name(path)
        self.path, self._overwrite = path, overwrite
        self._workplace = path / ".export.partial"
        self.drafts = self._workplace / "drafts"
        self._old_index = self._workplace / INDEX
        """Where the old index waits while the series change, so that a run after a kill still knows them."""

    def __enter__(self) -> Self:
        with ExitStack() as stack, writing(self.path):
            stack.enter_context(holding_signals())
            if self.path.exists() and not self.path.is_dir():
                raise InputError(f"{self.path} is a file. Name a folder as the output.")
            if not self.path.exists():
                self.path.mkdir(parents=True, exist_ok=True)
                stack.callback(_remove_if_empty, self.path)
            if self._workplace.is_symlink():
                raise InputError(
                    f"{self._workplace} is in the way, and is not ours. Move it, or choose another output."
                )
            self._workplace.mkdir(exist_ok=True)
            stack.callback(_remove_if_empty, self._workplace)  # On Windows the lock's name stays until it is closed.
            descriptor = open_or_create(self._workplace / "lock")
            stack.callback(os.close, descriptor)
            lock(descriptor, self._workplace / "lock", self.path)
            stack.callback(self._tidy)
            shutil.rmtree(self.drafts, ignore_errors=True)
            self.drafts.mkdir()
            self._leave = stack.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        self._leave.close()

    def _tidy(self) -> None:
        shutil.rmtree(self.drafts, ignore_errors=True)
        with suppress(OSError):
            (self._workplace / "lock").unlink()

    def check(self, names: Iterable[str]) -> None:
        """Refuse if a file with one of these names is there, and may not be replaced."""
        for name in names:
            check_output(self.path / name, self._overwrite)

    def publish(self, snippets: dict[str, str], suffix: str) -> None:
        """Move the drafts into the folder. They are the index, and series that end in `suffix`.

        `snippets` are the OpenSees loaders to put beside them, by name.
        """
        with writing(self.path):
            series = [name for name in os.listdir(self.drafts) if name != INDEX]
            earlier = {name for name in os.listdir(self.path) if SERIES_NAME.fullmatch(name)} - set(series)
            outdated = self._outdated_snippets(snippets) if suffix == _LOADED_SUFFIX else []
            misread = sorted({*self._misread(earlier, snippets), *self._superseded(earlier, series)})
            self.check([INDEX, *snippets, *outdated, *misread, *series])
            for name, text in snippets.items():
                (self.drafts / name).write_text(text, "ascii")

            safe_point()  # the last: from here the folder changes
            with suppress(FileNotFoundError):
                replace(self.path / INDEX, self._old_index)
            for name in *outdated, *misread, *series:
                (self.path / name).unlink(missing_ok=True)
            for name in *series, *snippets, INDEX:
                replace(self.drafts / name, self.path / name)
            self._old_index.unlink(missing_ok=True)
        if misread:
            warn(f"{self._of_earlier_export(misread)} would be mistaken for the new ones, and are removed.")
        if kept := sorted(earlier - set(misread)):
            warn(f"{self._of_earlier_export(kept)} are left as they are. {INDEX} lists only the new ones.")

    def _old_snippets(self) -> Iterator[tuple[str, str]]:
        """The names and texts of those that an export wrote."""
        for name in SNIPPET_NAMES:
            if (self.path / name).is_file() and is_snippet(text := (self.path / name).read_text("ascii", "replace")):
                yield name, text

    def _outdated_snippets(self, snippets: dict[str, str]) -> list[str]:
        return [name for name, text in self._old_snippets() if text != snippets.get(name)]

    def _misread(self, earlier: set[str], snippets: dict[str, str]) -> list[str]:
        """The `earlier` series that the new snippets would load wrongly. Only those of the old index may be removed."""
        loadable = sorted(name for name in earlier if name.endswith(_LOADED_SUFFIX))
        if not (snippets and loadable) or set(self._old_snippets()) & set(snippets.items()):
            return []
        listed = self._listed()
        if strangers := [name for name in loadable if name not in listed]:
            raise InputError(
                f"{self._of_earlier_export(strangers)} may have another time step or unit than the new snippets. "
                "Move them away, or choose another output."
            )
        return loadable

    def _superseded(self, earlier: set[str], series: list[str]) -> set[str]:
        """Those in the old index whose names are new ones but for leading zeros, as r3_H1.txt is r03_H1.txt."""
        unpadded = {_LEADING_ZEROS.sub("", name) for name in series}
        twins = {name for name in earlier if _LEADING_ZEROS.sub("", name) in unpadded}
        return twins and twins & self._listed()

    def _listed(self) -> set[str]:
        names: set[str] = set()
        for index in self.path / INDEX, self._old_index:
            with suppress(OSError, csv.Error), index.open(encoding="utf-8", errors="replace", newline="") as file:
                names.update(row[0] for row in csv.reader(file) if row)
        return names

    def _of_earlier_export(self, names: list[str]) -> str:
        return f"{self.path} has series of an earlier export ({names[0]}, {len(names):,} in all), which"


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
