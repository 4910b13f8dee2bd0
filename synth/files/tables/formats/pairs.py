"""One table, folded so that each line has several pairs of a period and a value."""

from itertools import groupby

from synth.files.tables.blocks import Block, find_blocks, find_headings
from synth.files.tables.cells import Sheet
from synth.files.tables.formats.order import direction
from synth.files.tables.text import Row

_FEWEST_PAIRS = 5


def read(sheet: Sheet) -> list[Block]:
    """The periods must run in one order through all the pairs, which no table of several columns does by chance."""
    rows: list[Row] = []
    is_folded = False
    for is_data, group in groupby(sheet.rows, lambda row: _closed_up(row).is_numeric):
        run = list(group)
        if is_data and (unfolded := _unfolded([_closed_up(row) for row in run], rows[-2:])):
            rows[-2:] = unfolded
            is_folded = True
        else:
            rows += run
    return find_blocks(Sheet(rows, keeps_places=False)) if is_folded else []


def _closed_up(row: Row) -> Row:
    return Row(row.line, [cell for cell in row.cells if cell], row.is_comment)


def _unfolded(run: list[Row], above: list[Row]) -> list[Row]:
    """The rows above, and then a row for each pair. None if these rows are not folded."""
    widths = [len(row.cells) for row in run]
    width = widths[0]
    if width < 4 or any(each % 2 for each in widths) or widths != sorted(widths, reverse=True):
        return []
    names = _closed_up(above[-1]).cells if above else []
    first_names = names[: len(names) // (width // 2)]
    is_repeated = bool(names) and names == first_names * (width // 2)
    if is_repeated:
        if len(above) > 1 and not all(above[0].cells[1:]):  # Each pair of columns has its own title.
            return []
        above = [*above[:-1], Row(above[-1].line, first_names, above[-1].is_comment)]
    elif _are_columns_headed(above, width):
        return []
    pairs = [(at, Row(row.line, row.cells[at : at + 2])) for row in run for at in range(0, len(row.cells), 2)]
    orders = [pairs] if widths.count(width) >= len(run) - 1 else []
    if is_repeated:  # Only headings can tell a table that goes on at the top from one of several columns.
        orders.append(sorted(pairs, key=lambda pair: pair[0]))
    for order in orders:
        rows = [row for _, row in order]
        periods, numbers = [row.cells[0] for row in rows], [cell for row in rows for cell in row.cells]
        is_distinct = len(set(periods)) > len(periods) - 3
        if len(rows) >= _FEWEST_PAIRS and is_distinct and direction(periods) and not direction(numbers):
            return above + rows
    return []


def _are_columns_headed(above: list[Row], width: int) -> bool:
    """Whether each column has a name of its own. 'Period (s) Sa (g)' has four words, and two names."""
    headings, used = find_headings(above[-1:], width)
    return bool(used) and not any(heading.startswith(("(", "[")) for heading in headings)
