"""The keys of lecture 5."""

import numpy as np
import scipy

import tailloss_core as tl

from ..marking import Function, Values
from .workings import ROUGH, M, cumulants


def _fitted_beta() -> list[float]:
    """The a and b of mean 2 and variance 4 on 0 to 10, and the cv of all or nothing."""
    a, b = scipy.optimize.fsolve(
        lambda p: np.subtract(scipy.stats.beta.stats(*p, scale=10), [2, 4]), [1, 2]
    )
    extreme = scipy.stats.bernoulli(2 / 10)
    return [a, b, extreme.std() / extreme.mean()]


def _layer(mean: float, cv: float, retention: float, limit: float) -> float:
    return tl.reinsure(tl.ELT([1], [mean], cv=cv), tl.Layer(retention, limit), 1).expected_recovery


def _capped_hurricanes(h: tl.ELT) -> list[float]:
    return [h.replace(cv=1, cap=10 * M).mean() / M, float(h.rate @ np.exp(-10 * M / h.loss))]


def _beta_against_cap() -> list[float]:
    mean, second = cumulants(tl.ELT([1], [3], cv=0.5, cap=5), 2)
    beta = tl.ELT([0.5], [mean], cv=np.sqrt(second / mean**2 - 1), exposure=5)
    capped = beta.replace(loss=3, cv=0.5, cap=5, exposure=None)
    return [tl.bracket(elt, 10, rtol=0.003).probability for elt in (capped, beta)]


KEYS: dict[str, Values | Function] = {
    "5.1": Values(
        lambda: [0.25**-2, 0.25**-2 / 8], "the cv fixes the shape, and the mean is shape over rate."
    ),
    "5.2": Values(
        lambda: [scipy.stats.expon.sf(1), tl.ELT([1], [3], cv=1, cap=3).mean()],
        "the atom adds the cap, times its probability, to the mean.",
    ),
    "5.3": Values(
        _fitted_beta,
        "find a + b first.",
    ),
    "5.4": Function(
        _layer,
        [(3, 0.5, 2, 3), (1, 1, 1, 4), (10, 2, 5, 20)],
        "the payment is the difference of two capped losses.",
        rtol=1e-3,
    ),
    "5.5": Values(_capped_hurricanes, "a cv of 1 makes each loss exponential.", of_hurricanes=True),
    "5.6": Values(
        _beta_against_cap, "match the capped loss's mean and cv, not the Gamma's.", rtol=ROUGH
    ),
}
