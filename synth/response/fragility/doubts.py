"""Reasons to distrust a curve that could be fitted. Each warning ends with its cure."""

from collections.abc import Iterator, Sequence

import numpy as np

from synth.files.hdf5.ensemble import EnsembleFile
from synth.files.hdf5.settings import chain_of
from synth.flags import only_in_python
from synth.response.fragility.lognormal import FragilityCurve
from synth.response.fragility.methods import NoCurve, Reals
from synth.response.fragility.results import LimitState

_FURTHEST = 2.0  # the factor by which a median may lie outside the intensities
_NOTABLY_ELASTIC = 0.2  # of the analyses
_OUT_OF_ORDER = 1.02  # a factor
_NOTABLE_GAP = 0.02  # between two probabilities


def doubts_of_records(ensemble: EnsembleFile, unmatched: int) -> Iterator[str]:
    job = chain_of(ensemble.settings)[-1]
    if job.get("fit") in ("each", "mean") and job.get("kind") != "selected":
        yield (
            f"the records were matched with --fit {job['fit']}, so their spectra scatter less than recordings' do. The "
            "dispersions understate the scatter from record to record, and rates will be too low. Use --fit scatter."
        )
    if unmatched:
        cure = only_in_python("The ground motions' `.verdicts` say which.")
        cure = cure or "See synth info on the ground motions for the cause."
        yield f"{unmatched:,} of the {len(ensemble):,} records missed their band, and count like the others. {cure}"


def doubts_of_the_hazard(ensemble: EnsembleFile) -> Iterator[str]:
    """For a hazard curve that is integrated with the file's own intensities."""
    kinds = {job.get("kind") for job in chain_of(ensemble.settings)}
    if place := "on a floor" if "floor" in kinds else "at the surface of a soil column" if "site" in kinds else None:
        yield (
            f"the intensities are those {place}, so --hazard must be a curve for that place. With the hazard of the "
            "ground below, the rates are wrong, and may be far too low. Give such a curve, or sum the rates of records "
            "from --scenarios STUDY.toml."
        )


def doubts_of_order(state: LimitState, severer: Sequence[LimitState]) -> Iterator[str]:
    """Whatever exceeds one of the `severer` states exceeds this one, but curves that are fitted apart may cross."""
    for other in severer:
        has_a_higher_median = state.curve and other.curve and state.curve.median > _OUT_OF_ORDER * other.curve.median
        ours, theirs = state.rate_from_hazard, other.rate_from_hazard
        if has_a_higher_median or (ours and theirs and _OUT_OF_ORDER * ours.rate < theirs.rate):
            yield (
                f"{state.name}: it comes out rarer than {other.name}, which can't be so: their curves cross. Take it "
                "as at least as likely, and add records or use --ida."
            )
            return


def doubts_of_range(curve: FragilityCurve, intensities: Reals) -> Iterator[str]:
    """It raises `NoCurve` for a median that is far outside the `intensities`."""
    low, high = float(intensities.min()), float(intensities.max())
    cure = f"Run synth respond with {'lower' if curve.median < low else 'higher'} --scales."
    if not low / _FURTHEST <= curve.median <= high * _FURTHEST:
        raise NoCurve(f"the median lies far outside the intensities, {low:.3g} to {high:.3g}. {cure}")
    if not low <= curve.median <= high:
        yield f"the median is extrapolated from intensities of {low:.3g} to {high:.3g}. {cure}"
    if curve.may_be_flat:
        yield "the analyses can't rule out a flat curve, so its intervals mean little. Add records, or --scales."


def doubts_of_yielding(elastic_share: float) -> Iterator[str]:
    """For a cloud against Sa, whose elastic analyses lie almost on a line."""
    if _NOTABLY_ELASTIC < elastic_share < 1:
        yield (
            f"{elastic_share:.0%} of the cloud's analyses stay elastic and hardly scatter, so a dispersion beyond "
            "yield comes out too small. Run synth respond with --ida, or with several --scales."
        )


def misses_outcomes(cloud: FragilityCurve, stripes: FragilityCurve) -> bool:
    """Whether the band of a cloud lies well clear of that of the `stripes`, anywhere from 7 to 93%."""
    intensities = stripes.median * np.exp(stripes.dispersion * np.linspace(-1.5, 1.5, 7))
    (lowest, highest), (low, high) = stripes.band(intensities), cloud.band(intensities)
    return bool(max((low - highest).max(), (lowest - high).max()) > _NOTABLE_GAP)
