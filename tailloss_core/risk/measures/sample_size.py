"""How many periods a simulation needs for its Jeffreys interval to settle a verdict (section 4).

Of n simulated periods, X reach the capital, where X is binomial (n, p₀). The simulation *passes* if the
Jeffreys interval from X ends at or below the regulator's κ₀. Its *assurance* is the probability of that.

`paper.assurance` is the plain version, for one n. This is the fast one, for whole arrays of n.
"""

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
    """The probability that the Jeffreys interval from `n` periods ends at or below `level` (Figure 1).

    It is Pr(u(X; n) ≤ κ₀), where u is the interval's upper end and X is binomial (n, p₀).

    Parameters
    ----------
    n : int or array_like
        The number of simulated periods, from 1 to 1e15.
    level : float, default 0.005
        The ruin probability that the regulator allows, κ₀.
    truth : float, optional
        The true probability of reaching the capital, p₀. By default it is half of `level`.
    confidence : float, default 0.95
        The confidence level of the interval, which has equal tails.

    Returns
    -------
    float or ndarray
        The assurance for each n.

    Raises
    ------
    InputError
        If an n is not a whole number in that range, or a probability is not between 0 and 1.

    Examples
    --------
    >>> print(f"{assurance(10_000):.4f}")
    0.9856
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
    """The smallest n of two significant figures from which `assurance` stays at or above `target`.

    The assurance does not rise steadily with n. It falls slowly, and jumps up each time n is large enough
    to allow one more exceedance. So the first n to reach the target may be followed by some that miss it.

    Parameters
    ----------
    target : float, default 0.95
        The assurance that is wanted, β₀.
    level : float, default 0.005
        The ruin probability that the regulator allows, κ₀.
    truth : float, optional
        The true probability of reaching the capital, p₀. By default it is half of `level`.
    confidence : float, default 0.95
        The confidence level of the Jeffreys interval.

    Returns
    -------
    int
        The number of periods to simulate. No larger whole number misses the target.

    Raises
    ------
    InputError
        If a probability is not between 0 and 1, or no n below a billion will do. That is so when
        `truth` is above `level`, or very near to it.

    Examples
    --------
    >>> sample_size(0.95)
    8000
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
