"""How Windows and its shells treat the names of files. It is plain Python, so that every system can test it."""

import glob
import os
import re
from collections.abc import Sequence
from pathlib import PureWindowsPath

_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[1-9¹²³]) *(\..*)?", re.IGNORECASE)
_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]')


def fault_of_name(path: str) -> str | None:
    """Why Windows would not make a file of just that name, as a clause. None if it would.

    Most such names give no error of their own: NUL.h5 is a device, run:1.h5 is a hidden stream of a file called run,
    and a last dot is dropped.
    """
    whole = PureWindowsPath(path)
    for name in whole.parts[1:] if whole.anchor else whole.parts:
        if mark := _FORBIDDEN.search(name):
            return f"Windows allows no {mark[0]!r} in a name"
        if device := _DEVICE.fullmatch(name):
            return f"Windows keeps the name {device[1].upper()} for a device, whatever follows its dot"
        if name != ".." and name.endswith((".", " ")):
            return "Windows drops a dot or a space from the end of a name"
    return None


def with_wildcards_expanded(arguments: Sequence[str]) -> list[str]:
    """Each argument with * or ? gives way to the names that it matches, in order. One that matches none stays.

    cmd and PowerShell pass such patterns on as they are. Brackets are plain letters, as they are to cmd.
    """
    return [name for argument in arguments for name in _matches(argument) or [argument]]


def _matches(argument: str) -> list[str]:
    if argument.startswith("-") or not re.search(r"[*?]", argument):
        return []
    return sorted(glob.glob(os.path.expanduser(argument).replace("[", "[[]")), key=lambda name: name.replace("\\", "/"))
