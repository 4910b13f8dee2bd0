"""Scripts with which a shell completes the command line.

The commands take plain text, from which cyclopts could offer nothing. So it is shown an outline of each, in which a
file is a `Path` and a fixed choice a `Literal`. The script then holds every word, and pressing Tab starts no Python.
"""

import re
import textwrap
from collections.abc import Iterable, Mapping
from inspect import Parameter as Slot
from inspect import Signature
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from cyclopts import App, Parameter

from synth.cli.signatures import USUAL_PARAMETER, CommandFunction, Option, description_of, options_of

Shell = Literal["bash", "zsh", "fish", "powershell"]
_VALUES_THAT_MAY_BE_FILES = "FILE", "FOLDER", "SPEC", "OUTPUT"
_LONGEST_HINT = 72  # characters. Cyclopts would cut a longer one with a mark that is not ASCII.
# Cyclopts' script for zsh only defines a function. With this ending it works both in $fpath and when it is sourced.
_ZSH_ENDING = """
(( $+functions[compdef] )) || {{ autoload -Uz compinit && compinit }}
compdef {function} synth
if [[ $zsh_eval_context[-1] == loadautofunc ]]; then
  {function} "$@"
fi"""


def completion_script(functions: Iterable[CommandFunction], shell: Shell) -> str:
    from synth.api.option_words import option_words

    words = option_words() | {"completion SHELL": get_args(Shell)}
    outlines = App(name="synth", help_format="plaintext", default_parameter=USUAL_PARAMETER)
    for function in functions:
        outlines.command(_outline(function, words), name=function.__name__, help=description_of(function)[0])
    script = outlines.generate_completion(shell=shell).rstrip()
    if shell == "zsh" and (function_name := re.search(r"^(_\w*synth)\(\)", script, re.MULTILINE)):
        script += "\n" + _ZSH_ENDING.format(function=function_name[1])
    return script


def _outline(function: CommandFunction, words: Mapping[str, tuple[str, ...]]) -> CommandFunction:
    """A function that does nothing, with the command's options."""
    slots = []
    for option in options_of(function):
        flag = option.names[0]
        choices = words.get(f"{function.__name__} {flag}") or words.get(flag)
        slots.append(_slot(option, choices))

    def outline() -> None: ...

    outline.__signature__ = Signature(slots)  # type: ignore[attr-defined]
    outline.__annotations__ = {slot.name: slot.annotation for slot in slots}
    return outline


def _slot(option: Option, choices: tuple[str, ...] | None) -> Slot:
    value = _type_of_value(option, choices)
    name = option.names[0].lstrip("-").replace("-", "_")
    first_sentence = option.meaning.partition(". ")[0].removesuffix(".")
    hint = Parameter(help=textwrap.shorten(first_sentence, _LONGEST_HINT, placeholder="..."))
    if option.is_positional:
        kind = Slot.VAR_POSITIONAL if option.takes_several else Slot.POSITIONAL_ONLY
        return Slot(name, kind, annotation=Annotated[value, hint])
    if option.takes_several:
        value = list[value]  # type: ignore[valid-type]
    return Slot(name, Slot.KEYWORD_ONLY, default=None, annotation=Annotated[value, hint, Parameter(name=option.names)])


def _type_of_value(option: Option, choices: tuple[str, ...] | None) -> Any:
    if not option.value:
        return bool
    if choices:
        return Literal[choices]
    return Path if option.value in _VALUES_THAT_MAY_BE_FILES else str
