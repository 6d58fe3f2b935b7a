"""Whether the counts of simulated years are Poisson, as the paper assumes.

Given their number, Poisson events fall into the years at random. So the test counts the pairs of
events that share a year, which says the same as the counts' variance. The usual chi-squared
approximation fails where such pairs are rare; a law with their exact first three cumulants does not.
"""

import math
from typing import NamedTuple

import scipy

from ..model.checks import InputError
from ..model.simulated import Years, independent_years

# With fewer pairs than this to be expected, their number is nearer to a Poisson than to a Gamma.
FEW_PAIRS = 30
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
    # Any two pairs are independent. Three are not if they make a triangle.
    p, possible = 1 / n, events * (events - 1) / 2
    mean, variance = possible * p, possible * p * (1 - p)
    scale = 1 - 2 * p + 2 * (events - 2) * p  # the third cumulant over the second
    tails = []
    for side in (-0.5, 0.5):  # the count itself belongs to both tails
        z = (pairs + side - mean) / scale
        if mean < FEW_PAIRS:  # scale × a Poisson count, shifted
            rate = variance / scale**2
            above = scipy.special.gammainc(max(z + rate + 0.5, 1e-300), rate)
        else:  # scale / 2 × a Gamma, shifted
            shape = 4 * variance / scale**2
            above = scipy.special.gammaincc(shape, max(2 * z + shape, 0))
        tails.append(above if side < 0 else 1 - above)
    return float(min(2 * min(tails), 1))
