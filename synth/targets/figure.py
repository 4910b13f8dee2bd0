"""The figure of target spectra alone."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any, Protocol

from matplotlib.figure import Figure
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

_COLOURS = RED, BLUE, GREEN, GOLD, "#7b4fa3", "black", GREY
_DASHES = "-", "--", "-.", ":"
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
    colours = cycle(_COLOURS)
    for number, (target, ratios, grid, sigma) in enumerate(zip(targets, dampings, grids, sigmas, strict=True), 1):
        style: dict[str, Any] = {"linewidth": 1.5, "marker": "." if len(grid) <= MOST_MARKED else ""}
        style["color"] = "black" if is_alone and len(ratios) > 1 else next(colours)
        if sigma is not None:
            below.plot(axis.places(grid), sigma, **style)
        for ratio in ratios:
            words = [f"{100 * ratio:g}% damping"] if len(all_ratios) > 1 else []
            if not is_alone:  # A colour then stands for a target, and the dashes for a damping.
                words.insert(0, f"{number}. {_name_of(target)}")
                style["linestyle"] = _DASHES[all_ratios.index(ratio) % len(_DASHES)]
            elif len(ratios) > 1:
                style["color"] = next(colours)
            above.plot(axis.places(grid), target.spectrum(grid, ratio), label=", ".join(words), **style)
    above.set(ylabel="Pseudo-acceleration (g)", ylim=(0, None))
    if has_sigma:
        below.set(ylabel="Sigma of ln", ylim=(0, 1.15 * below.get_ylim()[1] or 1))
    axis.label(below)
    return with_legend(figure, above) if len(above.lines) > 1 else figure


def _title(targets: Sequence[Drawable], ratios: list[float]) -> str:
    subject = "Target spectrum" if len(targets) == len(ratios) == 1 else "Target spectra"
    if len(ratios) == 1:
        subject += f" at {100 * ratios[0]:g}% damping"
    return f"{subject}\n{_name_of(targets[0])}" if len(targets) == 1 else subject


def _name_of(target: Drawable) -> str:
    """The start of its text form, which has the model's name."""
    text = str(target)
    return drawable(text if len(text) <= _LETTERS_ACROSS else f"{text[: _LETTERS_ACROSS - 3]}...", _LETTERS_ACROSS)
