"""`synth hazard`."""

from synth.cli.output import print_csv


def hazard(
    sources: str,
    /,
    *,
    return_period: str | None = None,
    probability: str | None = None,
    years: str | None = None,
    periods: str | None = None,
    curves: bool = False,
) -> None:
    """Print a site's uniform-hazard spectrum, and the earthquakes that dominate it, as CSV that --target takes.

    Args:
        sources: A TOML file of seismic sources and relationships.
        return_period: In years. By default the file's, or 475.
        probability: Of exceedance in --years, in place of a return period.
        years: By default 50.
        periods: LOW:HIGH:COUNT or a comma list, in s. 0 is the PGA. By default about 30, over the relationship's range.
        curves: Print the hazard curves instead: exceedances a year against pseudo-acceleration.
    """
    import numpy as np

    from synth.base.periods import parse_periods, period_values
    from synth.targets import Hazard

    given = {"return_period": return_period, "probability": probability, "years": years}
    study = Hazard.parse({"name": "hazard", "path": sources} | {key: value for key, value in given.items() if value})
    values = period_values(parse_periods(periods), 0.05) if periods else study.periods
    if curves:
        levels = np.geomspace(1e-4, 10, 51)
        rates = study.curves(levels, values).T.ravel()
        print_csv(
            {
                "period_s": np.repeat(values, len(levels)),
                "level_g": np.tile(levels, len(values)),
                "rate_per_year": rates,
            }
        )
        return
    found = study.deaggregate(values)
    dominant = {
        "mean_mag": found.mean_mag,
        "mean_dist_km": found.mean_dist,
        "mean_epsilon": found.mean_epsilon,
        "modal_mag": found.modal_mag,
        "modal_dist_km": found.modal_dist,
    }
    print_csv({"period_s": values, "psa_g": found.psa} | {name: column.round(2) for name, column in dominant.items()})
