"""Quantiles and TVaR from simulated years, with confidence intervals.

The years are an `Interval`, as `simulation.py` gives them. An estimate is the mean of those from the
years' lower and upper bounds, and a confidence interval allows for the gap between them.
`tail_probability` is the probability, on each side, that the truth is outside it.
"""

from typing import NamedTuple

import numpy as np

from ...model.ep_curve import WEIGHT_SUM_RTOL, Ranking
from ...numerics.arrays import Floats
from ...numerics.interval import Interval
from ..measures.sampling_error import mean_interval, quantile_interval
from .simulation import on_each_bound

# A simulated TVaR has an interval only if it rests on this many years. With fewer it is not normal.
FEWEST_TAIL_YEARS = 100


class SimulatedMeasure(NamedTuple):
    """A measure at each exceedance probability. The estimate is NaN where the years are too few."""

    estimate: Floats
    interval: Interval


def simulated_quantiles(
    years: Interval, probabilities: Floats, tail_probability: float
) -> SimulatedMeasure:
    """The quantiles of a year's loss."""
    n = len(years.lower)

    def from_one_bound(losses: Floats) -> SimulatedMeasure:
        ranking = _ranking(losses)
        interval = quantile_interval(ranking, n, probabilities, tail_probability)
        return SimulatedMeasure(ranking.quantile(probabilities), interval)

    from_lower, from_upper = on_each_bound(from_one_bound, years)
    interval = Interval(from_lower.interval.lower, from_upper.interval.upper)
    return SimulatedMeasure(_mean_estimate(from_lower, from_upper, n, probabilities), interval)


def simulated_tvar(
    years: Interval,
    probabilities: Floats,
    tail_probability: float,
    controls: Interval | None = None,
) -> SimulatedMeasure:
    """The TVaR of a year's loss, or its excess over the TVaR of a control variate.

    At an exceedance probability q, whose quantile is x, the TVaR is the mean of x + (loss - x)+ / q. An
    error in x hardly changes it, so it has the interval of a mean.

    The `controls` are the same years with unlimited reinstatements. They are of use where the losses have
    no upper bound: the excess is 0 in most years, and has a variance even if a loss has none.
    """

    def from_one_bound(losses: Floats, control: Floats | None = None) -> SimulatedMeasure:
        return _tvar_excess(losses, control, probabilities, tail_probability)

    samples = [years] if controls is None else [years, controls]
    from_lower, from_upper = on_each_bound(from_one_bound, *samples)
    # An excess is a difference, so either bound on the years may give either end.
    interval = Interval(
        np.minimum(from_lower.interval.lower, from_upper.interval.lower),
        np.maximum(from_lower.interval.upper, from_upper.interval.upper),
    )
    estimate = _mean_estimate(from_lower, from_upper, len(years.lower), probabilities)
    return SimulatedMeasure(estimate, interval)


def _tvar_excess(
    losses: Floats, control: Floats | None, probabilities: Floats, tail_probability: float
) -> SimulatedMeasure:
    """`simulated_tvar` for one bound on the years. Having no control is like one that is always 0."""
    n = len(losses)
    quantiles = _quantiles(losses, probabilities)
    if control is None:
        control = np.zeros(n)
    control_quantiles = _quantiles(control, probabilities)

    estimate = np.empty(len(probabilities))
    lower = np.full(len(probabilities), -np.inf)
    upper = np.full(len(probabilities), np.inf)
    for row in np.argsort(-probabilities):
        # The quantiles rise from row to row, so a year that is in neither tail can be dropped for good.
        in_tail = np.flatnonzero((losses > quantiles[row]) | (control > control_quantiles[row]))
        losses = losses[in_tail]
        control = control[in_tail]
        beyond = (losses - quantiles[row]).clip(0)
        control_beyond = (control - control_quantiles[row]).clip(0)
        terms = np.zeros(n)
        terms[: len(losses)] = (beyond - control_beyond) / probabilities[row]
        difference = quantiles[row] - control_quantiles[row]
        estimate[row] = terms.mean() + difference
        # Only a year in the tail that differs from its control says anything about the spread.
        if np.count_nonzero(losses != control) >= FEWEST_TAIL_YEARS:
            interval = mean_interval(terms, tail_probability)
            lower[row] = interval.lower + difference
            upper[row] = interval.upper + difference
    return SimulatedMeasure(estimate, Interval(lower, upper))


def _mean_estimate(
    from_lower: SimulatedMeasure, from_upper: SimulatedMeasure, n: int, probabilities: Floats
) -> Floats:
    """One estimate from the two bounds on n years. A return period longer than n has none."""
    estimate = (from_lower.estimate + from_upper.estimate) / 2
    return np.where(n * probabilities >= 1, estimate, np.nan)


def _ranking(losses: Floats) -> Ranking:
    # The weights are equal, so the losses can be sorted alone, which is far quicker than ranking them.
    return Ranking(np.sort(losses)[::-1], np.full(len(losses), 1 / len(losses)))


def _quantiles(losses: Floats, probabilities: Floats) -> Floats:
    """`Ranking.quantile`: the smallest amounts that at most some shares of the losses exceed."""
    n = len(losses)
    exceeding = (probabilities * n * (1 + WEIGHT_SUM_RTOL)).astype(np.int64)
    return np.sort(losses)[np.maximum(n - 1 - exceeding, 0)]
