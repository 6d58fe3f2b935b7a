"""Bounds on the mean loss to a layer, for a severity that has closed forms.

A loss's mean in a layer is the integral of Pr(X > x) across it. Up to the floor that probability is
1. From there to the cap, the integral is a difference of the stop-loss transform

    E[(Z - x)+] = (c - x) Pr(Z > x) + E[Z - c; Z > x],

which holds for any c. Here c is the severity's `partial_mean_origin`.
"""

from typing import NamedTuple

import numpy as np

from ...model.amounts import in_layer, layer_tolerance
from ...model.severity.censored import Censored
from ...numerics.arrays import Floats
from ...numerics.interval import Interval
from ...numerics.rounding import ARGUMENT_RTOL
from ...numerics.special import SPECIAL_LOG_ATOL
from .many_rows.scale_family import convolved_layer_mean_bounds
from .sums import cached_on_severity, weighted_by_rate

# The relative error of a survival function or a partial mean.
LAYER_TERM_RTOL = 5 * SPECIAL_LOG_ATOL
# The probability that either may have lost to underflow.
LAYER_TERM_UNDERFLOW = 1e-300


class _StopLoss(NamedTuple):
    """For each row: Pr(Z > x), and the two terms of E[(Z - x)+]."""

    survival: Floats
    survival_term: Floats
    partial_mean: Floats

    @property
    def value(self) -> Floats:
        return self.survival_term + self.partial_mean


@cached_on_severity
def closed_form_layer_mean_bounds(severity: Censored, start: float, width: float) -> Interval:
    """`layer_mean_bounds`: by convolutions where those are close enough, and else row by row."""
    if convolved := convolved_layer_mean_bounds(severity, start, width):
        return convolved
    below_floor = in_layer(severity.floor, start, width)
    floor_tolerance = layer_tolerance(severity.floor, start, width)
    span = in_layer(severity.largest, start, width) - below_floor
    span_tolerance = floor_tolerance + layer_tolerance(severity.largest, start, width)

    # Each end is moved outwards, so that the survival function there bounds it across the layer.
    bottom = np.clip(start, severity.floor, severity.largest)
    top = np.clip(start + width, severity.floor, severity.largest)
    at_bottom = _stop_loss(severity, bottom, moved_by=-2 * ARGUMENT_RTOL)
    at_top = _stop_loss(severity, top, moved_by=2 * ARGUMENT_RTOL)
    integral = at_bottom.value - at_top.value

    # Each of the four terms has its own relative error, and may have underflowed.
    terms = (
        at_bottom.survival_term,
        at_top.survival_term,
        at_bottom.partial_mean,
        at_top.partial_mean,
    )
    error = LAYER_TERM_RTOL * np.abs(terms).sum(axis=0)
    error += LAYER_TERM_UNDERFLOW * (severity.loss + bottom)
    # The rounding of an end moves the integral by a share of E[Z; Z > bottom].
    mean_above = severity.partial_mean_origin * at_bottom.survival + at_bottom.partial_mean
    error += 16 * ARGUMENT_RTOL * mean_above

    # In a narrow layer the difference has few digits. But the integrand then hardly changes, and the
    # integral lies between the span times its value at the top and at the bottom.
    at_least = (span - span_tolerance) * at_top.survival * (1 - LAYER_TERM_RTOL)
    largest_survival = at_bottom.survival * (1 + LAYER_TERM_RTOL) + LAYER_TERM_UNDERFLOW
    at_most = (span + span_tolerance) * largest_survival
    lower = np.where(span > 0, np.fmax(integral - error, at_least), 0)
    upper = np.where(span > 0, np.fmin(integral + error, at_most), 0)

    each_row = Interval(
        below_floor - floor_tolerance + lower, below_floor + floor_tolerance + upper
    )
    return weighted_by_rate(severity.rate, each_row)


def _stop_loss(severity: Censored, x: Floats, moved_by: float) -> _StopLoss:
    """The stop-loss transform at x, with its special functions taken at x (1 + `moved_by`)."""
    moved = x * (1 + moved_by)
    if not (moved < severity.end).any():
        return _StopLoss(*np.zeros((3, len(x))))
    survival = np.exp(severity.log_sf(moved))
    # At an infinite x, both terms are 0 although their formulas may give NaN.
    survival_term = np.nan_to_num((severity.partial_mean_origin - x) * survival)
    partial_mean = np.nan_to_num(np.exp(severity.log_partial_mean(moved)))
    return _StopLoss(survival, survival_term, partial_mean)
