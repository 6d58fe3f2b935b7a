"""The interval around a simulated share: Jeffreys' (section 4), widened where need be.

A U-shaped Beta puts much of its mass within a rounding of its exposure, and as much within a
rounding of zero. A total of such losses can miss or pass a threshold by less than its last digit.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..guaranteed.running_bounds import RunningBounds
from ..model.amounts import least, sum_rtol
from ..model.arguments import between, numbers, require, whole
from ..model.messages import Message, warn
from ..numerics.arrays import Floats, Ints, quiet
from ..numerics.interval import Interval
from ..numerics.rounding import CLEARANCE
from ..numerics.special import beta_quantile
from .query import ExceedanceQuery

# Totals that floating point cannot place are ignored if they come to less than this share of a
# standard error, as they then make no difference to the interval.
NEGLIGIBLE_STANDARD_ERRORS = 1 / 4


@quiet
def jeffreys_interval(count: ArrayLike, n: int, confidence: float = 0.95) -> tuple[Any, Any]:
    """Find a confidence interval for a probability, from a count of successes in n trials.

    Use it to see the sampling error of a probability that a simulation estimated. A success is then
    a simulated year whose loss reached the threshold.

    Parameters
    ----------
    count : int or array_like
        The number of successes, from 0 to `n`, or a sequence of such numbers.
    n : int
        The number of independent trials.
    confidence : float, default 0.95
        The confidence level of the interval, which is two-sided.

    Returns
    -------
    lower : float or ndarray
        The lower end of the interval, in the shape of `count`. It is 0 if there is no success.
    upper : float or ndarray
        The upper end. It is 1 if every trial is a success.

    Raises
    ------
    InputError
        If a count is not a whole number from 0 to `n`, `n` is not a positive whole number, or
        `confidence` is not between 0 and 1.

    See Also
    --------
    monte_carlo : Simulate a probability, with this interval.
    sample_size : Choose the number of trials.

    Notes
    -----
    The Jeffreys interval is the equal-tailed interval of the distribution
    Beta(count + ½, n - count + ½). Section 4 of Gollini and Rougier (2015) takes it from Brown, Cai
    and DasGupta (2001).

    References
    ----------
    Brown, L. D., Cai, T. T. and DasGupta, A. (2001). Interval estimation for a binomial proportion.
    *Statistical Science* 16, 101–117.

    Gollini, I. and Rougier, J. (2015). Rapidly bounding the exceedance probabilities of high
    aggregate losses. arXiv:1507.01853.

    Examples
    --------
    Of 10,000 simulated years, 25 lost more than the capital.

    >>> import tailloss_core as tl
    >>> lower, upper = tl.jeffreys_interval(count=25, n=10_000)
    >>> print(f"{lower:.4f} to {upper:.4f}")
    0.0017 to 0.0036
    """
    x = numbers("count", count)
    n = whole("n", n)
    require("count", x, (x >= 0) & (x <= n) & (x == np.floor(x)), "a whole number from 0 to n")
    tail = (1 - between("confidence", confidence, 0, 1)) / 2
    lower = np.where(x > 0, beta_quantile(x + 0.5, n - x + 0.5, tail), 0.0)
    upper = np.where(x < n, beta_quantile(x + 0.5, n - x + 0.5, tail, above=True), 1.0)
    checked = RunningBounds("the Jeffreys interval", Interval(0, np.ones(x.shape)))
    checked.narrow(Interval(lower, upper))
    return checked.lower[()], checked.upper[()]


class AroundThresholds(NamedTuple):
    """Three amounts for each threshold, or the number of simulated totals at or above each of them.

    Attributes
    ----------
    below
        Clearly below the threshold.
    at
        The least total that counts as reaching it.
    above
        Clearly above it.
    """

    below: Any
    at: Any
    above: Any


def amounts_around(query: ExceedanceQuery) -> AroundThresholds:
    """The amounts at which a simulation counts its totals."""
    rtol = sum_rtol(query.losses.events)
    margin = 2 * (CLEARANCE + rtol)
    s: Floats = query.s
    return AroundThresholds(s * (1 - margin), least(s) * (1 - rtol), s * (1 + margin))


def count_bounds(query: ExceedanceQuery, n: int, counts: AroundThresholds) -> Interval:
    """How many of `n` periods reach each threshold, at least and at most.

    The two differ only where totals are too near a threshold for floating point to place them.
    """
    just_short: Ints = counts.below - counts.at
    just_reaching: Ints = counts.at - counts.above
    severities = query.losses.severities
    margins = amounts_around(query).above - query.s

    # A total that is just short may have held a tiny loss that made up the gap, and was rounded away.
    missed = np.zeros(len(margins), np.int64)
    for i in np.flatnonzero(just_short):
        tiny_rate = sum(each.rate @ -np.expm1(each.log_survival(margins[i])) for each in severities)
        missed[i] = round(just_short[i] * -np.expm1(-tiny_rate * query.years))
    # One that just reaches may have held a loss whose gap to its exposure was rounded away.
    spurious = np.zeros(len(margins), np.int64)
    for i in np.flatnonzero(just_reaching):
        nearly_full_rate = sum(each.rate_near_end(margins[i]) for each in severities)
        spurious[i] = round(min(just_reaching[i], n * nearly_full_rate * query.years))

    standard_error = np.sqrt(counts.at * (1 - counts.at / n))
    matters = missed + spurious > 1 + NEGLIGIBLE_STANDARD_ERRORS * standard_error
    if matters.any():
        template = (
            "at s = {s:g} some simulated totals are within a rounding of the threshold, as losses "
            "crowd at an exposure or at zero: the interval is widened for them"
        )
        warn(Message("interval-widened", template, s=float(query.s[matters][0])))
    return Interval(
        counts.at - np.where(matters, spurious, 0), counts.at + np.where(matters, missed, 0)
    )
