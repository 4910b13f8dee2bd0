"""Commands that print targets and models."""

import shutil
import sys
import textwrap
from itertools import groupby
from typing import TYPE_CHECKING, Annotated

from synth.cli.options import RANGE, RATIO, SPEC
from synth.cli.output import print_csv

if TYPE_CHECKING:
    from synth.api.listing import Entry


def target(
    spec: Annotated[str, SPEC],
    /,
    *,
    periods: Annotated[str | None, RANGE] = None,
    damping: Annotated[str | None, RATIO] = None,
    true_spectra: bool = False,
) -> None:
    """Print a target spectrum, as CSV.

    Args:
        spec: The target: a model, such as ec8:ag=0.3,ground=B (see synth models), or a file with a table.
        periods: The periods, in s: a range LOW:HIGH, a grid LOW:HIGH:COUNT, or a list A,B,C. By default those that
            generate would match.
        damping: The damping ratio, or several: 0.02,0.05. By default the target's own, or else 0.05.
        true_spectra: Add the pseudo-velocity and the displacement, and estimates of the absolute acceleration and the
            relative velocity.
    """
    from synth.api.target_tables import target_table

    table = target_table(spec, periods, damping, true_spectra)
    print_csv(table.columns)
    if table.note:
        print(table.note, file=sys.stderr)


def models(name: str | None = None, /, *, markdown: bool = False) -> None:
    """List the built-in spectra, codes and other models.

    An option takes a model as NAME:KEY=VALUE,KEY=VALUE, with no spaces. With no name, a terminal shows only the models'
    names, and a file or a pipe gets every model's keys too.

    Args:
        name: One model, such as ec8, or one family, such as target, psd, envelope, code or structure.
        markdown: Print Markdown, as in the manual.
    """
    from synth.api.listing import as_markdown, entries, names_by_kind

    chosen = entries(name)
    if markdown:
        print(as_markdown(chosen))
        return
    width = min(shutil.get_terminal_size().columns, 120)
    if len({entry.name for entry in chosen}) > 1:
        _print_short_list(names_by_kind(chosen), width)
    if name or not sys.stdout.isatty():
        _print_keys(chosen, width)


def _print_short_list(names_by_kind: dict[tuple[str, str], list[str]], width: int) -> None:
    for (family, kind), names in names_by_kind.items():
        print(f"--{family}" + (f": {kind}" if kind else ""))
        print(
            textwrap.fill(", ".join(names), width, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False)
        )
    print("\nsynth models NAME gives one model's keys, source and evidence. synth models target gives a family's.\n")


def _print_keys(chosen: "list[Entry]", width: int) -> None:
    for (family, kind), members in groupby(chosen, lambda entry: (entry.family, entry.kind)):
        print(f"--{family} NAME:KEY=VALUE,KEY=VALUE" + (f"    {kind}" if kind else "") + "\n")
        for entry in members:
            print(textwrap.fill(f"{entry.name}: {entry.summary}", width, initial_indent="  ", subsequent_indent="    "))
            for label, text in [*entry.keys.items(), *entry.facts.items()]:
                print(textwrap.fill(text, width, initial_indent=f"    {label:<17} ", subsequent_indent=" " * 22))
            print()
