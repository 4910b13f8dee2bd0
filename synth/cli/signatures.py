"""What a command's signature and docstring say of it, for the help, the messages, completion and the manual."""

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from cyclopts import App, Argument, Group, Parameter

CommandFunction = Callable[..., int | None]
USUAL_PARAMETER = Parameter(negative=(), show_default=False)


@dataclass(frozen=True)
class Option:
    """An option of a command, or a positional argument."""

    names: tuple[str, ...]
    """Such as ("--count", "-n"), or ("FILE",) for a positional argument."""
    value: str
    """The name of its value, such as LOW:HIGH. It is empty for a switch."""
    meaning: str
    heading: str
    is_required: bool
    takes_several: bool
    """Whether it may be repeated, or take several words."""

    @property
    def is_positional(self) -> bool:
        return not self.names[0].startswith("-")

    @property
    def label(self) -> str:
        """Such as "-n, --count N" or "FILES..."."""
        if self.is_positional:
            return self.names[0] + ("..." if self.takes_several else "")
        return f"{', '.join(reversed(self.names))} {self.value}".rstrip()


@functools.cache
def options_of(function: CommandFunction) -> tuple[Option, ...]:
    """The command's arguments and options, in the order of its signature."""
    parser = App(default_command=function, default_parameter=USUAL_PARAMETER)
    arguments = parser.assemble_argument_collection(parse_docstring=True)
    return tuple(_option(argument) for argument in arguments if argument.name != "*")


def by_heading(options: Sequence[Option]) -> dict[str, list[Option]]:
    groups: dict[str, list[Option]] = {}
    for option in options:
        groups.setdefault(option.heading, []).append(option)
    return groups


def description_of(function: CommandFunction) -> list[str]:
    """The paragraphs of the command's docstring, before its arguments. The first is its summary."""
    text = (inspect.getdoc(function) or function.__name__).partition("\nArgs:")[0]
    return [" ".join(paragraph.split()) for paragraph in text.strip().split("\n\n")]


def usage_of(command: str, options: Sequence[Option]) -> str:
    """The command with its arguments and the options that it needs, such as "synth merge PARTS... -o FILE"."""
    words = ["synth", command]
    for option in options:
        if option.is_positional:
            words.append(option.label if option.is_required or option.takes_several else f"[{option.label}]")
        elif option.is_required:
            words.append(f"{option.names[-1]} {option.value}")
    if any(not (option.is_positional or option.is_required) for option in options):
        words.append("[OPTIONS]")
    return " ".join(words)


def _option(argument: Argument) -> Option:
    parameter, field = argument.parameter, argument.field_info
    names = tuple(name for name in argument.names if name not in argument.negatives)
    meaning = " ".join((parameter.help or "").split())
    if parameter.show_default and not argument.required:
        meaning += f" By default {field.default}."
    return Option(
        names=names,
        value="" if argument.is_flag() else parameter.metavar or names[0].lstrip("-").upper(),
        meaning=meaning,
        heading=_heading(argument) if names[0].startswith("-") else "Arguments",
        is_required=argument.required and field.kind is not field.VAR_POSITIONAL,
        takes_several=field.kind is field.VAR_POSITIONAL or argument.token_count()[1],
    )


def _heading(argument: Argument) -> str:
    groups = argument.parameter.group
    assert isinstance(groups, tuple)
    name = groups[0].name if isinstance(groups[0], Group) else groups[0]
    return "Options" if name == "Parameters" else str(name)
