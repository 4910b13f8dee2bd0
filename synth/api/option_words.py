"""The words that options take, for a shell to complete."""

from typing import get_args

from synth.api.inspection import KINDS
from synth.api.listing import FAMILIES
from synth.files.exports.formats import FORMATS
from synth.files.hdf5.ratios import PAIR_SPECTRA
from synth.files.headers.units import ACCELERATION_IN_G
from synth.files.records.plain_columns import TextLayout
from synth.measures.inelastic import Hysteresis
from synth.recipes.job import Fit, Intensity, Kept, Method
from synth.reports.figures import FIGURE_NAMES
from synth.response.fragility.choices import METHODS
from synth.response.fragility.quantities import DEMANDS, INTENSITIES


def option_words() -> dict[str, tuple[str, ...]]:
    """By "--flag" for every command, or by "command --flag" or "command ARGUMENT" for one, which comes first."""
    models = [name for family in FAMILIES.values() for name in family.members()]
    return {
        "--code": tuple(FAMILIES["code"].members()),
        "--components": ("1", "2", "3"),
        "--demand": tuple(DEMANDS),
        "--device": ("auto", "cpu", "cuda"),
        "--factors": ("fit", "scenario"),
        "--fit": get_args(Fit),
        "--format": tuple(FORMATS),
        "--hysteresis": get_args(Hysteresis),
        "--intensity": tuple(INTENSITIES),
        "--keep": get_args(Kept),
        "--kind": KINDS,
        "--layout": get_args(TextLayout),
        "--method": get_args(Method),
        "--pair-spectrum": tuple(PAIR_SPECTRA),
        "--quantity": ("acceleration", "velocity", "displacement"),
        "--rotd": ("50", "100"),
        "--scale-to": get_args(Intensity),
        "--statistic": ("mean", "max"),
        "--trend": ("linear", "power"),
        "--units": tuple(unit for unit in ACCELERATION_IN_G if "%" not in unit),
        "fragility --method": METHODS,
        "match --fit": ("each", "mean", "scatter"),
        "match --rotd": ("50", "100", "none"),
        "models NAME": tuple(dict.fromkeys([*FAMILIES, *models])),
        "plot FIGURE": FIGURE_NAMES,
        "select --fit": ("mean", "scatter"),
        "site --method": ("equivalent-linear", "linear"),
    }
