"""Tables laid along rows: one of periods, and under it one for each spectrum."""

from dataclasses import dataclass

from synth.files.headers.axes import names_axis
from synth.files.headers.statement import Line
from synth.files.tables.blocks import Block, find_headings, is_zero_period
from synth.files.tables.cells import Sheet, line_of, text_of
from synth.files.tables.dampings import heads_dampings
from synth.files.tables.formats.order import direction
from synth.files.tables.notes import divide_notes
from synth.files.tables.text import Row, is_number, number

_FEWEST_POINTS = 3
_FEWEST_UNLABELLED = 5
_HIGHEST_DAMPING = 0.3


@dataclass(frozen=True)
class _Series:
    """A row, cut into its label and its numbers."""

    row: Row
    start: int
    """The index of its first number."""

    @property
    def label(self) -> str:
        return text_of(self.row.cells[: self.start])

    @property
    def cells(self) -> list[str]:
        return self.row.cells[self.start :]


def read(sheet: Sheet) -> list[Block]:
    """A block for each spectrum. A sheet that also has a table in columns has none: such rows are its settings."""
    groups: list[list[_Series]] = []
    texts: list[list[Row]] = [[]]  # above each group, and under the last
    dampings: dict[int, Line] = {}  # by group
    for row in sheet.rows:
        series = _series(row)
        is_under = bool(groups) and not texts[-1]
        if series and is_under and heads_dampings(series.label) and len(set(series.cells)) == 1:
            dampings[len(groups) - 1] = Line(row.line, text_of([series.label, series.cells[0]]))
        elif series and is_under and not _is_labelled_axis(series):
            groups[-1].append(_aligned(series, groups[-1][0]))
        elif series and is_under and len(groups[-1]) == 1 and _is_labelled_axis(groups[-1][0]):
            continue  # A row of frequencies under one of periods.
        elif series:
            groups.append([series])
            texts.append([])
        elif is_under and 2 * sum(map(is_number, row.cells)) > len(groups[-1][0].cells) and not row.is_comment:
            groups[-1].append(_Series(row, groups[-1][0].start))  # It has a fault, which the checks will name.
        else:
            texts[-1].append(row)
    numeric_rows = sum(
        sum(map(is_number, row.cells)) == sum(map(bool, row.cells)) > 1 for rows in texts for row in rows
    )
    if not groups or numeric_rows > 1 or not all(map(_is_along_rows, groups, texts)):
        return []
    notes = [[line_of(row) for row in rows] for rows in texts]
    sheet_text = [line for lines in notes for line in lines]
    for at in range(1, len(groups)):
        under, notes[at] = divide_notes(notes[at], groups[at - 1][-1].row.line, groups[at][0].row.line)
        notes[at - 1] += under
    notes[-2] += notes[-1]
    for at, damping in dampings.items():
        notes[at].append(damping)
    blocks = []
    for at, (axis, *spectra) in enumerate(groups):
        title = next((line.text for line in reversed(notes[at]) if line.number < axis.row.line), "")
        for spectrum in spectra:
            blocks.append(_block(axis, spectrum, title, notes[at]))
            blocks[-1].sheet_text = sheet_text
            blocks[-1].file_notes = notes[0] if at else []
    return blocks


def _series(row: Row) -> _Series | None:
    """The row as a label and numbers, if it is that. A remark after an empty cell is left off."""
    cells = list(row.cells)
    if len(cells) > _FEWEST_POINTS and not cells[-2] and not is_number(cells[-1]):
        cells.pop()
        while cells and not cells[-1]:
            cells.pop()
    start = len(cells)
    while start and is_number(cells[start - 1]):
        start -= 1
    if start > 1 and is_zero_period(cells[start - 1]):
        start -= 1
        cells[start] = "0"
    if len(cells) - start < _FEWEST_POINTS:
        return None
    series = _Series(Row(row.line, cells), start)
    return series if not row.is_comment or _is_labelled_axis(series) else None


def _aligned(series: _Series, axis: _Series) -> _Series:
    """A label may be a number. It then stands under the label of the periods."""
    is_under_label = len(series.row.cells) == len(axis.row.cells) and series.start == axis.start - 1
    return _Series(series.row, axis.start) if is_under_label and not series.label else series


def _is_labelled_axis(series: _Series) -> bool:
    return bool(series.start) and names_axis(series.label) and direction(series.cells) != 0


def _is_along_rows(group: list[_Series], above: list[Row]) -> bool:
    """Whether these rows can't be a table in columns, such as one with numbers for its headings."""
    axis, *spectra = group
    if not spectra or not (order := direction(axis.cells)):
        return False
    labels = [spectrum.label for spectrum in spectra]
    is_wide = len(axis.cells) >= max(_FEWEST_UNLABELLED, len(group) + 1)
    if any(is_number(label) or is_zero_period(label) for label in labels):
        return is_wide and _are_dampings(labels, axis)
    if all(labels) and names_axis(axis.label):
        return True
    if not is_wide or any(find_headings(above[-1:], len(axis.row.cells))[0]) or (axis.label and not all(labels)):
        return False
    others = [spectrum.cells[1:] for spectrum in spectra if all(map(is_number, spectrum.cells))]
    return all(direction(cells) != order for cells in others)


def _are_dampings(labels: list[str], axis: _Series) -> bool:
    """Whether the first column holds dampings and the first row periods, and not the other way round."""
    highest = 100 * _HIGHEST_DAMPING if "%" in axis.label else _HIGHEST_DAMPING
    periods = [number(cell) for cell in axis.cells]
    spans_periods = any(0 < period < _HIGHEST_DAMPING for period in periods) and max(periods) >= 1
    return spans_periods and all(is_number(label) and 0 < number(label) <= highest for label in labels)


def _block(axis: _Series, spectrum: _Series, title: str, notes: list[Line]) -> Block:
    line, label = spectrum.row.line, spectrum.label
    if is_number(label) and "%" in axis.label:
        label += "%"
    count, periods = len(spectrum.row.cells) - spectrum.start, len(axis.row.cells) - axis.start
    rows = [Row(line, [axis.row.cells[axis.start + at], cell]) for at, cell in enumerate(spectrum.cells[:periods])]
    block = Block(rows or [spectrum.row], [axis.label, label], f"{title[:60]} {label}".strip(), line, notes)
    if count != periods:
        block.fault = f"line {line} has {count} values, and line {axis.row.line} has {periods}. Give one under each."
    return block
