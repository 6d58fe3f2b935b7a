"""The keys of lecture 5, on severity distributions."""

import numpy as np
import scipy

import tailloss_core as tl

from ..marking import Function, Key, Values
from .common import MILLION, ROUGH_RTOL, cumulants


def _fitted_beta() -> list[float]:
    """The a and b of a Beta on 0 to 10 with mean 2 and variance 4, and the largest possible cv."""
    a, b = scipy.optimize.fsolve(
        lambda shapes: np.subtract(scipy.stats.beta.stats(*shapes, scale=10), [2, 4]), [1, 2]
    )
    all_or_nothing = scipy.stats.bernoulli(2 / 10)
    return [a, b, all_or_nothing.std() / all_or_nothing.mean()]


def _layer_mean(mean: float, cv: float, retention: float, limit: float) -> float:
    """What a layer pays on average for one Gamma loss."""
    return tl.reinsure(tl.ELT([1], [mean], cv=cv), tl.Layer(retention, limit), 1).expected_recovery


def _capped_hurricanes(hurricanes: tl.ELT) -> list[float]:
    """With exponential losses capped at ten million: the annual mean, and the rate of capped losses."""
    cap = 10 * MILLION
    rate_at_cap = float(hurricanes.rate @ np.exp(-cap / hurricanes.loss))
    return [hurricanes.replace(cv=1, cap=cap).mean() / MILLION, rate_at_cap]


def _beta_against_cap() -> list[float]:
    """Pr(S ≥ 10) for a capped Gamma, and for the Beta that has the same mean and variance."""
    # At a rate of 1, the total's cumulants are the moments of one loss.
    mean, second_moment = cumulants(tl.ELT([1], [3], cv=0.5, cap=5), 2)
    beta = tl.ELT([0.5], [mean], cv=np.sqrt(second_moment / mean**2 - 1), exposure=5)
    capped = beta.replace(loss=3, cv=0.5, cap=5, exposure=None)
    return [tl.bracket(elt, 10, rtol=0.003).probability for elt in (capped, beta)]


KEYS: dict[str, Key] = {
    "5.1": Values(
        right=lambda: [0.25**-2, 0.25**-2 / 8],
        hint="the cv fixes the shape, and the mean is shape over rate.",
    ),
    "5.2": Values(
        right=lambda: [scipy.stats.expon.sf(1), tl.ELT([1], [3], cv=1, cap=3).mean()],
        hint="the atom adds the cap, times its probability, to the mean.",
    ),
    "5.3": Values(
        right=_fitted_beta,
        hint="find a + b first.",
    ),
    "5.4": Function(
        right=_layer_mean,
        cases=[(3, 0.5, 2, 3), (1, 1, 1, 4), (10, 2, 5, 20)],
        hint="the payment is the difference of two capped losses.",
        rtol=1e-3,
    ),
    "5.5": Values(
        right=_capped_hurricanes,
        hint="a cv of 1 makes each loss exponential.",
        of_hurricanes=True,
    ),
    "5.6": Values(
        right=_beta_against_cap,
        hint="match the capped loss's mean and cv, not the Gamma's.",
        rtol=ROUGH_RTOL,
    ),
}
