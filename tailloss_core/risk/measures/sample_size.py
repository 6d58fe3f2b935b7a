"""How many periods a simulation needs for its Jeffreys interval to settle a verdict (section 4).

Of n simulated periods, X reach the capital, where X is binomial (n, p₀). The simulation *passes* if the
Jeffreys interval from X ends at or below the regulator's κ₀. Its *assurance* is the probability of that.

`paper.assurance` is the plain version, for one n. This is the fast one, for whole arrays of n.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...model.arguments import between, numbers, require
from ...model.messages import Argument, InputError, Message
from ...numerics.arrays import Floats, Mask, quiet
from ...numerics.special import log_beta_below

# Up to this n, every whole number and every half is exact in floating point.
LARGEST_ASSURANCE_N = 1e15
# A sample size has at most this many digits. A longer simulation would take minutes.
SAMPLE_SIZE_DIGITS = 9
# So many local minima of the assurance are checked, however far p₀ is from κ₀.
FEWEST_MINIMA_CHECKED = 16
# This many more are checked, divided by the relative gap between p₀ and κ₀.
MINIMA_CHECKED_TIMES_GAP = 4
# That gap is taken to be at least this, which limits the work.
SMALLEST_GAP_TO_RUIN_PROBABILITY = 1e-4


@quiet
def assurance(
    n: ArrayLike, *, level: float = 0.005, truth: float | None = None, confidence: float = 0.95
) -> Any:
    """Find the probability that a simulation of `n` periods will show a capital to be enough.

    A simulation shows this if its confidence interval for the probability of reaching the capital
    ends at or below `level`. Even when the capital is enough, a short simulation may fail to show
    it. The assurance is the probability of success, before the simulation is run.

    Parameters
    ----------
    n : int or array_like
        The number of simulated periods, from 1 to 1e15, or a sequence of such numbers.
    level : float, default 0.005
        The ruin probability: the largest probability of reaching the capital that is acceptable.
        The paper calls it κ₀.
    truth : float, optional
        The true probability of reaching the capital, p₀. The default is half of `level`.
    confidence : float, default 0.95
        The confidence level of the Jeffreys interval, which is two-sided.

    Returns
    -------
    float or ndarray
        The assurance, from 0 to 1, in the shape of `n`.

    Raises
    ------
    InputError
        If `n` is not a whole number in its range, or a probability is not between 0 and 1.

    See Also
    --------
    sample_size : Find the `n` that gives a required assurance.
    jeffreys_interval : The confidence interval.

    Notes
    -----
    The assurance is Pr(u(X; n) ≤ κ₀), where X is binomial (n, p₀) and u is the upper end of the
    Jeffreys interval. This is the calculation of section 4 and Figure 1 of Gollini and Rougier
    (2015).

    References
    ----------
    Gollini, I. and Rougier, J. (2015). Rapidly bounding the exceedance probabilities of high
    aggregate losses. arXiv:1507.01853.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> tl.assurance(n=[1_000, 5_000, 10_000], level=0.005, truth=0.0025).round(3)
    array([0.287, 0.806, 0.986])
    """
    sizes = numbers("n", n)
    is_valid = (sizes >= 1) & (sizes <= LARGEST_ASSURANCE_N) & (sizes == np.floor(sizes))
    require("n", sizes, is_valid, "a whole number from 1 to 1e15")
    return _SimulatedTest(level, truth, confidence).assurance(sizes)[()]


@quiet
def sample_size(
    target: float = 0.95,
    *,
    level: float = 0.005,
    truth: float | None = None,
    confidence: float = 0.95,
) -> int:
    """Find how many periods a simulation needs, to be likely to show that a capital is enough.

    A simulation shows this if its confidence interval for the probability of reaching the capital
    ends at or below `level`. The probability that it does so is called the assurance.

    Parameters
    ----------
    target : float, default 0.95
        The assurance that is required, between 0 and 1. The paper calls it β₀.
    level : float, default 0.005
        The ruin probability: the largest probability of reaching the capital that is acceptable.
        The paper calls it κ₀.
    truth : float, optional
        The true probability of reaching the capital, p₀. The default is half of `level`.
    confidence : float, default 0.95
        The confidence level of the Jeffreys interval, which is two-sided.

    Returns
    -------
    int
        The smallest number of periods with two significant figures from which the assurance stays
        at or above `target`.

    Raises
    ------
    InputError
        If a probability is not between 0 and 1, or no number below a billion is enough. That
        happens when `truth` is above `level`, or very close to it.

    See Also
    --------
    assurance : Find the assurance of a given number of periods.
    monte_carlo : Run the simulation.

    Notes
    -----
    The design is from section 4 of Gollini and Rougier (2015). The assurance does not rise steadily
    with the number of periods n. It falls slowly, and jumps up each time n is large enough to allow
    one more exceedance. The first n to reach the target may therefore be followed by some that miss
    it, so this function returns an n after which none does.

    References
    ----------
    Gollini, I. and Rougier, J. (2015). Rapidly bounding the exceedance probabilities of high
    aggregate losses. arXiv:1507.01853.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> tl.sample_size(target=0.95, level=0.005, truth=0.0025)
    8000

    A capital that is only just enough needs a much longer simulation:

    >>> tl.sample_size(target=0.95, level=0.005, truth=0.0045)
    250000
    """
    target = between("target", target, 0, 1)
    test = _SimulatedTest(level, truth, confidence)
    two_figures = np.arange(10, 100)
    sizes = np.unique(
        [np.ceil(two_figures * 10.0**power / 10) for power in range(SAMPLE_SIZE_DIGITS)]
    )
    last_miss = sizes[test.assurance(sizes) < target].max(initial=0)
    for n in sizes[sizes > last_miss]:
        if test.assurance(test.local_minima_from(n)).min() >= target:
            return int(n)
    raise InputError(
        Message(
            "no-sample-size",
            "no n below {largest:,} reaches the target: {truth} must be below {level}",
            largest=10**SAMPLE_SIZE_DIGITS,
            truth=Argument("truth"),
            level=Argument("level"),
        )
    )


class _SimulatedTest:
    """The test of a capital by simulation. Counts and sizes are whole numbers, held as floats."""

    def __init__(self, level: float, truth: float | None, confidence: float) -> None:
        self.kappa0 = between("level", level, 0, 1)
        self.p0 = self.kappa0 / 2 if truth is None else between("truth", truth, 0, 1)
        self.tail_probability = (1 - between("confidence", confidence, 0, 1)) / 2

    def passes(self, count: Floats, n: Floats) -> Mask:
        """Whether the interval from `count` exceedances in n periods ends at or below κ₀.

        Its end is a quantile of B ~ Beta(count + ½, n - count + ½), or 1 if count = n. So it passes if
        Pr(B > κ₀) is at most the tail probability, and the quantile itself is not needed.
        """
        log_above = log_beta_below(n - count + 0.5, count + 0.5, 1 - self.kappa0, self.kappa0)
        return (count < n) & (log_above <= np.log(self.tail_probability))

    def largest_passing_count(self, n: Floats) -> Floats:
        """The largest count that passes, or -1 if none does."""
        return _last_true(lambda count: self.passes(count, n), np.full(np.shape(n), -1.0), n)

    def assurance(self, n: Floats) -> Floats:
        """Pr(X ≤ c) for the largest passing count c, which is Pr(Beta(n - c, c + 1) ≤ 1 - p₀)."""
        count = self.largest_passing_count(n)
        at_most = np.exp(log_beta_below(n - count, count + 1, 1 - self.p0, self.p0))
        return np.where(count >= 0, at_most, 0.0)

    def local_minima_from(self, n: float) -> Floats:
        """The sizes from n on at which the assurance may be lowest.

        Each is the last size before one more count passes. The minima rise, but unevenly, since sizes
        are whole. The closer p₀ is to κ₀, the more of them it takes for the rise to outweigh that.
        """
        gap = max(1 - self.p0 / self.kappa0, SMALLEST_GAP_TO_RUIN_PROBABILITY)
        minima = FEWEST_MINIMA_CHECKED + MINIMA_CHECKED_TIMES_GAP / gap
        counts = self.largest_passing_count(np.array(n)) + np.arange(1, minima)
        return _last_true(
            lambda size: ~self.passes(counts, size),
            true_at=np.full(len(counts), n),
            false_at=np.full(len(counts), LARGEST_ASSURANCE_N),
        )


def _last_true(condition: Callable[[Floats], Mask], true_at: Floats, false_at: Floats) -> Floats:
    """By bisection, the last whole number before `false_at` for which a condition holds."""
    while (false_at - true_at > 1).any():
        middle = np.ceil((true_at + false_at) / 2)
        holds = condition(middle) & (middle < false_at)
        true_at = np.where(holds, middle, true_at)
        false_at = np.where(holds, false_at, middle)
    return true_at
