"""OpenQuake's uniform-hazard spectra: a row a site, and a column for each probability and period."""

import re
from collections import defaultdict

from synth.files.tables.blocks import Block
from synth.files.tables.cells import Sheet, line_of, text_of
from synth.files.tables.text import Row, is_number, number

_PROBABILITY = r"\d\.?\d*+(?:e[+-]?\d++)?"
_HEADING = re.compile(  # 0.1~SA(0.2); in older versions 0.1-SA(0.2); in hazard maps SA(0.2)-0.1
    rf"(?:(?P<before>{_PROBABILITY})[~-])?(?:PGA|SA\((?P<period>[\d.]+)\))(?:[~-](?P<after>{_PROBABILITY}))?",
    re.IGNORECASE,
)


def read(sheet: Sheet) -> list[Block]:
    header = next((row for row in sheet.rows if sum(bool(_HEADING.fullmatch(cell)) for cell in row.cells) > 2), None)
    if header is None:
        return []
    columns = {at: found for at, cell in enumerate(header.cells) if (found := _HEADING.fullmatch(cell))}
    first, last = min(columns), max(columns)
    sites = [
        row
        for row in sheet.rows
        if row.line > header.line and not row.is_comment and any(map(is_number, row.cells[first:]))
    ]
    other_lines = {header.line, *(site.line for site in sites)}
    notes = [line_of(row) for row in sheet.rows if row.line not in other_lines]
    blocks = []
    for site in sites:
        place = f"site {text_of(site.cells[:first])}" if len(sites) > 1 else ""
        spectra = defaultdict(list)
        for at, cell in enumerate(site.cells):
            if found := columns.get(at):
                probability = number(found["before"] or found["after"] or "0")
                spectra[probability].append(Row(site.line, [found["period"] or "0", cell]))
        fault = f"line {site.line} has fewer values than headings. Export it again." if len(site.cells) <= last else ""
        for probability in sorted(spectra, reverse=True):
            title = f"{place} poe {probability:g}".strip() if probability else place
            blocks.append(Block(spectra[probability], ["period (s)", "Sa (g)"], title, header.line, notes, fault=fault))
    return blocks
