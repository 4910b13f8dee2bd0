"""`synth report` and `synth plot`."""

from typing import Annotated

from cyclopts import Parameter

from synth.base.outputs import printable
from synth.cli.options import CODE, FILE, FOLDER, NAME, OUTPUT, RANGE, RATIO, SECONDS, SPEC, WHOLE_NUMBER

_Output = Annotated[str, OUTPUT, FILE, Parameter(alias="-o")]
_PAGE, _DRAWN = Parameter(group="The page"), Parameter(group="What to draw")
_TARGET = Parameter(group="A target with no ensemble")


def report(
    file: Annotated[str, FILE],
    /,
    *,
    title: Annotated[str | None, _PAGE, Parameter(metavar="TEXT")] = None,
    hz: Annotated[bool, _PAGE] = False,
    code: Annotated[str | None, CODE, SPEC] = None,
    t1: Annotated[float | None, CODE, SECONDS] = None,
    output: _Output = "report.html",
    tables: Annotated[str | None, OUTPUT, FOLDER] = None,
    overwrite: Annotated[bool, OUTPUT] = False,
) -> None:
    """Write an HTML report with checks, tables and figures.

    Args:
        file: The ensemble.
        title: The page's heading. By default it names the file.
        hz: Draw the spectra against frequency, and not against period.
        code: A standard to check the ensemble against (see synth models code). By default the one for which it was
            made.
        t1: The structure's fundamental period, which the building codes need.
        output: The page to write, which needs no other file. By default report.html.
        tables: Also write each table as a CSV file, in this folder.
        overwrite: Replace the outputs if they exist.
    """
    import synth

    page = synth.report(file, output, code=code, t1=t1, title=title, hz=hz, tables=tables, overwrite=overwrite)
    print(printable(str(page)))


def plot(
    file: Annotated[str | None, FILE] = None,
    figure: str = "spectra",
    /,
    *,
    hz: Annotated[bool, _DRAWN] = False,
    component: Annotated[str, _DRAWN, NAME] = "1",
    record: Annotated[int | None, _DRAWN, WHOLE_NUMBER] = None,
    broaden: Annotated[float | None, _DRAWN, RATIO] = None,
    statistic: Annotated[str | None, _DRAWN, NAME] = None,
    target: Annotated[list[str] | None, _TARGET, SPEC] = None,
    periods: Annotated[str | None, _TARGET, RANGE] = None,
    damping: Annotated[str | None, _TARGET, RATIO] = None,
    code: Annotated[str | None, CODE, SPEC] = None,
    t1: Annotated[float | None, CODE, SECONDS] = None,
    output: _Output,
    overwrite: Annotated[bool, OUTPUT] = False,
) -> None:
    """Save one figure of an ensemble, or of a target spectrum.

    Args:
        file: The ensemble. Leave it out with --target.
        figure: spectra (the default), full-spectra, ratio, tripartite, broadened, limits, minimum-psd, record, traces,
            spectrogram, arias, psd, measures, coherency, scenarios, residuals or trends. Of a structure's response:
            ida, drift, sliding, profiles, hysteresis or fragility.
        hz: Draw spectra against frequency, and not against period.
        component: The component to draw, by its name or its number from 1. By default the first. The figures of a
            structure's response also take all.
        record: The record, counted from 0, for the figures record, traces, spectrogram and hysteresis. By default the
            first, or three for traces.
        broaden: For the figure broadened, the fraction of its frequency by which each peak is widened on both sides.
            By default 0.15.
        statistic: For the figure broadened, how the records' spectra are combined: mean (the default) or max.
        target: The spectrum to draw, such as ec8:ag=0.3,ground=B. Repeat the option to compare several.
        periods: The periods, in s: a range LOW:HIGH, a grid LOW:HIGH:COUNT, or a list A,B,C. By default those that
            generate would match.
        damping: The damping ratio, or several for a curve each: 0.02,0.05. By default the target's own, or else 0.05.
        code: The standard whose limits the figures limits and minimum-psd show. By default the ensemble's own.
        t1: The structure's fundamental period, which the building codes need.
        output: The PNG, SVG or PDF file to write.
        overwrite: Replace the output if it exists.
    """
    import synth

    synth.plot(
        file, figure, output, component=component, record=record, code=code, t1=t1, hz=hz, broaden=broaden,
        statistic=statistic, target=target, periods=periods, damping=damping, overwrite=overwrite,
    )  # fmt: skip
    print(printable(output))
