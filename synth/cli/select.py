"""`synth select`."""

from dataclasses import asdict
from typing import Annotated

from cyclopts import Parameter

from synth.cli.files import report
from synth.cli.records import AS_THEY_ARE, Reading

_Output = Annotated[str, Parameter(alias="-o")]


def select(
    *records: str,
    target: str,
    count: Annotated[int | None, Parameter(alias="-n")] = None,
    output: _Output = "suite.h5",
    periods: str | None = None,
    damping: str | None = None,
    scale: str = "0.25:4",
    catalogue: str | None = None,
    overwrite: bool = False,
    reading: Reading = AS_THEY_ARE,
) -> None:
    """Scale recorded motions, and choose the set whose mean spectrum fits a target best.

    Args:
        records: The library: files, or folders of them.
        target: The spectrum: NAME:KEY=VALUE,... or a table's file.
        count: How many to choose. By default 7.
        output: The file to write. By default suite.h5.
        periods: Where the fit counts: LOW:HIGH or a comma list, in s.
        damping: As a ratio. By default the target's own, or 0.05.
        overwrite: Replace the output, once the new one is complete.
        scale: LOW:HIGH, the limits of the factor. By default 0.25:4.
        catalogue: A CSV of file, mag, dist, mechanism and site, for PG&E's adjustment to the target's scenario.
    """
    import synth

    with synth.select(
        records, target=target, count=count, output=output, periods=periods, damping=damping, scale=scale,
        catalogue=catalogue, overwrite=overwrite, **asdict(reading),
    ) as ensemble:  # fmt: skip
        report(ensemble)
