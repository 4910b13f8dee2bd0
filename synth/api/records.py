"""Recorded motions as users get them: through this layer, `Record.process` knows every step by its name."""

from synth.api.bias import bias
from synth.files.records.reading import read_record, read_records
from synth.measures.record import Record, rotate

__all__ = ["Record", "bias", "read_record", "read_records", "rotate"]

Record.__module__ = "synth"  # A process that unpickles one then comes through this layer too.
