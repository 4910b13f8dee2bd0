"""Read a hazard study's TOML file."""

import re
from pathlib import Path
from typing import Any

from synth.files.tables.text import read_text
from synth.files.tables.toml import parse_toml
from synth.targets.hazard.sources import check_corner_count, check_source_count

_COMMENT = re.compile(r"#[^\r\n]*")
_TABLE_START = re.compile(r"\[\[[ \t]*sources[ \t]*\]\]|\{")
_IS_SOURCE = re.compile(r"\btype[ \t]*=")
_IS_AREA = re.compile(r"""type[ \t]*=[ \t]*["']area["']""")


def read_study(path: Path) -> dict[str, Any]:
    """The file's keys. Sources and corners are counted first, since parsing a file far past a limit takes minutes."""
    text = read_text(path)
    tables = [table for table in _TABLE_START.split(_COMMENT.sub("", text))[1:] if _IS_SOURCE.search(table)]
    check_source_count(len(tables))
    for number, table in enumerate(tables, 1):
        if _IS_AREA.search(table):
            check_corner_count(table.count("[") - 1, number)
    return parse_toml(text, str(path))
