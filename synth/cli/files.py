"""Commands that work on ensemble files."""

import sys
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from synth.base.outputs import printable
from synth.errors import warn

if TYPE_CHECKING:
    from synth.api.ensemble import Ensemble


def info(file: str, /, *, job: bool = False, verify: bool = False) -> int:
    """Summarise an ensemble.

    Args:
        file: The ensemble.
        job: Print only its complete job, as TOML from which synth generate makes the file again.
        verify: Read every record, and name those whose checksums don't hold.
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
            print(job_text(ensemble), end="")
            if shard := own_shard(ensemble):
                print(f"This file holds only some of that job's records: --shard {shard}.", file=sys.stderr)
            return 0
        report(ensemble)
        if verify:
            print(f"  {'checksums':<11} all hold")
    return 0


def merge(
    *parts: str,
    output: Annotated[str, Parameter(alias="-o")],
    virtual: bool = False,
    compress: bool = False,
    overwrite: bool = False,
) -> int:
    """Join the shards of one job.

    Args:
        parts: The shards, in any order.
        output: The file to write.
        virtual: Refer to the parts, which must then stay in place, and copy nothing.
        compress: Shuffle and gzip, which every HDF5 reader undoes.
        overwrite: Replace the output, once the new one is complete.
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
