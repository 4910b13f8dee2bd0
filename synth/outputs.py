"""Plain files that appear whole or not at all, and text that stays text in them."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from synth.errors import InputError, writing


def refuse_to_replace(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(f"{path} exists. Add --overwrite to replace it, or choose another output.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A new file to fill, which then takes the place of `path`. A link there is replaced, and not followed."""
    draft = path.parent / f".{secrets.token_hex(8)}.partial"
    with writing(path):
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def printable(text: str) -> str:
    """A file's own text can reach the terminal, and must not steer it."""
    return "".join(mark if mark.isprintable() else "?" for mark in text)


def as_cell(text: str) -> str:
    """Text that a spreadsheet won't take for a formula."""
    return "'" * text.lstrip().startswith(("=", "+", "-", "@")) + printable(text)
