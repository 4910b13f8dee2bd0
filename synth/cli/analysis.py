"""Commands that take an ensemble into an analysis."""

# ruff: noqa: B008  (A group of options is frozen, so one instance can be the default.)

from typing import Annotated

from cyclopts import Parameter

from synth.base.outputs import printable
from synth.cli import files, options
from synth.cli.options import FILE, FOLDER, NAME, OUTPUT
from synth.errors import InputError

_CONTENT = Parameter(group="What to export")
_MODES = Parameter(group="Modes of the structure")


def export(
    file: Annotated[str, FILE],
    /,
    *,
    format: Annotated[str, _CONTENT, NAME],
    records: Annotated[str | None, _CONTENT, options.LIST] = None,
    quantity: Annotated[str, _CONTENT, NAME] = "acceleration",
    units: Annotated[str | None, _CONTENT, Parameter(metavar="UNIT")] = None,
    output: Annotated[str, OUTPUT, FOLDER, Parameter(alias="-o")],
    overwrite: Annotated[bool, OUTPUT] = False,
) -> None:
    """Export records for OpenSees or another analysis program.

    Each component goes into a file of its own, and a table lists the files. If the ensemble was stored without its
    time histories, they are generated again.

    Args:
        file: The ensemble.
        format: opensees, at2, at2-old, csv, abaqus, ls-dyna, sap2000, deepsoil or shake91.
        records: Which records to export, counted from 0, such as 0-6,10. By default all.
        quantity: acceleration (the default), velocity or displacement.
        units: The unit to write, such as g, m/s2, in/s2, cm/s or mm. By default g, m/s or m, or the format's own.
        output: The folder to write into.
        overwrite: Replace any files of the same names.
    """
    import csv

    import synth

    index = synth.export(
        file, output, format=format, records=records, quantity=quantity, units=units, overwrite=overwrite
    )
    with index.open(encoding="utf-8") as table:
        rows = csv.DictReader(table)
        first, count = next(rows), 1 + sum(1 for _ in rows)
    print(printable(f"{index} lists {count:,} file{'s' * (count > 1)} of {first['quantity']} in {first['units']}"))


def floor(
    file: Annotated[str, FILE],
    /,
    *,
    mode: Annotated[list[str] | None, _MODES, Parameter(metavar="T,P,D")] = None,
    modes: Annotated[str | None, _MODES, FILE] = None,
    component: options.Component = None,
    spectra: options.StoredSpectra = options.StoredSpectra(),
    output: options.Output,
    overwrite: options.Overwrite = False,
    resume: options.Resume = False,
    device: options.Device = "auto",
    workers: options.Workers = options.Workers(),
) -> None:
    """Compute floor motions and floor spectra in a linear structure.

    Args:
        file: The ensemble of ground motions.
        mode: One mode's period in s, its participation at the floor, and its damping ratio. A single oscillator is
            0.5,1,0.05, for example. Repeat the option for more modes.
        modes: A table of the modes, in place of --mode. Its columns are period (s) or frequency (Hz), participation,
            and damping.
    """
    import synth

    if mode and modes:
        raise InputError("--mode and --modes both give the structure. Keep one.")
    with synth.floor(
        file, output, modes=modes or mode or (), component=component, overwrite=overwrite, resume=resume,
        device=device, **options.keywords(spectra, workers),
    ) as ensemble:  # fmt: skip
        files.report(ensemble)
