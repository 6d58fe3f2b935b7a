"""The tests of a back-test. Each compares one statistic of the years with what the table predicts.

A test's `level` is its own share of the probability of a false alarm. The years are worth `n` that are
independent and of equal weight. With samples or unequal weights, an average of them is not distributed
as that of n such years, though it is less spread out in the convex order. So it is tested by bounds that
need no more than that order, and which err towards agreement.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from ...methods.cantelli import cantelli
from ...methods.moment import moment
from ...model.table import ELT
from ...model.years import Years
from ...numerics.arrays import Floats
from ...numerics.interval import Interval
from ..measures.capital import safe_capital
from ..width_warnings import ignoring_width_warnings
from .dispersion import dispersion
from .predictive import PredictedTotal, table_of_counts

# A p-value is found to within this share of its test's level.
P_VALUE_SHARE_OF_LEVEL = 0.05
# The table's distribution function is found to within this over the square root of the number of years.
# A gap that rejects is about fifteen times as large.
SHAPE_ATOL_TIMES_ROOT_YEARS = 0.1
# It is found to no better than the first of these, and no worse than the second.
SHAPE_ATOL_RANGE = (2e-3, 1e-2)
# The table is asked for the percentiles of this many totals at most. Others are read between them.
MOST_PERCENTILES = 1000
# An error is said to be noticed if the test of the mean rejects it with at least this probability.
NOTICED_POWER = 0.8


class Outcome(NamedTuple):
    """A statistic, its value under the table, the range in which it passes, and its p-value."""

    observed: float
    expected: float
    lower: float
    upper: float
    p_value: float


def mean_test(elt: ELT, years: Years, n: int, level: float) -> tuple[Outcome, Interval]:
    """The test of the average annual loss, and the factors on every loss that it could miss."""
    predicted = PredictedTotal(elt, n, P_VALUE_SHARE_OF_LEVEL * level)
    test = _average_test if n == len(years) else _bounded_average_test
    outcome = test(predicted, float(years.weight @ years.total), level)
    # If all losses were k times the table's, so would each quantile of the average be.
    usually_above, usually_below = (
        predicted.quantiles(np.array([NOTICED_POWER, 1 - NOTICED_POWER])) / n
    )
    smallest = outcome.lower / usually_below if usually_below else 0.0
    largest = outcome.upper / usually_above if usually_above else np.inf
    return outcome, Interval(float(smallest), float(largest))


def count_test(elt: ELT, years: Years, n: int, level: float) -> Outcome:
    """The test of the average number of events with a loss."""
    atol = P_VALUE_SHARE_OF_LEVEL * level
    predicted = PredictedTotal(table_of_counts(elt), n, atol, is_rounded=False)
    if n == len(years):
        return _average_test(predicted, int(years.count.sum()) / n, level)
    return _bounded_average_test(predicted, float(years.weight @ years.count), level)


def _average_test(predicted: PredictedTotal, average: float, level: float) -> Outcome:
    """The two-sided test of an average. n times it is a total over n years, as the table gives one."""
    n = predicted.years
    tails = predicted.tails(np.array([average * n]))
    p_value = min(2 * tails.at_most[0], 2 * tails.at_least[0], 1.0)
    lower, upper = predicted.quantiles(np.array([1 - level / 2, level / 2])) / n
    return Outcome(average, predicted.mean / n, float(lower), float(upper), float(p_value))


def _bounded_average_test(predicted: PredictedTotal, average: float, level: float) -> Outcome:
    """`_average_test`, for an average that is known only to be less spread out than that of n years.

    Each tail is bounded through the mean of a convex function, which is no larger than for those years.
    Above the mean these are the Moment and Cantelli bounds. Below it, Chernoff's bound for a total of
    losses that are never negative is exp(-z² / 2), at z standard deviations.
    """
    elt, n, mean = predicted.elt, predicted.years, predicted.mean
    total = Interval(average * n, average * n).widened(predicted.amount_rtol)
    with ignoring_width_warnings():
        too_high = min(bound(elt, total.lower, years=n).upper for bound in (moment, cantelli))
        upper = min(safe_capital(elt, level / 2, years=n, method=m) for m in ("moment", "cantelli"))
    too_low, lower = 1.0, 0.0
    if 0 < (sd := elt.std(n)) < np.inf:
        too_low = np.exp(-((max(mean - total.upper, 0) / sd) ** 2) / 2)
        lower = max(mean - sd * np.sqrt(-2 * np.log(level / 2)), 0)
    return Outcome(
        average, mean / n, lower / n, upper / n, float(min(2 * too_low, 2 * too_high, 1))
    )


def worst_year_test(elt: ELT, years: Years, n: int, level: float) -> Outcome:
    """The two-sided test of the largest total. With the distribution function F, its own is F^n."""
    # The probability that one year exceeds the worst is about 1 / n, and needs accuracy beside that.
    predicted = PredictedTotal(elt, 1, P_VALUE_SHARE_OF_LEVEL / n)
    worst = int(np.argmax(np.where(years.weight > 0, years.total, -1)))
    observed = float(years.total[worst])
    # A light year is one of many like it, any of which might have been the worst.
    draws = max(1 / years.weight[worst], n)
    one_year = predicted.tails(np.array([observed]))
    as_bad = -np.expm1(draws * np.log1p(-one_year.at_least[0]))
    as_mild = np.exp(n * np.log1p(-one_year.above[0]))

    def of_worst(below: float, count: float) -> float:
        """The exceedance probability of one year at which the worst has this distribution function."""
        return float(-np.expm1(np.log(below) / count))

    probabilities = [of_worst(level / 2, n), of_worst(0.5, draws), of_worst(1 - level / 2, draws)]
    lower, median, upper = map(float, predicted.quantiles(np.array(probabilities)))
    return Outcome(observed, median, lower, upper, float(min(2 * as_bad, 2 * as_mild, 1.0)))


def dispersion_test(years: Years) -> Outcome:
    """The test that the counts vary as Poisson counts do, whose variance is their mean."""
    found = dispersion(years)
    return Outcome(found.ratio, 1.0, np.nan, np.nan, found.p_value)


def shape_test(elt: ELT, years: Years, n: int, level: float) -> tuple[Outcome, Interval]:
    """Kolmogorov and Smirnov's test of the totals, and the percentiles between which each year lies.

    The statistic is the largest gap between the years' distribution function and the table's. Atoms
    in the table's can only make that smaller, so the usual p-value is safe.
    """
    totals, place = np.unique(years.total, return_inverse=True)
    years_at_most = np.cumsum(np.bincount(place, years.weight), dtype=float)
    years_below = np.append(0, years_at_most[:-1])
    asked = _spread_over(years_at_most)
    atol = float(np.clip(SHAPE_ATOL_TIMES_ROOT_YEARS / np.sqrt(n), *SHAPE_ATOL_RANGE))
    tails = PredictedTotal(elt, 1, atol, rtol=0).tails(totals[asked])
    table_below = 1 - tails.at_least
    gaps = np.maximum(years_at_most[asked] - tails.at_most, table_below - years_below[asked])
    gap = float(gaps.max(initial=0))

    median, critical = _kolmogorov_points(n, level)
    outcome = Outcome(gap, median, 0.0, critical, float(scipy.stats.kstwo.sf(gap, n)))
    percentiles = Interval(table_below, tails.at_most)
    return outcome, percentiles.map(lambda bound: np.interp(totals, totals[asked], bound)[place])


@lru_cache
def _kolmogorov_points(n: int, level: float) -> tuple[float, float]:
    """The median of the largest gap, and the gap that is exceeded with the probability `level`."""
    median, critical = scipy.stats.kstwo.isf([0.5, level], n)
    return float(median), float(critical)


def _spread_over(cumulative_weight: Floats) -> np.ndarray:
    """The places of some sorted totals: evenly spread by weight, and all of those at either end."""
    places = np.arange(len(cumulative_weight))
    if len(places) <= MOST_PERCENTILES:
        return places
    ends = MOST_PERCENTILES // 10
    evenly = np.searchsorted(cumulative_weight[:-1], np.linspace(0, 1, MOST_PERCENTILES - 2 * ends))
    return np.unique(np.concatenate([places[:ends], evenly, places[-ends:]]))
