"""The figure of a verdict alone: each curve that its rules judged, against their limits."""

import textwrap

from matplotlib.figure import Figure

from synth.base.drawing import PeriodAxis, drawable, titled_figure, with_legend
from synth.errors import InputError
from synth.reports.judged_curves import Curves, curves_of
from synth.reports.limit_figures import draw_judged
from synth.reports.rule_tables import outcome_in_words
from synth.standards.verdict import Verdict

_LONGEST_CODE, _LETTERS_ACROSS = 50, 88
_MOST_NAMED = 3  # rules that fail and have no curve


def verdict_figure(verdict: Verdict, component: str | None, hz: bool) -> Figure:
    """A panel for each curve, in the `component` with this label or else in those that come nearest to failing."""
    all_curves = curves_of(verdict)
    if not all_curves:
        raise InputError(f"{verdict.code} judges no curve of this suite, so there is none to draw. Read its findings.")
    shown = [(curves, entry) for curves in all_curves for entry in _entries(curves, component)]
    if not shown:
        labels = dict.fromkeys(label for curves in all_curves for label in curves.judged.labels)
        raise InputError(f"no rule judged a component '{component}'. Choose from {', '.join(labels)}.")
    lines = [f"Check against {drawable(verdict.code, _LONGEST_CODE)}: {outcome_in_words(verdict)}"]
    lines += _failures_with_no_curve(verdict, all_curves)
    height = 1.2 + 0.2 * len(lines) + 2.2 * len(shown)
    figure, panels = titled_figure("\n".join(lines), height, len(shown), squeeze=False)
    for axes, (curves, entry) in zip(panels[:, 0], shown, strict=True):
        axis = PeriodAxis(hz or curves.judged.frequencies is not None)
        draw_judged(axes, axis, curves, entry, f": {curves.judged.labels[entry]}")
        if curves.curve.is_discrete:  # Its single periods would otherwise lie on the frame.
            axes.set_xmargin(0.1)
    figure.align_ylabels()
    return with_legend(figure, *panels[:, 0])


def _entries(curves: Curves, component: str | None) -> list[int]:
    """Places on the second axis of the curves. A component stands for its pair too."""
    labels = curves.judged.labels
    if component is None:
        return sorted({labels.index(finding.component or labels[0]) for finding in curves.findings})
    wanted = str(component).upper()
    return [entry for entry, label in enumerate(labels) if wanted in (label.upper(), *label.upper().split(" AND "))]


def _failures_with_no_curve(verdict: Verdict, all_curves: list[Curves]) -> list[str]:
    """Lines that name them, so that a figure whose curves all pass doesn't mislead."""
    drawn = [finding for curves in all_curves for finding in curves.findings]
    rules = [finding.rule for finding in verdict.findings if not finding.passed and finding not in drawn]
    if not rules:
        return []
    named = "; ".join(drawable(rule, _LETTERS_ACROSS) for rule in rules[:_MOST_NAMED])
    others = f"; and {len(rules) - _MOST_NAMED} more" if rules[_MOST_NAMED:] else ""
    return textwrap.wrap(f"Failed, and not drawn: {named}{others}", _LETTERS_ACROSS)
