"""`python -m tests.pages > docs/commands.md` writes the page of commands from their help."""

import re

from synth.cli.commands import COMMANDS, commands_by_task
from synth.cli.signatures import by_heading, description_of, options_of, usage_of

CODE = re.compile(
    rf"synth (?:{'|'.join(COMMANDS)})(?: (?:code|coherency|envelope|process|psd|structure|--[\w-]+)\b)?"
    r"|(?<![\w-])--?[a-z][\w-]*(?: (?:scatter|none|50|100|natural:\S*\w)\b)?"  # an option
    r"|(?<![^\s(])[\w.-]*[:=][\w.,:=-]*\w|\d[\d.]*:(?= or)"  # a range or a model
    r"|\w+\.csv"
)


def arguments(command):
    """Each one's flags and help."""
    return [(list(option.names), option.meaning) for option in options_of(COMMANDS[command].function)]


def as_markdown(text):
    return CODE.sub(lambda found: f"`{found[0]}`", text)


def commands():
    parts = [
        "# Commands",
        "This page holds each command's own `--help`, in the order of `synth --help`. A suite of motions is stored in "
        "one HDF5 file, called an ensemble. A `SPEC` is [a model](models.md), written `NAME:KEY=VALUE,KEY=VALUE`, or a "
        "file. All the commands share [the exit statuses](generating.md#exit-statuses).",
    ]
    rows = [
        f"| {task} | {', '.join(f'[`{name}`](#synth-{name})' for name in names)} |"
        for task, names in commands_by_task().items()
    ]
    parts.append("\n".join(["| Task | Commands |", "|---|---|", *rows]))
    for task, names in commands_by_task().items():
        parts.append(f"## {task}")
        for name in names:
            parts += section(name)
    return "\n\n".join(parts) + "\n"


def section(name):
    """Its examples are indented, and not fenced as `sh`, because tests/test_help.py gives them their files."""
    command = COMMANDS[name]
    options = options_of(command.function)
    yield f"### synth {name}"
    yield as_markdown(" ".join(description_of(command.function)))
    yield f"Its form is `{usage_of(name, options)}`. For example:"
    yield "\n".join(f"    {example}" for example in command.examples)
    for heading, members in by_heading(options).items():
        rows = [f"| `{cell(option.label)}` | {cell(as_markdown(option.meaning))} |" for option in members]
        yield "\n".join([f"| {heading} | Meaning |", "|---|---|", *rows])


def cell(text):
    return text.replace("|", r"\|")


if __name__ == "__main__":
    print(commands(), end="")
