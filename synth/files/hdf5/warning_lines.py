"""The root attribute `warnings`: those that were given while a file was made, one a line."""

from collections.abc import Iterable
from dataclasses import replace

from synth.base.outputs import printable
from synth.files.hdf5.layout import Layout

_ATTRIBUTE = "warnings"
_MOST_KEPT = 1000


def warnings_in(layout: Layout) -> list[str] | None:
    """None if the file keeps none, as one from an older version doesn't."""
    text = layout.attributes.get(_ATTRIBUTE)
    return None if text is None else str(text).splitlines()


def with_warnings(layout: Layout, messages: Iterable[str]) -> Layout:
    """The layout, with each of the `messages` once, in place of any that it had."""
    lines = list(dict.fromkeys(map(printable, messages)))
    if len(lines) > _MOST_KEPT:
        lines[_MOST_KEPT:] = [f"{len(lines) - _MOST_KEPT:,} more warnings were given, and are not kept."]
    return replace(layout, attributes=layout.attributes | {_ATTRIBUTE: "\n".join(lines)})
