"""Limits on a mixture's survival function at many points, from its values at a few.

Evaluating every row at every lattice point would cost minutes. Between two nodes a function
whose slope lies in [a, b] is within width × (b - a) / 4 of its chord, so chords with that margin
enclose it, and the margin falls as the square of the width. All slopes are in log x.
"""

from collections.abc import Iterator

import numpy as np

from ...numerics.arrays import CACHE_FLOATS, Floats, Ints, Pair, batches
from ...numerics.logarithms import log_minus, log_sum
from ...numerics.rounding import ARGUMENT_RTOL
from .continuous import STEADY, Continuous

# A margin is raised by this share of its cell's fall, for the errors in the slopes and the values.
MARGIN_ERROR = 10 * STEADY
CONSTANT = -1e-15  # a log survival above this is taken as constant, within the law's allowance
STRIDE = 16  # a row's window is found to within so many nodes
MOST_CELLS = 2**20  # rows × nodes at once, each of which can take some hundreds of bytes


def enclose_rows(law: Continuous, x: Floats, x_rtol: float, log_negligible: float) -> Pair:
    """`Continuous.smooth_tail` for any continuous law, at a cost of rows × nodes."""
    limits = np.full((2, len(x)), -np.inf)
    if live := int(np.searchsorted(x, law.cap.max())):
        index = _nodes(law, x, live, x_rtol)
        value, margin = _at_nodes(law, x[index], log_negligible)
        limits[:, index] = value
        between = np.delete(np.arange(live), index)
        cell = np.repeat(np.arange(len(index) - 1), np.diff(index) - 1)
        limits[:, between] = _chords(x[index], value, margin, x[between], cell)
    return limits[0], limits[1]


def _chords(nodes: Floats, value: Floats, margin: Floats, x: Floats, cell: Ints) -> Floats:
    """Limits at each x: its cell's chord with a margin, but never beyond the values at the ends."""
    start = np.where(value > -np.inf, value, 0.0)[:-1]
    end = np.exp(np.minimum(value[1:] - start, 0))[cell]
    along = np.log(x / nodes[cell]) / np.log(nodes[1:] / nodes[:-1])[cell]
    chord = 1 + along * (end - 1)
    error = np.exp(margin - start)[cell] + MARGIN_ERROR * (1 - end)
    return value[cell] + np.log([np.maximum(chord - error, end), np.minimum(chord + error, 1)])


def _windows(law: Continuous, nodes: Floats, log_negligible: float) -> tuple[Ints, Ints]:
    """For each row, the nodes between which its survival is neither 1 nor negligible."""
    coarse = nodes[::STRIDE, None] * (1 - ARGUMENT_RTOL)
    first, last = [], []
    for rows in map(law.take, batches(len(law.rate), len(coarse))):
        logs = np.where(coarse < rows.cap, rows.log_above(np.maximum(coarse, rows.floor)), -np.inf)
        first.append(np.maximum(((logs > CONSTANT).sum(axis=0) - 1) * STRIDE - 1, 0))
        last.append((logs > log_negligible - np.log(law.rate.sum())).sum(axis=0))
    starts, stops = np.concatenate(first), np.concatenate(last) * STRIDE + 1
    # Rows whose whole rate is negligible stop at once, before their survival has left 1.
    return np.minimum(starts, stops - 1), stops


def _neighbours(first: Ints, last: Ints) -> Iterator[Ints]:
    """The rows in batches. Narrow windows that lie far apart would together span every node."""
    order = np.argsort(last, kind="stable")
    for part in batches(len(order), int(np.mean(last - first)) + STRIDE):
        rows = order[part]
        cells = len(rows) * int(last[rows].max() - first[rows].min())
        yield from np.array_split(rows, min(1 + cells // MOST_CELLS, len(rows)))


def _at_nodes(law: Continuous, nodes: Floats, log_negligible: float) -> Pair:
    """Logarithms of the smooth tail at each node, and of the chord's margin in each cell."""
    value, margin = np.full(len(nodes), -np.inf), np.full(len(nodes) - 1, -np.inf)
    first, last = _windows(law, nodes, log_negligible)
    for part in _neighbours(first, last):
        rows = law.take(part)
        a, b = first[part].min(), min(last[part].max(), len(nodes))
        x = nodes[a:b, None]
        tail = rows.log_above(np.clip(x, rows.floor, rows.cap))
        if rows.capped:
            # Two values at the cap may differ in their last digit, which would leave a false rate.
            tail = np.where(x < rows.cap, log_minus(tail, rows.log_at_cap), -np.inf)
        log_rate = np.log(rows.rate)
        total = log_sum(tail + log_rate)
        value[:a] = np.logaddexp(value[:a], total[0])
        value[a:b] = np.logaddexp(value[a:b], total)
        error = np.minimum(log_minus(tail[:-1], tail[1:]), _log_chord_margin(rows, x))
        margin[a : b - 1] = np.logaddexp(margin[a : b - 1], log_sum(error + log_rate))
        if b < len(nodes):  # the rows are left out from here on, so their chord drops to zero
            margin[b - 1] = np.logaddexp(margin[b - 1], total[-1])
    return value, margin


def _log_chord_margin(rows: Continuous, x: Floats) -> Floats:
    """For each cell and each row: log(width × range of the slope / 4), or inf."""
    left, right = x[:-1], x[1:]
    slope, peak = rows.log_slope(x), rows.peak()
    steepest = np.maximum(slope[:-1], slope[1:])
    at_peak = (left <= peak) & (peak <= right)
    np.maximum(steepest, rows.log_slope(peak), out=steepest, where=at_peak)
    flattest = np.minimum(slope[:-1], slope[1:])
    flattest[left < rows.floor] = -np.inf
    margin = log_minus(steepest, flattest) + np.log(np.log(right / left) / 4)
    # Next to an exposure, and anywhere in a very narrow law, the slopes are not to be trusted.
    trusted = np.minimum(rows.end * (1 - rows.drift() / STEADY), rows.cap)
    return np.where((left > 0) & (right <= trusted), margin, np.inf)


def _spacing(law: Continuous, x_rtol: float) -> float:
    """The spacing in log x at which chords are about as good as a shift of `x_rtol` / 5."""
    spread = np.minimum(law.squared_cv, 0.25)
    weight = law.rate * np.minimum(law.loss, law.cap)
    cv = weight.sum() / (weight / np.sqrt(np.maximum(spread, x_rtol**2))).sum()
    return 0.25 * float(np.sqrt(cv * x_rtol))


def _nodes(law: Continuous, x: Floats, live: int, x_rtol: float) -> Ints:
    """Some of the first `live` points: even in sqrt(x), as an error in a small loss matters little."""
    count = max(
        1 / _spacing(law, x_rtol) * np.sqrt(x[live - 1] / x[-1]), CACHE_FLOATS / len(law.rate)
    )
    if not count < 2 * live:  # as when the only point is zero
        return np.arange(live)
    roots = np.linspace(0, np.sqrt(live - 1), int(count) + 2)
    # The first and the last step are cells of their own, since a chord is no use in either.
    index = np.append(np.rint(roots**2).astype(np.int64), np.clip([1, live - 2], 0, live - 1))
    return np.flatnonzero(np.bincount(index))  # which sorts them, and drops repeats
