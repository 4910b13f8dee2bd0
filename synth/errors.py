"""What goes wrong. Each message names the cause and the cure; the command shows it with no traceback."""

import difflib
import errno
import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from synth.flags import for_the_reader

_PASSED_THROUGH = "synth", "contextlib", "functools", "pydantic"
"""The packages whose frames lie between a user's call and a warning."""


class SynthError(Exception):
    """Base of every error that the package raises on purpose."""

    exit_status = 2

    def __str__(self) -> str:
        return for_the_reader(self.as_written)

    @property
    def as_written(self) -> str:
        """The message with the command's flags, where `str` gives Python's keywords."""
        return Exception.__str__(self)  # A subclass that is a KeyError too would quote it.


class InputError(SynthError, ValueError):
    """An option, a job or a file is wrong."""


class ResourceError(SynthError, RuntimeError):
    """A device, a disk or a cluster failed."""

    exit_status = 3


class SynthWarning(UserWarning):
    """An assumption or a shortfall that the engineer should know of."""

    is_about_the_result = False
    """Whether it tells of a fault in a finished file. The command then shows it under that file's summary."""


@dataclass
class _HeldWarnings:
    prefix: str = ""
    messages: list[str] = field(default_factory=list)


# Unlike the filters of `warnings`, which all threads share, this belongs to the calling thread.
_held: ContextVar[_HeldWarnings | None] = ContextVar("held_warnings", default=None)
_given: ContextVar[list[str] | None] = ContextVar("given_warnings", default=None)


def warn(message: str) -> None:
    """Give a `SynthWarning`, unless this thread is inside one of the blocks below, which hold it back."""
    if held := _held.get():
        held.messages.append(with_subject(message))
        return
    if (given := _given.get()) is not None:
        given.append(message)
    warn_the_caller(SynthWarning(for_the_reader(message)))


def warn_the_caller(warning: SynthWarning) -> None:
    """Give `warning` as coming from the user's own line, which is then the one that Python prints with it."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in _PASSED_THROUGH:
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


@contextmanager
def noting_warnings() -> Iterator[None]:
    """Note the warnings that this thread gives, for `given_warnings`. Inside another such block, share its notes."""
    outer = _given.get()
    token = _given.set([] if outer is None else outer)
    try:
        yield
    finally:
        _given.reset(token)


def given_warnings() -> list[str] | None:
    """Those so far, in this thread's `noting_warnings` block. None outside one, or where warnings are held back."""
    given = _given.get()
    return None if given is None or _held.get() else list(given)


def with_subject(message: str) -> str:
    """`message`, after the subject of the `warnings_about` block that this thread is in, if any."""
    held = _held.get()
    return held.prefix + message if held else message


@contextmanager
def warnings_about(subject: object) -> Iterator[None]:
    """Start this thread's warnings with `subject`, such as a file's name.

    They are given when the block ends, and not at all if it fails. Other libraries' warnings pass as they are.
    """
    with _holding(_HeldWarnings(f"{subject}: ")) as held:
        yield
    for message in held.messages:
        warn(message)


@contextmanager
def muted_warnings() -> Iterator[None]:
    """Drop this thread's warnings. Other libraries' pass as they are."""
    with _holding(_HeldWarnings()):
        yield


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Put this thread's warnings in the list that it yields, and give none. Other libraries' pass as they are."""
    with _holding(_HeldWarnings()) as held:
        yield held.messages


@contextmanager
def _holding(held: _HeldWarnings) -> Iterator[_HeldWarnings]:
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


def no_effect(option: str, reason: str) -> None:
    """Say that an `option`, such as '--t1', changes nothing in this run, and why."""
    warn(f"{option} has no effect: {reason}.")


def suggest(word: object, choices: Iterable[object], most: int = 20) -> str:
    """A sentence that names the nearest choice, and lists them all unless there are over `most`."""
    names = {str(choice).lower(): str(choice) for choice in choices}
    nearest = difflib.get_close_matches(str(word).lower(), names, n=1, cutoff=0.5)
    mark = "; " if any("," in name for name in names) else ", "
    listing = f"Choose from {mark.join(names.values())}." if len(names) <= most else "See synth models."
    return f"Did you mean {names[nearest[0]]}? {listing}" if nearest else listing


@contextmanager
def writing(path: object) -> Iterator[None]:
    """Turn the system's refusal to write `path` into one of our errors."""
    try:
        yield
    except OSError as error:
        problem = f"can't write {path}: {error.strerror or error}."
        wrong_name = (errno.ENOENT, errno.ENOTDIR, errno.EISDIR, errno.ENAMETOOLONG, errno.ELOOP, errno.EINVAL)
        if error.errno in (*wrong_name, errno.EACCES, errno.EPERM, errno.EROFS):
            raise InputError(f"{problem} Choose an output in a folder that exists and that you may write to.") from None
        raise ResourceError(f"{problem} Make room, or mend the disk.") from None
