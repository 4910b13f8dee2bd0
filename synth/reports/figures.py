"""Each figure by name."""

from collections.abc import Callable

from matplotlib.figure import Figure

from synth.files.hdf5.ensemble import EnsembleFile
from synth.reports.broadened import broadened
from synth.reports.full_spectra import full_spectra
from synth.reports.limit_figures import limits, minimum_psd
from synth.reports.motion_figures import arias, coherency, measures, psd, traces
from synth.reports.response_figures import drift, hysteresis, ida, profiles, sliding
from synth.reports.responses import Responses
from synth.reports.sample import Sample
from synth.reports.scenario_figures import residuals, scenarios, trends
from synth.reports.sheet import record
from synth.reports.spectrogram import spectrogram
from synth.reports.spectrum_figures import ratio, spectra, tripartite

FIGURES: dict[str, Callable[[Sample], Figure]] = {
    "spectra": spectra,
    "full-spectra": full_spectra,
    "ratio": ratio,
    "tripartite": tripartite,
    "broadened": broadened,
    "limits": limits,
    "minimum-psd": minimum_psd,
    "record": record,
    "traces": traces,
    "spectrogram": spectrogram,
    "arias": arias,
    "psd": psd,
    "measures": measures,
    "coherency": coherency,
    "scenarios": scenarios,
    "residuals": residuals,
    "trends": trends,
}
OF_A_RESPONSE: dict[str, Callable[[Responses], Figure]] = {
    "ida": ida,
    "drift": drift,
    "sliding": sliding,
    "profiles": profiles,
    "hysteresis": hysteresis,
}
FIGURE_NAMES = *FIGURES, *OF_A_RESPONSE, "fragility"
OF_ONE_RECORD: dict[str, Callable[[Sample, int], Figure]] = {
    "record": record,
    "traces": lambda sample, row: traces(sample, [row]),
    "spectrogram": spectrogram,
}
"""Those that can show the record in a given row of the file."""
OF_A_CODE = "limits", "minimum-psd"
"""Those that need a standard's verdict."""
AGAINST_PERIOD = "spectra", "full-spectra", "ratio", "tripartite", "broadened", "limits", "record", "residuals"
"""Those that can be drawn against frequency instead."""
_OF_SAMPLES = "full-spectra", *OF_A_CODE, *OF_ONE_RECORD, "arias", "psd", "coherency"
_OF_STORED_SPECTRA = "spectra", "ratio", "tripartite", "broadened", "residuals", "trends"


def usual_figure(ensemble: EnsembleFile) -> str:
    """The name of the one to draw when none is asked for."""
    if ensemble.has_spectra:
        return "spectra"
    of_a_structure = {"response/peak_drift": "drift", "response/sliding": "sliding"}
    return next((name for dataset, name in of_a_structure.items() if dataset in ensemble.layout.fields), "measures")


def dataset_behind(figure: str) -> str | None:
    """That which a figure needs, among those that --keep can leave out."""
    if figure in _OF_SAMPLES:
        return "acceleration"
    return "psa" if figure in _OF_STORED_SPECTRA else None
