"""Limits on a mixture's survival function at many points, from its values at a few.

Evaluating every row at every lattice point would cost minutes. Between two nodes a function
whose slope lies in [a, b] is within width × (b - a) / 4 of its chord, so chords with that margin
enclose it, and the margin falls as the square of the width. All slopes are in log x.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .numerics import BLUR, EPS, Floats, Ints, batches, log_minus, log_sum

if TYPE_CHECKING:
    from .continuous import Continuous

STRIDE = 16
# A tail is steady where a rounding of its argument moves its logarithm by less than this.
STEADY = 1e-6
# A margin is raised by this share of its cell's fall, for the errors in the slopes and the values.
MARGIN_ERROR = 10 * STEADY


def _spacing(law: Continuous, fineness: float) -> float:
    """The spacing in log x at which chords are about as good as a shift of `fineness` / 5."""
    spread = np.minimum(law.ratio(1) / law.loss - 1, 0.25)  # the squared cv
    weight = law.rate * np.minimum(law.loss, law.cap)
    cv = weight.sum() / (weight / np.sqrt(np.maximum(spread, fineness**2))).sum()
    return 0.25 * float(np.sqrt(cv * fineness))


def enclose_rows(
    law: Continuous, x: Floats, fineness: float, negligible: float
) -> tuple[Floats, Floats]:
    """`Continuous.smooth_tail` for any continuous law, at a cost of rows × nodes."""
    low, high = np.full((2, len(x)), -np.inf)
    live = int(np.searchsorted(x, law.cap.max()))
    if live == 0:
        return low, high
    # Nodes are even in sqrt(x), because an error in a small loss moves the total little.
    count = max(1 / _spacing(law, fineness) * np.sqrt(x[live - 1] / x[-1]), 2**17 / len(law.rate))
    index = np.arange(live)
    if count < 2 * live:
        roots = np.linspace(0, np.sqrt(live - 1), int(count) + 2)
        # The first and the last step are cells of their own, since a chord is no use in either.
        ends = np.clip([1, live - 2], 0, live - 1)
        index = np.union1d(np.rint(roots**2).astype(np.int64), ends)
    value, margin = _at_nodes(law, x[index], negligible)
    low[index] = high[index] = value
    between = np.ones(live, bool)
    between[index] = False
    cell = np.repeat(np.arange(len(index) - 1), np.diff(index) - 1)
    start = np.where(value > -np.inf, value, 0.0)[:-1]
    end = np.exp(np.minimum(value[1:] - start, 0))[cell]
    nodes = x[index]
    along = np.log(x[:live][between] / nodes[cell]) / np.log(nodes[1:] / nodes[:-1])[cell]
    chord = 1 + along * (end - 1)
    error = np.exp(margin - start)[cell] + MARGIN_ERROR * (1 - end)
    low[:live][between] = value[cell] + np.log(np.maximum(chord - error, end))
    high[:live][between] = value[cell] + np.log(np.minimum(chord + error, 1))
    return low, high


def _windows(law: Continuous, nodes: Floats, negligible: float) -> tuple[Ints, Ints]:
    """For each row, the nodes between which its survival is neither 1 nor negligible."""
    coarse = nodes[::STRIDE, None] * (1 - BLUR)
    first, last = [], []
    for rows in map(law.take, batches(len(law.rate), len(coarse))):
        logs = np.where(coarse < rows.cap, rows.log_above(np.maximum(coarse, rows.floor)), -np.inf)
        first.append(np.maximum(((logs > -1e-15).sum(axis=0) - 1) * STRIDE - 1, 0))
        last.append((logs > negligible - np.log(law.rate.sum())).sum(axis=0))
    return np.concatenate(first), np.concatenate(last) * STRIDE + 1


def _at_nodes(law: Continuous, nodes: Floats, negligible: float) -> tuple[Floats, Floats]:
    """Logarithms of the smooth tail at each node, and of the chord's margin in each cell."""
    value, margin = np.full(len(nodes), -np.inf), np.full(len(nodes) - 1, -np.inf)
    first, last = _windows(law, nodes, negligible)
    order = np.argsort(last, kind="stable")
    for part in batches(len(order), int(np.mean(last - first)) + STRIDE):
        rows = law.take(order[part])
        a, b = first[order[part]].min(), min(last[order[part]].max(), len(nodes))
        x = nodes[a:b, None]
        tail = rows.log_above(np.clip(x, rows.floor, rows.cap))
        if rows.capped:
            tail = log_minus(tail, rows.log_at_cap)
        log_rate = np.log(rows.rate)
        total = log_sum(tail + log_rate)
        value[:a] = np.logaddexp(value[:a], total[0])
        value[a:b] = np.logaddexp(value[a:b], total)
        error = np.minimum(log_minus(tail[:-1], tail[1:]), _log_chord_margin(rows, x))
        margin[a : b - 1] = np.logaddexp(margin[a : b - 1], log_sum(error + log_rate))
        if b < len(nodes):  # the rows are left out from here on, so their chord drops to zero
            margin[b - 1] = np.logaddexp(margin[b - 1], total[-1])
    return value, margin


def _log_chord_margin(rows: Continuous, x: Floats, span: int = 1) -> Floats:
    """For each run of `span` cells and each row: log(width × range of the slope / 4), or inf."""
    left, right = x[:-span], x[span:]
    slope, peak = rows.log_slope(x), rows.peak()
    steepest = np.maximum(slope[:-span], slope[span:])
    at_peak = (left <= peak) & (peak <= right)
    np.maximum(steepest, rows.log_slope(peak), out=steepest, where=at_peak)
    flattest = np.minimum(slope[:-span], slope[span:])
    flattest[left < rows.floor] = -np.inf
    margin = log_minus(steepest, flattest) + np.log(np.log(right / left) / 4)
    # Next to an exposure, and anywhere in a very narrow law, the slopes are not to be trusted.
    trusted = np.minimum(rows.end * (1 - rows.drift() / STEADY), rows.cap)
    return np.where((left > 0) & (right <= trusted), margin, np.inf)


def enclose_scaled(
    law: Continuous, x: Floats, fineness: float, negligible: float
) -> tuple[Floats, Floats] | None:
    """`Continuous.smooth_tail` for rows that differ in scale alone, or None if it would not pay.

    In log x such rows are shifts of one curve, so the mixture is a convolution. Each row is
    shared between two nodes, and each x lies between two: a chord of chords, over two cells.
    The convolution is summed directly, because an FFT would lose the small values.
    """
    total = law.rate.sum()
    if negligible - np.log(total) < -650 or law.take([0]).drift()[0] > STEADY:
        return None
    floor, cap = law.floor[0], law.cap[0]
    live = int(np.searchsorted(x, cap))
    clipped = np.maximum(x[:live], floor)
    zeros = int(np.searchsorted(clipped, 0, "right"))
    low, high = np.full((2, len(x)), -np.inf)
    low[:zeros] = high[:zeros] = np.log(total)
    if zeros < live:
        width = min(_spacing(law, fineness), 0.02)
        origin, base = clipped[zeros], law.loss.min()
        at, source = np.log(clipped[zeros:] / origin) / width, np.log(law.loss / base) / width
        nodes, bins = int(at[-1]) + 2, int(source.max()) + 2
        if nodes * bins > min(2e10, 2000.0 * len(law.rate) / width):
            return None
        bin_of = source.astype(np.int64)
        share = source - bin_of
        left = np.bincount(bin_of, law.rate * (1 - share), bins)
        weight = left + np.bincount(bin_of + 1, law.rate * share, bins)
        one = replace(
            law.take([0]), loss=np.array([base]), floor=np.zeros(1), cap=np.full(1, np.inf)
        )
        grid = origin * np.exp(width * np.arange(-bins, nodes + 1))[:, None]
        curve = one.log_above(grid)
        error = np.minimum(log_minus(curve[:-2], curve[2:]), _log_chord_margin(one, grid, 2))
        value = _convolve(curve[1:-1, 0], weight / total)
        margin = _convolve(error[:, 0], np.bincount(bin_of, law.rate / total, bins))
        cell = at.astype(np.int64)
        fall = -np.diff(value)[cell]
        chord = value[cell] - (at - cell) * fall
        error = margin[cell] + MARGIN_ERROR * np.abs(fall) + 1e-300  # the last is for underflow
        # Going through log x rounds the argument more, as far down as floating point reaches.
        drift = 8 * EPS * width * (nodes + bins) * (law.shape[0] + 750)
        low[zeros:live] = np.log(np.maximum(chord - error, 0)) + np.log(total) - drift
        high[zeros:live] = np.log(chord + error) + np.log(total) + drift
    if cap < np.inf:
        at_cap = log_sum(np.log(law.rate) + law.log_at_cap)
        low[:live], high[:live] = log_minus(low[:live], at_cap), log_minus(high[:live], at_cap)
    return low, high


def _convolve(logs: Floats, weight: Any) -> Floats:
    return np.convolve(np.exp(logs), weight, "valid")
