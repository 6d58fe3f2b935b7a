"""Whether the counts of simulated years are Poisson, as the paper assumes.

Given their number, Poisson events fall into the years at random. So the test counts the pairs of
events that share a year, which carries the same information as the variance of the counts. The usual
chi-squared approximation fails where such pairs are rare, so there the probability is summed exactly.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import scipy

from ...model.arguments import bad_argument
from ...model.display.numbers import format_number
from ...model.display.summary import Facts, Paragraph, Summary, as_html, as_text
from ...model.formatting import format_p_value
from ...model.messages import InputError, Message
from ...model.years import Years, independent_years

# Up to so many pairs are treated exactly. There are some thousands of ways to make no more.
MOST_EXACT_PAIRS = 50
# An upper tail below this is lost in the rounding of 1 less the other probabilities.
SMALLEST_EXACT_TAIL = 1e-6
# Counts with a p-value below this are said not to be Poisson. Within a back-test the level is lower.
SIGNIFICANCE_LEVEL = 0.05
# The test needs so many independent years.
FEWEST_TESTABLE_YEARS = 3


class Dispersion(NamedTuple):
    """The result of `dispersion`: whether the annual counts of events vary as Poisson counts do.

    It is a named tuple. Print it to get the conclusion in a sentence.

    Attributes
    ----------
    ratio : float
        The variance of the counts divided by their mean. It is 1 for Poisson counts.
    p_value : float
        The probability that Poisson counts give a ratio as far from 1, on either side.
    rate_cv : float
        The `rate_cv` of `ELT` that would give this ratio, if all the events are one group. It is
        0 if the ratio is below 1.

    See Also
    --------
    dispersion : The function that returns a Dispersion.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> years = tl.Years(total=[0, 9e6] * 50, count=[0, 4] * 50)
    >>> test = tl.dispersion(years)
    >>> round(test.ratio, 2), round(test.rate_cv, 2)
    (2.02, 0.71)
    """

    ratio: float
    p_value: float
    rate_cv: float

    def __str__(self) -> str:
        return str(describe_dispersion(self))

    def __repr__(self) -> str:
        return as_text(_summary(self))

    def _repr_html_(self) -> str:
        return as_html(_summary(self))


def _summary(test: Dispersion) -> Summary:
    facts = {
        "Variance / mean": format_number(test.ratio),
        "Test of Poisson counts": format_p_value(test.p_value),
        "Fitted rate_cv": format_number(test.rate_cv, digits=2),
    }
    heading = Paragraph("Dispersion of the yearly counts", strong=True)
    return [heading, Facts(facts), Paragraph(describe_dispersion(test))]


def describe_dispersion(test: Dispersion) -> Message:
    """The conclusion of a test, in a sentence or two."""
    template = "The variance of the yearly counts is {ratio:.3f} times their mean"
    if test.p_value >= SIGNIFICANCE_LEVEL:
        template += ", which fits Poisson counts ({p})."
    elif test.ratio < 1:
        template += ", so they are more even than Poisson counts ({p})."
    else:
        template += ", so events cluster ({p}). A rate_cv of {rate_cv:.2g} would fit them."
    p = format_p_value(test.p_value)
    return Message("dispersion", template, ratio=test.ratio, p=p, rate_cv=test.rate_cv)


def shows_clustering(test: Dispersion) -> bool:
    """Whether the counts vary significantly more than Poisson counts."""
    return test.rate_cv > 0 and test.p_value < SIGNIFICANCE_LEVEL


def dispersion(years: Years) -> Dispersion:
    """Test whether the annual counts of events have a Poisson distribution, or are clustered.

    Parameters
    ----------
    years : Years
        Simulated or historical years, with the `count` of events that had a loss in each.

    Returns
    -------
    Dispersion
        The `ratio` of the variance of the counts to their mean, a two-sided `p_value`, and the
        `rate_cv` that would fit the counts.

    Raises
    ------
    InputError
        If the years have no counts or no events, or there are fewer than three independent years.

    See Also
    --------
    backtest : Test the years against an event loss table, including their dispersion.
    ELT : Its argument `rate_cv` makes events cluster.

    Notes
    -----
    This is the index of dispersion test. Its usual chi-squared approximation is poor if few years
    have more than one event, so the p-value is then computed exactly. The fitted `rate_cv` is
    sqrt((ratio - 1) / mean count), by the method of moments.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> years = tl.Years(total=[0, 9e6] * 50, count=[0, 4] * 50)
    >>> print(tl.dispersion(years))
    The variance of the yearly counts is 2.020 times their mean, so events cluster (p < 0.0001).
    A rate_cv of 0.71 would fit them.
    """
    if not isinstance(years, Years):
        raise bad_argument("years", "what read_years gives", f"a {type(years).__name__}")
    if reason := why_untestable(years):
        template = "the dispersion cannot be tested, as {reason}"
        raise InputError(Message("dispersion-untestable", template, reason=reason))
    n = independent_years(years)
    mean = float(years.weight @ years.count)
    variance = float(years.weight @ (years.count - mean) ** 2)
    ratio = variance * n / (n - 1) / mean
    # A year with k events has k (k - 1) / 2 pairs, and the mean of k² is variance + mean².
    pairs = n * (variance + mean**2 - mean) / 2
    return Dispersion(ratio, _p_value(pairs, n * mean, n), math.sqrt(max(ratio - 1, 0) / mean))


def why_untestable(years: Years) -> Message | None:
    """What some years lack for the test, if anything."""
    if years.count is None:
        return Message("no-counts", "the years have totals alone, and no counts of events")
    if not years.weight @ years.count:
        return Message("no-events", "no year has an event")
    if independent_years(years) < FEWEST_TESTABLE_YEARS:
        return Message("too-few-years", "there are fewer than three years")
    return None


class _Tails(NamedTuple):
    """The probabilities of at most, and of at least, the observed number of pairs."""

    at_most: float
    at_least: float


class _Occupancy(NamedTuple):
    """A choice of how many years have each number of events: its pairs, and its probability."""

    pairs: int
    probability: float


def _p_value(pairs: float, events: float, n: int) -> float:
    """Twice the smaller tail of the number of pairs, when so many events fall into n years."""
    if events < 2:
        return 1.0
    at_most, at_least = _translated_gamma_tails(pairs, events, n)
    if pairs <= MOST_EXACT_PAIRS:
        # Weights and samples make fractions of a pair. Each tail rounds in the way that enlarges it.
        rounded_down = math.floor(round(pairs, 6))
        rounded_up = math.ceil(round(pairs, 6))
        occupancies = list(_occupancies(round(events), n, rounded_up))
        at_most = math.fsum(each.probability for each in occupancies)
        rest = 1 - math.fsum(each.probability for each in occupancies if each.pairs < rounded_down)
        at_least = rest if rest > SMALLEST_EXACT_TAIL else min(at_least, SMALLEST_EXACT_TAIL)
    return float(min(2 * at_most, 2 * at_least, 1))


def _translated_gamma_tails(pairs: float, events: float, n: int) -> _Tails:
    """The tails of the translated Gamma that has the first three cumulants of the number of pairs.

    Each of the possible pairs shares a year with probability p = 1 / n. Any two pairs are
    independent, and three are too unless they make a triangle. So the variance is
    possible p (1 - p), and the third cumulant is that times 1 - 2 p + 2 (events - 2) p.
    """
    p = 1 / n
    possible = events * (events - 1) / 2
    scale = (1 - 2 * p + 2 * (events - 2) * p) / 2
    shape = possible * p * (1 - p) / scale**2

    def standardised(count: float) -> float:
        return max((count - possible * p) / scale + shape, 0)

    # The continuity correction puts the observed number in both tails.
    return _Tails(
        at_most=scipy.special.gammainc(shape, standardised(pairs + 0.5)),
        at_least=scipy.special.gammaincc(shape, standardised(pairs - 0.5)),
    )


def _occupancies(events: int, n: int, most_pairs: int) -> Iterator[_Occupancy]:
    """Each way for the events to fill n years that makes no more than `most_pairs` pairs.

    If m_k years have k events each, the probability is events! n! / (n^events ∏ m_k! (k!)^m_k).
    """

    def fill(
        k: int, pairs: int, events_left: int, years_left: int, log_probability: float
    ) -> Iterator[_Occupancy]:
        """Choose m_k, and then the same for each smaller k."""
        if k == 1:
            # Each event that is left has a year to itself, and the other years are empty.
            if events_left <= years_left:
                log_probability -= math.lgamma(events_left + 1)
                log_probability -= math.lgamma(years_left - events_left + 1)
                yield _Occupancy(pairs, math.exp(log_probability))
            return
        pairs_in_a_year = math.comb(k, 2)
        largest_m = min((most_pairs - pairs) // pairs_in_a_year, events_left // k, years_left)
        for m in range(largest_m + 1):
            log_orderings = math.lgamma(m + 1) + m * math.lgamma(k + 1)
            yield from fill(
                k - 1,
                pairs + m * pairs_in_a_year,
                events_left - m * k,
                years_left - m,
                log_probability - log_orderings,
            )

    log_constant = math.lgamma(events + 1) + math.lgamma(n + 1) - events * math.log(n)
    largest_k = math.isqrt(2 * most_pairs) + 1
    return fill(largest_k, 0, events, n, log_constant)
