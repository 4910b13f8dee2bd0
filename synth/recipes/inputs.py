"""The recordings and ensembles that one command works from, found and kept open."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from itertools import chain
from pathlib import Path, PureWindowsPath

from synth.base.inputs import note_input, optional_path
from synth.engine.analysis import Analyser
from synth.errors import InputError
from synth.files.hdf5.ensemble import EnsembleFile, is_ensemble, is_in_memory
from synth.files.records.catalogues import Catalogues
from synth.files.records.folders import is_file, is_folder
from synth.files.records.reading import Reading
from synth.files.records.samples import Samples
from synth.files.records.sources import Records, listed
from synth.measures.record import Record
from synth.recipes.gathering import digest_of_file, gather, gather_again, lost_input, stored_path, was_in_memory
from synth.recipes.library import Library
from synth.recipes.provenance import Ground, Recordings
from synth.recipes.selections import digest_of_ensemble
from synth.response.soil.shake91 import NamedMotion


class Inputs(ExitStack):
    """Use it in a `with` block.

    A stored job's input is looked for where it was, among the `given` records, arrays, files, folders and archives, and
    under the `folders`. Only what has the job's digest is taken, wherever it is. An ensemble that was in memory
    is found only among the `given`. A command that `writes_no_file` keeps its recordings in memory too.
    """

    def __init__(
        self,
        given: Records | None = None,
        folders: Sequence[Path] = (Path(),),
        device: str = "cpu",
        writes_no_file: bool = False,
    ) -> None:
        super().__init__()
        self.analyser = self.enter_context(Analyser(device))
        """It takes the spectra by which a selection chooses, on the `device`."""
        given = list(listed(given))
        self._records = [source for source in given if isinstance(source, Record | Samples)]
        self._in_memory = _in_memory(given)
        self._writes_no_file = writes_no_file
        paths = [Path(it).expanduser() for it in given if isinstance(it, str | os.PathLike) and not is_in_memory(it)]
        if missing := next((path for path in paths if not (path.exists() or is_file(path))), None):
            raise InputError(f"--inputs names {missing}, which is not there. Check the name.")
        self._files = [path for path in paths if is_file(path) and not is_folder(path)]
        self._folders = [*filter(is_folder, paths), *folders]
        self._libraries: dict[tuple[str, ...], Library] = {}
        self._ensembles: dict[str, EnsembleFile] = {}

    def gather(
        self,
        sources: Records,
        reading: Reading,
        named: NamedMotion | None = None,
        catalogue: str | os.PathLike[str] | None = None,
    ) -> Recordings:
        """Read a command's recordings, and return their table for its job.

        A source may be a file of `synth select`. The `catalogue` comes before any that lies in a given folder.
        """
        library = self._new_library()
        file = optional_path(catalogue, "--catalogue")
        catalogues = Catalogues([file] if file else [])
        given = list(listed(sources))
        self._in_memory += _in_memory(given)
        recordings = gather(library, given, reading, named, catalogues)
        self._libraries[recordings.digests] = library
        return recordings

    def library(self, recordings: Recordings) -> Library:
        if recordings.digests not in self._libraries:
            library = self._new_library()
            catalogues = Catalogues(map(self.file, recordings.catalogues, recordings.catalogue_digests))
            gather_again(library, recordings, self._places, [*self._records, *self._in_memory], catalogues)
            self._libraries[recordings.digests] = library
        return self._libraries[recordings.digests]

    def selections(self, recordings: Recordings) -> Iterator[EnsembleFile]:
        """The ensembles of `select` among the `recordings` that are still where the job says, each open in its turn."""
        for path, digest in zip(recordings.paths, recordings.digests, strict=True):
            places = self._in_memory if was_in_memory(path) else [Path(path)] if is_ensemble(path) else []
            if selection := _ensemble_with(digest, places):
                with selection:
                    yield selection

    def ground(self, ensemble: EnsembleFile, components: Sequence[int]) -> Ground:
        """The table for a command's job that starts from these places on an open ensemble's component axis."""
        digest = digest_of_ensemble(ensemble)
        self._ensembles[digest] = ensemble
        labels = [ensemble.component_labels[index] for index in components]
        records = ensemble.layout.records
        held = (records[0], records[-1]) if len(records) < ensemble.count else None
        return Ground.load(
            paths=[stored_path(ensemble.path)], digests=[digest], components=labels, held=held, job=ensemble.settings
        )

    def ensembles(self, ground: Ground) -> list[EnsembleFile]:
        for path, digest in zip(ground.paths, ground.digests, strict=True):
            if digest not in self._ensembles:
                if not (found := _ensemble_with(digest, chain(self._in_memory, self._places(path)))):
                    raise lost_input(path, self._places(path))
                self._ensembles[digest] = self.enter_context(found)
        return [self._ensembles[digest] for digest in ground.digests]

    def file(self, path: str, digest: str | None) -> Path:
        """Where the file with this `digest_of_file` now is."""
        for place in self._places(path):
            if digest_of_file(place) == digest:
                return place
        raise lost_input(path, self._places(path))

    def _new_library(self) -> Library:
        self.callback((library := Library(self._writes_no_file)).close)
        return library

    def _places(self, path: str) -> Iterator[Path]:
        """Files that may be what was at `path`: itself, its last parts under each folder, and the given ones."""
        parts = PureWindowsPath(path).parts  # It reads either kind of slash.
        moved = (folder.joinpath(*parts[first:]) for folder in self._folders for first in range(1, len(parts)))
        given = sorted(self._files, key=lambda file: file.name not in parts[-1:])
        note_input(path)  # Even a changed input is the user's, and no output may replace it.
        return (place for place in (Path(path), *moved, *given) if is_file(place))


def _in_memory(sources: Iterable[object]) -> list[EnsembleFile]:
    return [source for source in sources if isinstance(source, EnsembleFile) and source.is_in_memory]


def _ensemble_with(digest: str, places: Iterable[Path | EnsembleFile]) -> EnsembleFile | None:
    """The first that has this digest, newly opened."""
    for place in places:
        with suppress(InputError), ExitStack() as opened:
            if digest_of_ensemble(ensemble := opened.enter_context(EnsembleFile(place))) == digest:
                opened.pop_all()
                return ensemble
    return None
