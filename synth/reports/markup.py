"""The pieces of the report's HTML. Every text in them stays text."""

import base64
import io
import re
from collections.abc import Iterable, Sequence
from html import escape
from itertools import groupby

from matplotlib.figure import Figure

from synth.base.cards import tag
from synth.reports.tables import FAIL, Cell, Heading, Table, cell_in_words, is_unknown

HEAD = """<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2126; max-width: 58rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.6rem; margin-bottom: 0.2rem } h1, h3, p, li { overflow-wrap: anywhere }
h2 { font-size: 1.2rem; margin-top: 2rem; border-bottom: 2px solid #1f5fa8 }
h3 { font-size: 1rem; margin: 1.6rem 0 0.3rem } h2, h3, .caption { break-after: avoid }
a { color: #1f5fa8 } nav a { margin-right: 1rem; white-space: nowrap }
img { display: block; width: 100%; margin: 1.2rem 0 } img, tr, .verdict { break-inside: avoid }
.table { overflow-x: auto } table { border-collapse: collapse; width: 100%; font-size: 0.85rem }
th, td { text-align: left; vertical-align: top; padding: 0.22rem 0.5rem; border-bottom: 1px solid #e4e7ea }
th { vertical-align: bottom; border-color: #8c949c } th[colspan] { text-align: center; border: 0 }
td:first-child { white-space: nowrap; font-weight: 600 } .long { overflow-wrap: anywhere; min-width: 9rem }
.number { text-align: right; font-variant-numeric: tabular-nums } td.number { white-space: nowrap }
tr.fails { background: #fbeeec } tr.fails td:first-child { color: #c0392b }
pre { background: #f4f6f8; padding: 0.8rem; font-size: 0.8rem; white-space: pre-wrap; overflow-wrap: anywhere }
.caption, .download { color: #5a6168; font-size: 0.85rem; margin: 0.3rem 0 } .download { text-align: right }
.verdict { border-left: 5px solid #8c949c; background: #f4f6f8; padding: 0.2rem 0.9rem; margin: 1rem 0 }
.verdict p, .verdict ul { margin: 0.45rem 0 } .verdict p:first-child { font-size: 1.15rem; font-weight: 700 }
.verdict.passes { border-color: #2e7d4f; background: #ecf6f0 }
.verdict.fails { border-color: #c0392b; background: #fbeeec }
li { margin: 0.25rem 0 } ul { padding-left: 1.3rem }
@page { margin: 15mm; @bottom-center { content: counter(page) " of " counter(pages); font: 8pt sans-serif } }
@media print {
  body { margin: 0; padding: 0; font-size: 9.5pt; print-color-adjust: exact } table, .caption { font-size: 8pt }
  h2, h3 { margin-top: 1rem } img { margin: 0.5rem 0; max-height: 215mm; object-fit: contain }
  .table { overflow: visible } nav, .download, #tables { display: none }
}
</style>"""
_MOST_ROWS = 150
_LONG_WORD = 24  # letters
_SPARE_DIGITS = re.compile(rb"^([ML] -?\d+\.\d\d)\d* (-?\d+\.\d\d)\d* $", re.MULTILINE)


def caption(text: str) -> str:
    return tag("p", text, ' class="caption"') if text else ""


def bullets(texts: Iterable[str]) -> str:
    items = "".join(tag("li", text) for text in texts)
    return f"<ul>{items}</ul>" if items else ""


def image(figure: Figure) -> str:
    """As SVG, with its points to a hundredth of a typographer's."""
    figure.savefig(drawing := io.BytesIO(), format="svg", metadata={"Date": None})
    data = base64.b64encode(_SPARE_DIGITS.sub(rb"\1 \2", drawing.getvalue())).decode()
    return f'<img alt="{escape(figure.get_suptitle())}" src="data:image/svg+xml;base64,{data}">'


def link(table: Table) -> str:
    """One that saves the table as CSV."""
    data = base64.b64encode(table.as_csv()).decode()
    return f'<a download="{table.file_name}" href="data:text/csv;charset=utf-8;base64,{data}">{table.file_name}</a>'


def download(table: Table) -> str:
    return f'<p class="download">{link(table)}</p>'


def shown(
    whole: Table,
    blank: str = "\N{EN DASH}",
    has_headings: bool = True,
    most: int = _MOST_ROWS,
    left_out: Sequence[Heading] = (),
) -> str:
    """A table's first rows, with its caption and its link.

    An unknown cell reads `blank`. The columns that are `left_out`, for want of room, are still in the CSV.
    """
    table = whole.without(*left_out) if left_out else whole
    rows, note = table.rows[: min(most, _MOST_ROWS)], ""
    if len(rows) < len(table.rows):
        note = f" These are the first {len(rows)} rows, and {table.file_name} has all {len(table.rows):,}."
    is_numeric = [any(isinstance(cell, int | float) for cell in column) for column in zip(*rows, strict=True)]
    body = "".join(_row(row, is_numeric, blank) for row in rows)
    head = _headings(table.headings, is_numeric) if has_headings else ""
    grid = f'<div class="table"><table id="{table.name}-table">{head}{body}</table></div>'
    return caption((table.caption + note).strip()) + grid + download(whole)


def _headings(headings: Sequence[Heading], is_numeric: list[bool]) -> str:
    """Two rows, if any columns are grouped."""
    groups = ("" if isinstance(heading, str) else heading[0] for heading in headings)
    above = [(group, len(list(members))) for group, members in groupby(groups)]
    lines = ["".join(tag("th", group, f' colspan="{count}"') for group, count in above)] * any(dict(above))
    words = (heading if isinstance(heading, str) else heading[1] for heading in headings)
    lines.append("".join(tag("th", word, ' class="number"' * it) for word, it in zip(words, is_numeric, strict=True)))
    return f"<thead>{''.join(f'<tr>{line}</tr>' for line in lines)}</thead>"


def _row(cells: Sequence[Cell], is_numeric: list[bool], blank: str) -> str:
    parts = []
    for cell, is_number in zip(cells, is_numeric, strict=True):
        text = blank if is_unknown(cell) else cell_in_words(cell)
        kind = "number" if is_number else "long" if max(map(len, text.split()), default=0) > _LONG_WORD else ""
        parts.append(tag("td", text, f' class="{kind}"' if kind else ""))
    return f"""<tr{' class="fails"' * (cells[0] == FAIL)}>{"".join(parts)}</tr>"""
