"""Bounds on the rows' summed survival function at many points, from its values at a few nodes.

Evaluating every row at every lattice point would cost minutes. Between two nodes, a function whose
slope lies in [a, b] is within width × (b - a) / 4 of its chord. So chords with that margin enclose
it, and the margin falls as the square of the width. All widths and slopes are in log x, in which the
slope of Pr(Z > x) is -x f(x). That has one peak, so its range on a cell comes from the cell's two
ends and from that peak.

This is the general path: it serves every severity with closed forms, at a cost of rows × nodes.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...model.severity.censored import Censored
from ...numerics.arrays import Floats, Ints, batches
from ...numerics.interval import Interval
from ...numerics.logarithms import log_minus, log_sum
from ...numerics.rounding import ARGUMENT_RTOL
from .argument_rounding import LARGEST_ALLOWED_DRIFT, drift_far_from_end

# A margin is raised by this share of its cell's fall, for the errors in the slopes and the values.
CHORD_MARGIN_ALLOWANCE = 10 * LARGEST_ALLOWED_DRIFT
# A log survival above this is taken as constant. The caller's allowance covers that.
LOG_SURVIVAL_NEAR_ONE = -1e-15
# A row's window is found to within so many nodes.
WINDOW_STRIDE = 16
# So many rows × nodes are evaluated at once. Each can take some hundreds of bytes.
MAX_VALUES_AT_ONCE = 2**20
# So many rows × nodes take a few milliseconds, so a table has them whether it needs them or not.
SPARE_VALUES = 2**17
# A severity with more rows than this has fewer of them, in proportion.
FEW_SPARE_ROWS = 8
# The margins should blur the mean loss by no more than this share of `x_rtol`.
CHORD_SHARE_OF_X_RTOL = 1 / 40
# A step in log x is a leap if it is so many times the one before.
LEAP_RATIO = 16
# It must also be longer than this.
SHORTEST_LEAP = 0.05
# The nodes are spaced as if no row's squared cv were above this.
LARGEST_SPACING_SQUARED_CV = 0.25


class _AtNodes(NamedTuple):
    """The log of the summed tail at each node, and of the chord's margin in each cell between two."""

    log_tail: Floats
    log_margin: Floats


class _Windows(NamedTuple):
    """For each row, the range of nodes over which its survival is neither 1 nor negligible."""

    start: Ints
    stop: Ints


def enclose_by_chords(
    severity: Censored, x: Floats, x_rtol: float, log_negligible: float, groups: int = 1
) -> Interval:
    """Bounds on log Σ rate Pr(max(x, floor) < Z < cap), at increasing x."""
    lower, upper = np.full((2, len(x)), -np.inf)
    if below_cap := int(np.searchsorted(x, severity.cap.max())):
        nodes, at_nodes = _at_enough_nodes(severity, x, below_cap, x_rtol, log_negligible, groups)
        lower[nodes] = upper[nodes] = at_nodes.log_tail
        between = np.delete(np.arange(below_cap), nodes)
        cell = np.repeat(np.arange(len(nodes) - 1), np.diff(nodes) - 1)
        lower[between], upper[between] = _chords(x[nodes], at_nodes, x[between], cell)
    return Interval(lower, upper)


def _chords(nodes: Floats, at_nodes: _AtNodes, x: Floats, cell: Ints) -> Interval:
    """Bounds at each x: its cell's chord with a margin, but never beyond the values at the ends."""
    log_tail, log_margin = at_nodes
    # Within a cell, the tail is taken as a share of its value at the left end.
    log_left = np.where(log_tail > -np.inf, log_tail, 0.0)[:-1]
    right = np.exp(np.minimum(log_tail[1:] - log_left, 0))[cell]
    along = np.log(x / nodes[cell]) / np.log(nodes[1:] / nodes[:-1])[cell]
    chord = 1 + along * (right - 1)
    margin = np.exp(log_margin - log_left)[cell] + CHORD_MARGIN_ALLOWANCE * (1 - right)
    shares = Interval(np.maximum(chord - margin, right), np.minimum(chord + margin, 1))
    return shares.map(lambda share: log_tail[cell] + np.log(share))


def _evaluate(severity: Censored, nodes: Floats, log_negligible: float) -> _AtNodes:
    """Sum the rows' tails and margins, evaluating each row within its window only."""
    log_tail = np.full(len(nodes), -np.inf)
    log_margin = np.full(len(nodes) - 1, -np.inf)
    windows = _windows(severity, nodes, log_negligible)
    for batch in _batches_of_neighbours(windows):
        rows = severity.take(batch)
        start = windows.start[batch].min()
        stop = min(windows.stop[batch].max(), len(nodes))
        x = nodes[start:stop, None]
        tails = rows.log_sf(np.clip(x, rows.floor, rows.cap))
        if rows.capped:
            # Two values at the cap may differ in their last digit, which would leave a false rate.
            tails = np.where(x < rows.cap, log_minus(tails, rows.log_at_cap), -np.inf)
        log_rate = np.log(rows.rate)
        summed = log_sum(tails + log_rate)
        log_tail[:start] = np.logaddexp(log_tail[:start], summed[0])
        log_tail[start:stop] = np.logaddexp(log_tail[start:stop], summed)

        # A falling function is also no further from its chord than its whole fall across the cell.
        margins = np.minimum(log_minus(tails[:-1], tails[1:]), _log_chord_margins(rows, x))
        cells = slice(start, stop - 1)
        log_margin[cells] = np.logaddexp(log_margin[cells], log_sum(margins + log_rate))
        if stop < len(nodes):  # The rows are left out from here on, so their chord drops to zero.
            log_margin[stop - 1] = np.logaddexp(log_margin[stop - 1], summed[-1])
    return _AtNodes(log_tail, log_margin)


def _log_chord_margins(rows: Censored, x: Floats) -> Floats:
    """For each cell and each row: log(width × range of the slope / 4), or infinity if not known."""
    left = x[:-1]
    right = x[1:]
    log_slope = rows.log_density_of_log(x)
    peak = rows.peak
    steepest = np.maximum(log_slope[:-1], log_slope[1:])
    holds_peak = (left <= peak) & (peak <= right)
    np.maximum(steepest, rows.log_density_of_log(peak), out=steepest, where=holds_peak)
    flattest = np.minimum(log_slope[:-1], log_slope[1:])
    flattest[left < rows.floor] = -np.inf  # The tail is flat below the floor.
    margin = log_minus(steepest, flattest) + np.log(np.log(right / left) / 4)
    # A slope is trusted only where the drift is small: not beside an exposure, and nowhere in a very
    # narrow distribution. A cell that starts at zero or holds a cap has no margin either.
    small_drift_up_to = rows.end * (1 - drift_far_from_end(rows) / LARGEST_ALLOWED_DRIFT)
    trusted = (left > 0) & (right <= np.minimum(small_drift_up_to, rows.cap))
    return np.where(trusted, margin, np.inf)


def _windows(severity: Censored, nodes: Floats, log_negligible: float) -> _Windows:
    """Find each row's window from its tail at every WINDOW_STRIDE-th node.

    Past its window a row's probability is below the negligible rate over the total rate. So all the
    rows together leave out no more than the negligible rate.
    """
    coarse = nodes[::WINDOW_STRIDE, None] * (1 - ARGUMENT_RTOL)
    log_negligible_probability = log_negligible - np.log(severity.rate.sum())
    starts = []
    stops = []
    for rows in severity.in_batches(len(coarse)):
        logs = np.where(coarse < rows.cap, rows.log_sf(np.maximum(coarse, rows.floor)), -np.inf)
        near_one = (logs > LOG_SURVIVAL_NEAR_ONE).sum(axis=0)
        starts.append(np.maximum((near_one - 1) * WINDOW_STRIDE - 1, 0))
        stops.append((logs > log_negligible_probability).sum(axis=0) * WINDOW_STRIDE + 1)
    stop = np.concatenate(stops)
    # Rows whose whole rate is negligible stop at once, before their survival has left 1.
    return _Windows(np.minimum(np.concatenate(starts), stop - 1), stop)


def _batches_of_neighbours(windows: _Windows) -> Iterator[Ints]:
    """The rows in order of their windows. Narrow ones far apart would together span every node."""
    order = np.argsort(windows.stop, kind="stable")
    typical_length = int(np.mean(windows.stop - windows.start)) + WINDOW_STRIDE
    for part in batches(len(order), typical_length):
        rows = order[part]
        values = len(rows) * int(windows.stop[rows].max() - windows.start[rows].min())
        yield from np.array_split(rows, min(1 + values // MAX_VALUES_AT_ONCE, len(rows)))


# The choice of nodes bears on the width of the bounds and on time, but not on their validity.


def _at_enough_nodes(
    severity: Censored, x: Floats, below_cap: int, x_rtol: float, log_negligible: float, groups: int
) -> tuple[Ints, _AtNodes]:
    """Some of the first `below_cap` points as nodes, and the rows' sums there.

    A table's `groups` share its spare values. If the margins then blur the mean loss too much, there
    is a second try. Margins fall as the square of the number of nodes.
    """
    rows = len(severity.rate)
    needed = 1 / _node_spacing(severity, x_rtol) * np.sqrt(x[below_cap - 1] / x[-1])
    count = max(needed, min(SPARE_VALUES / groups / rows, SPARE_VALUES * FEW_SPARE_ROWS / rows**2))
    nodes = _choose_nodes(count, x[:below_cap])
    at_nodes = _evaluate(severity, x[nodes], log_negligible)

    log_widths = np.log(np.diff(x[nodes]))
    log_blur = log_sum((at_nodes.log_margin + log_widths)[np.diff(nodes) > 1])
    log_area = log_sum(at_nodes.log_tail[1:] + log_widths)
    excess = np.exp(log_blur - log_area) / (CHORD_SHARE_OF_X_RTOL * x_rtol)
    more = min(count * np.sqrt(excess), SPARE_VALUES / rows)
    if more > 2 * count:
        nodes = _choose_nodes(more, x[:below_cap])
        at_nodes = _evaluate(severity, x[nodes], log_negligible)
    return nodes, at_nodes


def _choose_nodes(count: float, x: Floats) -> Ints:
    """The indices of about `count` of some points, including the first and the last.

    They are even in the square root of the index, since an error in a small loss matters little.
    """
    below_cap = len(x)
    if not count < 2 * below_cap:  # It is NaN when the only point is zero.
        return np.arange(below_cap)
    roots = np.linspace(0, np.sqrt(below_cap - 1), int(count) + 2)
    # The first and the last step are cells of their own, since a chord is no use in either.
    beside_the_ends = np.clip([1, below_cap - 2], 0, below_cap - 1)
    nodes = np.append(np.rint(roots**2).astype(np.int64), beside_the_ends)
    # So is a leap, which the points for a net loss make across each layer.
    log_steps = np.diff(np.log(x))
    leaps = 1 + np.flatnonzero(
        log_steps[1:] > np.maximum(LEAP_RATIO * log_steps[:-1], SHORTEST_LEAP)
    )
    nodes = np.concatenate([nodes, leaps, leaps + 1])
    return np.flatnonzero(np.bincount(nodes))  # This sorts them, and drops repeats.


def _node_spacing(severity: Censored, x_rtol: float) -> float:
    """The spacing in log x at which chords are about as good as a shift of `x_rtol` / 5."""
    squared_cv = np.minimum(severity.squared_cv, LARGEST_SPACING_SQUARED_CV)
    weight = severity.rate * np.minimum(severity.loss, severity.cap)
    harmonic_mean_cv = weight.sum() / (weight / np.sqrt(np.maximum(squared_cv, x_rtol**2))).sum()
    return 0.25 * float(np.sqrt(harmonic_mean_cv * x_rtol))
