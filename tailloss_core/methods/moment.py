"""The Moment bound, equation (Mom): Pr(S ≥ s) ≤ min over k of E[S^k] / s^k.

The moments come from the recursion (cpp). Divided by k! it needs no binomial coefficients:
k a(k) = Σ c(j) a(k - j), where a(k) = E[S^k] / k! and c(j) = λt E[Y^j] / (j - 1)!.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..model.losses import Losses
from ..model.messages import warn
from ..model.result import Result
from ..model.table import ELT
from ..numerics.arrays import Floats, Ints, quiet
from ..numerics.logarithms import log_factorials, log_sum
from ..numerics.rounding import EPS
from ..paper import appendix
from .chernoff import minimise
from .query import ExceedanceQuery, follows_paper

LARGEST_K = 20_000  # the recursion's time grows as the square of k: this takes a second or two
# The first orders tried; more under a cap, where each try pays for incomplete integrals. They are
# tripled until the minimum is in sight, or until it is cheaper to ask Chernoff where it lies.
FIRST_K, FIRST_CLIPPED_K, ASK_CHERNOFF = 12, 36, 256
FEW_TERMS = 16  # NumPy's own sum of logs is quicker for so few, and as accurate
SEARCH_ENDS = "the best k is above"


@quiet
def moment(elt: ELT, s: ArrayLike, *, years: float = 1, recipe: str = "best") -> Result:
    """An upper bound on Pr(S ≥ s) from the best whole-number moment; `result.k` says which.

    `recipe="paper"` stops at the largest k that the Appendix's matched Gamma suggests, which
    can be too early. The default finds the true minimum. Should that lie beyond k = 20,000, it
    warns and gives the Chernoff bound, which is never smaller, with k reported as -1. It stops at
    the last moment that a fat tail has. Without even a mean it is 1, with a warning.

    >>> moment(ELT([1], [10]), [20, 40])
    moment (upper bound): Pr(S ≥ s) over 1 year
     s  probability  k
    20      0.50001  1
    40     0.049561  6
    """
    question = ExceedanceQuery(elt, s, years)
    s, losses, paper = question.s, question.losses, follows_paper(recipe)
    if not len(s):
        return question.bound("moment", s, k=question.spread([], 0, 1))
    moments, fallback = _papers_moments(losses, s) if paper else _enough_moments(losses, s)
    if moments[1] == np.inf:
        question.lacks("Moment", "a mean")
    k, count = _best_order(moments, s), len(moments) - 1
    logs = log_moment_bound(losses, moments, s, k)
    short = (k == count) & (fallback < np.minimum(logs, 0))
    if short.any():
        warn(f"from s = {s[short][0]:g} {SEARCH_ENDS} {count:,}; giving the Chernoff bound")
    elif not losses.pole and k[-1] == LARGEST_K:
        warn(f"from s = {s[k == count][0]:g} {SEARCH_ENDS} {count:,}, where the search stops")
    logs, k = np.where(short, fallback, logs), np.where(short, -1, k)
    return question.bound("moment", logs, k=question.spread(k, 0, 1))


def best_log_bound(losses: Losses, s: Floats) -> Floats:
    """Chernoff's log bound, or the Moment bound's for a tail too fat for that. Neither warns."""
    if losses.pole:
        return minimise(losses, s)[0]
    moments, _ = _enough_moments(losses, s)
    return np.minimum(log_moment_bound(losses, moments, s, _best_order(moments, s)), 0)


def log_total_moments(losses: Losses, count: int) -> Floats:
    """log E[S^k] for k = 0, ..., count."""
    log_factorial = log_factorials(count)
    c = losses.log_cumulants(count) - log_factorial[:-1]
    a = np.zeros(count + 1)
    for k in range(1, count + 1):
        terms = c[:k] + a[k - 1 :: -1]
        a[k] = (np.logaddexp.reduce(terms) if k < FEW_TERMS else log_sum(terms)) - math.log(k)
    return np.asarray(a + log_factorial)


def log_moment_bound(losses: Losses, log_moments: Floats, s: Floats, k: Ints) -> Floats:
    """log(E[S^k] / s^k), raised by the most that rounding in k steps can have lowered it."""
    size = np.maximum.accumulate(np.abs(log_moments))[k] + k * (np.abs(np.log(s)) + np.log1p(k) + 4)
    size *= 1 + losses.clustered  # the cumulants then have a recursion of their own
    return np.asarray(log_moments[k] - k * np.log(s) + k * (losses.error + 8 * EPS * size))


def _best_order(log_moments: Floats, s: Floats) -> Ints:
    """log E[S^k] is convex in k, so the bound falls until E[S^(k+1)] / E[S^k] reaches s."""
    return np.searchsorted(np.diff(log_moments), np.log(s) - 1e-13).astype(np.int64)


def _enough_moments(losses: Losses, s: Floats) -> tuple[Floats, Floats | float]:
    """The log moments up to the best k, and a log bound to fall back on if that is too far."""
    count = FIRST_CLIPPED_K if any(law.clipped for law in losses.severities) else FIRST_K
    while _best_order(moments := log_total_moments(losses, count), s)[-1] == count:
        if count == LARGEST_K:
            break
        if count >= ASK_CHERNOFF and losses.pole:
            fallback, v = minimise(losses, s)
            needed = 1.02 * v * s + 100  # the best k is close to vs
            count = int(needed[needed <= LARGEST_K].max(initial=count))
            return log_total_moments(losses, count), fallback
        count = min(3 * count, LARGEST_K)
    return moments, 0.0


def _papers_moments(losses: Losses, s: Floats) -> tuple[Floats, float]:
    """The same by the Appendix: step out until a matched Gamma's bound rises, and round up."""
    log_mean, log_variance = losses.log_cumulants(2)
    if log_variance == np.inf:  # no Gamma matches, and the mean is all that there can be
        return log_total_moments(losses, 2), 0.0
    count = appendix.largest_k(log_mean, log_variance, s[-1], LARGEST_K)
    return log_total_moments(losses, count), 0.0
