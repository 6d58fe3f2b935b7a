"""Guaranteed bounds on the mean of what a period's total exceeds an amount by."""

import numpy as np

from ...guaranteed.answers import StopLossBounds
from ...guaranteed.plan.stop_loss import narrow_stop_losses
from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...numerics.arrays import Floats
from ...numerics.interval import Interval

# A first look at the two ends of a layer has this relative width.
FIRST_LOOK_RTOL = 0.1
# The stop-loss at the layer's upper end may take this share of the width.
UPPER_END_SHARE = 0.2


def stop_loss_bounds(
    losses: LayeredSeverity, x: Floats, rtol: float, atol: float = 0.0
) -> Interval:
    """Bounds on E[(S - x)+] for some positive x, within `rtol` or else within `atol`."""
    if losses.mean_upper_bound == np.inf:
        lower = np.array([_least_stop_loss(losses, start) for start in x])
        return Interval(lower, np.full(len(x), np.inf))
    bounds = StopLossBounds(losses, x)
    narrow_stop_losses(bounds, losses, rtol, atol)
    return bounds.mean


def aggregate_layer_bounds(
    losses: LayeredSeverity, start: float, width: float, rtol: float
) -> Interval:
    """Bounds on E[min((S - start)+, width)], which is the mean of the total's part in a layer.

    As a rule it is the difference between the stop-losses at the layer's two ends. Where that would
    leave no digits, it is the area under the survival function over the layer.
    """
    if not losses.events or width == 0:
        return Interval(0.0, 0.0)
    if losses.mean_upper_bound == np.inf:
        if width == np.inf:
            return Interval(_least_stop_loss(losses, start), np.inf)
        return _area_over_layer(losses, start, width, rtol)

    end = start + width
    at_start = _one_stop_loss(losses, start, FIRST_LOOK_RTOL, precise=False)
    at_end = _one_stop_loss(
        losses, end, FIRST_LOOK_RTOL, FIRST_LOOK_RTOL * at_start.lower, precise=False
    )
    if at_end.upper > at_start.lower / 2:  # The total mostly passes right through the layer.
        return _area_over_layer(losses, start, width, rtol)

    atol = rtol * (at_start - at_end).lower
    start_rtol = (1 - UPPER_END_SHARE) * atol / at_start.upper if atol else rtol
    at_start = _one_stop_loss(losses, start, start_rtol)
    if at_end.upper > 0:
        end_rtol = min(UPPER_END_SHARE * atol / at_end.upper, FIRST_LOOK_RTOL) or rtol
        at_end = _one_stop_loss(losses, end, end_rtol, UPPER_END_SHARE * atol)
    return (at_start - at_end).rounded_outwards().clipped(0)


def _one_stop_loss(
    losses: LayeredSeverity, x: float, rtol: float, atol: float = 0.0, precise: bool = True
) -> Interval:
    """Bounds on E[(S - x)+] for one x, which may be zero or infinite."""
    if x == 0:
        return losses.mean_bounds
    if x == np.inf:
        return Interval(np.float64(0), np.float64(0))
    bounds = StopLossBounds(losses, np.array([x]))
    narrow_stop_losses(bounds, losses, rtol, atol, precise_start=precise)
    return bounds.mean.at(0)


def _area_over_layer(losses: LayeredSeverity, start: float, width: float, rtol: float) -> Interval:
    bounds = StopLossBounds(losses, np.array([start]), limit=width)
    narrow_stop_losses(bounds, losses, rtol, precise_start=True)
    return bounds.mean.at(0)


def _least_stop_loss(losses: LayeredSeverity, x: float) -> float:
    """A lower bound on E[(S - x)+] that needs no upper bound on the mean.

    The total exceeds an amount by at least the sum of what the single losses exceed it by.
    """
    return losses.layer_mean_bounds(x, np.inf).lower
