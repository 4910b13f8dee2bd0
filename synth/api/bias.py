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
    """Compare simulated spectra with recorded ones, by the mean of ln(recorded / simulated) at each period.

    Parameters
    ----------
    records : str, path, Record, array or a sequence of them
        Two recorded channels or more, as `read_records` takes them.
    simulated : str, path, Ensemble or a sequence of them
        One ensemble for all the recorded channels, or one for each, in order. Each counts by its geometric mean, and
        all must have the same periods and damping.
    **reading
        How to read the records: `dt` (s) and `units`, which arrays need, and `channel`, `layout`, `override`,
        `stationxml`, `sensitivity` and `process`, as in `read_records`.

    Returns
    -------
    dict of str to numpy.ndarray
        The columns of `synth bias`, each (period,): "period_s", the mean "bias_ln", its standard error "bias_error",
        and the residuals' scatter without the bias, "sigma_ln", and with it, "rms_ln". A positive bias means that the
        simulations are too weak.

    Examples
    --------
    Recordings that are twice the simulations have a bias of ln 2.

    >>> import synth
    >>> suite = synth.generate(target="ec8:ag=0.3,ground=B", periods="0.2:1", count=2, seed=1, output=None)
    >>> found = synth.bias(2 * suite.acceleration[:, 0], suite, dt=suite.dt, units="g")
    >>> found["bias_ln"][:3].round(3)
    array([0.693, 0.693, 0.693])
    """
    with Inputs() as inputs:
        library = inputs.library(inputs.gather(records, Reading(**reading)))
        entries = library.entries()
        recordings = [Record(library.acceleration(it), it.dt, it.name, it.channel) for it in entries]
    warn_of_unknown_verticals(entries, entries)
    return bias_of(recordings, [entry.is_vertical for entry in entries], as_list(simulated))
