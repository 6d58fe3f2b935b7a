"""The quantiles of a period's largest loss, and their TVaR.

The largest loss exceeds x with probability 1 - exp(-the expected number of losses above x), so
this needs no lattice. Where losses cluster, that count is of the clusters that hold one.
"""

from bisect import bisect_left

import numpy as np
import scipy

from ...guaranteed.compound_model import largest_dispersion
from ...guaranteed.plan.quantiles import SMALLEST_QUANTILE_SHARE
from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...model.messages import InputError
from ...model.severity.base import Severity
from ...model.table import ELT
from ...numerics.arrays import Floats, Mask, Pair
from ...numerics.logarithms import LOG_BELOW_EPS, LOG_NEGLIGIBLE
from ...numerics.rounding import ARGUMENT_RTOL
from .quantiles import LARGEST_QUANTILE

TIE = 1e-13  # a count that passes the one allowed by less than this is the same, but for rounding
# The grid has so many points at first, and spans at most so wide a ratio when it starts from zero.
POINTS, SPAN = 4000, 1e9
# A cell is split if it may misplace this share of the TVaR, unless it is already this narrow.
DOUBT, NARROWEST = 1e-4, 1e-7
# The grid ends where the count has fallen by UNNOTICED, which is looked for in steps of GROWTH.
UNNOTICED, GROWTH = 1e-6, 4
ZOOMS = 2  # on a quantile by the laws' limits, which are far quicker than each row's own tail
FINENESS = 1e-3  # of the laws' tails: the accuracy that the TVaR promises


def largest_events(elt: ELT, part: LayeredSeverity, levels: Floats) -> tuple[Floats, Floats]:
    """The quantile at each level, and its TVaR. The largest part is the part of the largest loss."""
    share = LayeredSeverity(part.gross)
    if not len(levels) or not share.events:
        return np.zeros(len(levels)), np.zeros(len(levels))
    allowed, x = -np.log1p(-levels) * (1 + TIE), np.zeros(len(levels))
    sizes, any_loss = np.maximum(elt.loss, elt.floor), share.clusters_above(0)
    end = float(sizes.max(initial=0, where=sizes < np.inf)) or 1.0
    few = UNNOTICED * min(allowed.min(), any_loss, 1 / (1 + largest_dispersion(share)))
    while share.clusters_above(end) > few and end < LARGEST_QUANTILE:
        end *= GROWTH
    if share.clusters_above(end) > allowed.min():
        raise InputError(
            f"the loss with a chance of {levels.min():g} is too large for floating point"
        )
    rows = np.flatnonzero(allowed < any_loss)
    rows, felt = rows[np.argsort(-allowed[rows])], share
    for row, low, high in zip(rows, *_brackets(share, allowed[rows], end), strict=True):
        felt = _felt_above(felt, low, allowed.min())
        x[row] = _quantile(felt, allowed[row], low, high)
    if part.mean_upper_bound == np.inf:
        return part.of(x), np.full(len(x), np.inf)
    least = min(levels.min(), any_loss)
    if part.is_gross:
        return x, x + (_excess(share, x, end, least) + share.mean_above(end)) / levels
    excess = np.zeros(len(x))
    for start, width in part.layers:
        edges = np.minimum(np.append(x.clip(start, start + width), start + width), end)
        areas = _excess(share, edges, end, least)
        excess += areas[:-1] - areas[-1]
    return part.of(x), part.of(x) + (excess + part.mean_above(float(part.of(end)))) / levels


def _brackets(share: LayeredSeverity, allowed: Floats, end: float) -> Pair:
    """Amounts that more than each allowed count exceed, and others that fewer do."""
    low, high = np.zeros(len(allowed)), np.full(len(allowed), end)
    grid, log_allowed = np.geomspace(end / SPAN, end, POINTS), np.log(allowed)[:, None]
    for _ in range(ZOOMS if len(allowed) else 0):
        reaching, passing = share.cluster_rate_bounds(
            grid, FINENESS, log_allowed.min() + LOG_NEGLIGIBLE / 2
        )
        low = np.maximum(
            low, np.where(reaching > log_allowed, grid * (1 - ARGUMENT_RTOL), 0).max(axis=1)
        )
        high = np.minimum(
            high, np.where(passing < log_allowed, grid * (1 + ARGUMENT_RTOL), end).min(axis=1)
        )
        grid = np.unique(np.linspace(low, high, POINTS // len(allowed) + 2))
    return low, high


def _felt_above(share: LayeredSeverity, x: float, count: float) -> LayeredSeverity:
    """Without the rows whose losses above x are too rare to change a digit of some count."""

    def felt(law: Severity) -> Mask:
        least = np.log(count / share.gross.years / len(law.rate)) + LOG_BELOW_EPS
        return np.asarray(np.log(law.rate) + law.log_survival(x) > least)

    return LayeredSeverity(share.gross.narrowed(felt))


def _quantile(share: LayeredSeverity, allowed: float, low: float, high: float) -> float:
    """The least amount between `low` and `high` that no more than the `allowed` count exceed."""
    amounts = share.gross.atoms.amounts
    atoms = np.unique(amounts[(low < amounts) & (amounts <= high)]).tolist()
    i = bisect_left(atoms, True, key=lambda x: share.clusters_above(x) <= allowed)
    if i < len(atoms) and share.clusters_above(atoms[i] * (1 - ARGUMENT_RTOL)) > allowed:
        return float(atoms[i])
    ends = [low, *atoms, high][i : i + 2]
    root = scipy.optimize.brentq(
        lambda x: share.clusters_above(x) - allowed, *ends, xtol=1e-300, rtol=1e-10, maxiter=2000
    )
    return float(root)


def _excess(share: LayeredSeverity, x: Floats, end: float, least: float) -> Floats:
    """The area under the largest event's tail, from x to the `end`, past which losses come singly."""
    # A law has no tight limits where its argument underflows.
    x = np.where(x > SMALLEST_QUANTILE_SHARE * end, x, 0.0)
    curve = np.geomspace(x.min() or end / SPAN, end, POINTS)
    grid = np.unique(np.concatenate([x, curve, share.gross.atoms.amounts]))
    grid, areas = _areas(share, grid[(grid >= x.min()) & (grid <= end)], least)
    onward = np.append(np.cumsum(areas[::-1])[::-1], 0)
    return np.asarray(onward[np.searchsorted(grid, x)])


def _areas(share: LayeredSeverity, grid: Floats, least: float) -> Pair:
    """A finer grid, and each cell's integral of the chance that some loss is above x.

    The cells are judged beside that chance, or beside the `least` level that is asked about.
    """
    scale = share.mean_above(0) / (1 + share.events)
    while True:
        reaching, passing = share.cluster_rate_bounds(grid, FINENESS, LOG_NEGLIGIBLE).map(
            lambda logs: -np.expm1(-np.exp(logs))
        )
        left, right, widths = passing[:-1], reaching[1:], np.diff(grid)
        # A narrow law can fall all the way within one cell, and then the trapezium misplaces it.
        doubt = (left - right) * widths / (grid[1:] * np.maximum(left, least))
        coarse = (doubt > DOUBT) & (widths > NARROWEST * (grid[1:] + scale))
        if not coarse.any():
            return grid, widths * (left + right) / 2
        grid = np.union1d(grid, np.linspace(grid[:-1][coarse], grid[1:][coarse], 9))
