"""Gather every statement of a header's free text."""

from collections.abc import Iterable

from synth.files.headers.accelerations import acceleration_statements
from synth.files.headers.axes import noted_axis_statements
from synth.files.headers.damping import damping_statements
from synth.files.headers.directions import direction_statements
from synth.files.headers.places import Subject
from synth.files.headers.quantities import quantity_statements
from synth.files.headers.sampling import sampling_statements
from synth.files.headers.statement import Line, Statement


def statements_in(lines: Iterable[Line], subject: Subject = Subject.RECORD) -> list[Statement]:
    """All that these lines of titles, notes and labels say, on every topic that concerns the `subject`."""
    statements: list[Statement] = []
    for line in lines:
        statements += acceleration_statements(line, subject)
        statements += sampling_statements(line) if subject is Subject.RECORD else damping_statements(line)
        statements += quantity_statements(line)
        statements += direction_statements(line, subject)
        statements += noted_axis_statements(line)
    return statements
