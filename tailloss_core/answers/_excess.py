"""The mean of what a period's total exceeds an amount by: for recoveries, and for the TVaR."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..methods._check import Limits
from ..methods._lattice import first_reaching
from ..methods._transform import log_excess, transform, whole_tail
from ..methods.bracket import align, rounded_tails
from ..model.amounts import in_steps
from ..model.checks import warn
from ..model.numerics import BLUR, Floats
from ..model.result import outward
from ._share import Share

TOLERANCE = 1e-3
MOST_POINTS = 2**22
# The points of each lattice that is tried, and the log of the share of events that it may ignore.
PASSES = ((2**16, -70.0), (2**19, -600.0), (MOST_POINTS, -600.0))
# The error of a sum over `whole_tail`, as a share of the mean total.
SUMMING_ERROR = 1e-10


def mean_in_band(share: Share, start: float, width: float, years: float) -> float:
    """E[min((total - start)+, width)]: midway between its values with losses rounded down and up."""
    if not share.laws or width == 0:
        return 0.0
    for points, depth in PASSES:
        lattices = _Lattices(share, years, points, depth)
        whole = lattices.stop_loss(start, 0.0)
        beyond = lattices.stop_loss(start + width, 1e-8 * whole[0])
        # A difference has no digits left if the total usually passes right through the band.
        subtract = beyond[1] <= whole[0] / 2
        low, high = whole - beyond[::-1] if subtract else lattices.integral(start, width)
        limits = Limits("the expected recovery", 0, np.inf, 1e-9).narrow(low, high)
        if limits.failed:
            return min(width, years * share.mean_above(0)) / 2
        if high - low <= TOLERANCE * high or high < 1e-200 * start:
            break
    else:
        ends = outward(low, up=False), outward(high, up=True)
        warn(f"an expected recovery is known only to lie between {ends[0]} and {ends[1]}")
    return float(low + high) / 2


class _Lattices:
    """Means with the losses rounded down and rounded up, on lattices of about so many points."""

    def __init__(self, share: Share, years: float, points: int, depth: float) -> None:
        self.share, self.years, self.points = share, years, points
        self.negligible = max(np.log(min(share.rate_above(0) * years, 1)), -700) + depth
        self.ignored = 0.0 if share.discrete else np.exp(self.negligible)

    def stop_loss(self, x: float, enough: float) -> Floats:
        """Limits on E[(total - x)+]. An error below `enough` does not matter."""
        if x in (0, np.inf):
            return np.full(2, self.years * self.share.mean_above(x))
        step, _ = align([self.share], np.array([x, 2 * x]), x / self.points, 2 * MOST_POINTS)
        reach = step * int(first_reaching(x, step))
        down, up = (
            stop_losses(self.share, tail, step, np.array([x]), self.years, enough)[:, 0]
            for tail in rounded_tails([self.share], step, reach, self.years, self.negligible)
        )
        return np.array([down[0], up[1] + self.ignored * reach])

    def integral(self, start: float, width: float) -> Floats:
        """Limits on the integral of Pr(total > x) over a band."""
        ends = np.array([start, max(start + width, start * (1 + BLUR))])
        step, _ = align([self.share], ends[ends > 0], ends[1] / self.points, MOST_POINTS)
        first, last = in_steps(ends, step)
        edges = np.arange(int(first), int(np.ceil(last)) + 1)
        weights = np.diff(np.clip(edges.astype(float), first, last))
        down, up = rounded_tails([self.share], step, ends[1], self.years, self.negligible)
        low = np.exp(transform(down, edges[1:], 1e-8, 8 * MOST_POINTS)[0])
        high = np.exp(transform(up, edges[1:], 1e-8, 8 * MOST_POINTS)[2]) + self.ignored
        return np.asarray(width * np.average([low, high], axis=1, weights=weights))


def stop_losses(
    share: Share, log_tail: Floats, step: float, x: Floats, years: float, enough: Any
) -> Floats:
    """Two rows: limits on E[(total - x)+] for each x, with the losses on a lattice that covers x.

    A loss beyond the lattice takes the total past x alone, so its excess adds in exactly.
    """
    tops, at = first_reaching(x, step), in_steps(x, step)
    log_tail = log_tail[: tops.max()]
    mean = np.exp(log_tail).sum(dtype=np.longdouble)
    excess = mean - np.append(0, np.cumsum(whole_tail(log_tail), dtype=np.longdouble))
    value = step * np.interp(at, np.arange(len(excess)), excess.astype(float))
    error = SUMMING_ERROR * step * float(mean)
    limits = np.maximum([value - error, value + error], 0)
    limits += years * share.mean_above(step * len(log_tail))
    # Far in the tail that difference is all error, and the tail itself must be summed.
    for i in np.flatnonzero(error > np.maximum(1e-6 * limits[0], enough)):
        inside = np.exp(log_excess(log_tail[: tops[i]], at[i], 4 * MOST_POINTS))
        limits[:, i] = step * inside + years * share.mean_above(step * tops[i])
    return np.asarray(limits)
