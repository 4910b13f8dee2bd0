"""What all figures share: their colours, their frame and their axes. They need no display and leave pyplot alone."""

import io
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullLocator
from numpy.typing import ArrayLike

from synth.base.arrays import Floats
from synth.base.cards import capital

BLUE, RED, GREY, GOLD, GREEN = "#1f5fa8", "#c0392b", "#8c949c", "#e0a030", "#2e7d4f"
MOST_MARKED = 20
"""Periods. With so few, the lines between them are not the spectrum, so each gets a mark."""
_NOTEBOOK_DPI = 96  # a CSS inch
_SHARPNESS = 2  # pixels of the picture to each of a page, for dense screens
_MOST_POINTS = 4000
_FIRST_UNDRAWN = "\u0530"  # The figures' font has Latin, Greek and Cyrillic letters.


class NotebookFigure(Figure):
    """A figure that shows itself as a cell's result. pyplot doesn't know of it, and so never shows it a second time."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        self.savefig(picture := io.BytesIO(), format="png", dpi=_SHARPNESS * _NOTEBOOK_DPI)
        return picture.getvalue(), {"width": round(self.get_figwidth() * _NOTEBOOK_DPI)}


@dataclass(frozen=True)
class PeriodAxis:
    """A spectrum's horizontal axis, in s or in Hz."""

    in_hz: bool

    def places(self, periods: ArrayLike) -> Floats:
        """Where these periods, in s, lie on it."""
        periods = np.asarray(periods, float)
        return 1 / periods if self.in_hz else periods

    def label(self, axes: Any, ticks: tuple[int, ...] = (1, 2, 5)) -> None:
        make_logarithmic(axes, "x", "Frequency (Hz)" if self.in_hz else "Period (s)", ticks)

    def shade(self, axes: Any, periods: Floats, name: str) -> None:
        """Mark the range of `periods`, in s, as `name`."""
        low, high = np.sort(self.places([periods.min(), periods.max()]))
        label = f"{name}, {low:.3g} to {high:.3g} {'Hz' if self.in_hz else 's'}"
        axes.axvspan(low, high, color=BLUE, alpha=0.07, linewidth=0, label=label, zorder=0)

    def mark_t1(self, axes: Any, t1: float | None) -> None:
        """A line at the structure's first period, in s, if it is known."""
        if t1:
            axes.axvline(self.places(t1), color=GREEN, linewidth=1, linestyle="-.", label=f"T1 = {t1:g} s")


def titled_figure(
    title: str, height: float = 4.2, rows: int = 1, columns: int = 1, **options: Any
) -> tuple[Figure, Any]:
    figure = empty_figure(title, height)
    figure.set_layout_engine("constrained")
    panels = figure.subplots(rows, columns, **options)
    for axes in figure.axes:
        styled(axes)
    return figure, panels


def empty_figure(title: str, height: float) -> Figure:
    """A page's width, and a `height` in inches."""
    figure = NotebookFigure((8.4, height))
    figure.suptitle(capital(title), x=0.01, ha="left", fontsize=11, fontweight="bold", parse_math=False)
    return figure


def drawable(text: str, letters: int) -> str:
    """The last `letters` of a user's text, with a question mark for each that the font lacks."""
    text = "".join(mark if mark.isprintable() and mark < _FIRST_UNDRAWN else "?" for mark in text)
    return text if len(text) <= letters else f"…{text[1 - letters :]}"


def styled(axes: Any) -> Any:
    axes.grid(color="#e4e7ea", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=9)
    return axes


def with_legend(figure: Figure, *panels: Any) -> Figure:
    """The figure, with one legend under it for the labelled lines of all the `panels`."""
    pairs = (pair for axes in panels for pair in zip(*axes.get_legend_handles_labels(), strict=True))
    handles = {label: handle for handle, label in pairs}
    columns = 5 if len(handles) <= 5 and sum(map(len, handles)) < 85 else 3
    style: dict[str, Any] = {"frameon": False, "fontsize": 9, "columnspacing": 1.2}
    figure.legend(handles.values(), handles, loc="outside lower center", ncols=columns, **style)
    return figure


def ticks_between(lowest: float, highest: float) -> tuple[float, ...]:
    """Those of each decade that suit a logarithmic axis with this range."""
    if highest < 20 * lowest:
        return 1, 1.5, 2, 3, 4, 5, 6, 8
    return (1, 2, 5) if highest < 1000 * lowest else (1,)


def make_logarithmic(axes: Any, side: str, label: str, ticks: tuple[float, ...] = (1, 2, 5)) -> None:
    axes.set(**{f"{side}scale": "log", f"{side}label": label, f"{side}margin": 0 if side == "x" else 0.05})
    axis = getattr(axes, f"{side}axis")
    axis.set_major_locator(LogLocator(subs=ticks))
    axis.set_major_formatter(FormatStrFormatter("%g"))
    axis.set_minor_locator(NullLocator())  # Minor ticks would take half of the time to draw.


def thinned(times: Floats, values: Floats, most: int = _MOST_POINTS) -> tuple[Floats, Floats]:
    """Few enough points to draw, with every local extreme that the eye could find."""
    if len(values) <= most:
        return times, values
    size = -(-2 * len(values) // most)
    blocks = np.pad(values, (0, -len(values) % size), "edge").reshape(-1, size)
    kept = np.unique(np.array([blocks.argmin(axis=1), blocks.argmax(axis=1)]) + size * np.arange(len(blocks)))
    return times[kept], values[kept]
