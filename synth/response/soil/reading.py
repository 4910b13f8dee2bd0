"""Read a soil profile, in any of its forms."""

import os
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

from synth.errors import InputError
from synth.files.tables.text import read_text, split_lines
from synth.files.tables.toml import parse_toml
from synth.response.soil.profile import Profile
from synth.response.soil.shake91 import NamedMotion, is_shake91, read_shake91

ProfileSource = Mapping[str, Any] | str | os.PathLike[str]


def read_profile(source: ProfileSource) -> tuple[Profile, NamedMotion | None]:
    """From a TOML file's tables, that file, or a SHAKE91 input file."""
    if isinstance(source, Mapping):
        return Profile(**source), None
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"the profile can't be this {type(source).__name__}. Give a TOML or SHAKE91 file's name, or a dict of its "
            'tables: {"layers": [{"thickness": ...}, ...], "halfspace": {...}}.'
        )
    text = read_text(path := Path(source).expanduser())
    try:
        lines = split_lines(text)
        return read_shake91(lines) if is_shake91(lines) else (Profile(**parse_toml(text)), None)
    except InputError as error:
        raise InputError(f"{path}{', ' if str(error).startswith('line ') else ': '}{error}") from None


def named_file(profile: ProfileSource, named: NamedMotion | None) -> Path:
    """The record that a SHAKE91 file names, beside that file."""
    if named is None or isinstance(profile, Mapping):
        raise InputError("there is no motion. Add --motion with a record or an ensemble.")
    if not (path := Path(profile).expanduser().parent / PureWindowsPath(named.name).name).is_file():
        raise InputError(f"{profile} names the record {named.name}, which is not beside it. Add --motion FILE.")
    return path
