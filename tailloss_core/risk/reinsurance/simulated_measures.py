"""Quantiles and TVaR from simulated years, with confidence intervals.

The years are an `Interval`, as `simulation.py` gives them. An estimate is the mean of those from the
years' lower and upper bounds, and a confidence interval allows for the gap between them.
`tail_probability` is the probability, on each side, that the truth is outside it.
"""

from typing import NamedTuple

import numpy as np

from ...model.ep_curve import Ranking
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
    quantiles = _ranking(losses).quantile(probabilities)
    if control is None:
        control = np.zeros(len(losses))
        control_quantiles = np.zeros(len(probabilities))
    else:
        control_quantiles = _ranking(control).quantile(probabilities)

    estimate = np.empty(len(probabilities))
    lower = np.full(len(probabilities), -np.inf)
    upper = np.full(len(probabilities), np.inf)
    for row, q in enumerate(probabilities):
        beyond = losses - quantiles[row]
        control_beyond = control - control_quantiles[row]
        terms = (beyond.clip(0) - control_beyond.clip(0)) / q
        terms += quantiles[row] - control_quantiles[row]
        estimate[row] = terms.mean()
        # Only a year in the tail that differs from its control says anything about the spread.
        informative = (losses != control) & ((beyond > 0) | (control_beyond > 0))
        if informative.sum() >= FEWEST_TAIL_YEARS:
            lower[row], upper[row] = mean_interval(terms, tail_probability)
    return SimulatedMeasure(estimate, Interval(lower, upper))


def _mean_estimate(
    from_lower: SimulatedMeasure, from_upper: SimulatedMeasure, n: int, probabilities: Floats
) -> Floats:
    """One estimate from the two bounds on n years. A return period longer than n has none."""
    estimate = (from_lower.estimate + from_upper.estimate) / 2
    return np.where(n * probabilities >= 1, estimate, np.nan)


def _ranking(losses: Floats) -> Ranking:
    return Ranking(losses, np.full(len(losses), 1 / len(losses)))
