"""Commands that compare recordings with predictions."""

# ruff: noqa: B008  (A group of options is frozen, so one instance can be the default.)

from dataclasses import asdict
from typing import Annotated, Literal

from cyclopts import Parameter

from synth.cli.options import FILE, LIST, NAME, Reading
from synth.cli.output import print_csv

_RESIDUALS, _FIT = Parameter(group="Residuals"), Parameter(group="What to fit")


def dispersion(
    table: Annotated[str, FILE],
    /,
    *,
    relationship: Annotated[str | None, _RESIDUALS, NAME] = None,
    units: Annotated[str | None, _RESIDUALS, Parameter(metavar="UNIT")] = None,
    bands: Annotated[str | None, _FIT, LIST] = None,
    trend: Annotated[Literal["linear", "power"] | None, _FIT, NAME] = None,
    no_bias: Annotated[bool, _FIT] = False,
) -> None:
    """Estimate the scatter of recordings about a ground-motion model.

    It prints the bias, and the inter-event (tau) and intra-event (phi) standard deviations, as CSV.

    Args:
        table: A CSV file with the columns event, mag and dist_km, and recorded values such as PGA (g) and SA(0.2) (g).
        relationship: The ground-motion model, such as idriss1991. Without one, the table needs a column residual.
        units: The unit of the recorded values, if their headings don't state it.
        bands: Ranges of magnitude to fit separately, such as 5:6,6:6.5,6.5:8. By default all are fitted together.
        trend: Fit tau and phi as linear or power functions of magnitude, in place of --bands, and test whether the
            trend is significant.
        no_bias: Assume that the model is unbiased, as PG&E does, so that a mean residual counts as scatter.
    """
    import synth

    print_csv(
        synth.dispersion(table, relationship=relationship, bands=bands, trend=trend, units=units, no_bias=no_bias)
    )


def bias(
    *records: Annotated[str, FILE],
    simulated: Annotated[list[str], FILE, Parameter(consume_multiple=True)],
    reading: Reading = Reading(),
) -> None:
    """Compare the spectra of simulated motions with recorded ones.

    It prints the simulations' bias and standard error at each period, as CSV.

    Args:
        records: The recordings: files, or folders of them.
        simulated: One ensemble to compare with all the recorded channels, or one for each channel, in their order.
    """
    import synth

    print_csv(synth.bias(records, simulated, **asdict(reading)))
