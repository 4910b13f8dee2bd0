"""Plain files that appear whole or not at all, and text that stays text in them."""

import os
import secrets
from pathlib import Path

from synth.base.inputs import refuse_input
from synth.base.stopping import holding_signals
from synth.base.system import fault_of_name, flush, is_held_open, replace, try_lock
from synth.errors import InputError, warn, writing


def check_name(output: str | os.PathLike[str]) -> None:
    """Refuse a name that this system would not give to a file."""
    if fault := fault_of_name(output):
        raise InputError(f"can't write {output}: {fault}. Choose another name.")


def check_output(path: Path, overwrite: bool) -> None:
    """Refuse to replace an input or a file that is in use, and without `overwrite` to replace anything."""
    check_name(path)
    if not os.path.lexists(path):
        return
    refuse_input(path)
    if path.is_dir() and not path.is_symlink():
        raise InputError(f"{path} is a folder. Move it, or choose another output.")
    if not overwrite:
        raise InputError(f"{path} exists. Add --overwrite to replace it, or choose another output.")
    if is_held_open(path):
        raise InputError(f"can't replace {path}: a program has it open. Close it there, or choose another output.")


def write_whole(path: Path, content: bytes, overwrite: bool) -> None:
    """Put a file with `content` at `path`, in one step. A link there is replaced, and not followed."""
    draft = path.parent / f".{secrets.token_hex(8)}.partial"
    with holding_signals(), writing(path):
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                flush(file.fileno())
            check_output(path, overwrite)
            replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)


def lock(descriptor: int, path: Path, output: object) -> None:
    """Keep other runs off the open file at `path` until it is closed. Messages name the `output` that it guards."""
    busy = InputError(f"another run is writing {output}. Wait for it, or choose another output.")
    try:
        if not try_lock(descriptor):
            raise busy
    except OSError:
        warn(f"the file system of {output} has no locks, so a second run on it would go unnoticed.")
    # The last holder may have renamed or removed the file between our opening and locking it.
    if not (path.exists() and os.path.samestat(path.stat(), os.fstat(descriptor))):
        raise busy


def printable(text: str) -> str:
    """A file's own text can reach the terminal, and must not steer it."""
    return "".join(mark if mark.isprintable() else "?" for mark in text)


def toml_in_ascii(text: str) -> str:
    """The same TOML, with an escape for each other letter. No code page, and no shell's redirection, can garble it."""
    return "".join(mark if mark.isascii() else f"\\U{ord(mark):08X}" for mark in text)


def as_cell(text: str) -> str:
    """Text that a spreadsheet won't take for a formula."""
    return "'" * text.lstrip().startswith(("=", "+", "-", "@")) + printable(text)
