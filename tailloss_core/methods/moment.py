"""The Moment bound, equation (Mom): Pr(S ≥ s) ≤ min over k of E[S^k] / s^k.

The moments come from the recursion (cpp). Divided by k! it needs no binomial coefficients:
k a(k) = Σ c(j) a(k - j), where a(k) = E[S^k] / k! and c(j) = λt E[Y^j] / (j - 1)!.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ..model.checks import warn
from ..model.numerics import EPS, Floats, Ints, log_factorials, log_sum, quiet
from ..model.result import Result
from ..model.table import ELT
from ._question import Question, follows_paper, law_error
from .chernoff import minimise

LARGEST_K = 20_000
GIVING_CHERNOFF = "giving the Chernoff bound"


@quiet
def moment(elt: ELT, s: ArrayLike, *, years: float = 1, recipe: str = "best") -> Result:
    """An upper bound on Pr(S ≥ s) from the best whole-number moment; `result.k` says which.

    `recipe="paper"` stops at the largest k that the Appendix's matched Gamma suggests, which
    can be too early. The default finds the true minimum. Should that lie beyond k = 20,000, it
    warns and gives the Chernoff bound, which is never smaller, with k reported as -1.

    >>> moment(ELT([1], [10]), [20, 40])
    moment (upper bound): Pr(S ≥ s) over 1 year
     s  probability  k
    20      0.50001  1
    40     0.049561  6
    """
    question = Question(elt, s, years)
    s, years, paper = question.s, question.years, follows_paper(recipe)
    if not len(s):
        return question.bound("moment", s, k=question.spread([], 0, 1))
    # Each call for a capped law pays for incomplete integrals, so ask it for more at once.
    first = 36 if any(law.clipped for law in elt._laws) else 12
    count = _matched_gamma_order(elt, s[-1], years) if paper else first
    moments = log_total_moments(elt, years, count)
    while not paper and _best_order(moments, s)[-1] == count < 256:
        moments = log_total_moments(elt, years, count := 3 * count)
    fallback = np.zeros(len(s))
    if not paper and _best_order(moments, s)[-1] == count:
        # The best k is close to vs, so Chernoff tells how far to go before we pay for it.
        fallback, v = minimise(elt, s, years)
        needed = 1.02 * v * s + 100
        count = int(needed[needed <= LARGEST_K].max(initial=count))
        moments = log_total_moments(elt, years, count)
    k = _best_order(moments, s)
    logs = log_moment_bound(elt, moments, s, k)
    short = (k == count) & (fallback < np.minimum(logs, 0))
    if short.any():
        warn(f"from s = {s[short][0]:g} the best k is above {count:,}; {GIVING_CHERNOFF}")
    logs, k = np.where(short, fallback, logs), np.where(short, -1, k)
    return question.bound("moment", logs, k=question.spread(k, 0, 1))


def log_total_moments(elt: ELT, years: float, count: int) -> Floats:
    """log E[S^k] for k = 0, ..., count."""
    log_factorial = log_factorials(count)
    c = elt._log_cumulants(count) + np.log(years) - log_factorial[:-1]
    a = np.zeros(count + 1)
    for k in range(1, count + 1):
        terms = c[:k] + a[k - 1 :: -1]
        a[k] = (np.logaddexp.reduce(terms) if k < 16 else log_sum(terms)) - math.log(k)
    return np.asarray(a + log_factorial)


def _best_order(log_moments: Floats, s: Floats) -> Ints:
    """log E[S^k] is convex in k, so the bound falls until E[S^(k+1)] / E[S^k] reaches s."""
    return np.searchsorted(np.diff(log_moments), np.log(s) - 1e-13).astype(np.int64)


def log_moment_bound(elt: ELT, log_moments: Floats, s: Floats, k: Ints) -> Floats:
    """log(E[S^k] / s^k), raised by the most that rounding in k steps can have lowered it."""
    size = np.maximum.accumulate(np.abs(log_moments))[k] + k * (np.abs(np.log(s)) + np.log1p(k) + 4)
    return np.asarray(log_moments[k] - k * np.log(s) + k * (law_error(elt) + 8 * EPS * size))


def _matched_gamma_order(elt: ELT, s: float, years: float) -> int:
    """The Appendix's largest k: step out until a matched Gamma's bound rises, and round up.

    The paper does not give the steps. Growth by 40% reproduces the authors' R package.
    """
    log_mean, log_variance = elt._log_cumulants(2) + np.log(years)
    shape, log_rate = np.exp(2 * log_mean - log_variance), log_mean - log_variance
    k = 1.4 ** np.arange(31)
    rises = np.diff(np.vectorize(math.lgamma)(shape + k) - k * (log_rate + np.log(s))) > 0
    return int(min(np.ceil(k[1:][rises].min(initial=np.inf)), LARGEST_K))
