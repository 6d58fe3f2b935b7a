"""Guaranteed bounds on the quantiles of a period's total, and on the TVaR at each.

A quantile is given by its exceedance probability q: it is the smallest x with Pr(S > x) ≤ q. This file
finds bounds to start from, which need only moments, and `guaranteed/` narrows them.
"""

from typing import NamedTuple

import numpy as np

from ...guaranteed.answers import QuantileBounds
from ...guaranteed.compound_model import CompoundModel, largest_dispersion
from ...guaranteed.many_groups.model import Clusters
from ...guaranteed.plan.quantiles import PROBABILITY_NEAR_ONE, narrow_quantiles
from ...guaranteed.plan.routes import EVENTS_FOR_SMOOTHING, fits_a_lattice
from ...guaranteed.plan.stop_loss import MOST_SURVIVAL_POINTS
from ...guaranteed.severity_bounds.bounded_losses import bounded
from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...model.amounts import greatest, least
from ...model.clusters import mixed
from ...model.losses import Losses
from ...model.messages import InputError, Message
from ...numerics.arrays import Floats
from ...numerics.interval import Interval
from ...numerics.logarithms import LOG_NEGLIGIBLE
from ...numerics.rounding import ARGUMENT_RTOL, EPS

# An amount above this is too near to overflow.
LARGEST_QUANTILE = 1e280
# Two probabilities that are this close, in relative terms, may be equal but for rounding.
PROBABILITY_TIE = 1e-12
# This is far more than the relative error of a severity's own survival function.
SURVIVAL_FUNCTION_RTOL = 1e-6
# Without a variance, a cap is looked for among so many amounts.
CAPS_TRIED = 2000
# The losses that this search leaves out may take this log share of the probability.
LOG_LEFT_OUT_SHARE_AT_CAP = -30
# From so many groups on, they are tried as one group of clusters first.
GROUPS_WORTH_MERGING = 64
# They are not if an exact lattice has no more than so many points over all the groups.
EXACT_POINTS_IN_ALL_GROUPS = 2**25
# The clusters' bounds have an absolute error, which would show beside a smaller probability than this.
RAREST_FOR_CLUSTERS = 1e-4
# Their `x_rtol` need not be below this share of the quantiles' own.
CLUSTERS_SHARE_OF_RTOL = 0.2
# Their lattice has at most so many points.
MOST_POINTS_FOR_CLUSTERS = 2**20


class QuantilesAndTVaR(NamedTuple):
    quantile: Interval
    tvar: Interval


def total_quantiles(
    losses: LayeredSeverity, probabilities: Floats, rtol: float, with_tvar: bool
) -> QuantilesAndTVaR:
    """Bounds on the total's quantiles, within `rtol`. Those on the TVaR are too, if it is wanted."""
    losses.gross.require_workable()
    quantile = Interval(np.zeros(len(probabilities)), np.zeros(len(probabilities)))
    # This is the TVaR where the quantile is 0. Elsewhere it is only an upper bound on it.
    tvar = losses.mean_bounds.map(lambda mean: mean / probabilities).widened(2 * EPS)
    has_mean = losses.mean_upper_bound < np.inf

    # Where a period is too unlikely to have any loss at all, the quantile is 0.
    positive = -np.expm1(-_clusters_upper_bound(losses)) > probabilities * (1 - PROBABILITY_TIE)
    # Smoothing leaves a gap that is a share of the probability, which hides how far it is from 1. So
    # near 1 a lattice is used for as many events as it can afford.
    near_one = positive & (probabilities > PROBABILITY_NEAR_ONE)
    events_near_one = max(rtol * MOST_SURVIVAL_POINTS / 2, EVENTS_FOR_SMOOTHING)
    for rows, events in ((near_one, events_near_one), (positive & ~near_one, EVENTS_FOR_SMOOTHING)):
        if not rows.any():
            continue
        wants_tvar = with_tvar and has_mean
        bounds = _narrowed(losses, probabilities[rows], tvar.upper[rows], rtol, wants_tvar, events)
        # Three steps of 0.7 come to an ulp less than 2.1, which would look like the wrong side.
        found = bounds.quantile.map(np.vectorize(_as_decimal))
        quantile.lower[rows], quantile.upper[rows] = found
        if has_mean:
            tvar.lower[rows], tvar.upper[rows] = bounds.tvar
        else:
            tvar.lower[rows] = _least_tvar(losses, probabilities[rows], found)
    return QuantilesAndTVaR(quantile, tvar)


def _narrowed(
    losses: LayeredSeverity,
    probabilities: Floats,
    largest_tvar: Floats,
    rtol: float,
    with_tvar: bool,
    events_for_smoothing: float,
) -> QuantileBounds:
    """The bounds on some quantiles that are above zero. Many groups are first tried as one."""
    start, sd = _starting_bounds(losses, probabilities)

    def by(model: CompoundModel, max_points: int) -> QuantileBounds:
        bounds = QuantileBounds(model, probabilities, start, largest_tvar)
        narrow_quantiles(bounds, losses, sd, rtol, with_tvar, max_points, events_for_smoothing)
        return bounds

    if probabilities.min() >= RAREST_FOR_CLUSTERS and _has_many_groups(losses, start.upper.max()):
        clusters = Clusters(losses, CLUSTERS_SHARE_OF_RTOL * rtol)
        if clusters.is_affordable:
            bounds = by(clusters, MOST_POINTS_FOR_CLUSTERS)
            if _are_narrow(bounds, rtol, with_tvar):
                return bounds
    return by(losses, MOST_SURVIVAL_POINTS)


def _has_many_groups(losses: LayeredSeverity, threshold: float) -> bool:
    """Whether there are too many for a transform each. A short lattice that is exact is worth that."""
    groups = len(losses.groups)
    exact_points = EXACT_POINTS_IN_ALL_GROUPS // groups
    return groups >= GROUPS_WORTH_MERGING and not fits_a_lattice(losses, threshold, exact_points)


def _are_narrow(bounds: QuantileBounds, rtol: float, with_tvar: bool) -> bool:
    wanted = [bounds.quantile, bounds.tvar] if with_tvar else [bounds.quantile]
    return all((each.width <= rtol * each.upper).all() for each in wanted)


def too_large_error(probability: float) -> InputError:
    """The error for a quantile that would overflow."""
    template = "the loss with a chance of {probability:g} is too large for floating point"
    return InputError(Message("quantile-too-large", template, probability=float(probability)))


def _starting_bounds(losses: LayeredSeverity, probabilities: Floats) -> tuple[Interval, float]:
    """Bounds on each quantile that need no route, and the gross total's standard deviation."""
    gross, sd = _bounds_from_moments(losses.gross, probabilities)
    # A part of each loss shares the gross total's upper bound, but not its lower.
    return (gross if losses.is_gross else Interval(np.zeros(len(probabilities)), gross.upper)), sd


def _bounds_from_moments(losses: Losses, probabilities: Floats) -> tuple[Interval, float]:
    """Bounds on each quantile from the total's mean and standard deviation, and the latter.

    The upper bound is Cantelli's. The lower holds because no loss is negative, so that the left tail is
    no heavier than a normal one.
    """
    log_cumulants = losses.log_cumulants(2)
    if log_cumulants[1] == np.inf:
        upper = np.array([_upper_bound_without_variance(losses, q) for q in probabilities])
        return Interval(np.zeros(len(probabilities)), upper), np.inf
    mean, sd = np.exp(log_cumulants / [1, 2])
    rtol = 2 * losses.error + ARGUMENT_RTOL * (1 + np.abs(log_cumulants).max())
    below = sd * np.sqrt(-2 * np.log1p(-probabilities) + ARGUMENT_RTOL) * (1 + rtol)
    above = sd * np.sqrt((1 - probabilities) / probabilities + ARGUMENT_RTOL)
    least_mean = mean
    if losses.measured:  # The moments of one of SciPy's distributions are upper bounds only.
        least_mean = min(mean, bounded(losses).layer_mean_bounds(0, np.inf).lower)
    lower = np.maximum(least_mean * (1 - rtol) - below, 0)
    return Interval(lower, (mean + above) * (1 + rtol)), float(sd)


def _upper_bound_without_variance(gross: Losses, probability: float) -> float:
    """An upper bound on a quantile. Half the probability is spent on the losses above some cap.

    The other half goes to Cantelli's inequality for the capped losses, whose mean square is at most
    the cap times their mean.
    """
    losses = LayeredSeverity(gross)
    caps = np.geomspace(1 / LARGEST_QUANTILE, LARGEST_QUANTILE, CAPS_TRIED)
    log_negligible = np.log(probability) + LOG_LEFT_OUT_SHARE_AT_CAP
    log_rates = losses.exceedance_rate_bounds(caps, 0.01, log_negligible)
    # A little less than half leaves room for the losses that were left out, and for rounding.
    cap = caps[log_rates.upper < np.log(probability / 2.1)].min(initial=np.inf)
    mean = losses.layer_mean_bounds(0, cap).upper
    largest_sd = np.sqrt(mean) * np.sqrt(cap + largest_dispersion(losses) * mean)
    upper = mean + largest_sd * np.sqrt(2 / probability)
    if not upper < LARGEST_QUANTILE:
        raise too_large_error(probability)
    return float(upper)


def _clusters_upper_bound(losses: LayeredSeverity) -> float:
    """An upper bound on the expected number of clusters in which the part has any loss."""
    clusters = sum(-mixed(-group.events, group.dispersion) for group in losses.groups)
    if losses.is_gross:
        return clusters
    # Most losses of an event may miss a layer.
    if losses.gross.measured:
        log_rates = losses.cluster_rate_bounds(np.zeros(1), SURVIVAL_FUNCTION_RTOL, LOG_NEGLIGIBLE)
        return min(clusters, float(np.exp(log_rates.upper[0])))
    return min(clusters, losses.clusters_above(0) * (1 + SURVIVAL_FUNCTION_RTOL))


def _least_tvar(losses: LayeredSeverity, probabilities: Floats, quantile: Interval) -> Floats:
    """A lower bound on each TVaR, from those on its quantile, if the mean has no upper bound.

    A TVaR is the quantile plus the stop-loss there, divided by the probability. The total exceeds an
    amount by at least the sum of what the single losses exceed it by.
    """
    excess = np.array([losses.layer_mean_bounds(x, np.inf).lower for x in quantile.upper])
    lower = np.maximum(quantile.lower + excess / probabilities, losses.mean_bounds.lower)
    return lower * (1 - ARGUMENT_RTOL)


def _as_decimal(amount: float) -> float:
    """The decimal of up to 15 digits that is the same as an amount, if there is one."""
    short = float(f"{amount:.15g}")
    return short if least(amount) <= short <= greatest(amount) else amount
