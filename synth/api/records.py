"""Recorded motions as users get them: through this layer, `Record.process` knows every step by its name."""

from synth.files.records.reading import read_record, read_records
from synth.measures.record import Record, rotate
from synth.residuals.bias import bias

__all__ = ["Record", "bias", "read_record", "read_records", "rotate"]

Record.__module__ = "synth"  # A process that unpickles one then comes through this layer too.
