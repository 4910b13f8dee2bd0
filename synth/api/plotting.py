"""`synth.plot`."""

import io
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from synth.api.background import background_of
from synth.api.check import check
from synth.base.inputs import as_path, guarding_inputs
from synth.base.outputs import check_output, write_whole
from synth.base.specs.spec import as_list
from synth.errors import InputError, no_effect, suggest, warn
from synth.files.hdf5.components import component_index
from synth.files.hdf5.ensemble import EnsembleFile, is_ensemble
from synth.recipes.job import Job
from synth.reports.broadened import USUAL_BROADENING, broadened
from synth.reports.figures import (
    AGAINST_PERIOD,
    FIGURE_NAMES,
    FIGURES,
    OF_A_CODE,
    OF_A_RESPONSE,
    OF_ONE_RECORD,
    dataset_behind,
)
from synth.reports.fragility import fragility_figure
from synth.reports.fragility_summary import warnings_of
from synth.reports.response_figures import hysteresis
from synth.reports.responses import Responses
from synth.reports.sample import Background, Sample
from synth.response.fragility.assessment import assess
from synth.targets import Target
from synth.targets.figure import target_figure

_Path = str | os.PathLike[str]
_FIGURES_BY_OPTION = {
    "code": OF_A_CODE,
    "t1": ("limits", "full-spectra", "record"),
    "hz": AGAINST_PERIOD,
    "broaden": ("broadened",),
    "statistic": ("broadened",),
}


@guarding_inputs()
def plot(
    path: _Path | Target | Sequence[Target] | None = None,
    figure: str = "spectra",
    output: _Path | None = None,
    *,
    component: str | int = 1,
    record: int | None = None,
    code: Any = None,
    t1: float | None = None,
    hz: bool = False,
    broaden: float | None = None,
    statistic: str | None = None,
    target: Any = None,
    periods: str | ArrayLike | None = None,
    damping: str | ArrayLike | None = None,
    overwrite: bool = False,
) -> Figure:
    """Draw one figure of an ensemble's report, or draw target spectra alone.

    The figure needs no display and no pyplot. It shows itself as a cell's result in a notebook.

    Parameters
    ----------
    path : str, path, Ensemble, Target or sequence of Target, optional
        The ensemble. A target, its text or a list of targets may stand here in place of `target`.
    figure : str
        Of an ensemble's spectra: "spectra", "full-spectra", "ratio", "tripartite" or "broadened". Against a standard:
        "limits" or "minimum-psd". Of its motions: "record", "traces", "spectrogram", "arias", "psd", "measures" or
        "coherency". Of its scenarios: "scenarios", "residuals" or "trends". Of a structure's response: "ida", "drift",
        "sliding", "profiles", "hysteresis" or "fragility".
    output : str or path, optional
        A PNG, SVG or PDF file in which to save it too.
    component : str or int
        A label such as "H2", or a number from 1. The figures of a response take "all" too, as the report has them.
    record : int, optional
        The one that "record", "traces", "spectrogram" or "hysteresis" shows.
    code : str, dict or path, optional
        The standard of "limits" and "minimum-psd". By default it is the ensemble's own.
    t1 : float, optional
        The structure's first period in s, for a building code.
    hz : bool
        Whether to draw spectra against frequency.
    broaden : float, optional
        For "broadened", the share of its frequency by which each peak is widened both ways. By default 0.15.
    statistic : {"mean", "max"}, optional
        For "broadened", what is taken over the records. By default their mean.
    target : str, dict, path, Target or a sequence of them, optional
        Up to seven targets to draw, with no ensemble. The sigma of any that has one is drawn under the spectra.
    periods : str or array_like, optional
        For targets, the periods in s, or a range such as "0.05:4". By default each has the range that a job matches.
    damping : float or sequence of float, optional
        For targets, one damping ratio, or several for a curve each. By default each has its own.
    overwrite : bool
        Whether to replace an output that exists.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which you may go on to change or to save.

    Raises
    ------
    InputError
        The ensemble lacks what the figure shows, a record in it is damaged, or the output exists.

    Examples
    --------
    >>> import synth
    >>> suite = synth.generate(target="ec8:ag=0.3,ground=B", periods="0.2:1", count=2, seed=1, output=None)
    >>> synth.plot(suite, "ratio").get_suptitle()
    'Spectrum over the target: H1, all 2 records'
    >>> figure = synth.plot(target=["ec8:ag=0.3,ground=B", "ec8:ag=0.3,ground=D"], hz=True)
    >>> figure.axes[0].get_xlabel(), len(figure.axes[0].lines)
    ('Frequency (Hz)', 2)
    """
    if figure not in FIGURE_NAMES:
        raise InputError(f"there is no figure '{figure}'. {suggest(figure, FIGURE_NAMES, len(FIGURE_NAMES))}")
    file = None if output is None else as_path(output, "--output")
    if file and file.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"the output '{file}' must end in .png, .svg or .pdf.")
    if targets := _targets(path, target):
        if figure != "spectra":
            raise InputError(f"the figure {figure} is of an ensemble, and a target has only its spectra. Leave it out.")
        chosen = None if str(component) == "1" else component
        options = {"component": chosen, "record": record, "code": code, "t1": t1, "broaden": broaden}
        _warn_of_given("it is for an ensemble's figures", **options, statistic=statistic)
        _check_output(file, overwrite)
        drawn = target_figure(targets, periods, damping, hz)
    else:
        given = Job.load(code=code, t1=t1)
        _warn_of_given("it is for a --target, and an ensemble is drawn at its own", periods=periods, damping=damping)
        _warn_of_unused(figure, code=code, t1=t1, hz=hz or None, broaden=broaden, statistic=statistic)
        with _opened(path) as ensemble:
            _check_output(file, overwrite)
            row = None if record is None else _row_of(ensemble, record, figure)
            if figure not in FIGURES:
                drawn = _of_a_response(ensemble, figure, component, row)
            else:
                index = component_index(ensemble, component)
                sample = Sample(ensemble, index, _background_for(figure, ensemble, given, hz))
                if figure == "broadened":
                    drawn = broadened(sample, USUAL_BROADENING if broaden is None else broaden, statistic or "mean")
                else:
                    drawn = FIGURES[figure](sample) if row is None else OF_ONE_RECORD[figure](sample, row)
    if file:
        drawn.savefig(picture := io.BytesIO(), format=file.suffix[1:].lower(), dpi=160)
        write_whole(file, picture.getvalue(), overwrite)
    return drawn


def _targets(subject: object, target: Any) -> list[Target]:
    """Those to draw, which stand in an ensemble's place or come as the `target`. There are none for an ensemble."""
    if subject is not None and target is not None:
        raise InputError("--target draws a target alone, and an ensemble's figures show its own. Give one of the two.")
    given = subject if _names_a_target(subject) else target
    if given is None and subject is not None:
        return []
    if not (specs := [] if given is None else as_list(given)):
        raise InputError("there is nothing to draw. Name an ensemble, or add --target ec8:ag=0.3,ground=B or the like.")
    return [Target.parse(spec) for spec in specs]


def _names_a_target(subject: object) -> bool:
    """Text does if it is no file's name, and starts with a model's name or has keys."""
    if not isinstance(subject, str):
        return isinstance(subject, Target | Mapping | list | tuple)
    name, _, keys = subject.partition(":")
    is_like_a_spec = name.strip().lower() in Target.members() or ("=" in keys and not is_ensemble(subject))
    return is_like_a_spec and not os.path.lexists(subject)


def _opened(path: object) -> EnsembleFile:
    if not isinstance(path, str | os.PathLike):
        cure = "Call its own .plot()." if hasattr(path, "plot") else "Give one of those."
        raise InputError(f"synth plot draws an ensemble or a target, and this is a {type(path).__name__}. {cure}")
    if not is_ensemble(path) and os.path.isfile(path):
        raise InputError(
            f"{path} is not an HDF5 file. Name a file from synth generate, select or match. "
            "To draw a table of a spectrum, give it as --target."
        )
    return EnsembleFile(path)


def _check_output(file: Path | None, overwrite: bool) -> None:
    """Once the inputs are open, so that it knows them."""
    if file:
        check_output(file, overwrite)


def _warn_of_given(reason: str, **options: object) -> None:
    """Of each option that is not None, that it has no effect."""
    for option, value in options.items():
        if value is not None:
            no_effect(f"--{option}", reason)


def _row_of(ensemble: EnsembleFile, record: int, figure: str) -> int:
    held = ensemble.layout.records
    if figure not in (*OF_ONE_RECORD, "hysteresis") or record not in held:
        raise InputError(
            "--record is for the figures record, traces, spectrogram and hysteresis, "
            f"and runs from {held[0]} to {held[-1]}."
        )
    return record - held.start


def _of_a_response(ensemble: EnsembleFile, figure: str, component: str | int, row: int | None) -> Figure:
    is_pooled = str(component).lower() == "all"
    label = None if is_pooled else ensemble.component_labels[component_index(ensemble, component)]
    if figure != "fragility":
        responses = Responses.for_figures(ensemble, label)
        return OF_A_RESPONSE[figure](responses) if row is None else hysteresis(responses, row)
    refusal = "this figure has the curves of synth fragility, which refuses"  # Its cures name its own options.
    try:
        fitted = assess(ensemble, component=label)
    except InputError as error:
        raise InputError(f"{refusal}: {error}") from None
    if not any(state.curve for state in fitted.states):
        raise InputError(f"{refusal} {fitted.states[0].warnings[0]}")
    for message in warnings_of(fitted):
        warn(message)
    return fragility_figure(fitted)


def _background_for(figure: str, ensemble: EnsembleFile, given: Job, hz: bool) -> Background:
    """That of a single figure. A file that lacks what the figure needs is refused."""
    if dataset := dataset_behind(figure):
        ensemble[dataset]  # Its error says why the file has none, and the cure.
    background = background_of(ensemble, given, hz)
    if figure in OF_A_CODE:
        return replace(background, verdict=check(ensemble, given.code, t1=given.t1))
    return replace(background, t1=given.t1) if given.t1 else background


def _warn_of_unused(figure: str, **options: object) -> None:
    """Of each option that is not None, and that this figure doesn't take."""
    for option, value in options.items():
        if value is not None and figure not in (takers := _FIGURES_BY_OPTION[option]):
            no_effect(f"--{option}", f"it is for the figure{'s' * (len(takers) > 1)} {', '.join(takers)}")
