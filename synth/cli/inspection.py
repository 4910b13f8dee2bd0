"""`synth inspect`."""

# ruff: noqa: B008  (A group of options is frozen, so one instance can be the default.)

import sys
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

from synth.base.outputs import printable
from synth.cli.options import FILE, NAME, Reading
from synth.errors import InputError

if TYPE_CHECKING:
    from synth.api.inspection import Fact


def inspect(
    *files: Annotated[str, FILE], kind: Annotated[str | None, NAME] = None, reading: Reading = Reading()
) -> int:
    """Show how a recording's or a table's file is read.

    It prints the format, the time step, the units and all else that was understood, each with its line in the file.

    Args:
        files: Recordings, tables, folders or zip archives. A table may have keys: table:path=FILE,column=2.
        kind: Read the files as a record, target, psd or envelope. By default their content decides.
    """
    from synth.api.inspection import inspect_file

    if not files:
        raise InputError("there is nothing to inspect. Name a record or a table.")
    status, gap = 0, ""
    for file in files:
        for part in inspect_file(file, kind, asdict(reading)):
            if isinstance(part, InputError):
                print(f"error: {printable(str(part))}", file=sys.stderr)
                status = part.exit_status
                continue
            print(gap + printable(part.title))
            _print_facts(part.used, "  ")
            if part.others:
                print("  It also says:" if part.used else "  It says:")
                _print_facts(part.others, "    ")
            sys.stdout.flush()  # Its warnings follow it.
            gap = "\n"
    return status


def _print_facts(facts: list["Fact"], indent: str) -> None:
    for fact in facts:
        print(printable(f"{indent + fact.name:<18}{fact.value:<15} {fact.source}".rstrip()))
