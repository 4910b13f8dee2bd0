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
    title: str | None = None,
    hz: bool = False,
    tables: str | None = None,
    overwrite: bool = False,
) -> None:
    """Write one self-contained page of checks, tables and figures.

    Args:
        file: The ensemble.
        output: The page to write. By default report.html.
        code: A standard to check (see synth models code). By default the file's own.
        t1: The structure's first period in s, for the building codes.
        title: The page's heading. By default it names the file.
        hz: Draw the spectra against frequency.
        tables: A folder in which to write each table as CSV too.
        overwrite: Replace the outputs.
    """
    import synth

    page = synth.report(file, output, code=code, t1=t1, title=title, hz=hz, tables=tables, overwrite=overwrite)
    print(printable(str(page)))


def plot(
    file: str | None = None,
    figure: str = "spectra",
    /,
    *,
    output: _Output,
    target: list[str] | None = None,
    periods: str | None = None,
    damping: str | None = None,
    component: str = "1",
    record: int | None = None,
    code: str | None = None,
    t1: float | None = None,
    hz: bool = False,
    broaden: float | None = None,
    statistic: str | None = None,
    overwrite: bool = False,
) -> None:
    """Save one figure of an ensemble's report, or of a target alone.

    Args:
        file: The ensemble. Leave it out with --target.
        figure: spectra (the default), full-spectra, ratio, tripartite, broadened, limits, minimum-psd, record, traces,
            spectrogram, arias, psd, measures, coherency, scenarios, residuals or trends. Of a structure's response:
            ida, drift, sliding, profiles, hysteresis or fragility.
        output: A PNG, SVG or PDF file.
        target: A spectrum to draw with no ensemble, such as ec8:ag=0.3,ground=B. Repeat it to compare several.
        periods: For a target: LOW:HIGH, LOW:HIGH:COUNT or a comma list, in s. By default those that a job matches.
        damping: For a target: ratios with commas between, for a curve each. By default its own, usually 0.05.
        component: By name or number from 1. By default the first. The figures of a response take all, too.
        record: Which one record, traces, spectrogram or hysteresis shows. By default the first, or for traces three.
        code: The standard of limits and minimum-psd. By default the file's own.
        t1: The structure's first period in s, for the building codes.
        hz: Draw spectra against frequency.
        broaden: For broadened, the share of its frequency by which each peak is widened both ways. By default 0.15.
        statistic: For broadened, what is taken over the records: mean (the default) or max.
        overwrite: Replace the output.
    """
    import synth

    synth.plot(
        file, figure, output, component=component, record=record, code=code, t1=t1, hz=hz, broaden=broaden,
        statistic=statistic, target=target, periods=periods, damping=damping, overwrite=overwrite,
    )  # fmt: skip
    print(printable(output))
