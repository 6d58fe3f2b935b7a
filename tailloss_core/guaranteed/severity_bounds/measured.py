"""The bounds for distributions from SciPy. They rest on the errors that `model/measured/` finds."""

import numpy as np

from ...model.amounts import in_layer, layer_tolerance
from ...model.severity.scipy_severity import ScipyRow, ScipySeverity
from ...numerics.arrays import Floats
from ...numerics.interval import Interval
from ...numerics.logarithms import log_add, log_minus
from ...numerics.quadrature import QUADRATURE_RTOL
from ...numerics.rounding import ARGUMENT_RTOL, EPS
from .atoms import between_floor_and_cap


def measured_exceedance_rate_bounds(severity: ScipySeverity, x: Floats) -> Interval:
    """`exceedance_rate_bounds`, from each row's own bounds at every x."""
    lower, upper = np.full((2, len(x)), -np.inf)
    for rate, survival, floor, cap in severity.distinct_rows():
        own = between_floor_and_cap(survival.log_sf_bounds, x, floor, cap, log_rate=0.0)
        lower = np.logaddexp(lower, np.log(rate) + own.lower)
        upper = np.logaddexp(upper, np.log(rate) + own.upper)
    # Summing n rows in logarithms errs by 4nε, times the size of those logarithms.
    summing = 4 * EPS * len(severity.rate) * (1 + np.abs(np.log(severity.rate)).max())
    return Interval(lower, upper).widened_as_logs(summing)


def measured_continuous_part(severity: ScipySeverity, x: Floats) -> Floats:
    """An estimate of log Σ rate Pr(max(x, floor) < Z < cap)."""
    return log_add(
        np.log(rate) + log_minus(survival.log_sf(x.clip(floor, cap)), survival.log_sf(cap))
        for rate, survival, floor, cap in severity.distinct_rows()
    )


def measured_layer_mean_bounds(severity: ScipySeverity, start: float, width: float) -> Interval:
    """`layer_mean_bounds`, by quadrature for each row."""
    each = (_mean_in_layer(row, start, width).times(row.rate) for row in severity.distinct_rows())
    return sum(each, Interval(0.0, 0.0)).clipped(0)


def _mean_in_layer(row: ScipyRow, start: float, width: float) -> Interval:
    """Bounds on one loss's mean in a layer: the floor's part, and the area under Pr(Z > x)."""
    _, survival, floor, cap = row
    cap = max(min(cap, survival.end), floor)
    below_floor = in_layer(floor, start, width)
    floor_tolerance = layer_tolerance(floor, start, width)
    certain = Interval(below_floor, below_floor).widened(QUADRATURE_RTOL, floor_tolerance)
    span = in_layer(cap, start, width) - below_floor
    if not span:
        return certain

    bottom, top = ends = np.clip([start, start + width], floor, cap)
    area = survival.area_bounds(bottom, top)
    at_ends = survival.log_sf_bounds(ends).map(np.exp)
    at_bottom = at_ends.at(0)
    at_top = at_ends.at(1)
    if top == np.inf:
        # The rounding of the bottom adds or removes a strip that is no higher than the tail there.
        error = 4 * ARGUMENT_RTOL * bottom * at_bottom.upper
    else:
        # A layer's width is known better than its ends, so the area is scaled to that width.
        if bottom < top:
            area = area.times(span / (top - bottom))
        # Rounding slides the layer along a falling curve, and the cap's rounding moves its top.
        error = 4 * ARGUMENT_RTOL * bottom * (at_bottom.upper - at_top.lower)
        error += at_top.upper * layer_tolerance(cap, start, width)
    return certain + area + Interval(-error, error)
