"""TOML, for jobs, hazard studies and soil profiles."""

import re
import tomllib
from itertools import accumulate
from typing import Any

from synth.base import limits
from synth.errors import InputError

BACKSLASH_CURE = r"Write a path with forward slashes, or in TOML with single quotes: 'C:\data\site.csv'."
_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]|\\.)*+"?|' + r"'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?|#[^\n]*",
    re.DOTALL,
)
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{limits.TOML_DEPTH}}}")


def parse_toml(text: str, name: str = "it") -> dict[str, Any]:
    """The tables of `text`, which errors call `name`."""
    text = re.sub(r"\r+\n?", "\n", text)
    _check_size(_STRING_OR_COMMENT.sub("_", text), name)
    try:
        return tomllib.loads(text)
    except ValueError as error:  # Its own error, or Python's refusal of a number with thousands of digits.
        is_about_a_backslash = re.search(r"Unescaped|hex value|Escaped character", str(error))
        cure = BACKSLASH_CURE if is_about_a_backslash else 'Text needs quotes, as in key = "name:a=0.3".'
        raise InputError(f"{name} is not TOML: {error}. {cure}") from None


def _check_size(structure: str, name: str) -> None:
    """Refuse what the parser would take long over, or recurse too deep in. `structure` has no strings or comments."""
    tables = structure.count("{") + len(re.findall(r"^[ \t]*+\[\[?[ \t]*+[A-Za-z_]", structure, re.MULTILINE))
    if tables > limits.TOML_TABLES:
        raise InputError(f"{name} has {tables:,} tables, over the limit of {limits.TOML_TABLES:,}. Merge some.")
    depths = accumulate(1 if mark[0] in "[{" else -1 for mark in re.finditer(r"[][{}]", structure))
    if any(depth > limits.TOML_DEPTH for depth in depths) or _LONG_KEY.search(structure):
        raise InputError(f"{name} nests brackets or keys over {limits.TOML_DEPTH} deep, the limit. Flatten it.")
