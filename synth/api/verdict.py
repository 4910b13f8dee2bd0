"""`synth.Verdict`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from synth.base.extras import require
from synth.reports.rule_tables import outcome_in_words
from synth.standards import verdict as plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TYPES = {"value": float, "low": float, "high": float, "record": "Int64", "period_s": float, "frequency_hz": float}


@dataclass(frozen=True, repr=False)
class Verdict(plain.Verdict):
    """What a standard's rules found in a suite. `synth.check` returns it, and in a notebook it shows as a table.

    Parameters
    ----------
    code : str
        The standard, with any of its options.
    findings : list of Finding
        One for each rule, at the place where it comes nearest to failing. Each has a `clause`, a `rule`, a `value`,
        the limits `low` and `high`, and `passed`. Its `place()` words its `record`, its `component`, and its `period`
        (s) or `frequency` (Hz).
    notes : list of str
        What the rules leave unjudged, and the suite's own problems.

    Examples
    --------
    >>> import synth
    >>> suite = synth.generate(target="ec8:ag=0.3,ground=B", periods="0.1:1", count=2, seed=1, output=None)
    >>> verdict = synth.check(suite, "en1998", t1=0.5)
    >>> verdict
    <Verdict of en1998: FAILS 1 of its rules>
    """

    def __repr__(self) -> str:
        return f"<Verdict of {self.code}: {outcome_in_words(self)}>"

    def _repr_html_(self) -> str:
        from synth.reports.notebook_cards import verdict_card

        return verdict_card(self)

    def plot(self, *, component: str | None = None, hz: bool = False) -> "Figure":
        """Draw each curve that the rules judged, against their limits, and mark where it comes nearest to failing.

        The title names any failed rule that has no curve, such as the count of records. For the spectra themselves, in
        g, use `ensemble.plot("limits")`.

        Parameters
        ----------
        component : str, optional
            A label such as "H2". By default each curve is drawn for the components that come nearest to failing.
        hz : bool
            Whether to draw against frequency, as is always done for a standard that speaks of frequencies.

        Returns
        -------
        matplotlib.figure.Figure
            It shows itself as a cell's result, and its `savefig` writes a file.

        Examples
        --------
        >>> import synth
        >>> suite = synth.generate(target="ec8:ag=0.3,ground=B", periods="0.1:1", count=2, seed=1, output=None)
        >>> verdict = synth.check(suite, "en1998", t1=0.5)
        >>> verdict.plot().axes[0].get_title("left")
        'Mean spectrum / target at 5% damping: H1'
        """
        from synth.reports.verdict_figure import verdict_figure

        return verdict_figure(self, component, hz)

    def to_dataframe(self, *, by_record: bool = False) -> Any:
        """Tabulate the findings for pandas.

        Parameters
        ----------
        by_record : bool
            Whether to give each rule a row for every record and component that it judged, and not just for the worst.

        Returns
        -------
        pandas.DataFrame
            Its columns are `clause`, `rule`, `passed`, `value`, the limits `low` and `high`, the place (`record`,
            `component`, and `period_s` or `frequency_hz`), and `unchecked`, which marks a limit that has no source. A
            rule's words give the unit of its value. `attrs["notes"]` has the notes.

        Examples
        --------
        >>> import synth
        >>> suite = synth.generate(target="ec8:ag=0.3,ground=B", periods="0.1:1", count=2, seed=1, output=None)
        >>> verdict = synth.check(suite, "en1998", t1=0.5)
        >>> verdict.to_dataframe().query("not passed")[["value", "low"]]
           value  low
        0    2.0  3.0
        """
        pandas = require("pandas", "notebook", "to_dataframe")
        findings = [each for rule in self.findings for each in rule.each_place()] if by_record else self.findings
        columns = {
            "clause": [each.clause for each in findings],
            "rule": [each.rule for each in findings],
            "passed": [bool(each.passed) for each in findings],
            "value": [each.value for each in findings],
            "low": [each.low for each in findings],
            "high": [each.high for each in findings],
            "record": [each.record for each in findings],
            "component": [each.component for each in findings],
            "period_s": [each.period for each in findings],
            "frequency_hz": [each.frequency for each in findings],
            "unchecked": [each.unchecked for each in findings],
        }
        table = pandas.DataFrame(columns).astype(_TYPES)
        table.attrs = {"code": self.code, "notes": list(self.notes)}
        return table
