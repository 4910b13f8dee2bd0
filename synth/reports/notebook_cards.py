"""What an ensemble, a record, a verdict and a fragility show of themselves in a notebook."""

from itertools import islice

from synth.base import cards
from synth.errors import SynthError, muted_warnings
from synth.files.hdf5.ensemble import EnsembleFile
from synth.flags import for_the_reader
from synth.measures.record import Record
from synth.reports.fragility_summary import fragility_table, warnings_of
from synth.reports.problems import problems_of
from synth.reports.rule_tables import outcome_in_words, rules
from synth.reports.summary import Summary
from synth.reports.tables import FAIL, Table, cell_in_words, is_unknown
from synth.response.fragility.results import Fragility
from synth.standards.verdict import Verdict

MOST_BYTES_READ = 2**26
"""Of the records' datasets, bar their samples. The card of a larger ensemble tells only of its job."""
_MOST_HEADER_LINES = 16


def ensemble_card(ensemble: EnsembleFile) -> str:
    """The summary and the warnings of `synth info`. It never raises, since a notebook asks for it unbidden."""
    title = repr(ensemble).strip("<>")
    try:
        with muted_warnings():
            ensemble.require_open()
            summary = Summary(ensemble)
            if _bytes_to_summarise(ensemble) > MOST_BYTES_READ:
                return cards.card(title, _facts(summary.rows_of_the_job()), cards.remarks([_unread(ensemble)]))
            rows, problems = {"size": summary.size} | summary.rows(), problems_of(ensemble)
    except SynthError as error:
        return cards.card(title, cards.remarks([str(error)], "Not read: "))
    except OSError:
        return cards.card(title, cards.remarks(["it may be damaged. Call `.verify()`."], "Not read: "))
    colour = cards.FAILING if summary.fails else cards.DOUBTFUL if problems else cards.NEUTRAL
    return cards.card(title, cards.remarks(problems, "Warning: "), _facts(rows), colour=colour)


def _facts(rows: dict[str, object]) -> str:
    return cards.facts({label: for_the_reader(str(value)) for label, value in rows.items()})


def _bytes_to_summarise(ensemble: EnsembleFile) -> int:
    layout = ensemble.layout
    names = (name for name in layout.record_fields if layout.fields[name].dimensions[-1] != "time")
    return len(ensemble) * sum(map(layout.row_bytes, names))


def _unread(ensemble: EnsembleFile) -> str:
    command = "" if ensemble.is_in_memory else ", and synth info prints the whole summary"
    return (
        "So many records are not read for this card, which therefore doesn't say whether they meet their target. "
        f"Their `.matched` and `.verdicts` do{command}."
    )


def record_card(record: Record) -> str:
    """Its size and peaks, its processing, and the start of what its file said."""
    peaks = (abs(values).max() for values in (record.acceleration, record.velocity, record.displacement))
    rows = {
        "size": f"{len(record) * record.dt:g} s ({len(record):,} samples at {record.dt:g} s)",
        "direction": "vertical" if record.is_vertical else "horizontal",
        "peaks": "PGA {:.3g} g, PGV {:.3g} m/s, PGD {:.3g} m".format(*peaks),
        "file": record.path,
        "processing": ", then ".join(record.steps),
    }
    stated = "; ".join(f"{key}: {value}" for key, value in islice(record.header.items(), _MOST_HEADER_LINES))
    more = "; and more in .header" if len(record.header) > _MOST_HEADER_LINES else ""
    return cards.card(f"Record: {record.label}", cards.facts(rows | {"header": stated + more}))


def verdict_card(verdict: Verdict) -> str:
    """Each rule at its worst place, and the notes."""
    colour = cards.PASSING if verdict.passed else cards.FAILING
    title = f"{verdict.code}: {outcome_in_words(verdict)}"
    return cards.card(title, _grid_of(rules(verdict)), cards.remarks(verdict.notes), colour=colour)


def fragility_card(fitted: Fragility) -> str:
    """Each limit state's curve and rates, with their intervals, and the warnings."""
    warnings = warnings_of(fitted)
    title = f"Fragility from {fitted.records:,} records, with {100 * fitted.confidence:g}% confidence intervals"
    colour = cards.DOUBTFUL if warnings else cards.NEUTRAL
    return cards.card(title, _grid_of(fragility_table(fitted)), cards.remarks(warnings, "Warning: "), colour=colour)


def _grid_of(table: Table) -> str:
    """A grouped column's heading names its group only where that starts."""
    headings, last_group = [], None
    for heading in table.headings:
        group, word = (None, heading) if isinstance(heading, str) else heading
        headings.append(word if group in (None, last_group) else str(group))
        last_group = group
    rows = [["" if is_unknown(cell) else cell_in_words(cell) for cell in row] for row in table.rows]
    return cards.grid(headings, rows, [index for index, row in enumerate(rows) if row[0] == FAIL])
