"""The figure of a lone record: its histories beside its response spectrum."""

from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from synth.base.drawing import (
    BLUE,
    MOST_MARKED,
    PeriodAxis,
    drawable,
    empty_figure,
    styled,
    thinned,
)
from synth.base.periods import STEPS_A_PERIOD
from synth.base.spectrum_axes import drawn_dampings, drawn_periods
from synth.measures.record import Record
from synth.measures.spectra import response_spectrum

_SHORTEST, _LONGEST = 0.01, 10.0  # s
_LETTERS_ACROSS = 76


def record_figure(record: Record, periods: str | ArrayLike | None, damping: str | ArrayLike, hz: bool) -> Figure:
    """Without `periods` (s), the spectrum starts at the shortest that the time step resolves."""
    ratios, shortest = drawn_dampings(damping), max(_SHORTEST, STEPS_A_PERIOD * record.dt)
    grid, axis = drawn_periods(periods, (shortest, _LONGEST), ratios[0]), PeriodAxis(hz)
    figure = empty_figure(f"Record: {drawable(record.label, _LETTERS_ACROSS)}", 4.6)
    figure.set_layout_engine("constrained")
    cells = figure.add_gridspec(3, 2, width_ratios=[3, 2])

    histories = {
        "Acceleration (g)": record.acceleration,
        "Velocity (m/s)": record.velocity,
        "Displacement (m)": record.displacement,
    }
    for row, (label, values) in enumerate(histories.items()):
        axes = styled(figure.add_subplot(cells[row, 0], sharex=figure.axes[0] if row else None))
        axes.plot(*thinned(record.time, values), color=BLUE, linewidth=0.6)
        axes.set_ylabel(label, fontsize=9)
        axes.set_xmargin(0)
        axes.tick_params(labelbottom=row == len(histories) - 1)
    axes.set_xlabel("Time (s)")
    figure.align_ylabels()

    axes, marker = styled(figure.add_subplot(cells[:, 1])), "." if len(grid) <= MOST_MARKED else ""
    for ratio in ratios:
        psa, colour = response_spectrum(record.acceleration, record.dt, grid, ratio), None if ratios[1:] else BLUE
        axes.plot(axis.places(grid), psa, color=colour, linewidth=1.2, marker=marker, label=f"{100 * ratio:g}% damping")
    axis.label(axes, (1,) if grid[-1] > 30 * grid[0] else (1, 2, 5))
    axes.set(ylabel="Pseudo-acceleration (g)", ylim=(0, None))
    axes.legend(frameon=False, fontsize=9)
    return figure
