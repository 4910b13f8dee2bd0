"""Give each column of plain text what its heading, the notes and any bare numbers above it state."""

import re
from dataclasses import replace
from itertools import pairwise

from synth.base.arrays import Floats
from synth.base.words import HEADER_WIDTH, plain
from synth.files.headers.accelerations import acceleration_statements
from synth.files.headers.directions import HORIZONTAL, VERTICAL, headed_direction, legend
from synth.files.headers.physics import units_shown_by_peaks
from synth.files.headers.places import Subject
from synth.files.headers.quantities import quantity_statements
from synth.files.headers.sampling import LONGEST_STEP
from synth.files.headers.statement import Line, Statement, Topic, Weight
from synth.files.headers.weighing import on_topic
from synth.files.records.channel import Channel
from synth.files.tables.text import Row, is_number, number

FEWEST_SAMPLES = 8
"""A smaller whole number before the samples is no count of them."""
_NEAREST_NOTES = 200  # A legend of the columns lies among these.


def count_and_step(lines: list[str], notes: list[Line], rows: list[Row]) -> tuple[list[Statement], list[Row]]:
    """What bare numbers before the samples state, and the rows without them.

    They are a count and a step, in either order, on one line or two, or a count alone. The count shows what they are.
    """
    values = sum(len(row.cells) for row in rows)
    starts = [(rows[:taken], [cell for row in rows[:taken] for cell in row.cells]) for taken in (2, 1)]
    candidates = [(Line.of(lines, used[-1].line - 1), len(used), cells) for used, cells in starts]
    candidates += [
        (note, 0, re.split(r"[\s;]+|, ", note.text[:HEADER_WIDTH].strip(" \t#$%!,;"))) for note in notes[-3:]
    ]
    for line, taken, cells in candidates:
        if len(cells) == 3 and taken < 2 and cells[2].isdigit() and len(rows[-2].cells) != 3:
            cells, values = cells[:2], values - taken  # RspMatch adds the count of the zeros that it put first.
        if len(cells) > 2 or not all(map(is_number, cells)):
            continue
        count, step = max(map(number, cells)), min(map(number, cells))
        remaining = values - len(cells) if taken else values
        is_exact = count in (len(rows) - taken, remaining, remaining / 2)
        # DEEPSOIL's first line is so usual that its count may be off.
        is_deepsoil = taken == 1 and len(cells) == 2 and cells[0].isdigit() and number(cells[0]) >= (len(rows) - 1) / 2
        if count >= FEWEST_SAMPLES and count.is_integer() and (is_exact or is_deepsoil):
            if len(cells) == 1 and cells[0].isdigit() and not rows[1].cells[0].isdigit():
                return [Statement(Topic.COUNT, int(count), line)], rows[taken:]
            if 0 < step <= LONGEST_STEP:
                return [Statement(Topic.COUNT, int(count), line), Statement(Topic.STEP, step, line)], rows[taken:]
    return [], rows


def named_values(above: list[Row]) -> list[Line]:
    """A note for each row of values under a row of their names, such as '403,0.01,g' under 'NPTS,DT,Units'."""
    notes = []
    for names, values in pairwise(above):
        are_names = all(re.search("[A-Z]", plain(cell)) and not re.search(r"[\d:=]", cell) for cell in names.cells)
        names_sampling = any(re.match("STEP|RATE|COUNT", plain(cell)) for cell in names.cells)
        are_values = all(is_number(cell) or not re.search("[A-Z]", plain(cell)) for cell in values.cells)
        if len(names.cells) == len(values.cells) > 1 and are_names and names_sampling and are_values:
            notes.append(Line(values.line, "; ".join(map(": ".join, zip(names.cells, values.cells, strict=True)))))
    return notes


def described_channels(
    columns: list[tuple[str, Floats]],
    noted: list[Statement],
    notes: list[Line],
    heading_line: Line,
    header: dict[str, str],
) -> list[Channel]:
    """A channel for each heading and its values. `noted` are the statements of the `notes`.

    Notes on a unit are left out where the headings give several. Those on a direction serve several columns only as a
    legend. A peak is checked against the strongest column.
    """
    peaks = [float(abs(values).max()) for _, values in columns]
    headed = [_headed(heading, values, heading_line) for heading, values in columns]
    noted = noted + units_shown_by_peaks(noted, peaks)
    headed_units = {each.value for own in headed for each in on_topic(own, Topic.UNIT, Weight.DECLARATION)}
    if len(columns) == 1:
        return [Channel(columns[0][1], _declared_label(noted), header, headed[0] + noted)]

    labels = [re.sub(r"\s*[(\[].*", "", heading) or str(place) for place, (heading, _) in enumerate(columns, 1)]
    directions = legend([note for note in notes[-_NEAREST_NOTES:] if note != heading_line], labels)
    spelt_out = any("VERTICAL" in plain(heading) or re.search(r"(?i)\bu-?[pd]\b", heading) for heading, _ in columns)
    channels = []
    for index, (_, values) in enumerate(columns):
        own, left_out = headed[index], {Topic.DIRECTION}
        if len(headed_units) > 1 and on_topic(own, Topic.UNIT):
            left_out.add(Topic.UNIT)
        if peaks[index] < max(peaks):
            left_out.add(Topic.PEAK)
        if directions and not spelt_out:
            own = [each for each in own if each.topic != Topic.DIRECTION] + [directions[index]]
        channels.append(
            Channel(values, labels[index], header, own + [each for each in noted if each.topic not in left_out])
        )
    return channels


def _headed(heading: str, values: Floats, line: Line) -> list[Statement]:
    statements = [*acceleration_statements(line, Subject.RECORD, heading), *headed_direction(heading, line)]
    statements += [replace(each, line=line) for each in quantity_statements(Line(0, heading))]
    if "SPECTRAL" in plain(heading) and values.min() >= 0:
        statements.append(Statement(Topic.QUANTITY, "spectrum", line))
    return statements


def _declared_label(statements: list[Statement]) -> str:
    """That of a file's only channel: the direction that it declares, such as UP or HNN, or else 1."""
    labels = {each.value for each in on_topic(statements, Topic.DIRECTION, Weight.DECLARATION)} - {VERTICAL, HORIZONTAL}
    return str(labels.pop()) if len(labels) == 1 else "1"
