"""Whether the counts of simulated years are Poisson, as the paper assumes.

Given their number, Poisson events fall into the years at random. So the test counts the pairs of
events that share a year, which says the same as the counts' variance. The usual chi-squared
approximation fails where such pairs are rare, so there the chance is summed exactly.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import scipy

from ...model.messages import InputError
from ...model.years import Years, independent_years

FEW_PAIRS = 50  # there are some thousands of ways to make no more
LOST = 1e-6  # a tail below this is lost in the rounding of 1 less the rest
SIGNIFICANT = 0.05


class Dispersion(NamedTuple):
    """How the counts of some years vary.

    Attributes:
        ratio: Their variance over their mean, which is 1 for Poisson counts.
        p_value: The chance that Poisson counts put it as far from 1, on either side.
        rate_cv: The `rate_cv` of one factor on all rates that gives this ratio; 0 if it is below 1.
    """

    ratio: float
    p_value: float
    rate_cv: float

    def __str__(self) -> str:
        p = f"p = {self.p_value:.2g}" if self.p_value >= 1e-4 else "p < 0.0001"
        found = f"The variance of the yearly counts is {self.ratio:.3f} times their mean"
        if self.p_value >= SIGNIFICANT:
            return f"{found}, which fits Poisson counts ({p})."
        if self.ratio < 1:
            return f"{found}, so they are more even than Poisson counts ({p})."
        return f"{found}, so events cluster ({p}). A rate_cv of {self.rate_cv:.2g} would fit them."


def dispersion(years: Years) -> Dispersion:
    """Test the yearly counts of events with a loss against the Poisson law.

    >>> print(dispersion(Years([0, 9] * 50, count=[0, 4] * 50)))
    The variance of the yearly counts is 2.020 times their mean, so events cluster (p < 0.0001).
    A rate_cv of 0.71 would fit them.
    """
    if not isinstance(years, Years):
        raise InputError(f"years must be what read_years gives, not a {type(years).__name__}")
    if lack := untestable(years):
        raise InputError(f"the dispersion cannot be tested, as {lack}")
    n, mean = independent_years(years), float(years.weight @ years.count)
    variance = float(years.weight @ (years.count - mean) ** 2)
    ratio = variance * n / (n - 1) / mean
    pairs = n * (variance + mean**2 - mean) / 2
    return Dispersion(ratio, _p_value(pairs, n * mean, n), math.sqrt(max(ratio - 1, 0) / mean))


def untestable(years: Years) -> str | None:
    """What some years lack for the test, if anything."""
    if years.count is None:
        return "the years have totals alone, and no counts of events"
    if not years.weight @ years.count:
        return "no year has an event"
    return "there are fewer than three years" if independent_years(years) < 3 else None


def _p_value(pairs: float, events: float, n: int) -> float:
    """Twice the smaller tail of the number of pairs, when so many events fall into n years."""
    if events < 2:
        return 1.0
    below, above = _fitted_tails(pairs, events, n)
    if pairs <= FEW_PAIRS:  # weights and samples make fractions, which go to the cautious side
        least, most = math.floor(round(pairs, 6)), math.ceil(round(pairs, 6))
        found = list(_ways(round(events), n, most))
        below = math.fsum(chance for _, chance in found)
        rest = 1 - math.fsum(chance for count, chance in found if count < least)
        above = rest if rest > LOST else min(above, LOST)
    return float(min(2 * below, 2 * above, 1))


def _fitted_tails(pairs: float, events: float, n: int) -> tuple[float, float]:
    """From the shifted Gamma with the same three cumulants. The count itself is in both tails."""
    # Any two pairs are independent. Three are not if they make a triangle.
    p, possible = 1 / n, events * (events - 1) / 2
    scale = (1 - 2 * p + 2 * (events - 2) * p) / 2
    shape = possible * p * (1 - p) / scale**2
    below, above = (max((pairs + half - possible * p) / scale + shape, 0) for half in (0.5, -0.5))
    return scipy.special.gammainc(shape, below), scipy.special.gammaincc(shape, above)


def _ways(events: int, n: int, most: int) -> Iterator[tuple[int, float]]:
    """The pairs and the chance of each way to fill n years that makes no more than `most` pairs."""

    def fill(
        size: int, pairs: int, left: int, free: int, log: float
    ) -> Iterator[tuple[int, float]]:
        """Choose how many years have `size` events, and then the same for each smaller size."""
        if size == 1:
            if left <= free:
                yield pairs, math.exp(log - math.lgamma(left + 1) - math.lgamma(free - left + 1))
            return
        each = math.comb(size, 2)
        for years in range(min((most - pairs) // each, left // size, free) + 1):
            orders = math.lgamma(years + 1) + years * math.lgamma(size + 1)
            yield from fill(
                size - 1, pairs + years * each, left - years * size, free - years, log - orders
            )

    start = math.lgamma(events + 1) + math.lgamma(n + 1) - events * math.log(n)
    return fill(math.isqrt(2 * most) + 1, 0, events, n, start)
