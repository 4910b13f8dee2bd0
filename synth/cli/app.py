"""The commands, and how their errors and warnings reach the user."""

import io
import logging
import os
import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from cyclopts import App, CycloptsError

from synth.base.inputs import guarding_inputs
from synth.base.outputs import printable
from synth.base.stopping import Stopped
from synth.base.system import is_closed_pipe, with_wildcards_expanded
from synth.cli import mistakes
from synth.cli.commands import COMMANDS
from synth.cli.help import help_asked_for
from synth.cli.signatures import USUAL_PARAMETER
from synth.errors import InputError, SynthError, with_subject
from synth.version import __version__

_TIMED = "generate", "select", "match"

app = App(
    name="synth",
    version=__version__,
    default_parameter=USUAL_PARAMETER,
    result_action="return_value",
    suppress_keyboard_interrupt=False,
)
for command in COMMANDS.values():
    app.command(command.function)


def run(arguments: Sequence[str] | None) -> int:
    """Run one command, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # A file's name may have letters that the console lacks.
        sys.stdout.reconfigure(errors="backslashreplace", newline="\n")
    try:
        with _messages_on_stderr(), guarding_inputs():
            status = _dispatch(with_wildcards_expanded(sys.argv[1:]) if arguments is None else list(arguments))
            sys.stdout.flush()
    except SynthError as error:
        return _fail(str(error), error.exit_status)
    except MemoryError:
        return _fail("out of memory. Raise the limit, or ask for less.", 3)
    except KeyboardInterrupt as stop:
        message = " ".join(["stopped.", *getattr(stop, "__notes__", ())])
        return _fail(message, stop.exit_status if isinstance(stop, Stopped) else 130)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again at exit
        return 141 if is_closed_pipe(error) else _fail(str(error), 3)
    return status


def _dispatch(words: list[str]) -> int:
    if text := help_asked_for(words):
        print(text)
        return 0
    if words[0] != "--version":
        mistakes.refuse_unknown_command(words[0])
    mistakes.refuse_split_value(words)
    mistakes.refuse_value_as_job(words)
    started = time.perf_counter()
    try:
        status = app(words, exit_on_error=False, print_error=False)
    except CycloptsError as error:
        raise InputError(mistakes.parsing_problem(error, words[0])) from None
    if words[0] in _TIMED and sys.stderr.isatty():
        _say(f"took {time.perf_counter() - started:.1f} s")
    return int(status or 0)


def _fail(message: str, status: int) -> int:
    _say(f"error: {message}")
    return status


def _say(message: str) -> None:
    from tqdm import tqdm

    tqdm.write(printable(message), sys.stderr)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _say(record.getMessage())


@contextmanager
def _messages_on_stderr() -> Iterator[None]:
    said: set[str] = set()

    def show(message: Warning | str, *where: object, **more: object) -> None:
        text = with_subject(str(message))  # Another library's warning then names the file that it was reading.
        if text not in said and not getattr(message, "is_about_the_result", False):
            said.add(text)
            _say(f"warning: {text}")

    log, notes = logging.getLogger("synth"), _Notes()
    log.setLevel(logging.INFO)
    log.addHandler(notes)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = show
            yield
    finally:
        log.removeHandler(notes)
