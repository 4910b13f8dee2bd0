"""The tables of a structure's response."""

from collections.abc import Iterator, Sequence

import numpy as np

from synth.base.cards import capital
from synth.files.hdf5.ensemble import EnsembleFile
from synth.reports.responses import FRACTILES, Responses, survivors_percentiles
from synth.reports.sample import MOST_RECORDS
from synth.reports.tables import Cell, Heading, Table, worded

_MOST_ANALYSES = 5000
_Columns = dict[Heading, Sequence[Cell]]


def response_tables(drawn: Responses) -> Iterator[Table]:
    """Those that the file has something for. `drawn` are the responses that the figures show."""
    yield _by_scale(Responses.for_statistics(drawn.ensemble))
    yield _analyses(drawn.ensemble, len(drawn.places) * len(drawn.scales))
    if has_profiles(drawn):
        yield _profiles(drawn)
    if drawn.has("ida/factor"):
        yield from (_ida(drawn), _capacities(drawn))


def has_profiles(responses: Responses) -> bool:
    """Whether the structure has several storeys, and survives some analysis."""
    return responses.has("storey") and len(responses.ensemble["response/storey"]) > 1 and not responses.collapsed.all()


def _by_scale(responses: Responses) -> Table:
    columns: _Columns = {_scale_heading(responses): [worded(scale) for scale in responses.scales.tolist()]}
    columns["Analyses"] = [responses.motion_count] * len(responses.scales)
    caption = f"The percentiles are of the farther way, in {responses.records}."
    if responses.has("collapse"):
        columns["That collapse"] = responses.count_collapses().tolist()
        caption = (
            f"The percentiles are of the largest in any storey, in {responses.records}. They leave out the collapses, "
            "so they understate the response wherever there are some."
        )
    for quantity in responses.quantities:
        for word, values in zip(("median", "84th"), survivors_percentiles(responses.largest(quantity)), strict=True):
            columns[capital(quantity.heading), word] = [worded(value, ".3f") for value in values.tolist()]
    return Table.of_columns("response", columns, caption)


def _analyses(ensemble: EnsembleFile, analyses_a_record: int) -> Table:
    responses = Responses(ensemble, int(np.clip(_MOST_ANALYSES // analyses_a_record, 1, MOST_RECORDS)))
    columns = _motions(responses, len(responses.scales))
    columns["Factor"] = responses.read("factor").ravel().tolist()
    columns[capital(responses.intensity.heading)] = responses.intensities().ravel().tolist()
    if responses.has("collapse"):
        columns["Collapse"] = ["yes" if collapsed else "no" for collapsed in responses.collapsed.ravel()]
    columns |= {capital(each.heading): responses.largest(each).ravel().tolist() for each in responses.quantities}
    return Table.of_columns("analyses", columns, f"Each analysis's largest values, in {responses.records}.")


def _profiles(responses: Responses) -> Table:
    storeys = responses.ensemble["response/storey"][:].tolist()
    columns: _Columns = {
        _scale_heading(responses): responses.scales.repeat(len(storeys)).tolist(),
        "Storey": storeys * len(responses.scales),
        "Analyses that survive": (~responses.collapsed).sum(axis=0).repeat(len(storeys)).tolist(),
    }
    for quantity in responses.quantities:
        for word, values in zip(("median", "84th"), survivors_percentiles(responses.sizes(quantity)), strict=True):
            columns[capital(quantity.heading), word] = values.ravel().tolist()
    caption = f"Each storey's percentiles among the analyses that survive, in {responses.records}."
    return Table.of_columns("profiles", columns, caption)


def _ida(responses: Responses) -> Table:
    quantity, drifts = responses.quantities[0], responses.ida_drifts()
    columns: _Columns = {capital(quantity.heading): (quantity.factor * drifts).tolist()}
    for fractile, values in zip(FRACTILES, responses.ida_fractiles(drifts), strict=True):
        columns[capital(responses.intensity.heading), f"{fractile}%"] = values.tolist()
    caption = f"The fractiles of the intensity that first gives each {quantity.name}, in {responses.records}."
    return Table.of_columns("ida", columns, caption)


def _capacities(responses: Responses) -> Table:
    columns, heading = _motions(responses), capital(responses.intensity.heading)
    factors, capacities = responses.read("ida/collapse_factor"), responses.intensities("ida/collapse_factor")[:, 0]
    columns["Factor at collapse"] = np.where(np.isinf(factors), np.nan, factors).tolist()
    columns[heading, "at collapse"] = np.where(np.isinf(factors), np.nan, capacities).tolist()
    columns[heading, "highest survived"] = responses.intensities("ida/factor").max(axis=1).tolist()
    caption = f"Each motion's collapse capacity, which is empty if none was found, in {responses.records}."
    return Table.of_columns("capacities", columns, caption)


def _scale_heading(responses: Responses) -> str:
    return capital(responses.intensity.heading) if responses.scale_to else "Factor"


def _motions(responses: Responses, rows_each: int = 1) -> _Columns:
    """The columns that name each motion."""
    records, labels = [responses.ensemble.layout.records[row] for row in responses.rows], responses.labels
    return {
        "Record": np.repeat(records, len(labels) * rows_each).tolist(),
        "Component": np.repeat(labels, rows_each).tolist() * len(records),
    }
