"""What goes wrong. Each message names the cause and the cure; the command shows it with no traceback."""

import difflib
import errno
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class SynthError(Exception):
    """Base of every error that the package raises on purpose."""

    exit_status = 2


class InputError(SynthError, ValueError):
    """An option, a job or a file is wrong."""


class ResourceError(SynthError, RuntimeError):
    """A device, a disk or a cluster failed."""

    exit_status = 3


class SynthWarning(UserWarning):
    """An assumption or a shortfall that the engineer should know of."""


def warn(message: str) -> None:
    warnings.warn(message, SynthWarning, stacklevel=2)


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
