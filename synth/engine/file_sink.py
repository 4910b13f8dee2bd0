"""The sinks that write an ensemble's file: in memory, or on a disk, where it goes on from any records that it has."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from synth.base.blocks import Block
from synth.engine.recipe import Settle
from synth.engine.sinks import Sink
from synth.errors import InputError
from synth.files.hdf5.checksums import joined, runs
from synth.files.hdf5.claim import Claim
from synth.files.hdf5.ensemble import EnsembleFile, read_and_check
from synth.files.hdf5.layout import Layout
from synth.files.hdf5.memory import MemoryFile
from synth.files.hdf5.settings import difference, settings_of
from synth.files.hdf5.writer import BaseWriter, MemoryWriter, Writer


class _WritingSink(Sink):
    """Hands the records to a writer, which a subclass makes when it is opened."""

    needs_the_host = True
    _writer: BaseWriter | None = None

    def write(self, block: Block) -> None:
        assert self._writer
        self._writer.write(block)

    def finish(self, settle: Settle | None) -> None:
        assert self._writer
        if settle:
            revise = settle(self._read)
            for block in map(self._read, self._writer.layout.blocks()):
                changes = revise(block)
                self._writer.write(block | changes, changed=changes)
        self._writer.finish()

    def _read(self, span: range) -> Block:
        assert self._writer
        return {name: self._writer.read(name, span) for name in self._writer.layout.record_fields}


class MemoryFileSink(_WritingSink):
    """Fills an entered `memory` file."""

    def __init__(self, memory: MemoryFile) -> None:
        self._memory = memory

    def check(self, layout: Layout) -> None:
        self._memory.check_room(layout)

    def open(self, layout: Layout) -> list[range]:
        self._writer = MemoryWriter(self._memory, layout)
        return [layout.records]


class FileSink(_WritingSink):
    """Fills the partial file of an entered `claim`, and publishes it.

    If it `resumes`, it keeps the whole records of an unfinished run, or of a finished output. The caller first makes
    sure that `stored` is of the same job.
    """

    _writer: Writer | None

    def __init__(self, claim: Claim, resumes: bool) -> None:
        self._claim, self._has_every_record = claim, False
        self._writer = Writer(claim) if resumes and claim.has_layout else None
        self.stored = self._writer.layout if self._writer else None
        """The layout of what there is to go on from."""
        self.is_whole = False
        """Whether that is a finished file, with no damaged record."""
        if resumes and not self._writer and claim.path.exists():
            with EnsembleFile(claim.path) as old:
                self.stored, self.is_whole = old.layout, not old.verify()

    @contextmanager
    def discarded_on_bad_input(self) -> Iterator[None]:
        """Leave no unfinished run behind an input that turns out to be bad, unless an earlier run began it."""
        is_new = not self.begun
        try:
            yield
        except InputError:
            if is_new and self._writer and not self._has_every_record:
                self._claim.clear()
            raise

    @property
    def begun(self) -> Layout | None:
        return self._writer.layout if self._writer else None

    def check(self, layout: Layout) -> None:
        self._claim.check_room(layout)

    def open(self, layout: Layout) -> list[range]:
        gaps = self._writer.missing() if self._writer else [layout.records]
        self._writer = self._writer or Writer.create(self._claim, layout, replaces_output=bool(self.stored))
        return _copy_finished(self._claim.path, self._writer, gaps) if self.stored else gaps

    def finish(self, settle: Settle | None) -> None:
        self._has_every_record = True
        super().finish(settle)


def _copy_finished(path: Path, writer: Writer, gaps: list[range]) -> list[range]:
    """Fill `gaps` with whole records of the same job from the finished file at `path`. Returns what is left."""
    try:
        old = EnsembleFile(path)
    except InputError:  # No file, or one that an interrupted --overwrite was replacing.
        return gaps
    with old:
        if not _has_the_same_records(old.layout, writer.layout):
            return gaps
        held, left = old.layout.records, []
        for gap in gaps:
            start = min(max(gap.start, held.start), gap.stop)
            shared = range(start, max(min(gap.stop, held.stop), start))
            left.append(range(gap.start, shared.start))
            for span in old.layout.blocks(shared):
                rows, is_intact = read_and_check(old, span)
                for run in runs(is_intact, 0):
                    writer.write({name: values[run.start : run.stop] for name, values in rows.items()})
                left.extend(runs(~is_intact, span.start))
            left.append(range(shared.stop, gap.stop))
        return joined(filter(None, left))


def _has_the_same_records(old: Layout, new: Layout) -> bool:
    """Whether a record that both have is the same in both. What a survey found is among the constants."""
    if old.attributes["version"] != new.attributes["version"] or difference(settings_of(old), settings_of(new)):
        return False
    digests = [settings_of(layout).get("ground", {}).get("digests") for layout in (old, new)]
    shared = [name for name in new.constants if not name.startswith("statistics/")]
    return digests[0] == digests[1] and all(
        old.constants[name].tolist() == new.constants[name].tolist() for name in shared
    )
