"""`synth.report`."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from synth.api.background import background_of
from synth.api.check import check
from synth.api.plotting import plot
from synth.api.stored_job import job_text
from synth.base.inputs import as_path, guarding_inputs
from synth.base.outputs import check_output, write_whole
from synth.errors import InputError, collected_warnings, no_effect, warn, writing
from synth.files.hdf5.ensemble import EnsembleFile
from synth.files.hdf5.verified import verified_blocks
from synth.files.hdf5.warning_lines import warnings_in
from synth.recipes.job import Job
from synth.reports.package import TABLE_NAMES, Package
from synth.reports.page import page_of
from synth.reports.sample import MOST_RECORDS
from synth.reports.tables import Table

__all__ = ["plot", "report"]

_Path = str | os.PathLike[str]


@guarding_inputs()
def report(
    path: _Path,
    output: _Path = "report.html",
    *,
    code: Any = None,
    t1: float | None = None,
    title: str | None = None,
    hz: bool = False,
    tables: _Path | None = None,
    overwrite: bool = False,
) -> Path:
    """Write the reviewer's page of an ensemble: one HTML file with its checks, tables and figures.

    Parameters
    ----------
    path : str, path or Ensemble
        The ensemble.
    output : str or path
        The HTML file to write. It needs no network, and runs no script.
    code : str, dict or path, optional
        A standard to check, such as "asce7". By default it is the ensemble's own, if it has one.
    t1 : float, optional
        The structure's first period in s, for a building code.
    title : str, optional
        The page's heading. By default it names the file.
    hz : bool
        Whether to draw the spectra against frequency.
    tables : str or path, optional
        A folder in which to write each table as CSV too.
    overwrite : bool
        Whether to replace outputs that exist.

    Returns
    -------
    pathlib.Path
        The page.

    Raises
    ------
    InputError
        An output exists or can't be written, or a record is damaged.

    Examples
    --------
    >>> import synth
    >>> suite = synth.generate(target="ec8:ag=0.3,ground=B", periods="0.2:1", count=1, seed=1, output=None)
    >>> print(synth.report(suite, "review.html", title="Pier 4"))
    review.html
    """
    file, folder = as_path(output, "--output"), None if tables is None else as_path(tables, "--tables")
    if file.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"the output '{file}' must end in .html. To get a PDF, print the page.")
    if folder and os.path.lexists(folder) and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for --tables.")
    given = Job.load(code=code, t1=t1)  # The code may name a file, which is then an input.
    with EnsembleFile(path) as ensemble:
        check_output(file, overwrite)
        for _ in verified_blocks(ensemble):  # The summary speaks for every record.
            pass
        background = background_of(ensemble, given, hz)
        if t1 is not None and not background.code:
            no_effect("--t1", "no --code is checked")
        if background.code and len(ensemble) <= MOST_RECORDS:
            background = replace(background, verdict=check(ensemble, given.code, t1=t1))
        warnings = [*(warnings_in(ensemble.layout) or ()), *_warnings_of_the_job(ensemble)]
        package = Package(ensemble, background, warnings)
        for table in package.tables.values() if folder else ():
            check_output(Path(folder or "", table.file_name), overwrite)
        page = page_of(package, title)
    if folder:
        _write_tables(package.tables.values(), folder, overwrite)
    write_whole(file, page.encode(), overwrite)
    return file


def _warnings_of_the_job(ensemble: EnsembleFile) -> list[str]:
    """Those that its models give when they are read, such as of a magnitude beyond a relationship's range."""
    with collected_warnings() as messages, suppress(InputError):
        Job.from_toml(job_text(ensemble))
    return messages


def _write_tables(tables: Iterable[Table], folder: Path, overwrite: bool) -> None:
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    absent = [f"{name}.csv" for name in TABLE_NAMES]
    for table in tables:
        write_whole(folder / table.file_name, table.as_csv(), overwrite)
        absent.remove(table.file_name)
    if stale := [name for name in absent if (folder / name).exists()]:
        warn(f"{folder} also has {', '.join(stale)}, which this report didn't write. Don't hand that in with it.")
