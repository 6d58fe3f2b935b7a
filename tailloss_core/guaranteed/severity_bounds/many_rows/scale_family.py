"""Many rows that differ in scale alone, as in the paper's study: their sums are convolutions.

Each public function gives None where a convolution is not safe, not quick, or not close enough.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ....model.severity.base import AtomRates
from ....model.severity.censored import Censored
from ....model.severity.gamma import Gamma
from ....model.severity.lognormal import Lognormal
from ....model.severity.pareto import Pareto
from ....numerics.arrays import Floats
from ....numerics.interval import Interval
from ....numerics.logarithms import LOG_UNDERFLOW, log_minus
from ....numerics.rounding import EPS
from ....numerics.special import (
    SPECIAL_LOG_RTOL,
    log_gamma_above,
    log_gamma_kernel,
    log_normal_above,
    log_normal_density,
)
from ..argument_rounding import SMALLEST_RATIO_TO_SCALE
from ..atoms import between_floor_and_cap
from ..sums import cached_on_severity
from .convolution import Convolution, UnitCurve

# A convolution is used only if no share of the total rate below exp(-this) matters.
LARGEST_CONVOLVED_HAZARD = 650
# It is not used for a distribution whose concentration is above this.
LARGEST_CONVOLVED_CONCENTRATION = 1e8
# Its nodes are this far apart in log x, or nearer by a power of two.
WIDEST_CONVOLUTION_SPACING = 1 / 64
# The cubics' error is like a shift in log x of spacing⁴ × slope³ over this, which was found by trial.
CUBIC_SHIFT_DIVISOR = 2
# One incomplete integral, which the other paths need, takes as long as about so many products.
PRODUCTS_PER_INTEGRAL = 2000
# No convolution may take more products than this.
MAX_CONVOLUTION_PRODUCTS = 2e10
# For a layer's mean these spacings are tried in turn, until the bounds are close enough.
LAYER_MEAN_SPACINGS = (1 / 128, 1 / 512)
# They are close enough when their relative width is below this.
CONVOLVED_LAYER_RTOL = 2e-6
# The mean of a layer from zero centres a total of many events, and so must be closer.
CONVOLVED_MEAN_RTOL = 1e-7


# Each family at a scale of 1. `slope` and `curvature` are derivatives of log(z f(z)) in log z.


def _gamma_curve(shape: float, z: Floats) -> UnitCurve:
    """The first three derivatives are shape - z, -z and -z."""
    survival, density = np.zeros((2, len(z)))
    # Beyond twice this both functions underflow. Stopping z keeps the derivatives from overflowing.
    far = shape - LOG_UNDERFLOW
    near = slice(np.searchsorted(z, 2 * far))
    survival[near] = np.exp(log_gamma_above(shape, z[near]))
    density[near] = np.exp(log_gamma_kernel(shape, z[near]))
    z = z.clip(max=3 * far)
    return UnitCurve(survival, density, shape - z, z, np.exp(log_gamma_kernel(shape, shape)))


def _lognormal_curve(precision: float, z: Floats) -> UnitCurve:
    """The first three derivatives are -log z / σ², -1 / σ² and 0."""
    sigma = 1 / np.sqrt(precision)
    score = np.log(z) / sigma
    return UnitCurve(
        survival=np.exp(log_normal_above(score)),
        density=np.exp(log_normal_density(score)) / sigma,
        slope=-score / sigma,
        curvature=np.full(len(z), precision),
        peak_density=np.exp(log_normal_density(0)) / sigma,
    )


def _pareto_curve(index: float, z: Floats) -> UnitCurve:
    """With y = z / (1 + z), the first is 1 - (index + 1) y, and the others are within (index + 1) y."""
    survival = np.exp(-index * np.log1p(z))
    y = 1 / (1 + 1 / z)
    return UnitCurve(
        survival=survival,
        density=index * y * survival,
        slope=1 - (index + 1) * y,
        curvature=(index + 1) * y,
        peak_density=np.exp(-(index + 1) * np.log1p(1 / index)),
    )


# For each family that can be convolved: what gives the rows' common curve.
UNIT_CURVES: dict[type[Censored], Callable[[Any], Callable[[Floats], UnitCurve]]] = {
    Gamma: lambda rows: partial(_gamma_curve, rows.shape[0]),
    Lognormal: lambda rows: partial(_lognormal_curve, rows.precision[0]),
    Pareto: lambda rows: partial(_pareto_curve, rows.index[0]),
}


class ConvolvedEstimate(NamedTuple):
    """One atom for the cap and all that lies far beyond the points, and the log tail without it."""

    atom: AtomRates
    log_continuous: Floats


def convolved_exceedance_rate_bounds(
    severity: Censored, x: Floats, x_rtol: float, log_negligible: float
) -> Interval | None:
    """`exceedance_rate_bounds`, atoms and allowances included."""
    if not (convolution := _convolution_for(severity, x, x_rtol, log_negligible)):
        return None
    log_rate = np.log(convolution.total_rate)
    bounds = between_floor_and_cap(
        convolution.log_bounds, x, severity.floor[0], severity.cap[0], log_rate
    )
    # The total rate is a sum of n rows, and its logarithm is rounded too.
    return bounds.widened_as_logs(4 * EPS * (len(severity.rate) + abs(log_rate)))


def convolved_estimate(
    severity: Censored, x: Floats, x_rtol: float, log_negligible: float
) -> ConvolvedEstimate | None:
    """`exceedance_rate_estimate`, for rows without a floor."""
    if severity.floored or not (
        convolution := _convolution_for(severity, x, x_rtol, log_negligible)
    ):
        return None
    # What passes the last point need not be told from the cap's atom.
    end = min(severity.cap[0], 2 * x[-1])
    lower, upper = convolution.log_bounds(np.append(x.clip(max=end), end))
    logs = np.logaddexp(lower, upper) - np.log(2)
    return ConvolvedEstimate(AtomRates(np.array([end]), logs[-1:]), log_minus(logs[:-1], logs[-1]))


def convolved_layer_mean_bounds(severity: Censored, start: float, width: float) -> Interval | None:
    """`layer_mean_bounds` for Gammas without a floor, as a difference of the stop-loss transform."""
    if type(severity) is not Gamma or not severity.is_large_scale_family or severity.floored:
        return None
    end = min(start + width, severity.cap[0])
    points = np.array([x for x in (start, end) if 0 < x < np.inf])
    rtol = CONVOLVED_LAYER_RTOL if start else CONVOLVED_MEAN_RTOL
    for spacing in LAYER_MEAN_SPACINGS:
        if start < end and _is_safe_and_quick(severity, points, spacing):
            at_start = _gamma_stop_loss(severity, start, spacing)
            mean = at_start - _gamma_stop_loss(severity, end, spacing)
            if 0 < mean.width <= rtol * mean.lower:
                return mean
    return None


def _gamma_stop_loss(severity: Gamma, x: float, spacing: float) -> Interval:
    """Bounds on Σ rate E[(Z - x)+], which is E[Z] Pr(Z' > x) - x Pr(Z > x) for each row.

    Z' is a Gamma whose shape is larger by one.
    """
    if x == np.inf:
        return Interval(0.0, 0.0)
    if x > 0:
        point = np.array([x])
        first = _size_biased_convolution(severity, spacing).log_bounds(point).map(np.exp).at(0)
        second = _convolution(severity, spacing).log_bounds(point).map(np.exp).at(0).times(x)
    else:
        mean = severity.rate @ severity.loss
        first = Interval(mean, mean)
        second = Interval(0.0, 0.0)
    # Each term has been through a logarithm and back, and holds a sum of n rates.
    rounding = (10 * SPECIAL_LOG_RTOL + 4 * EPS * len(severity.rate)) * (first.upper + second.upper)
    return first - second + Interval(-rounding, rounding)


def _convolution_for(
    severity: Censored, x: Floats, x_rtol: float, log_negligible: float
) -> Convolution | None:
    """The rows as a convolution that is fine enough for a question, if that is safe and quick."""
    if type(severity) not in UNIT_CURVES or not severity.is_large_scale_family:
        return None
    hazard = np.log(severity.rate.sum()) - log_negligible  # the largest that matters
    points = x[np.searchsorted(x, 0, "right") :].clip(severity.floor[0], severity.cap[0])
    # A cap, or a low threshold, may end the tail well before that.
    reached = max(min(hazard, _hazard_bound(severity, points.max(initial=0))), 1)
    # Roughly, the slope of the log tail in log x there.
    slope = max(reached / 2, 1) + np.sqrt(severity.concentration[0] * reached)
    nodes_per_unit = (slope**3 / x_rtol / CUBIC_SHIFT_DIVISOR) ** 0.25
    halvings = np.ceil(np.log2(WIDEST_CONVOLUTION_SPACING * nodes_per_unit))
    spacing = WIDEST_CONVOLUTION_SPACING / 2 ** max(halvings, 0)
    if hazard < LARGEST_CONVOLVED_HAZARD and _is_safe_and_quick(severity, points, spacing):
        return _convolution(severity, spacing)
    return None


def _hazard_bound(severity: Censored, x: float) -> float:
    """Minus the log of the share of the rate that the largest row alone has above x."""
    largest, log_share = _largest_row(severity)
    return float(-log_share - largest.log_sf(x)[0])


@cached_on_severity
def _largest_row(severity: Censored) -> tuple[Censored, float]:
    """The row with the largest scale, and the log of its share of the rate."""
    row = severity.take([severity.scale.argmax()])
    return row, float(np.log(row.rate[0] / severity.rate.sum()))


def _is_safe_and_quick(severity: Censored, x: Floats, spacing: float) -> bool:
    """Whether a convolution can be read at some positive increasing points, and is worth it."""
    least_scale, largest_scale = _range_of_scales(severity)
    first, last = x[[0, -1]] if len(x) else (least_scale, least_scale)
    products = np.prod(np.log([last / first, largest_scale / least_scale]) / spacing + 1)
    row_by_row = PRODUCTS_PER_INTEGRAL * len(severity.rate) / spacing
    return bool(
        products < min(MAX_CONVOLUTION_PRODUCTS, row_by_row)
        and severity.concentration[0] < LARGEST_CONVOLVED_CONCENTRATION
        and min(first / largest_scale, least_scale / last) > SMALLEST_RATIO_TO_SCALE
    )


@cached_on_severity
def _range_of_scales(severity: Censored) -> Interval:
    return Interval(severity.scale.min(), severity.scale.max())


@cached_on_severity
def _convolution(severity: Censored, spacing: float) -> Convolution:
    unit_curve = UNIT_CURVES[type(severity)](severity)
    return Convolution(severity.rate, severity.scale, unit_curve, spacing)


@cached_on_severity
def _size_biased_convolution(severity: Gamma, spacing: float) -> Convolution:
    """The convolution whose tail is Σ rate E[Z; Z > x]."""
    unit_curve = partial(_gamma_curve, severity.shape[0] + 1)
    return Convolution(severity.rate * severity.loss, severity.scale, unit_curve, spacing)
