"""`synth report` and `synth plot`."""

from typing import Annotated

from cyclopts import Parameter

from synth.base.outputs import printable

_Output = Annotated[str, Parameter(alias="-o")]


def report(
    file: str,
    /,
    *,
    output: _Output = "report.html",
    code: str | None = None,
    t1: float | None = None,
    overwrite: bool = False,
) -> None:
    """Write one self-contained page of figures and checks.

    Args:
        file: The ensemble.
        output: The page to write. By default report.html.
        code: A standard to check (see synth models code). By default the file's own.
        t1: The structure's first period in s, for the building codes.
        overwrite: Replace the output.
    """
    import synth

    print(printable(str(synth.report(file, output, code=code, t1=t1, overwrite=overwrite))))


def plot(
    file: str,
    figure: str,
    /,
    *,
    output: _Output,
    component: str = "1",
    record: int | None = None,
    overwrite: bool = False,
) -> None:
    """Save one figure of the report.

    Args:
        file: The ensemble.
        figure: spectra, ratio, tripartite, traces, spectrogram, arias, psd, measures or coherency.
        output: A PNG, SVG or PDF file.
        component: By name or number from 1. By default the first.
        record: Whose traces or spectrogram to show. By default three records' traces, and the first's spectrogram.
        overwrite: Replace the output.
    """
    import synth

    synth.plot(file, figure, output, component=component, record=record, overwrite=overwrite)
    print(printable(output))
