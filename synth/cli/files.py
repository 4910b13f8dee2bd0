"""Commands that work on ensemble files."""

import sys
from typing import TYPE_CHECKING, Annotated

from synth.base.outputs import printable, toml_in_ascii
from synth.cli import options
from synth.cli.check import print_verdict
from synth.cli.options import FILE, OUTPUT
from synth.errors import warn

if TYPE_CHECKING:
    from synth.api.ensemble import Ensemble


def info(file: Annotated[str, FILE], /, *, job: bool = False, verify: bool = False) -> int:
    """Summarise an ensemble.

    Args:
        file: The ensemble.
        job: Print the complete settings instead, as a TOML file from which synth generate makes the ensemble again.
        verify: Read every record, and name any whose checksum shows that it is damaged.
    """
    import synth
    from synth.api.ensemble import job_text
    from synth.api.summaries import own_shard

    with synth.open(file) as ensemble:
        if verify and (damaged := ensemble.verify()):
            names = [f"{span.start}" + (f"-{span[-1]}" if len(span) > 1 else "") for span in damaged]
            print(f"{file}: {sum(map(len, damaged)):,} of {len(ensemble):,} records are damaged: {', '.join(names)}")
            print(f"To make them again: synth generate --resume -o {printable(file)}", file=sys.stderr)
            return 1
        if job:
            text = job_text(ensemble)
            print(text if str(sys.stdout.encoding).lower() == "utf-8" else toml_in_ascii(text), end="")
            if shard := own_shard(ensemble):
                print(f"This file holds only some of that job's records: --shard {shard}.", file=sys.stderr)
            return 0
        report(ensemble)
        if verify:
            print(f"  {'checksums':<11} all hold")
    return 0


def merge(
    *parts: Annotated[str, FILE],
    output: options.Output,
    overwrite: options.Overwrite = False,
    virtual: Annotated[bool, OUTPUT] = False,
    compress: Annotated[bool, OUTPUT] = False,
) -> int:
    """Join the parts of a job that was split with --shard.

    Args:
        parts: The parts' files, in any order.
        virtual: Copy nothing: the output only refers to the parts, which must then stay in place.
        compress: Compress the output with gzip, which every HDF5 reader can read.
    """
    import synth

    with synth.merge(parts, output, virtual=virtual, compress=compress, overwrite=overwrite) as ensemble:
        return int(report(ensemble))


def report(ensemble: "Ensemble") -> bool:
    """Print the summary, and under it any problems. Returns whether a record breaks a required constraint."""
    from synth.api.summaries import describe

    description = describe(ensemble)
    for line in description.lines:
        print(printable(line), flush=True)
    for problem in description.problems:
        warn(problem)
    return description.fails


def report_with_verdict(ensemble: "Ensemble") -> int:
    """Print the summary, and the verdict of any standard that the ensemble was made for. Returns the exit status."""
    from synth.api.check import own_verdict

    fails = report(ensemble)
    if verdict := own_verdict(ensemble):
        print_verdict(verdict)
        fails |= not verdict.passed
    return int(fails)
