"""How far the quantiles of simulated years may stray, whatever the law of a year's loss.

Each year exceeds the quantile at level q with a chance of at most q, and reaches it with a chance of
at least q. So the ranks between which that quantile lies are binomial, and ties only make them
surer. `risk` is the chance, on each side, that it lies outside.
"""

from bisect import bisect_left

import numpy as np
import scipy

from ...model.ep_curve import Ranking
from ...numerics.arrays import Floats, Pair


def quantile_interval(ranked: Ranking, n: int, levels: Floats, risk: float) -> Pair:
    """Limits on the true quantiles, from years that are worth n. They may be 0, and infinite.

    >>> years = Ranking(np.arange(1.0, 101), np.full(100, 0.01))
    >>> np.ravel(quantile_interval(years, 100, np.array([0.5]), 0.025)).tolist()
    [40.0, 61.0]
    """

    def ranks(level: float) -> tuple[int, int]:
        """The fewest exceedances that are too many, and the fewest that are not too few."""
        counts = range(1, n + 1)
        many = bisect_left(counts, True, key=lambda k: _at_least(k, n, level) <= risk) + 1
        return many, bisect_left(counts, True, key=lambda k: 1 - _at_least(k, n, level) > risk)

    many, enough = np.array([ranks(level) for level in levels]).reshape(-1, 2).T
    upper = ranked.quantile(np.maximum(enough - 1, 0) / n)
    return ranked.reached_by(many / n), np.where(enough > 0, upper, np.inf)


def _at_least(k: int, n: int, level: float) -> float:
    return float(scipy.special.betainc(k, n - k + 1, level))


def true_period_interval(n: int, shorter: Floats, longer: Floats, risk: float) -> Pair:
    """The true return periods between which a curve from n years has its loss, at periods up to n.

    Models rank in different ways, but each puts the loss at T between the floor(n/T)-th largest and
    the next. A loss that is read between two points of a curve lies between theirs.
    """
    last, first = np.floor(n / shorter * (1 + 1e-6)) + 1, np.floor(n / longer * (1 - 1e-12) + 1e-6)
    last, first = np.minimum(last, n), np.maximum(first, 1)
    often = scipy.special.betaincinv(last, n - last + 1, 1 - risk)
    seldom = scipy.special.betaincinv(first, n - first + 1, risk)
    return 1 / often, 1 / seldom


def mean_interval(terms: Floats, risk: float) -> tuple[float, float]:
    """The normal interval for the mean of many independent terms, of which most may be 0."""
    error = -scipy.special.ndtri(risk) * terms.std() / np.sqrt(len(terms))
    return float(terms.mean() - error), float(terms.mean() + error)
