"""Recorded motions as users get them: through this layer, `Record.process` knows every step by its name."""

from collections.abc import Iterator
from typing import Any

from synth.files.hdf5.components import component_index
from synth.files.hdf5.ensemble import EnsembleFile, is_ensemble
from synth.files.hdf5.verified import verified_records
from synth.files.records.reading import Reading, read_record, read_records
from synth.measures.record import Record, rotate
from synth.residuals.bias import bias

__all__ = ["Record", "bias", "channels", "read_record", "read_records", "rotate"]

Record.__module__ = "synth"  # A process that unpickles one then comes through this layer too.


def channels(file: str, **reading: Any) -> Iterator[tuple[int, Record]]:
    """Each channel of a record's file, a folder or an ensemble, with the index of its record.

    `reading` has the options of `read_records`.
    """
    reader = Reading(**reading)
    return _ensemble_channels(file, reader) if is_ensemble(file) else _recorded_channels(file, reader)


def _recorded_channels(file: str, reader: Reading) -> Iterator[tuple[int, Record]]:
    index_by_path: dict[object, int] = {}
    for record in reader.gather(file):
        yield index_by_path.setdefault(record.path, len(index_by_path)), record


def _ensemble_channels(file: str, reader: Reading) -> Iterator[tuple[int, Record]]:
    with EnsembleFile(file) as ensemble:
        reader.warn_unused(("dt", "units", "layout"), f"{file} is an ensemble, which states its own")
        labels = ensemble.component_labels
        chosen = [component_index(ensemble, reader.channel)] if reader.channel else list(range(len(labels)))
        for stored in verified_records(ensemble):
            for component in chosen:
                record = Record(stored["acceleration"][component], ensemble.dt, ensemble.path.name, labels[component])
                yield int(stored["record"]), record.process(*reader.process)
