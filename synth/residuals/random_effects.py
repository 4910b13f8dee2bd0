"""Inter-event and intra-event scatter by maximum likelihood: PG&E (1989), Question 6, Eqs. 3 and 4."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from synth.base.arrays import Floats, Ints


@dataclass(frozen=True)
class Parts:
    """A residual is the bias, plus its event's term, whose deviation is tau, plus its own, whose deviation is phi.

    Each error is the standard error of that estimate, from the expected information.
    """

    bias: float
    tau: float
    phi: float
    sigma: float
    bias_error: float
    tau_error: float
    phi_error: float
    sigma_error: float


def split(residuals: Floats, events: Ints, fits_bias: bool) -> Parts | None:
    """None unless there are two events, and scatter within one. Without `fits_bias`, the bias is taken as 0."""
    _, places, counts = np.unique(events, return_inverse=True, return_counts=True)
    means = np.bincount(places, residuals) / counts
    within = ((residuals - means[places]) ** 2).sum()
    if len(counts) < 2 or within < 1e-12:
        return None

    def profile(share: float) -> tuple[float, float, float]:
        """Twice the negative log-likelihood, the bias and phi^2, when tau^2 is this share of sigma^2."""
        growth = 1 + counts * share / (1 - share)
        bias = np.average(means, weights=counts / growth) if fits_bias else 0.0
        variance = (within + (counts * (means - bias) ** 2 / growth).sum()) / len(residuals)
        return len(residuals) * np.log(variance) + np.log(growth).sum(), float(bias), variance

    # The likelihood can have two peaks, so look everywhere first.
    grid = np.linspace(0, 1 - 1e-9, 201)
    best = int(np.argmin([profile(share)[0] for share in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = minimize_scalar(lambda share: profile(share)[0], bounds=bounds, method="bounded", options={"xatol": 1e-10})
    share = float(found.x) if profile(float(found.x))[0] < profile(0)[0] else 0.0
    _, bias, phi2 = profile(share)
    tau2 = phi2 * share / (1 - share)
    totals = phi2 + counts * tau2
    cross = (counts / totals**2).sum()
    information = [[(counts**2 / totals**2).sum(), cross], [cross, ((counts - 1) / phi2**2 + 1 / totals**2).sum()]]
    covariance = 2 * np.linalg.inv(information)
    deviations, errors = np.sqrt([tau2, phi2, tau2 + phi2]), np.sqrt([*np.diag(covariance), covariance.sum()])
    # Near tau = 0 the usual error of a root grows without bound, so it is held to the root of the variance's error.
    errors = errors / np.maximum(2 * deviations, np.sqrt(errors))
    return Parts(*map(float, (bias, *deviations, (counts / totals).sum() ** -0.5 * fits_bias, *errors)))
