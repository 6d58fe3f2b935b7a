"""The Moment bound, equation (Mom): Pr(S ≥ s) ≤ min over k of E[S^k] / s^k.

The moments come from the recursion (cpp). Divided by k! it needs no binomial coefficients:

    k a(k) = Σ c(j) a(k - j),    where a(k) = E[S^k] / k! and c(j) = λt E[Y^j] / (j - 1)!.

It runs on logarithms, since the moments of a total in dollars overflow at an order of about 40.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ..model.losses import Losses
from ..model.messages import Message, warn
from ..model.result import Result
from ..model.table import ELT
from ..numerics.arrays import Floats, Ints, quiet
from ..numerics.logarithms import log_factorials, log_sum
from ..numerics.rounding import EPS
from ..paper import appendix
from .chernoff import minimise_exponent
from .query import ExceedanceQuery, follows_paper

# The recursion's time grows as the square of k, and this order takes a second or two.
LARGEST_ORDER = 20_000
# The search first finds so many moments, and triples that until the minimum is in sight.
FIRST_ORDERS = 12
# Under a cap or a floor it starts with more, as each try pays for incomplete integrals.
FIRST_ORDERS_IF_CENSORED = 36
# From this order on, it is cheaper to ask Chernoff's bound where the minimum lies.
ORDER_TO_ASK_CHERNOFF = 256
# For fewer terms than this, NumPy's own sum of logarithms is quicker than ours, and as accurate.
FEW_LOG_TERMS = 16


@quiet
def moment(elt: ELT, s: ArrayLike, *, years: float = 1, recipe: str = "best") -> Result:
    """Bound the probability that the total loss reaches s, from its best moment.

    For the total loss S in the period, Pr(S ≥ s) ≤ E[S^k] / s^k for every order k = 1, 2, ... The
    Moment bound is the smallest of these values. It is the bound that the paper recommends, and it
    is never above Markov's bound or Chernoff's.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    s : float or array_like
        The threshold, or a sequence of thresholds in any order, in the table's currency units.
    years : float, default 1
        The length of the period in years. S is the total loss over the whole period.
    recipe : {"best", "paper"}, default "best"
        How to search for k. "best" finds the true minimum, among the moments that are finite.
        "paper" follows the paper's Appendix, which estimates the largest useful k from a Gamma
        distribution. That search can stop too early, and then gives a looser bound.

    Returns
    -------
    Result
        Its `probability` is the upper bound at each threshold, and `upper` is the same. Its `k` is
        the order that gave the bound, or 0 where the bound is 1.

    Raises
    ------
    InputError
        If a threshold is not a number, `years` is not positive and finite, or `recipe` is unknown.

    Warns
    -----
    AccuracyWarning
        If a loss has an infinite mean, so that the bound is 1. Also if the best k is above 20,000,
        where the search stops. Chernoff's bound is then returned if it is tighter than the best
        found so far, and `k` is -1.

    See Also
    --------
    safe_capital : Find the capital at which a bound falls to a given probability.
    bracket : Close lower and upper bounds on the probability.
    paper.moment : The same bound in plain code, for study.

    Notes
    -----
    This is equation (Mom) in section 3 of Gollini and Rougier (2015). The moments come from the
    recursion in that section. Philips and Nelson (1995) prove the comparison with Chernoff's bound.

    References
    ----------
    Gollini, I. and Rougier, J. (2015). Rapidly bounding the exceedance probabilities of high
    aggregate losses. arXiv:1507.01853.

    Philips, T. K. and Nelson, R. (1995). The moment bound is tighter than Chernoff's bound for
    positive tail probabilities. *The American Statistician* 49, 175–178.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[2e6, 10e6], cv=0.5)
    >>> tl.moment(elt, s=[20e6, 40e6])
    Pr(S ≥ s) over 1 year: an upper bound (method: moment)
             s              chance  probability  k
    20,000,000     at most 1 in 27      0.03663  3
    40,000,000  at most 1 in 1,300    0.0007262  8
    k is the order of the moment that gave the bound.
    """
    query = ExceedanceQuery(elt, s, years)
    as_paper = follows_paper(recipe)
    losses = query.losses
    s = query.s
    if not len(s):
        return query.bound("moment", s, k=query.as_asked([], 0, 1))
    if as_paper:
        log_moments, log_chernoff = _log_moments_by_appendix(losses, s), np.zeros(len(s))
    else:
        log_moments, log_chernoff = _log_moments_to_best_order(losses, s)
    if log_moments[1] == np.inf:
        query.warn_of_missing("a mean", "Moment")
    k = _best_order(log_moments, s)
    logs = log_moment_bound(losses, log_moments, s, k)

    last_order = len(log_moments) - 1
    use_chernoff = (k == last_order) & (log_chernoff < np.minimum(logs, 0))
    if use_chernoff.any():
        template = "from s = {s:g} the best k is above {k:,}; giving the Chernoff bound"
        warn(Message("moment-search-ended", template, s=s[use_chernoff][0], k=last_order))
    elif not losses.pole and k[-1] == LARGEST_ORDER:
        template = "from s = {s:g} the best k is above {k:,}, where the search stops"
        warn(Message("moment-search-ended", template, s=s[k == last_order][0], k=last_order))
    logs = np.where(use_chernoff, log_chernoff, logs)
    return query.bound("moment", logs, k=query.as_asked(np.where(use_chernoff, -1, k), 0, 1))


def best_log_bound(losses: Losses, s: Floats) -> Floats:
    """The log of Chernoff's bound, or of the Moment bound for a tail too heavy for that. Neither warns."""
    if losses.pole:
        return minimise_exponent(losses, s).value
    log_moments, _ = _log_moments_to_best_order(losses, s)
    return np.minimum(log_moment_bound(losses, log_moments, s, _best_order(log_moments, s)), 0)


def log_total_moments(losses: Losses, count: int) -> Floats:
    """log E[S^k] for k = 0, ..., count."""
    log_factorial = log_factorials(count)
    log_c = losses.log_cumulants(count) - log_factorial[:-1]
    log_a = np.zeros(count + 1)
    for k in range(1, count + 1):
        terms = log_c[:k] + log_a[k - 1 :: -1]
        log_a[k] = (np.logaddexp.reduce(terms) if k < FEW_LOG_TERMS else log_sum(terms)) - math.log(
            k
        )
    return np.asarray(log_a + log_factorial)


def log_moment_bound(losses: Losses, log_moments: Floats, s: Floats, k: Ints) -> Floats:
    """log(E[S^k] / s^k), raised by the most that rounding in k steps can have lowered it.

    Each step has the relative error of the cumulants, and rounds in proportion to the largest logarithm
    that it meets. The 4 in that size is for the rounding of terms whose logarithms are near zero.
    """
    size = np.maximum.accumulate(np.abs(log_moments))[k] + k * (np.abs(np.log(s)) + np.log1p(k) + 4)
    if losses.clustered:  # The cumulants then have a recursion of their own.
        size *= 2
    return np.asarray(log_moments[k] - k * np.log(s) + k * (losses.error + 8 * EPS * size))


def _best_order(log_moments: Floats, s: Floats) -> Ints:
    """log E[S^k] is convex in k, so the bound falls until E[S^(k+1)] / E[S^k] reaches s."""
    tie = 1e-13  # Where two orders give the same bound but for rounding, we take the lower.
    return np.searchsorted(np.diff(log_moments), np.log(s) - tie).astype(np.int64)


def _log_moments_to_best_order(losses: Losses, s: Floats) -> tuple[Floats, Floats]:
    """The log moments up to the best k, and a log bound to fall back on where that is too far."""
    censored = any(severity.clipped for severity in losses.severities)
    count = FIRST_ORDERS_IF_CENSORED if censored else FIRST_ORDERS
    while True:
        log_moments = log_total_moments(losses, count)
        if _best_order(log_moments, s)[-1] < count or count == LARGEST_ORDER:
            return log_moments, np.zeros(len(s))
        if count >= ORDER_TO_ASK_CHERNOFF and losses.pole:
            chernoff = minimise_exponent(losses, s)
            needed = 1.02 * chernoff.v * s + 100  # The best k is close to vs.
            count = int(needed[needed <= LARGEST_ORDER].max(initial=count))
            return log_total_moments(losses, count), chernoff.value
        count = min(3 * count, LARGEST_ORDER)


def _log_moments_by_appendix(losses: Losses, s: Floats) -> Floats:
    """The log moments up to the order that the Appendix's matched Gamma suggests."""
    log_mean, log_variance = losses.log_cumulants(2)
    if log_variance == np.inf:  # No Gamma matches, and the mean is all that there can be.
        return log_total_moments(losses, 2)
    return log_total_moments(
        losses, appendix.largest_k(log_mean, log_variance, s[-1], LARGEST_ORDER)
    )
