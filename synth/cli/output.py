"""Results on stdout."""

from collections.abc import Iterable, Mapping


def print_csv(columns: Mapping[str, Iterable[float]]) -> None:
    print(",".join(columns))
    for row in zip(*columns.values(), strict=True):
        print(",".join(f"{value:.10g}" for value in row))


def printable(text: str) -> str:
    """A file's own text can reach the terminal, and must not steer it."""
    return "".join(mark if mark.isprintable() else "?" for mark in text)


def as_cell(text: str) -> str:
    """Text that a spreadsheet won't take for a formula."""
    return "'" * text.lstrip().startswith(("=", "+", "-", "@")) + printable(text)
