"""Checks of the samples themselves, of the spectra that the file stores, and of the band."""

from collections.abc import Iterator

import numpy as np

from .check import SLACK, Check
from .motion import drift
from .suite import Suite, log_interpolate


def sample_checks(suite: Suite) -> Iterator[Check]:
    """Every motion is finite, and is a motion."""
    yield Check("samples", "values that are not finite", (~np.isfinite(suite.motions)).sum(), high=0)
    yield Check("samples", "motions that are all zeros", (~suite.motions.any(axis=-1)).sum(), high=0)


def band_checks(suite: Suite, lower: float, upper: float, dense: bool) -> Iterator[Check]:
    """Every motion ends at rest and has the spectra that the file says. A match lies from `lower` to `upper`."""
    yield Check("samples", "final velocity or displacement / peak", drift(suite.motions, suite.dt).max(), high=0.01)
    yield from _stored_spectra_checks(suite)
    if not suite.is_matched:
        return
    yield Check("band", "share of records marked matched", suite.stored["matched"].mean(), low=1)
    for feature, ratios in _fitted_ratios(suite):
        yield Check(feature, "lowest spectrum / target", ratios.min(), low=lower * (1 - SLACK / 2))
        yield Check(feature, "highest spectrum / target", ratios.max(), high=upper + SLACK)
    if dense:
        yield from _range_checks(suite, lower, upper)


def _stored_spectra_checks(suite: Suite) -> Iterator[Check]:
    found = {"psa": suite.spectra[:, :, 0]}
    if len(suite.dampings) > 1:
        found["by_damping/psa"] = suite.spectra
    if "rotd" in suite.job:
        found |= {f"rotd{percentile}": spectra for percentile, spectra in suite.rotd.items()}
    for name, spectra in found.items():
        yield Check("samples", f"error of the stored /{name}", abs(suite.stored[name] / spectra - 1).max(), high=SLACK)


def _fitted_ratios(suite: Suite) -> Iterator[tuple[str, np.ndarray]]:
    """Each set of ratios of spectrum to target that must lie in the band, with the feature that it belongs to."""
    fit, percentile = suite.job["fit"], suite.job.get("rotd")
    spectra = suite.spectra.copy()
    if percentile:
        spectra[:, :2, 0] = suite.rotd[percentile][:, None]
    ratios = spectra / (suite.stored["record_target"][:, :, None] if fit == "scatter" else suite.targets)
    if fit == "mean":
        ratios = ratios.mean(axis=0, keepdims=True)
    is_vertical = np.array(suite.components) == "V"
    if not is_vertical.all():
        yield (f"rotd{percentile}" if percentile else fit), ratios[:, ~is_vertical, 0]
    if is_vertical.any():
        yield "vertical", ratios[:, is_vertical, 0]
    if len(suite.dampings) > 1:
        yield "dampings", ratios[:, :, 1:]


def _range_checks(suite: Suite, lower: float, upper: float) -> Iterator[Check]:
    """The periods are dense. Where each component is fitted to the one target, the band also holds between them."""
    periods = suite.periods
    yield Check("band", "periods per decade", 1 / np.diff(np.log10(periods)).max(), low=99.9)
    if suite.job["fit"] != "each" or "rotd" in suite.job:
        return
    between = np.sqrt(periods[1:] * periods[:-1])
    ratios = suite.spectra_at(between) / log_interpolate(between, periods, suite.targets)
    yield Check("band", "lowest between the periods", ratios.min(), low=lower * (1 - SLACK / 2))
    yield Check("band", "highest between the periods", ratios.max(), high=upper + SLACK)
