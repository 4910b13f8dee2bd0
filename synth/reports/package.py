"""What a report holds, besides its figures: the warnings and every table."""

from collections.abc import Sequence
from functools import cached_property

from synth.base.cards import capital
from synth.errors import InputError
from synth.files.hdf5.ensemble import EnsembleFile
from synth.reports import curve_tables, rule_tables
from synth.reports.achieved_spectra import achieved_spectra
from synth.reports.fragility_summary import fragility_table
from synth.reports.problems import problems_of
from synth.reports.record_tables import RecordTables
from synth.reports.response_tables import response_tables
from synth.reports.responses import Responses, has_response
from synth.reports.sample import Background, Sample
from synth.reports.scenarios import has_residuals
from synth.reports.summary import Summary
from synth.reports.tables import Table
from synth.reports.whole_range import MOST_DRAWN
from synth.response.fragility.assessment import assess
from synth.response.fragility.results import Fragility

TABLE_NAMES = (
    "warnings", "summary", "records", "channels", "rules", "rules-by-record", "required-and-achieved", "limits",
    "minimum-psd", "constraints", "measures", "likeness", "spectra", "full-spectra", "broadened", "scenarios",
    "residuals", "response", "analyses", "profiles", "ida", "capacities", "fragility",
)  # fmt: skip
"""Of all the tables that a report may have."""
_MOST_COMPONENTS = 3
_MOST_FITTED = 4_000_000  # analyses


class Package:
    def __init__(self, ensemble: EnsembleFile, background: Background, given: Sequence[str]) -> None:
        """`given` are the warnings that were given while the file was made."""
        self.ensemble, self.background, self.summary = ensemble, background, Summary(ensemble)
        self.is_recorded = ensemble.has_originals
        self.problems = problems_of(ensemble)
        """The warnings about the finished motions."""
        self.given = [warning for warning in dict.fromkeys(given) if warning not in self.problems]
        first = Sample(ensemble, 0, background)
        self.samples = [first.beside(index) for index in range(min(len(ensemble.component), _MOST_COMPONENTS))]
        """Those of the components that are drawn."""
        self.responses = Responses.for_figures(ensemble) if has_response(ensemble) else None
        """Those of any structure that are drawn."""

    @cached_property
    def fragility(self) -> Fragility | str:
        """The curves that `synth fragility` fits by default to the structure's response, or why there are none."""
        assert self.responses
        if (count := self.responses.motion_count * len(self.responses.scales)) > _MOST_FITTED:
            return f"a fit takes all {count:,} analyses. Run synth fragility."
        try:
            return assess(self.ensemble)
        except InputError as error:
            return f"synth fragility finds that {error}"

    @cached_property
    def tables(self) -> dict[str, Table]:
        """By name: those that the file has something for."""
        by_record, verdict = RecordTables(self.ensemble), self.background.verdict
        tables = [self._warnings(), self._summary(), rule_tables.constraints(self.ensemble), by_record.measures()]
        if self.ensemble.has_spectra:
            tables.append(curve_tables.spectra(self.samples))
        if self.ensemble.layout.scenario_keys:
            tables.append(by_record.scenarios())
        if has_residuals(self.ensemble):
            tables.append(curve_tables.residuals(self.samples))
        if self.responses:
            tables += response_tables(self.responses)
            if isinstance(self.fragility, Fragility):
                tables.append(fragility_table(self.fragility))
        if self.is_recorded:
            tables += [by_record.records(), by_record.channels(), curve_tables.full_spectra(self.samples)]
        if self.ensemble.kind == "matched":
            tables.append(by_record.likeness())
        if self.ensemble.kind == "floor" and len(self.ensemble.period) > 1:
            tables.append(curve_tables.broadened(self.samples))
        if verdict:
            tables += [rule_tables.rules(verdict), rule_tables.rules_by_record(verdict)]
            tables += [achieved_spectra(verdict, MOST_DRAWN), *curve_tables.judged(self.samples[0])]
        tables.sort(key=lambda table: TABLE_NAMES.index(table.name))
        return {table.name: table for table in tables if table.rows}

    def _warnings(self) -> Table:
        rows = [("the motions", text) for text in self.problems] + [("their making", text) for text in self.given]
        return Table("warnings", ("About", "Warning"), rows)

    def _summary(self) -> Table:
        labels = ((label.replace("psd", "PSD"), value) for label, value in self.summary.rows().items())
        return Table("summary", ("Item", "Value"), [(capital(label), str(value)) for label, value in labels])
