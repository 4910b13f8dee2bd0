"""`python -m tests.pages > docs/commands.md` writes the page of commands from their help."""

from synth.cli.app import app


def arguments(command):
    """Each one's flags and help, without the negations that the parser adds."""
    for each in app[command].assemble_argument_collection(parse_docstring=True):
        if each.name != "*":
            yield [flag for flag in each.names if flag not in each.negatives], each.parameter.help


def commands():
    parts = [
        "# Commands",
        "This page is the commands' own `--help`. All share [the exit statuses](generating.md#exit-statuses).",
    ]
    for name in (name for name in app if not name.startswith("-")):
        rows = ["| Argument | Meaning |", "|---|---|"]
        rows += [f"| `{'`, `'.join(flags)}` | {' '.join(meaning.split())} |" for flags, meaning in arguments(name)]
        parts += [f"## synth {name}", app[name].default_command.__doc__.partition("\n")[0], "\n".join(rows)]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    print(commands(), end="")
