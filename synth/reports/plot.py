"""`synth.plot`."""

import io
import os
from pathlib import Path

from matplotlib.figure import Figure

from synth.base.inputs import guarding_inputs
from synth.base.outputs import check_output, write_whole
from synth.errors import InputError, suggest
from synth.files.hdf5.components import component_index
from synth.files.hdf5.ensemble import Ensemble
from synth.reports.figures import FIGURES, traces
from synth.reports.sample import Sample


@guarding_inputs()
def plot(
    path: str | os.PathLike[str],
    figure: str = "spectra",
    output: str | os.PathLike[str] | None = None,
    *,
    component: str | int = 1,
    record: int | None = None,
    overwrite: bool = False,
) -> Figure:
    """One figure of the report: spectra, ratio, tripartite, traces, arias, psd or measures.

    It is also saved if `output` names a PNG, SVG or PDF file. `component` is a name or a number from 1, and `record`
    chooses whose traces to show.
    """
    if figure not in FIGURES:
        raise InputError(f"there is no figure '{figure}'. {suggest(figure, FIGURES)}")
    file = None if output is None else Path(output).expanduser()
    if file and file.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"the output '{file}' must end in .png, .svg or .pdf.")
    with Ensemble(path) as ensemble:
        if file:
            check_output(file, overwrite)
        sample, held = Sample(ensemble, component_index(ensemble, component)), ensemble.layout.records
        if record is not None and (figure != "traces" or record not in held):
            raise InputError(f"--record is for the figure traces, and runs from {held[0]} to {held[-1]}.")
        drawn = FIGURES[figure](sample) if record is None else traces(sample, [record - held.start])
    if file:
        drawn.savefig(picture := io.BytesIO(), format=file.suffix[1:].lower(), dpi=160)
        write_whole(file, picture.getvalue(), overwrite)
    return drawn
