"""What a table's headings and notes state, and how that is settled with the keys that the user gives."""

from functools import lru_cache

from synth.errors import InputError, suggest, warn, warnings_about
from synth.files.headers.accelerations import acceleration_statements
from synth.files.headers.axes import (
    axis_statements,
    gives_axis_unit,
    is_frequency,
    names_axis,
    names_no_axis,
    noted_axis_statements,
)
from synth.files.headers.damping import damping_statements
from synth.files.headers.directions import headed_direction
from synth.files.headers.gathering import statements_in
from synth.files.headers.places import Subject
from synth.files.headers.quantities import quantity_statements
from synth.files.headers.statement import Line, Statement, Topic, Weight
from synth.files.headers.units import ACCELERATION_IN_G, unit_named
from synth.files.headers.weighing import agree, on_topic, settle, shown
from synth.files.tables.table import Table

_LONGEST_TITLE = 100  # characters


def statements_of(table: Table) -> list[Statement]:
    """All that its file says of it, the nearest first.

    In a file with other columns or tables, the notes may be about those. So on each topic only the nearest that say
    anything count: its headings, its title, its own notes, and then the notes at the top of the file. Those last
    give no direction.
    """
    line = Line(table.heading_line, table.y_heading)
    headed = list(acceleration_statements(line, Subject.SPECTRUM, table.y_heading))
    headed += damping_statements(line) if table.damping is None else [Statement(Topic.DAMPING, table.damping, line)]
    headed += quantity_statements(line)
    headed += headed_direction(table.y_heading, line)
    # A note right above a table with no headings passes for them, if it has as many commas as the table.
    first_heading = [] if names_axis(table.x_heading) else [Line(table.heading_line, table.x_heading)]
    noted = _noted((*table.notes, *first_heading))
    of_the_file = [each for each in _noted(tuple(table.file_notes)) if each.topic != Topic.DIRECTION]
    if table.is_alone and table.damping is None:
        has_a_damping = on_topic(headed + noted, Topic.DAMPING, Weight.MENTION)
        return headed + noted + ([] if has_a_damping else on_topic(of_the_file, Topic.DAMPING))
    # A long line that names a direction is more likely another table's headings.
    noted = [each for each in noted if each.topic != Topic.DIRECTION or len(each.line.text) <= _LONGEST_TITLE]
    above = max((note.number for note in table.notes if note.number < table.heading_line), default=0)
    titled = [each for each in noted if each.line.number == above]
    for further in titled, noted, of_the_file:
        known = {each.topic for each in headed if each.weight > Weight.ASIDE}
        headed += [each for each in further if each.topic not in known]
    return headed


def axis_of(table: Table) -> list[Statement]:
    """The unit of its first column. Where the heading gives none, or only names the quantity, a note may."""
    headed = axis_statements(table.x_heading, Line(table.heading_line, table.x_heading))
    if names_no_axis(table.x_heading):
        return [Statement(Topic.AXIS, None, Line(table.heading_line, table.x_heading))]
    if gives_axis_unit(table.x_heading) or len(headed) > 1 or (headed and headed[0].value is None):
        return headed
    noted = [each for note in table.notes for each in noted_axis_statements(note) if each.weight > Weight.ASIDE]
    return [each for each in noted if not headed or is_frequency(each.value) == is_frequency(headed[0].value)] or headed


@lru_cache(maxsize=8)
def _noted(notes: tuple[Line, ...]) -> list[Statement]:
    return statements_in(notes, Subject.SPECTRUM)


def given_unit(text: object) -> Statement | None:
    """The key `units`, if it was given."""
    if text is None:
        return None
    if not (unit := unit_named(str(text))):
        raise InputError(f"units can't be '{text}'. {suggest(text, ACCELERATION_IN_G)}")
    return Statement(Topic.UNIT, unit, Line(0, f"units={text}"))


def settled(
    table: Table, statements: list[Statement], topic: Topic, given: Statement | None, keys: str, overrides: bool = False
) -> Statement | None:
    """`weighing.settle` for a table, which is refused if a `given` key is at odds with its clear declaration.

    `keys` shows how to give one, as 'axis=period or axis=frequency' does.
    """
    if given and overrides:
        return given
    try:
        with warnings_about(table.path):
            found = settle(statements, topic, given, cure(table, keys))
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None
    if given and found and not agree(topic, found.value, given.value):
        stated = f"a damping of {found.value:g}" if topic == Topic.DAMPING else f"the {topic} {shown(found)}"
        problem = f"{table.path} states {stated} on {found.line}, but {given.line}."
        raise InputError(f"{problem} Correct one of them, or add override=true.")
    return found


def cure(table: Table, keys: str) -> str:
    return f"Use table:path={table.path},{keys}."


def required_axis(table: Table, unit: str, quantity: str, model: str, overrides: bool) -> str:
    """The unit of a first column that must hold `quantity`: `unit`, or ms in place of s. `model` is what needs it."""
    stated = [] if overrides else axis_of(table)
    if not stated:
        if not overrides:
            warn(f"{table.path}: the first column has no unit, and is taken as {quantity}.")
        return unit
    if wrong := next((each for each in stated if each.value not in (unit, "ms" if unit == "s" else unit)), None):
        raise InputError(f"{table.path} is headed otherwise on {wrong.line}. {model} needs {quantity}: convert it.")
    return str(stated[0].value)
