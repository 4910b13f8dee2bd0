"""Slips on the command line, each told with its cure."""

import difflib
import os
import re
import shlex
from collections.abc import Iterable, Sequence
from itertools import pairwise

from cyclopts import CoercionError, CycloptsError, MissingArgumentError, UnknownOptionError, UnusedCliTokensError
from cyclopts.exceptions import RepeatArgumentError

from synth.cli.commands import COMMANDS, FIRST_STEPS
from synth.cli.signatures import Option, options_of
from synth.errors import InputError

_SETTING = re.compile(r"[A-Za-z_]\w*=[^/\\*?]*")  # KEY=VALUE, and no path or pattern
_OPTION = re.compile(r"-(?![\d.])")  # and no negative number
_SPEC = re.compile(r"[A-Za-z][\w-]+:[A-Za-z_]\w*=.*")  # NAME:KEY=VALUE,...
_TABLE_SUFFIXES = ".csv", ".xls", ".xlsx"
_REPEATED = "--limit", "--vary"


def refuse_unknown_command(word: str) -> None:
    if word in COMMANDS:
        return
    if word.lstrip("-").lower() in ("v", "version"):
        raise InputError(f"unknown command '{word}'. For the version, run synth --version.")
    if word.startswith("-"):
        raise InputError(f"a command must come before {word}. See synth --help, or try: {FIRST_STEPS[0]}")
    raise InputError(f"unknown command '{word}'.{_did_you_mean(word.lower(), COMMANDS)} See synth --help.")


def refuse_split_value(words: Sequence[str]) -> None:
    """The shell splits `ec8:ag=0.3, ground=B` into two words, and the second would be taken for a file's name.

    `words` start with the command.
    """
    for start in range(1, len(words) - 1):
        flag, value = _flag_and_value(words, start)
        is_a_value = flag or words[0] == "target" or _SPEC.fullmatch(value)
        if not is_a_value or _OPTION.match(value):
            continue
        whole = value
        for word, following in pairwise([*words[start + 1 :], ""]):
            if not _continues(whole, word, following):
                break
            whole = _joined(whole, word)
        if whole == value:
            continue
        if flag in _REPEATED and _SETTING.fullmatch(value) and _SETTING.fullmatch(words[start + 1]):
            raise InputError(f"{flag} takes one value. Repeat it: {flag} {value.rstrip(',')} {flag} {words[start + 1]}")
        cure = f"{flag} {_quoted(whole)}".lstrip()
        raise InputError(f"a space after '{value}' splits the value. Write it with no spaces: {cure}")


def refuse_value_as_job(words: Sequence[str]) -> None:
    """A target or a count that comes straight after `synth generate` would be taken for the name of a job's file."""
    if words[0] != "generate" or len(words) < 2 or _OPTION.match(word := words[1]):
        return
    is_a_file = os.path.exists(os.path.expanduser(word))
    if word.lower().endswith(_TABLE_SUFFIXES) or (_SPEC.fullmatch(word) and not is_a_file):
        raise InputError(f"a spectrum needs its option in front of it. Write --target {_quoted(word)}")
    if word.isdecimal() and not is_a_file:
        raise InputError(f"the number of records needs its option in front of it. Write -n {word}")


def parsing_problem(error: CycloptsError, command: str) -> str:
    """What the parser refused, in the words of the command's help."""
    options = options_of(COMMANDS[command].function)
    problem = " ".join(str(error).split())
    if isinstance(error, UnknownOptionError):
        problem = _unknown_option(error.token.value.partition("=")[0], options, command)
    elif isinstance(error, UnusedCliTokensError) and error.unused_tokens:
        problem = f"'{error.unused_tokens[0]}' is one argument too many. Does it lack an option in front of it?"
    elif isinstance(error, CoercionError) and error.token and error.argument:
        option = next(option for option in options if error.argument.name in option.names)
        problem = f"{option.names[0]} can't be '{error.token.value}'. Its help says: {option.meaning}"
    elif isinstance(error, RepeatArgumentError):
        problem = f"{error.token.keyword} is given twice. Keep one."
    elif isinstance(error, MissingArgumentError) and error.argument:
        option = next(option for option in options if error.argument.name in option.names)
        if error.keyword:
            problem = f"{error.keyword} needs a value. Its help says: {option.meaning}"
        else:
            example = COMMANDS[command].examples[-1]
            return f"{option.names[0]} is missing. See synth {command} --help, or follow this example: {example}"
    return f"{problem} See synth {command} --help."


def _unknown_option(flag: str, options: Sequence[Option], command: str) -> str:
    """An option of another command is no slip of the finger, and one that is spelt like it may mean something else."""
    others = [
        name for name, other in COMMANDS.items() if any(flag in option.names for option in options_of(other.function))
    ]
    if others:
        owners = " and ".join(filter(None, [", ".join(others[:-1]), others[-1]]))
        if (flag, command) == ("--target", "target"):
            return f"the target needs no flag here: {COMMANDS[command].examples[0]}."
        return f"{flag} is an option of {owners}, but not of {command}."
    flags = [name for option in options if not option.is_positional for name in option.names]
    return f"unknown option {flag}.{_did_you_mean(flag.lower(), flags)}"


def _did_you_mean(word: str, names: Iterable[str]) -> str:
    """The only name that starts with `word`, or else the nearest."""
    by_stem = {name.lstrip("-"): name for name in names}
    stem = word.lstrip("-")
    longer = [name for name in by_stem if name.startswith(stem)]
    nearest = longer if len(longer) == 1 else difflib.get_close_matches(stem, by_stem, n=1)
    return f" Did you mean {by_stem[nearest[0]]}?" if nearest else ""


def _flag_and_value(words: Sequence[str], index: int) -> tuple[str, str]:
    """A word, and the option that comes just before it, if any. The two may be joined by "="."""
    word, before = words[index], words[index - 1]
    if word.startswith("--") and "=" in word:
        flag, _, value = word.partition("=")
        return flag, value
    return (before if before.startswith("-") and "=" not in before else ""), word


def _continues(value: str, word: str, following: str) -> bool:
    """Whether `word` is more of `value`, and no argument of its own."""
    if _OPTION.match(word) or os.path.exists(os.path.expanduser(word)):
        return False
    is_a_key = bool(_SETTING.fullmatch(word)) or following.startswith("=")
    return is_a_key or value.endswith((",", "=")) or word.startswith((",", "=", ":"))


def _joined(value: str, word: str) -> str:
    if value.endswith((",", "=", ":")) or word.startswith((",", "=", ":")):
        return value + word
    return f"{value}{',' if ':' in value else ':'}{word}"


def _quoted(word: str) -> str:
    """In double quotes, which every shell knows, if it needs any."""
    return word if shlex.quote(word) == word else f'"{word}"'
