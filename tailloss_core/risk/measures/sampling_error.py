"""Confidence intervals from simulated years.

Those for quantiles hold whatever the distribution of a year's loss. Each year exceeds the quantile at an
exceedance probability q with a probability of at most q, and reaches it with one of at least q. So the
ranks between which that quantile lies are binomial, and ties only make them surer.

Throughout, `tail_probability` is the probability, on each side, that the truth is outside the interval.
"""

from bisect import bisect_left

import numpy as np
import scipy

from ...model.ep_curve import Ranking
from ...numerics.arrays import Floats
from ...numerics.interval import Interval

# A return period that is read from a file may be rounded by this share, and so may the rank n/T.
PRINTED_RANK_TOLERANCE = 1e-6
# This is far more than the relative error of the division n/T itself.
RANK_DIVISION_RTOL = 1e-12


def quantile_interval(
    ranked: Ranking, n: int, probabilities: Floats, tail_probability: float
) -> Interval:
    """Confidence intervals for the true quantiles, from years that are worth n of equal weight.

    Where the years are too few, the lower end is 0 or the upper end is infinite.

    >>> years = Ranking(np.arange(1.0, 101), np.full(100, 0.01))
    >>> quantile_interval(years, 100, np.array([0.5]), 0.025)
    Interval(lower=array([40.]), upper=array([61.]))
    """
    # The true quantile is at least the loss of the first of these ranks, and at most that of the second.
    low_rank = np.array([_fewest_unlikely(n, q, tail_probability) for q in probabilities])
    high_rank = np.array([_fewest_likely(n, q, tail_probability) for q in probabilities])
    upper = ranked.quantile(np.maximum(high_rank - 1, 0) / n)
    return Interval(ranked.reached_by(low_rank / n), np.where(high_rank > 0, upper, np.inf))


def _fewest_unlikely(n: int, q: float, tail_probability: float) -> int:
    """The smallest k with Pr(X ≥ k) ≤ `tail_probability`, where X is binomial (n, q)."""
    counts = range(1, n + 1)
    return 1 + bisect_left(counts, True, key=lambda k: _binomial_tail(k, n, q) <= tail_probability)


def _fewest_likely(n: int, q: float, tail_probability: float) -> int:
    """The smallest k with Pr(X ≤ k) > `tail_probability`, where X is binomial (n, q)."""
    counts = range(1, n + 1)
    return bisect_left(counts, True, key=lambda k: 1 - _binomial_tail(k, n, q) > tail_probability)


def _binomial_tail(k: int, n: int, q: float) -> float:
    """Pr(X ≥ k), where X is binomial (n, q)."""
    return float(scipy.special.betainc(k, n - k + 1, q))


def true_period_interval(
    n: int, shorter: Floats, longer: Floats, tail_probability: float
) -> Interval:
    """Confidence intervals for the true return periods of losses on a curve that came from n years.

    Each loss is read between two points of the curve, at a `shorter` and a `longer` period of at most n.
    Models rank in different ways, but each puts the loss at T between the floor(n/T)-th largest and
    the next. The true exceedance probability of the k-th largest is Beta(k, n - k + 1).
    """
    last_rank = np.minimum(np.floor(n / shorter * (1 + PRINTED_RANK_TOLERANCE)) + 1, n)
    first_rank = np.floor(n / longer * (1 - RANK_DIVISION_RTOL) + PRINTED_RANK_TOLERANCE)
    first_rank = np.maximum(first_rank, 1)
    largest_q = scipy.special.betaincinv(last_rank, n - last_rank + 1, 1 - tail_probability)
    smallest_q = scipy.special.betaincinv(first_rank, n - first_rank + 1, tail_probability)
    return Interval(1 / largest_q, 1 / smallest_q)


def mean_interval(terms: Floats, tail_probability: float) -> Interval:
    """The normal interval for the mean of many independent terms, of which most may be 0."""
    half_width = -scipy.special.ndtri(tail_probability) * terms.std() / np.sqrt(len(terms))
    return Interval(float(terms.mean() - half_width), float(terms.mean() + half_width))
