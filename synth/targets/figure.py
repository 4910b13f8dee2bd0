"""The figure of target spectra alone."""

from collections.abc import Sequence
from typing import Any, Protocol

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from synth.base.arrays import Floats
from synth.base.drawing import (
    BLUE,
    GOLD,
    GREEN,
    GREY,
    MOST_MARKED,
    RED,
    PeriodAxis,
    drawable,
    titled_figure,
    with_legend,
)
from synth.base.spectrum_axes import drawn_dampings, drawn_periods
from synth.errors import InputError

_COLOURS = RED, BLUE, GREEN, GOLD, "#7b4fa3", "black", "#17a2b8"
_LINE_HEIGHT = 0.18  # inches, in a legend
_LETTERS_ACROSS = 76  # of a title or a legend's line


class Drawable(Protocol):
    """What the figure needs of a target."""

    @property
    def default_periods(self) -> tuple[float, float]: ...

    @property
    def tabulated_dampings(self) -> tuple[float, ...]: ...

    def spectrum(self, periods: ArrayLike, damping: float | None = None) -> Floats: ...

    def sigma(self, periods: ArrayLike) -> Floats | None: ...


def target_figure(
    targets: Sequence[Drawable], periods: str | ArrayLike | None, damping: str | ArrayLike | None, hz: bool
) -> Figure:
    """A curve for each target and damping, and under them the sigma of any target that has one.

    Without `periods` (s) each has the range that a job would match, and without `damping` its own ratios.
    """
    if len(targets) > len(_COLOURS):
        raise InputError(f"there are {len(targets)} targets, and one figure tells {len(_COLOURS)} apart. Draw fewer.")
    dampings = [sorted(each.tabulated_dampings) if damping is None else drawn_dampings(damping) for each in targets]
    grids = [drawn_periods(periods, each.default_periods, own[0]) for each, own in zip(targets, dampings, strict=True)]
    sigmas = [each.sigma(grid) for each, grid in zip(targets, grids, strict=True)]
    all_ratios = sorted({ratio for own in dampings for ratio in own})
    is_alone, has_sigma = len(targets) == 1, any(sigma is not None for sigma in sigmas)

    heights = [3, 1] if has_sigma else [1]
    title = _title(targets, all_ratios)
    figure, panels = titled_figure(
        title, 4.2 + 1.2 * has_sigma, len(heights), sharex=True, squeeze=False, height_ratios=heights
    )
    above, below, axis = panels[0, 0], panels[-1, 0], PeriodAxis(hz)
    for index, (target, ratios, grid, sigma) in enumerate(zip(targets, dampings, grids, sigmas, strict=True)):
        places, shared = axis.places(grid), {"linewidth": 1.5, "marker": "." if len(grid) <= MOST_MARKED else ""}
        for ratio in ratios:
            place = all_ratios.index(ratio)
            if is_alone:
                style = {"color": _COLOURS[place % len(_COLOURS)], "linestyle": _dashes(place // len(_COLOURS))}
            else:
                style = {"color": _COLOURS[index], "linestyle": _dashes(place)}
            above.plot(places, target.spectrum(grid, ratio), label=_in_words(ratio), **style, **shared)
        if sigma is not None:
            below.plot(places, sigma, color="black" if is_alone else _COLOURS[index], **shared)
    above.set(ylabel="Pseudo-acceleration (g)", ylim=(0, None))
    if has_sigma:
        below.set(ylabel="Sigma of ln", ylim=(0, 1.15 * below.get_ylim()[1] or 1))
    axis.label(below)
    if not is_alone:
        return _with_key(figure, targets, all_ratios)
    return with_legend(figure, above) if len(all_ratios) > 1 else figure


def _with_key(figure: Figure, targets: Sequence[Drawable], ratios: list[float]) -> Figure:
    """With a legend in which a colour stands for a target, and the dashes for a damping."""
    names = [_name_of(each) for each in targets]
    if len(set(names)) < len(names):  # Tables keep no file's name, so only their order tells them apart.
        names = [f"{number}. {name}" for number, name in enumerate(names, 1)]
    lines = [Line2D([], [], color=_COLOURS[index], label=name) for index, name in enumerate(names)]
    if len(ratios) > 1:
        lines += [
            Line2D([], [], color=GREY, linestyle=_dashes(place), label=_in_words(ratio))
            for place, ratio in enumerate(ratios)
        ]
    columns = 2 if max(map(len, names)) < 0.6 * _LETTERS_ACROSS else 1
    legend = figure.legend(handles=lines, loc="outside lower center", ncols=columns, frameon=False, fontsize=9)
    for text in legend.get_texts():
        text.set_parse_math(False)
    figure.set_figheight(figure.get_figheight() + _LINE_HEIGHT * len(lines) / columns)
    return figure


def _dashes(place: int) -> Any:
    """A solid line, then dashes, and then dashes with ever more dots between them."""
    return (0, (5, 1.5, *(1, 1.5) * (place - 1))) if place else "-"


def _in_words(ratio: float) -> str:
    return f"{100 * ratio:g}% damping"


def _title(targets: Sequence[Drawable], ratios: list[float]) -> str:
    subject = "Target spectrum" if len(targets) == len(ratios) == 1 else "Target spectra"
    if len(ratios) == 1:
        subject += f" at {_in_words(ratios[0])}"
    return f"{subject}\n{_name_of(targets[0])}" if len(targets) == 1 else subject


def _name_of(target: Drawable) -> str:
    """The start of its text form, which has the model's name. A user's own class may have none."""
    text = str(target) if hasattr(target, "name") else type(target).__name__
    return drawable(text if len(text) <= _LETTERS_ACROSS else f"{text[: _LETTERS_ACROSS - 3]}...", _LETTERS_ACROSS)
