"""The help, as plain ASCII text that any console shows and from which an example can be copied."""

import shutil
import textwrap
from collections.abc import Sequence

from synth.cli.commands import COMMANDS, FIRST_STEPS, commands_by_task
from synth.cli.mistakes import refuse_unknown_command
from synth.cli.signatures import by_heading, description_of, options_of, usage_of

_HELP_FLAGS = "--help", "-h"
_NARROWEST, _WIDEST = 50, 100  # columns
_OPTION_COLUMNS, _COMMAND_COLUMNS = 25, 14


def help_asked_for(words: Sequence[str]) -> str | None:
    """The help that a command line asks for, if any. `synth help generate` is `synth generate --help`."""
    words = words[: words.index("--")] if "--" in words else words
    if words and words[0] != "help" and not any(word in _HELP_FLAGS for word in words):
        return None
    topic = next((word for word in words if word not in ("help", *_HELP_FLAGS)), "")
    if not topic or topic.startswith("-"):
        return overview()
    refuse_unknown_command(topic)
    return command_help(topic)


def overview() -> str:
    """What `synth --help` prints."""
    parts = [
        _filled("Synthetic accelerograms that envelope a target spectrum."),
        _section("Example: make seven records for Eurocode 8, review them, and export them", FIRST_STEPS),
    ]
    for task, names in commands_by_task().items():
        rows = [_row(name, description_of(COMMANDS[name].function)[0], _COMMAND_COLUMNS) for name in names]
        parts.append("\n".join([f"{task}:", *rows]))
    parts.append(
        _filled(
            "A suite is stored in one HDF5 file, called an ensemble. For a command's options, run synth COMMAND "
            "--help. For the version, run synth --version."
        )
    )
    return "\n\n".join(parts)


def command_help(command: str) -> str:
    """What `synth COMMAND --help` prints."""
    function, examples = COMMANDS[command].function, COMMANDS[command].examples
    options = options_of(function)
    summary, *details = map(_filled, description_of(function))
    parts = [
        summary,
        _section("Examples" if len(examples) > 1 else "Example", examples),
        _section("Usage", (usage_of(command, options),)),
        *details,
    ]
    for heading, members in by_heading(options).items():
        rows = [_row(option.label, option.meaning, _OPTION_COLUMNS) for option in members]
        parts.append("\n".join([f"{heading}:", *rows]))
    return "\n\n".join(parts)


def _section(heading: str, commands: tuple[str, ...]) -> str:
    """A command is never broken, however narrow the console is."""
    return "\n".join([_filled(f"{heading}:"), *(f"  {command}" for command in commands)])


def _row(label: str, meaning: str, columns: int) -> str:
    """A label too long for its `columns` gets a line of its own."""
    start, indent = f"  {label}  ".ljust(columns), " " * columns
    if len(start) > columns:
        return f"  {label}\n{_filled(meaning, indent, indent)}"
    return _filled(meaning, start, indent)


def _filled(text: str, start: str = "", indent: str = "") -> str:
    """Wrapped a column short of the console's width, where Windows would add an empty line."""
    width = min(max(shutil.get_terminal_size().columns - 1, _NARROWEST), _WIDEST)
    return textwrap.fill(
        text, width, initial_indent=start, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
