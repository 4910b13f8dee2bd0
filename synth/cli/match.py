"""`synth match`."""

from dataclasses import asdict
from typing import Annotated

from cyclopts import Parameter

from synth.cli.check import print_verdict
from synth.cli.files import report
from synth.cli.records import AS_THEY_ARE, Reading

_Output = Annotated[str, Parameter(alias="-o")]


def match(
    *records: str,
    target: str | None = None,
    output: _Output = "suite.h5",
    periods: str | None = None,
    damping: str | None = None,
    band: str | None = None,
    fit: str | None = None,
    sigma: str | None = None,
    method: str | None = None,
    limit: list[str] | None = None,
    high_pass: str | None = None,
    components: str | None = None,
    vertical_target: str | None = None,
    rotd: str | None = None,
    code: str | None = None,
    t1: str | None = None,
    keep_displacement: bool = False,
    strike: str | None = None,
    parallel_target: str | None = None,
    catalogue: str | None = None,
    device: str = "auto",
    threads: int | None = None,
    batch: int | None = None,
    resume: bool = False,
    shard: str | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    reading: Reading = AS_THEY_ARE,
) -> int:
    """Change recorded motions as little as will make each envelope a target.

    Args:
        records: Files, folders of them, or a file of synth select, whose settings are then the defaults.
        target: The spectrum: NAME:KEY=VALUE,... or a table's file.
        output: The file to write. By default suite.h5.
        periods: What to match: LOW:HIGH or a comma list, in s. By default the code's, or else the target's.
        damping: As a ratio, or several with commas between. By default the target's own, or 0.05.
        band: LOW:HIGH, the ratios to the target. By default 1.0:1.1 at 5% damping.
        fit: What must lie in the band: each (record, the default), or their mean or, with scatter, their geometric
            mean. Under those two, each record keeps its own peaks and valleys.
        sigma: For --fit scatter: the sigma of ln(spectrum), in place of the recordings' own.
        method: gauss-newton (the default), or rascal.
        limit: NAME=LOW:HIGH, with either end open, on pga (g), pgv (m/s), pgd (m), arias (m/s), cav (m/s), d575 or d595
            (s). Repeat it for more.
        high_pass: Filter out the frequencies under this one, in Hz.
        components: 2 or 3 takes the channels of one event and station as one record.
        vertical_target: The third component's spectrum, or its ratio to the target.
        rotd: 50 or 100 matches each pair's RotD50 or RotD100, and none each component.
        code: A standard to meet (see synth models code). It sets defaults, and the suite is checked.
        t1: The structure's first period in s, for the building codes.
        keep_displacement: Keep each recording's permanent displacement, scaled with it.
        strike: The fault's, in degrees from north, or one for each record with commas between. The first horizontal
            is turned normal to it, and the second parallel.
        parallel_target: The second horizontal's spectrum, if it is not the first's.
        catalogue: A CSV of the files' events, stations and so on, or PEER's search results. By default a folder's own.
        device: auto (the default), cpu, cuda or cuda:INDEX.
        threads: CPU threads. By default one a core.
        batch: Records that a thread or a GPU works on at once. By default, what suits its memory.
        resume: Finish an interrupted run.
        shard: I/N writes part I of N, counted from 0, for synth merge.
        scheduler: The address of a Dask scheduler, or local to start one.
        overwrite: Replace the output, once the new one is complete.
    """
    import synth
    from synth.api.check import own_verdict

    with synth.match(
        records, target=target, output=output, periods=periods, damping=damping, band=band, method=method, limit=limit,
        high_pass=high_pass, components=components, vertical_target=vertical_target, rotd=rotd, device=device,
        threads=threads, batch=batch, resume=resume, shard=shard, scheduler=scheduler, overwrite=overwrite,
        fit=fit, sigma=sigma, code=code, t1=t1, keep_displacement=keep_displacement, strike=strike,
        parallel_target=parallel_target, catalogue=catalogue, **asdict(reading),
    ) as ensemble:  # fmt: skip
        fails = report(ensemble)
        if verdict := own_verdict(ensemble):
            print_verdict(verdict)
            fails |= not verdict.passed
        return int(fails)
