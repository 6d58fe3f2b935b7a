"""Totals of fixed amounts that lie below and above S, with the small losses centred on their mean.

With r(x) the expected number of losses above x, the total's cumulant function is

    K(z) = log E[exp(zS)] = z ∫ exp(zx) r(x) dx.

We replace r by a staircase, which is constant between some nodes, so that K becomes a finite sum.

- Beyond some node c, the staircase is the lower bound on r in each cell, for a total below S, or the
  upper bound, for one above S. That is to round each large loss down or up.
- Before c that would cost a step for each of thousands of events. So there the total keeps the true
  r. The staircase r̃ lies midway between the bounds on r, and only approximates it. A constant
  d = ∫ (r - r̃) is added to the total to restore the mean. What remains of the error in K is

      z ∫ (r - r̃) (exp(zx) - 1) dx,

  which `TiltedStaircase.error` bounds. It is of second order in z, and so is a small share of the
  variance's term in K, whatever the number of events.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ....model.clusters import log_clusters, log_thinning, mixed
from ....numerics.arrays import Floats, make_read_only
from ....numerics.interval import Interval
from ....numerics.logarithms import LOG_BELOW_EPS, log_add, log_minus
from ....numerics.rounding import EPS
from ...compound_model import CompoundModel, cell_rate_bounds, total_rtol

# A term's relative error for each unit of its exponent. This is about six times what one calculation
# needs, as the terms of the series in cumulant_function.py can add up to that.
TERM_RTOL = 32 * EPS
# A sum's relative error for each of its terms, with the same margin.
SUM_RTOL_PER_TERM = 8 * EPS
# An error bound is itself raised by this share, for the rounding of its own terms.
ERROR_BOUND_MARGIN = 1e-3


@dataclass(frozen=True)
class Staircase:
    """One group of a bounding model: Poisson numbers of fixed amounts, plus a constant.

    Attributes
    ----------
    amounts
        The nodes after zero, in units of the last.
    log_counts
        The log of the expected number of losses of each amount.
    shift, shift_error
        The constant d, and a bound η on its error.
    log_area_errors
        For each centred cell, the log of a bound D on the area between r and the staircase.
    log_large
        The log of the expected number of losses that are set aside, as they settle the question alone.
    dispersion
        The variance of the factor on the group's rates. The constant is multiplied by it too.
    """

    amounts: Floats
    log_counts: Floats
    shift: float = 0.0
    shift_error: float = 0.0
    log_area_errors: Floats = field(default_factory=lambda: np.empty(0))
    log_large: float = -np.inf
    dispersion: float = 0.0

    def __post_init__(self) -> None:
        # A plan is shown these arrays, and must not be able to change them.
        make_read_only(self.amounts, self.log_counts, self.log_area_errors)

    @cached_property
    def exponent_sizes(self) -> Floats:
        """|log count|, in proportion to which each count is rounded. A count of 0 is exact."""
        return np.nan_to_num(np.abs(self.log_counts), posinf=0)

    @property
    def centred_cell_ends(self) -> Floats:
        return self.amounts[: len(self.log_area_errors)]

    def with_factor(self, dispersion: float) -> Staircase:
        """The same with a Gamma factor on its rates, in a period that has no large loss.

        That absence shows the factor to be low, which thins the rates. `log_large` then counts the
        clusters that hold a large loss. Thinning would also shrink `shift_error`, so it is safe to leave.
        """
        if not dispersion:
            return self
        log_divisor = log_thinning(self.log_large, dispersion)
        return replace(
            self,
            log_counts=self.log_counts - log_divisor,
            shift=self.shift * np.exp(-log_divisor),
            log_area_errors=self.log_area_errors - log_divisor,
            log_large=log_clusters(self.log_large, dispersion),
            dispersion=dispersion,
        )


# A total that is below S or above it: the sum of one staircase for each independent group.
BoundingModel: TypeAlias = Sequence[Staircase]


class BoundingModels(NamedTuple):
    below: BoundingModel
    above: BoundingModel


class SetAside(NamedTuple):
    """For each bounding model, whether the losses that come to the last node are set aside.

    A loss that is set aside counts as reaching every threshold. Otherwise it is capped at that node.
    """

    below: bool
    above: bool


def log_set_aside(model: BoundingModel) -> Floats:
    """The log of the expected number of losses, or clusters, that a model has set aside."""
    return log_add(group.log_large for group in model)


class TiltedStaircase:
    """A staircase under a real tilt θ ≥ 0, or under each of a column of them.

    Attributes
    ----------
    counts
        The expected number of losses of each amount x, times exp(θx).
    kappa
        κ(θ), which is the cumulant function without the factor on the rates.
    """

    def __init__(self, staircase: Staircase, tilt: Any) -> None:
        self.staircase = staircase
        self.tilt = tilt
        exponents = tilt * staircase.amounts
        self.counts = np.exp(staircase.log_counts + exponents)
        # This is Σ count × (exp(θx) - 1), in a form that overflows no sooner than the counts do.
        of_losses = -(self.counts * np.expm1(-exponents)).sum(axis=-1, keepdims=np.ndim(tilt) > 0)
        self.kappa = tilt * staircase.shift + of_losses

    def cumulant_function(self, error: float = 0.0) -> Any:
        """K(θ), which includes the factor, once κ is raised by an `error`."""
        return mixed(self.kappa + error, self.staircase.dispersion)

    @property
    def factor_mean(self) -> Any:
        """The mean of the factor under the tilt, which is dK/dκ."""
        return 1 / np.maximum(1 - self.staircase.dispersion * self.kappa, 0)

    def error(self, modulus: Any, count_rtol: float = 0.0) -> Any:
        """A bound on the error of κ(z), for any z whose real part is θ and whose size is `modulus`.

        In a centred cell that ends at x, |exp(zx) - 1| is at most |z| x exp(θx). That gives the first
        bound below. The second bounds the integral and the constant apart, and is the smaller at high
        frequencies:

            |z|² Σ D x exp(θx)    and    |z| (Σ D exp(θx) + |d|).

        A caller whose arithmetic is like a relative error in each count gives that as `count_rtol`.
        """
        ends = self.staircase.centred_cell_ends
        areas = np.exp(self.staircase.log_area_errors + self.tilt * ends)
        centring = np.minimum(modulus * (areas @ ends), areas.sum() + abs(self.staircase.shift))
        return modulus * (centring * (1 + ERROR_BOUND_MARGIN) + self.mean_error(count_rtol))

    def mean_error(self, count_rtol: float = 0.0) -> float:
        """A bound on the error of the tilted mean. Times |z|, it bounds the rounding error of κ(z)."""
        staircase = self.staircase
        means = self.counts * staircase.amounts
        # Each count is rounded in proportion to its exponent, and their sum to their number.
        of_counts = TERM_RTOL * (
            means @ staircase.exponent_sizes + self.tilt * (means @ staircase.amounts)
        )
        rtol = count_rtol + TERM_RTOL + SUM_RTOL_PER_TERM * len(means)
        return float(
            of_counts + rtol * (means.sum() + abs(staircase.shift)) + staircase.shift_error
        )


def bounding_models(
    losses: CompoundModel,
    nodes: Floats,
    centred_cells: int,
    x_rtol: float,
    log_negligible: float,
    set_aside: SetAside,
) -> BoundingModels:
    """The two bounding models, on nodes that rise from zero."""
    log_negligible_each = log_negligible - np.log(len(losses.groups))
    below, above = [], []
    for group in losses.groups:
        log_rates = _rates_with_none_left_out(group, nodes, x_rtol, log_negligible_each)
        # The last cell is never centred, so that a rounded one follows those that are.
        centred = _CentredCells(group, nodes, log_rates, min(centred_cells, len(nodes) - 2))
        below.append(centred.joined_to(log_rates.lower, set_aside.below, lifted_area=0.0))
        above.append(centred.joined_to(log_rates.upper, set_aside.above, centred.lifted_area))
    return BoundingModels(below, above)


def _rates_with_none_left_out(
    losses: CompoundModel, nodes: Floats, x_rtol: float, log_negligible: float
) -> Interval:
    """Bounds on log r in each cell, with any losses that were left out added to the upper."""
    log_rates = cell_rate_bounds(losses, nodes, x_rtol, log_negligible)
    if not losses.discrete:
        upper = log_rates.upper
        # In the earlier cells r is so much larger that the addition would change no digit.
        first = np.searchsorted(-upper, LOG_BELOW_EPS - log_negligible)
        upper[first:] = np.logaddexp(upper[first:], log_negligible)
    return log_rates


class _CentredCells:
    """The first `count` cells of one group, where the staircase lies midway between the bounds on r."""

    def __init__(
        self, losses: CompoundModel, nodes: Floats, log_rates: Interval, count: int
    ) -> None:
        self.count = count
        self.dispersion = losses.dispersion
        self.amounts = (nodes / nodes[-1])[1:]
        self.widths = np.diff(nodes[: count + 1]) / nodes[-1]
        lower, upper = log_rates.at(slice(count))

        half_gap = np.fmax(-np.expm1(lower - upper), 0) / 2  # This is a share of the upper bound.
        self.log_middle = np.minimum.accumulate(upper + np.log1p(-half_gap))
        largest_exponent = np.abs(self.log_middle).max(initial=0, where=self.log_middle > -np.inf)
        middle_rtol = TERM_RTOL * (1 + largest_exponent)
        self.log_area_errors = upper + np.log(self.widths * (half_gap + middle_rtol))

        # The area under the true r, which the constant restores.
        area = losses.layer_mean_bounds(0, nodes[count]) if count else Interval(0.0, 0.0)
        self.area = area.map(lambda bound: bound / nodes[-1])
        self.area_rtol = total_rtol(losses, nodes[1]) + EPS * (count + 16)

        # The upper model rounds up from the next cell on. Its r must not rise there, so where the true
        # r lies under that cell's upper bound it is lifted to it. That adds at most this area.
        shortfall = np.maximum(np.exp(log_rates.upper[count]) - np.exp(lower), 0)
        self.lifted_area = self.widths @ shortfall

    def joined_to(self, log_rates: Floats, set_aside: bool, lifted_area: float) -> Staircase:
        """The staircase that has these cells, and then follows one of the bounds on log r.

        Let U be that bound in the first rounded cell. In the centred cells, the total that we bound has
        max(r, U) in place of r, and the staircase has max(middle, U). Those two differ by no more than r
        and the middle do, so `log_area_errors` still holds. For the lower bound U ≤ r, and nothing is
        lifted. For the upper, lifting only raises the total, and adds between 0 and `lifted_area` to the
        area that the constant must restore.
        """
        rounded = log_rates[self.count :]
        log_steps = np.append(np.maximum(self.log_middle, rounded[0]), rounded)
        log_large = log_steps[-1] if set_aside else -np.inf
        log_counts = log_minus(log_steps, np.append(log_steps[1:], log_large))

        own_area = self.widths @ np.exp(log_steps[: self.count])
        shift = Interval(self.area.lower - own_area, self.area.upper + lifted_area - own_area)
        shift_error = shift.width / 2 + self.area_rtol * (self.area.upper + lifted_area + own_area)
        staircase = Staircase(
            self.amounts, log_counts, shift.midpoint, shift_error, self.log_area_errors, log_large
        )
        return staircase.with_factor(self.dispersion)
