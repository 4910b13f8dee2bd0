"""Split a text file into rows of cells, whatever its encoding, line ends and separators."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

from synth.base import limits
from synth.base.inputs import note_input
from synth.base.words import known_letters
from synth.errors import InputError
from synth.files.tables.toml import BACKSLASH_CURE

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_NUMBER = re.compile(r"[+-]?(\d++[.,]?\d*+|[.,]\d++)([ed][+-]?\d+)?", re.IGNORECASE | re.ASCII)
_COMMENT = re.compile(r"""\s*["']?(#(?!N/A|[A-Z/0]+[!?])|%(?!\d[\d.,]* +[^\W\d])|!|//|\$)""")
_TRAILING_COMMENT = re.compile(r"(?<=[\d\s,;])#(?![A-Z]).*")
_COMMENT_AFTER_NAMES = re.compile(r"(?<=[\d\s,;])(?!(?<=[^\d\s]\s)#\s?\d)#(?![A-Z]).*")
_CODE_PAGES = "cp1252", "cp1254", "gb18030", "cp932", "cp1251", "big5", "euc_jp", "koi8_r", "cp866", "cp850"
_ENDS, _SAMPLED_LINES = 2**15, 30  # the bytes at each end of a file, and the lines in them, that show its code page
_TITLE_LINES, _TITLE_WIDTH = 15, 140
_SEPARATORS = "\t;,| "
_WITH_UNIT = re.compile(_NUMBER.pattern + r" ?[a-z%/^²2]{0,6}", re.IGNORECASE)
_LOOK_ALIKES = {"\u00a0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": "", "\u200b": "", "\x1a": ""}


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    is_comment: bool = False
    text: str = ""
    """Its line, if only blanks part its cells. Their width may part the fields of a note."""

    @cached_property
    def is_numeric(self) -> bool:
        return not self.is_comment and len(self.cells) > 1 and all(map(is_number, self.cells))


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def number(cell: str) -> float:
    return float(cell.lower().replace(",", ".").replace("d", "e"))


def read_bytes(path: Path) -> bytes:
    """The content of a user's file. Every reader starts here, so that the file is guarded as an input."""
    try:
        with path.open("rb") as file:
            raw = file.read(limits.INPUT_FILE_BYTES + 1)
    except OSError as error:
        has_an_escape = re.search(r"[\a\b\t\n\v\f\r]", str(path))  # as "C:\temp\new.csv" has, in TOML and in Python
        cure = f"A backslash was read as an escape. {BACKSLASH_CURE}" if has_an_escape else "Check the name."
        raise InputError(f"can't read {path}: {error.strerror}. {cure}") from None
    if raw.startswith(HDF5_SIGNATURE):
        raise InputError(
            f"{path} is an ensemble, or another HDF5 file, and can't serve here. For its mean spectrum use the target "
            f"ensemble:path={path}, for its job synth info --job, and for its records synth export --format at2."
        )
    note_input(path)
    if len(raw) > limits.INPUT_FILE_BYTES:
        raise InputError(
            f"{path} is over {limits.INPUT_FILE_BYTES >> 20} MiB, the limit for an input file. Thin it out."
        )
    return raw


def decode(raw: bytes, path: Path) -> str:
    """Text in UTF-8, UTF-16 or a code page. It may be padded with NULs."""
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif raw[1:40:2].count(0) > len(raw[:40]) // 3:
        encoding = "utf-16-le"
    elif raw[0:40:2].count(0) > len(raw[:40]) // 3:
        encoding = "utf-16-be"
    else:
        encoding = "utf-8-sig"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode(_code_page(raw), "replace")
    if "\0" in text and "\0" in (text := _without_padding(text)):
        raise InputError(f"{path} is not a text file. Save it as plain text or CSV.")
    if max(text.count("\n"), 0 if "\n" in text else text.count("\r")) > limits.TEXT_LINES:
        raise InputError(f"{path} has over {limits.TEXT_LINES:,} lines, the limit for a text file. Keep a part of it.")
    return text


def _without_padding(text: str) -> str:
    """Old programs fill a title's field, or a file's last block, with NULs. Among the numbers they mean lost data."""
    *head, rest = text.rstrip("\0\r\n\x1a ").split("\n", _TITLE_LINES)
    for at, line in enumerate(head):
        title = line.replace("\0", " ")
        if (
            len(line) <= _TITLE_WIDTH
            and title.rstrip().isprintable()
            and not re.fullmatch(r"[-+.,\deE\s]*\d\s*", title)
        ):
            head[at] = title
    return "\n".join([*head, rest, ""])


def _code_page(raw: bytes) -> str:
    """The one in which most of a header's known words appear. A few words among numbers are too few for statistics."""
    ends = raw[:_ENDS] + b"\n" + raw[_ENDS:][-_ENDS:]
    sample = [line for line in ends.splitlines() if not line.isascii()][:_SAMPLED_LINES]
    return max(_CODE_PAGES, key=lambda page: sum(known_letters(line.decode(page, "replace")) for line in sample))


def read_text(path: Path) -> str:
    return decode(read_bytes(path), path)


def split_lines(text: str) -> list[str]:
    """Returns before a line feed belong to it, and any other ends a line."""
    for mark, plain in _LOOK_ALIKES.items():
        text = text.replace(mark, plain)
    if "\r" in text:
        text = re.sub(r"(?<!\r)\r++\n", "\n", text) if "\r\r" in text else text.replace("\r\n", "\n")
    return text.replace("\r", "\n").split("\n")


def split_rows(text: str, separators: str = _SEPARATORS, has_names: bool = False) -> list[Row]:
    """The rows that hold anything, cut at the separator that gives the most rows of numbers.

    In a table that `has_names`, the # of 'El Centro Array #9' starts no comment.
    """
    return list(iterate_rows(text, separators, has_names))


def iterate_rows(text: str, separators: str = _SEPARATORS, has_names: bool = False) -> Iterator[Row]:
    """Those of `split_rows`, one at a time."""
    lines, trailing = split_lines(text), _COMMENT_AFTER_NAMES if has_names else _TRAILING_COMMENT
    sample = lines[:: len(lines) // 500 + 1]

    def score(mark: str) -> tuple[int, ...]:
        rows = [_row(0, line.lstrip(mark), mark, trailing) for line in sample]
        numeric = sum(row.is_numeric for row in rows)
        return (
            numeric,
            bool(numeric) and mark != " ",  # Where both serve the numbers, spaces would cut the headings up.
            sum(map(_holds_numbers, rows)),
            sum(len(row.cells) > 1 for row in rows),
        )

    separator = max(separators, key=score)
    return (row for at, line in enumerate(lines, 1) if (row := _row(at, line, separator, trailing)).cells)


def _row(at: int, line: str, separator: str, trailing: re.Pattern[str]) -> Row:
    comment = _COMMENT.match(line)
    line = line[comment.end() :] if comment else trailing.sub("", line)
    text = line.strip() if separator == " " else ""
    if separator == " ":
        line = re.sub(r"\s+", " ", line.strip())
    try:
        cells = [
            cell.strip().strip("'") for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        ]
    except csv.Error:
        cells = [line]
    while cells and not cells[-1]:
        cells.pop()
    return Row(at, cells, bool(comment), text)


def _holds_numbers(row: Row) -> bool:
    return not row.is_comment and sum(map(is_number, row.cells)) > 1


def _first_numbers(row: Row) -> tuple[int, ...]:
    """The places of its first two numbers."""
    return tuple(islice((at for at, cell in enumerate(row.cells) if is_number(cell)), 2))


def numeric_columns(rows: list[Row]) -> list[Row]:
    """Drop a spreadsheet's margin and columns of notes: those where no row of data has a number."""
    holding = [(row, _first_numbers(row)) for row in rows if _holds_numbers(row)]
    # Prose may hold numbers too, but seldom in the same places as other lines do.
    places, widths = Counter(first for _, first in holding), Counter(len(row.cells) for row, _ in holding)
    lone_numbers = sum(len(row.cells) == 1 and is_number(row.cells[0]) for row in rows)
    fewest = max(2, max(places.values(), default=0) / 4, lone_numbers / 2)
    data = [
        row
        for row, first in holding
        if (places[first] >= fewest or row.is_numeric) and widths[len(row.cells)] > len(holding) / 50
    ]
    used = {at for row in data for at, cell in enumerate(row.cells) if _WITH_UNIT.fullmatch(cell)}
    unused = set(range(max((len(row.cells) for row in data), default=0))) - used
    kept = ([cell for at, cell in enumerate(row.cells) if at not in unused] for row in rows)
    return [
        Row(row.line, cells if any(cells) else row.cells, row.is_comment) for row, cells in zip(rows, kept, strict=True)
    ]
