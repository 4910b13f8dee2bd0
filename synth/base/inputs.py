"""The files that a command reads, so that no output takes the place of one.

Every reader calls `note_input`, and every writer `refuse_input`. A file is known by its identity on the disk, so
another spelling of its path, a symbolic link and a hard link are all the same file.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from synth.errors import InputError, noting_warnings

Identity = tuple[int, int, int, int]
"""Device and inode, with the size and the time of the last change, since the system reuses an inode's number."""

_of_command: ContextVar[set[Identity] | None] = ContextVar("inputs", default=None)
_users_files: set[Identity] = set()
"""Every record, table and job that this process has read. A program may read one long before it writes."""


def as_path(given: Any, option: str) -> Path:
    """The file or folder that the caller gave as `option`, such as '--catalogue'. Any other object is refused."""
    if isinstance(given, str | os.PathLike):
        return Path(given).expanduser()
    problem = f"{option} must be a path, and not {'None' if given is None else f'this {type(given).__name__}'}."
    if not hasattr(given, "to_csv"):
        raise InputError(f"{problem} Give a name, as text or as a pathlib.Path.")
    has_own_index = given.ndim == 1 or any(given.index.names)
    raise InputError(f'{problem} Write it with .to_csv("table.csv", index={has_own_index}), and name that file.')


def optional_path(given: Any, option: str) -> Path | None:
    """As `as_path`, for an option that may be left out."""
    return None if given is None or (isinstance(given, str | bool) and not given) else as_path(given, option)


def identity(path: str | os.PathLike[str]) -> Identity | None:
    """That of the file which `path` leads to, or None if there is none."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns


@contextmanager
def guarding_inputs() -> Iterator[None]:
    """Bound one command, as a `with` block or a decorator. Inside another command, it shares that one's inputs.

    The command's warnings are noted too, since a file that it writes keeps them.
    """
    outer = _of_command.get()
    token = _of_command.set(set() if outer is None else outer)
    try:
        with noting_warnings():
            yield
    finally:
        _of_command.reset(token)


def note_input(path: str | os.PathLike[str], is_ensemble: bool = False) -> None:
    """Record that the running command reads `path`."""
    if not (file := identity(path)):
        return
    if (inputs := _of_command.get()) is not None:
        inputs.add(file)
    if not is_ensemble:
        _users_files.add(file)


def refuse_input(output: str | os.PathLike[str], name: object = None, is_ensemble: bool = False) -> None:
    """Raise if `output`, called `name` in the message, is a file that the running command reads.

    An ensemble is also kept off any record, table or job that was read earlier, for an object that the command was
    given. An export is not: a program may read an exported series back, and then export again.
    """
    file = identity(output)
    if file in (_of_command.get() or ()) or (is_ensemble and file in _users_files):
        raise InputError(
            f"{name or output} is the input, or one of them, and is never replaced. Choose another output."
        )
