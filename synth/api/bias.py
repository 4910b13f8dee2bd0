"""`synth.bias`."""

import os
from collections.abc import Iterable, Sequence
from typing import Any

from synth.base.arrays import Floats
from synth.base.specs.spec import as_list
from synth.files.records.reading import Reading, RecordSource
from synth.measures.record import Record
from synth.recipes.inputs import Inputs
from synth.recipes.verticals import warn_of_unknown_verticals
from synth.residuals.bias import bias_of


def bias(
    records: RecordSource | Iterable[RecordSource],
    simulated: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    **reading: Any,
) -> dict[str, Floats]:
    """The mean of ln(recorded / simulated) at each period, its standard error, and the residuals' scatter.

    `simulated` is one ensemble for all the recorded channels, or one for each, in order. Each counts by its geometric
    mean, at its own periods and damping. `reading` has the options of `read_records`. Returns the columns of
    `synth bias`: a positive bias means that the simulations are too weak.
    """
    with Inputs() as inputs:
        library = inputs.library(inputs.gather(records, Reading(**reading)))
        entries = library.entries()
        recordings = [Record(library.acceleration(it), it.dt, it.name, it.channel) for it in entries]
    warn_of_unknown_verticals(entries, entries)
    return bias_of(recordings, [entry.is_vertical for entry in entries], as_list(simulated))
