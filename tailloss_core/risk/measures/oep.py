"""The quantiles of a period's largest loss M (the OEP), and the TVaR at each.

Let Λ(x) be the expected number of losses above x. Where losses cluster, it counts the clusters that
hold such a loss. Then Pr(M > x) = 1 - exp(-Λ(x)), so no lattice is needed. At an exceedance probability q,

    the quantile is the smallest x with Λ(x) ≤ -log(1 - q), and
    its TVaR is x + (1/q) ∫ Pr(M > y) dy, over y from x to infinity.

Both are estimates: the first by root finding, and the second by the trapezium rule.
"""

from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from ...guaranteed.compound_model import largest_dispersion
from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...model.clusters import log_clusters
from ...model.severity.censored import FEW_ROWS
from ...model.table import ELT
from ...numerics.arrays import Floats
from ...numerics.interval import Interval
from ...numerics.logarithms import LOG_NEGLIGIBLE
from ...numerics.rounding import ARGUMENT_RTOL
from .cluster_count import ClusterCount
from .quantiles import LARGEST_QUANTILE, too_large_error

# A quantile below this share of the grid's end is taken for zero, as its powers would underflow.
SMALLEST_OEP_SHARE = 1e-100
# A Λ that passes its target by less than this share is equal to it, but for rounding.
OEP_TIE_RTOL = 1e-13
# A grid of amounts has this many points at first.
OEP_GRID_POINTS = 4000
# A grid that should start at zero starts this many times below its end.
OEP_GRID_SPAN = 1e9
# The grid ends where Λ has fallen to this share of the smallest value that matters.
OEP_SHARE_BEYOND_GRID = 1e-6
# That end is looked for by multiplying by this.
OEP_GRID_END_GROWTH = 4
# Each quantile is bracketed on this many ever finer grids before its root is sought.
OEP_BRACKET_ZOOMS = 2
# A root is found to this relative accuracy.
OEP_ROOT_RTOL = 1e-10
# An estimate of the error in a chord's slope is multiplied by this, to be safe.
ROOT_ERROR_MARGIN = 100
# Rows that together are less than this share of Λ cannot move it by that much.
OEP_NEGLIGIBLE_SHARE = 1e-14
# This is the `x_rtol` of the bounds on Λ, and the accuracy that the TVaR promises.
OEP_X_RTOL = 1e-3
# A cell is divided if the trapezium rule may be wrong there by this share of the TVaR.
OEP_CELL_ERROR_SHARE = 1e-4
# It is divided into this many parts.
OEP_CELL_PARTS = 8
# A cell is not divided once its relative width is as small as this.
OEP_NARROWEST_CELL = 1e-7


class LargestLossMeasures(NamedTuple):
    """Estimates of the OEP and of its TVaR, at each exceedance probability."""

    quantile: Floats
    tvar: Floats


class _CellAreas(NamedTuple):
    """A grid, and the area under Pr(M > x) between each point and the next."""

    grid: Floats
    areas: Floats


def largest_loss_quantiles(
    elt: ELT, part: LayeredSeverity, probabilities: Floats
) -> LargestLossMeasures:
    """The quantiles of the largest `part` of any loss in a period, and the TVaR at each.

    A part rises with its loss, so the largest part is the part of the largest gross loss.
    """
    ground_up = LayeredSeverity(part.gross)
    if not len(probabilities) or not ground_up.events:
        return LargestLossMeasures(np.zeros(len(probabilities)), np.zeros(len(probabilities)))
    targets = -np.log1p(-probabilities) * (1 + OEP_TIE_RTOL)
    clusters = ClusterCount.of(elt, part.gross)
    all_clusters = clusters.above(0)
    end = _grid_end(elt, clusters, min(targets.min(), all_clusters))
    if clusters.above(end) > targets.min():
        raise too_large_error(probabilities.min())

    x = _gross_quantiles(ground_up, clusters, targets, end)
    quantile = part.of(x)
    if part.mean_upper_bound == np.inf:
        return LargestLossMeasures(quantile, np.full(len(x), np.inf))

    # Beyond the grid losses come singly, so the rest of the integral is their mean excess.
    smallest_probability = min(probabilities.min(), all_clusters)
    if part.is_gross:
        excess = _areas_to_end(
            ground_up, clusters, x, end, smallest_probability
        ) + ground_up.mean_above(end)
        return LargestLossMeasures(x, x + excess / probabilities)
    # A part grows only while the gross loss is in one of its bands, so only those areas count.
    excess = np.zeros(len(x))
    for start, width, share in part.bands:
        edges = np.minimum(np.append(x.clip(start, start + width), start + width), end)
        areas = _areas_to_end(ground_up, clusters, edges, end, smallest_probability)
        excess += share * (areas[:-1] - areas[-1])
    excess += part.mean_above(float(part.of(end)))
    return LargestLossMeasures(quantile, quantile + excess / probabilities)


def _grid_end(elt: ELT, clusters: ClusterCount, smallest_target: float) -> float:
    """An amount at which Λ is negligible beside every target, and a period has one loss above at most."""
    sizes = np.maximum(elt.loss, elt.floor)
    end = float(sizes.max(initial=0, where=sizes < np.inf)) or 1.0
    negligible = OEP_SHARE_BEYOND_GRID * min(smallest_target, 1 / (1 + clusters.dispersions.max()))
    while clusters.above(end) > negligible and end < LARGEST_QUANTILE:
        end *= OEP_GRID_END_GROWTH
    return end


def _gross_quantiles(
    ground_up: LayeredSeverity, clusters: ClusterCount, targets: Floats, end: float
) -> Floats:
    """The smallest x with Λ(x) ≤ each target. It is 0 where Λ(0) is that small."""
    x = np.zeros(len(targets))
    rows = np.flatnonzero(targets < clusters.above(0))
    # The quantiles are found in increasing order, so a row that is dropped for one stays dropped.
    rows = rows[np.argsort(-targets[rows])]
    brackets = _quantile_brackets(ground_up, targets[rows], end)
    for index, row in enumerate(rows):
        bracket = brackets.at(index)
        clusters = clusters.without_rare_rows(bracket.lower, OEP_NEGLIGIBLE_SHARE * targets.min())
        x[row] = _quantile_within(clusters, targets[row], bracket)
    return x


def _has_small_groups(ground_up: LayeredSeverity) -> bool:
    """Whether the groups have too few rows to be pooled, so that each would be slow to bound alone."""
    rows = sum(len(severity.rate) for severity in ground_up.gross.severities)
    groups = len(ground_up.groups)
    return groups > 1 and rows <= FEW_ROWS * groups and not ground_up.discrete


def _quantile_brackets(ground_up: LayeredSeverity, targets: Floats, end: float) -> Interval:
    """Bounds on each quantile from the bounds on Λ, which are far quicker than each row's own tail."""
    lower = np.zeros(len(targets))
    upper = np.full(len(targets), end)
    if not len(targets):
        return Interval(lower, upper)
    log_targets = np.log(targets)[:, None]
    # Losses that are rarer than the least target by exp(-35), which is 3ε, can move no quantile.
    log_negligible = log_targets.min() + LOG_NEGLIGIBLE / 2
    grid = np.geomspace(end / OEP_GRID_SPAN, end, OEP_GRID_POINTS)
    for _ in range(OEP_BRACKET_ZOOMS):
        if _has_small_groups(ground_up):
            # The clusters are no more than the losses, and no fewer than if the groups were all one,
            # with the largest dispersion.
            fewest, most = ground_up.exceedance_rate_bounds(grid, OEP_X_RTOL, log_negligible)
            log_rates = Interval(log_clusters(fewest, largest_dispersion(ground_up)), most)
        else:
            log_rates = ground_up.cluster_rate_bounds(grid, OEP_X_RTOL, log_negligible)
        # The bounds hold to within the rounding of their argument, so each point is moved past that.
        too_small = np.where(log_rates.lower > log_targets, grid * (1 - ARGUMENT_RTOL), 0)
        large_enough = np.where(log_rates.upper < log_targets, grid * (1 + ARGUMENT_RTOL), end)
        lower = np.maximum(lower, too_small.max(axis=1))
        upper = np.minimum(upper, large_enough.min(axis=1))
        grid = np.unique(np.linspace(lower, upper, OEP_GRID_POINTS // len(targets) + 2))
    return Interval(lower, upper)


def _quantile_within(clusters: ClusterCount, target: float, bracket: Interval) -> float:
    """The smallest x in the bracket with Λ(x) ≤ target.

    Λ jumps at each atom. Either it jumps past the target, or it crosses it between two atoms.
    """
    amounts = clusters.atoms
    atoms = np.unique(amounts[(bracket.lower < amounts) & (amounts <= bracket.upper)]).tolist()
    first = bisect_left(atoms, True, key=lambda x: clusters.above(x) <= target)
    if first < len(atoms) and clusters.above(atoms[first] * (1 - ARGUMENT_RTOL)) > target:
        return float(atoms[first])
    points = [bracket.lower, *atoms, bracket.upper]
    return _root(lambda x: clusters.above(x) - target, points[first], points[first + 1])


def _root(excess: Callable[[float], float], left: float, right: float) -> float:
    """Where a falling function is zero. Each value may take every row's tail, so we ask for few."""
    slope = np.float64(excess(right) - excess(left)) / (right - left)
    on_chord = float(left - excess(left) / slope)
    if left < on_chord < right:
        # If the function is nearly its chord, one step along that slope leaves a far smaller error.
        # This estimates that error, and does not bound it.
        correction = excess(on_chord) / slope
        slope_error = ROOT_ERROR_MARGIN * abs(correction) / min(on_chord - left, right - on_chord)
        if slope_error < 1 and abs(correction) * slope_error < OEP_ROOT_RTOL * on_chord:
            return float(on_chord - correction)
    return float(
        scipy.optimize.brentq(excess, left, right, xtol=1e-300, rtol=OEP_ROOT_RTOL, maxiter=2000)
    )


def _areas_to_end(
    ground_up: LayeredSeverity,
    clusters: ClusterCount,
    x: Floats,
    end: float,
    smallest_probability: float,
) -> Floats:
    """The integral of Pr(M > y) from each x to the `end`."""
    # A severity has no tight bounds where its argument underflows, so a tiny x is taken as 0.
    x = np.where(x > SMALLEST_OEP_SHARE * end, x, 0.0)
    spread = np.geomspace(x.min() or end / OEP_GRID_SPAN, end, OEP_GRID_POINTS)
    grid = np.unique(np.concatenate([x, spread, ground_up.gross.atoms.amounts]))
    cells = _cell_areas(
        ground_up, clusters, grid[(grid >= x.min()) & (grid <= end)], smallest_probability
    )
    from_each_point = np.append(np.cumsum(cells.areas[::-1])[::-1], 0)
    return np.asarray(from_each_point[np.searchsorted(cells.grid, x)])


def _cell_areas(
    ground_up: LayeredSeverity, clusters: ClusterCount, grid: Floats, smallest_probability: float
) -> _CellAreas:
    """The trapezium rule for Pr(M > x), on a grid that is refined until it is accurate enough."""
    typical_loss = ground_up.mean_above(0) / (1 + ground_up.events)
    # The number of clusters for each loss changes slowly, and so can be interpolated.
    per_loss = clusters.per_loss(grid) if _has_small_groups(ground_up) else None

    def survival_at(x: Floats) -> Interval:
        if per_loss:
            log_rates = ground_up.exceedance_rate_bounds(x, OEP_X_RTOL, LOG_NEGLIGIBLE)
            counts = log_rates.map(np.exp).times(np.interp(x, *per_loss))
        else:
            counts = ground_up.cluster_rate_bounds(x, OEP_X_RTOL, LOG_NEGLIGIBLE).map(np.exp)
        return counts.map(lambda count: -np.expm1(-count))

    survival = survival_at(grid)
    while True:
        # The upper bound is on the losses that exceed a point, and the lower on those that reach it.
        # So these are the heights just inside each cell, even if it has an atom at either end.
        left = survival.upper[:-1]
        right = survival.lower[1:]
        widths = np.diff(grid)
        # A narrow severity can fall all the way within one cell, so the error may be the fall times
        # the width. It is judged beside x Pr(M > x), which is about the TVaR times its probability.
        errors = (left - right) * widths / (grid[1:] * np.maximum(left, smallest_probability))
        can_divide = widths > OEP_NARROWEST_CELL * (grid[1:] + typical_loss)
        coarse = (errors > OEP_CELL_ERROR_SHARE) & can_divide
        if not coarse.any():
            return _CellAreas(grid, widths * (left + right) / 2)
        finer = np.linspace(grid[:-1][coarse], grid[1:][coarse], OEP_CELL_PARTS + 1)
        added = np.unique(finer[1:-1])
        grid, first = np.unique(np.append(grid, added), return_index=True)
        survival = Interval(*map(np.append, survival, survival_at(added))).at(first)
