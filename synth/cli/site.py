"""`synth site`."""

from dataclasses import asdict
from typing import Annotated

from cyclopts import Parameter

from synth.cli.files import report
from synth.cli.records import AS_THEY_ARE, Reading


def site(
    profile: str,
    /,
    *,
    motion: Annotated[list[str] | None, Parameter(consume_multiple=True)] = None,
    output: Annotated[str, Parameter(alias="-o")] = "surface.h5",
    method: str | None = None,
    periods: str | None = None,
    damping: float | None = None,
    threads: int | None = None,
    resume: bool = False,
    shard: str | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    reading: Reading = AS_THEY_ARE,
) -> None:
    """Carry motions through a soil column, and write the surface's as an ensemble.

    Args:
        profile: A TOML file of layers, or a SHAKE91 input file.
        motion: An ensemble, or records or folders of them. By default the record that a SHAKE91 file names.
        output: The file to write. By default surface.h5.
        method: equivalent-linear or linear. By default the profile's.
        periods: Of the stored spectra: LOW:HIGH or a comma list, in s. By default an ensemble's own.
        damping: Of the stored spectra. By default an ensemble's own, or 0.05.
        threads: By default one for each core.
        resume: Finish an interrupted run.
        shard: I/N writes part I of N, counted from 0, for synth merge.
        scheduler: A Dask scheduler's address, or local.
        overwrite: Replace the output, once the new one is complete.
    """
    import synth

    with synth.site(
        profile, motion, output=output, method=method, periods=periods, damping=damping, threads=threads,
        resume=resume, shard=shard, scheduler=scheduler, overwrite=overwrite, **asdict(reading),
    ) as ensemble:  # fmt: skip
        report(ensemble)
