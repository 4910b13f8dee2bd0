"""`synth hazard`."""

import sys
from typing import Annotated

from cyclopts import Parameter

from synth.cli.options import FILE, LIST, OUTPUT, RATIO, WHOLE_NUMBER
from synth.cli.output import print_csv

_LEVEL = Parameter(group="Hazard level")


def hazard(
    sources: Annotated[str, FILE],
    /,
    *,
    return_period: Annotated[str | None, _LEVEL, Parameter(metavar="YEARS")] = None,
    probability: Annotated[str | None, _LEVEL, RATIO] = None,
    years: Annotated[str | None, _LEVEL, WHOLE_NUMBER] = None,
    periods: Annotated[str | None, OUTPUT, LIST] = None,
    curves: Annotated[bool, OUTPUT] = False,
) -> None:
    """Print a site's uniform-hazard spectrum or hazard curves, as CSV.

    The spectrum's table also gives the earthquakes that dominate the hazard. Saved as a file, it can be a --target.

    Args:
        sources: A TOML file of seismic sources and ground-motion models.
        return_period: The spectrum's return period. By default the file's, or else 475.
        probability: The probability of exceedance in --years, such as 0.02, in place of a return period.
        years: The exposure time for --probability. By default 50.
        periods: The periods, in s: a list, or a grid LOW:HIGH:COUNT. 0 is the PGA. By default about 30, over the
            range of the ground-motion models.
        curves: Print the hazard curves instead: the annual rate of exceedance against pseudo-acceleration.
    """
    from synth.api.target_tables import hazard_table

    table = hazard_table(
        sources, return_period=return_period, probability=probability, years=years, periods=periods, curves=curves
    )
    print_csv(table.columns)
    if table.note:
        print(table.note, file=sys.stderr)
