"""The completion scripts, in whichever of their shells are installed."""

import shutil
from pathlib import Path

import pytest

from synth.api.option_words import option_words
from synth.cli.commands import COMMANDS
from synth.cli.signatures import options_of
from tests.support import run

COMPLETED = {
    "synth gen": "generate",
    "synth generate --tar": "--target",
    "synth generate --target sp": "spectrum.csv",
    "synth generate --ida --limit pga=:1 --code en": "en1998",
    "synth select --fit s": "scatter",
    "synth site profile.toml --method eq": "equivalent-linear",
    "synth info su": "suite.h5",
}
# Each loads the script, and prints what the Tab key would offer for a line.
ASKING = {
    "bash": (
        ["bash", "--norc", "-c"],
        "source ./script",
        "COMP_LINE='{line}'; COMP_POINT={end}; COMP_WORDS=({line}); COMP_CWORD={last}; _synth; echo ${{COMPREPLY[*]}}",
    ),
    "fish": (["fish", "--no-config", "-c"], "source ./script", "complete -C '{line}' | cut -f1"),
    "powershell": (
        ["pwsh", "-NoProfile", "-Command"],
        "Get-Content -Raw script | Invoke-Expression",
        "(TabExpansion2 '{line}' {end}).CompletionMatches.ListItemText",
    ),
}


def save_script(cli, shell, program):
    script = cli("completion", shell).out
    assert script.isascii() and all(name in script for name in [*COMMANDS, "pair-spectrum", "opensees"])
    if not shutil.which(program):
        pytest.skip(f"needs {program}")
    Path("script").write_text(script, newline="\n")


@pytest.mark.parametrize("shell", ASKING)
def test_tab_completes_commands_options_choices_and_files(cli, shell):
    program, loading, asking = ASKING[shell]
    save_script(cli, shell, program[0])
    for name in "spectrum.csv", "suite.h5":
        Path(name).touch()
    questions = [asking.format(line=line, end=len(line), last=line.count(" ")) for line in COMPLETED]
    result = run([shutil.which(program[0]), *program[1:], "; ".join([loading, *questions])])
    assert result.stdout.split() == list(COMPLETED.values()), result.stderr


def test_zsh_registers_the_script_when_it_is_sourced(cli):
    """Zsh completes only at a terminal."""
    save_script(cli, "zsh", "zsh")
    result = run(["zsh", "-fc", "autoload -Uz compinit; compinit -u -D; source ./script; whence -w $_comps[synth]"])
    assert result.stdout.endswith("synth: function\n") and not result.stderr


def test_every_list_of_words_has_its_option_and_is_in_its_help():
    """Models, units and figures are too many for the help."""
    unused = set(words := option_words())
    for name, command in COMMANDS.items():
        for option in options_of(command.function):
            key = next((key for key in (f"{name} {option.names[0]}", option.names[0]) if key in words), None)
            unused.discard(key)
            if key and key not in ("--code", "--units", "models NAME", "plot FIGURE"):
                assert all(word in f"{option.label} {option.meaning}" for word in words[key]), (name, key)
    assert not unused
