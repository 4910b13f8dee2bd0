"""The HTML by which an object shows itself in a notebook. Every text in it stays text.

A card takes its text's colour and its background from the page, so that it suits a light theme and a dark one. Its
styles are inline, since Jupyter drops a style sheet from a notebook that is not yet trusted.
"""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from html import escape

from synth.base.outputs import printable
from synth.flags import for_the_reader

PASSING, FAILING, DOUBTFUL, NEUTRAL = "#2e9e5b", "#e0483a", "#d9962a", "#8c949c"
"""The colours of a card's edge."""
_NO_MATHEMATICS = "tex2jax_ignore mathjax_ignore"  # or the text between two dollar signs would be typeset
_CELL = "text-align:left;vertical-align:top;padding:0.15em 1em 0.15em 0;border:0;color:inherit"
_ROW = "background:none;color:inherit"
_FAILING_ROW = "background:rgba(224,72,58,0.18);color:inherit;font-weight:600"
_TABLE = "border-collapse:collapse;border:0;table-layout:auto;margin:0.4em 0;font-size:0.9em;color:inherit"
_MOST_LETTERS = 600  # of a cell
_MOST_UNBROKEN = 20  # letters


def tag(name: str, text: object, attributes: str = "") -> str:
    """An element that holds `text`, escaped."""
    lines = "\n".join(map(printable, str(text).splitlines()))
    return f"<{name}{attributes}>{escape(lines)}</{name}>"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def card(title: str, *parts: str, colour: str = NEUTRAL) -> str:
    """A `title` over `parts`, which come from the functions below."""
    style = f"border-left:4px solid {colour};padding:0.1em 0.8em;max-width:62em;overflow-x:auto;line-height:1.35"
    heading = tag("div", title, ' style="font-weight:700;margin:0.2em 0;overflow-wrap:anywhere"')
    return f'<div class="{_NO_MATHEMATICS}" style="{style}">{heading}{"".join(parts)}</div>'


def facts(values: Mapping[str, object]) -> str:
    """A row for each label. One whose value is None or empty is left out."""
    label_style = f' style="{_CELL};font-weight:600;white-space:nowrap"'
    rows = [
        _row(tag("td", label, label_style) + _cell(value)) for label, value in values.items() if value not in (None, "")
    ]
    return _table(rows)


def grid(headings: Sequence[str], rows: Iterable[Sequence[object]], failing: Collection[int] = ()) -> str:
    """A table, in which the rows with the indices `failing` stand out."""
    heading_style = f' style="{_CELL};border-bottom:1px solid {NEUTRAL}"'
    head = _row("".join(tag("th", heading, heading_style) for heading in headings))
    body = (
        _row("".join(map(_cell, cells)), _FAILING_ROW if index in failing else _ROW) for index, cells in enumerate(rows)
    )
    return _table([head, *body])


def remarks(texts: Iterable[str], lead: str = "") -> str:
    """A paragraph for each text, after a `lead` in bold, such as 'Warning: '. Flags become keywords."""
    opening = f'<div style="margin:0.3em 0;font-size:0.9em;overflow-wrap:anywhere">{tag("b", lead) if lead else ""}'
    return "".join(f"{opening}{_with_code(for_the_reader(text))}</div>" for text in texts)


def _with_code(text: str) -> str:
    """What stands between backticks, as keywords do in a message, is set as code."""
    pieces = re.split(r"`([^`]+)`", text)
    return "".join(tag("code" if index % 2 else "span", piece) for index, piece in enumerate(pieces) if piece)


def _cell(value: object) -> str:
    text = str(value)
    shown = text if len(text) <= _MOST_LETTERS else f"{text[:_MOST_LETTERS]}\N{HORIZONTAL ELLIPSIS}"
    wrapping = "white-space:nowrap" if len(text) <= _MOST_UNBROKEN else "overflow-wrap:anywhere"
    return tag("td", shown, f' style="{_CELL};{wrapping}"')


def _row(cells: str, style: str = _ROW) -> str:
    return f'<tr style="{style}">{cells}</tr>'


def _table(rows: list[str]) -> str:
    return f'<table style="{_TABLE}">{"".join(rows)}</table>' if rows else ""
