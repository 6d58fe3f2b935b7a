"""The summed tail of rows that differ in scale alone, as a convolution.

In log x the rows are shifts of one curve F. Each row is spread over the four nearest nodes of an
even grid with the weights of cubic interpolation, and the sum is read between its nodes in the same
way. Each of the two errs by a known multiple of F's fourth derivative. The convolution is summed
directly, because an FFT would lose the small values.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...numerics.arrays import Floats, Ints, Pair
from ...numerics.rounding import ARGUMENT_RTOL, EPS
from ...numerics.special import ACCURACY, DEPTH_ERROR

# From values at -1, 0, 1 and 2 to the coefficients of their cubic. Between 0 and 1 that errs by
# CUBIC times the fourth derivative, and multiplies an error in the values by LEBESGUE at most.
TO_POWERS = np.array([[0, 6, 0, 0], [-2, -3, 6, -1], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
CUBIC, LEBESGUE = 3 / 128, 1.25
REACH = 3  # nodes, on each side of a row's offset from x, that the two interpolations look at
BLOCK = 3.0  # in log x
SPARE = 1e-3  # an error is raised by this share, for the errors in its own calculation
# This works without logs. A value may be wrong by UNDERFLOW, and none is below exp(-DEEPEST).
UNDERFLOW, DEEPEST = 1e-300, 750


class Outline(NamedTuple):
    """A law at some increasing points: its tail, and the density of its logarithm, which has one `peak`.

    `slope` is the derivative of that density's log. `bend` never falls, and limits the next two.
    """

    tail: Floats
    density: Floats
    slope: Floats
    bend: Floats
    peak: Any


class Shifts:
    """Rows of one `outline`, spread over nodes that are `width` apart in the log of their scale."""

    def __init__(
        self, rate: Floats, scale: Floats, outline: Callable[[Floats], Outline], width: float
    ) -> None:
        self.total, self.least = float(rate.sum()), float(scale.min())
        self.outline, self.width, self.rows = outline, width, len(rate)
        self._curves: dict[tuple[int, int], Pair] = {}
        offsets = np.log(scale * (1 / self.least)) * (1 / width)
        bins = offsets.astype(np.int64)
        offsets -= bins
        terms = rate * (1 / self.total)
        moments = [np.bincount(bins, terms)]
        moments += [np.bincount(bins, np.multiply(terms, offsets, out=terms)) for _ in range(3)]
        self.shares, self.spread = moments[0], np.zeros(len(moments[0]) + 3)
        for node, weights in enumerate(TO_POWERS.T @ moments):
            self.spread[node : node + len(weights)] += weights

    def log_limits(self, x: Floats) -> Pair:
        """Limits on log Σ rate Pr(Z > x) for positive increasing x, even if x is off by its rounding."""
        at = np.log(x / self.least) * (1 / self.width)
        first, last = int(np.floor(at[0])), int(np.floor(at[-1]))
        tail, error = self._between(first - len(self.shares) - 2, last + REACH + 1)
        values = np.convolve(tail, self.spread, "valid")
        cubics = TO_POWERS @ np.lib.stride_tricks.sliding_window_view(values, 4).T
        errors = np.convolve(error, self.shares, "valid") + UNDERFLOW
        cell = np.clip((at - first).astype(np.int64), 0, last - first)
        at -= cell + first
        value, margin = cubics[3].take(cell), errors.take(cell)
        for power in (2, 1, 0):
            value *= at
            value += cubics[power].take(cell)
        log_total = np.log(self.total)
        return np.log(np.maximum(value - margin, 0)) + log_total, np.log(value + margin) + log_total

    def _between(self, start: int, stop: int) -> Pair:
        """`_curve` on some nodes. It is found for whole blocks, so that nearby questions share it."""
        block = int(BLOCK / self.width)
        first, last = start // block * block, -(-stop // block) * block
        if (first, last) not in self._curves:
            self._curves[first, last] = self._curve(np.arange(first, last))
        tail, error = self._curves[first, last]
        return tail[start - first : stop - first], error[start - first : stop - first - 2 * REACH]

    def _curve(self, nodes: Ints) -> Pair:
        """F at some nodes; and at all but the outer REACH, the error of a row with that offset."""
        span = self.width * np.abs(nodes[[0, -1]]).max()
        tail, density, slopes, bend, peak = self.outline(np.exp(self.width * nodes))
        start, end = slice(-2 * REACH), slice(2 * REACH, None)
        most = np.maximum(density[start], density[end])
        most[(slopes[start] >= 0) & (slopes[end] <= 0)] = peak
        slope = np.maximum(np.abs(slopes[start]), np.abs(slopes[end]))
        fourth = most * (slope**3 + (3 * slope + 1) * bend[end]) * self.width**4
        # Rounding moves an argument, and errs in F and in the sums of the rows and of the nodes.
        moved = most * (ARGUMENT_RTOL + 8 * EPS * (span + self.width * len(self.shares)))
        summed = ACCURACY + DEPTH_ERROR * DEEPEST + 8 * EPS * (self.rows + len(self.spread))
        error = (1 + LEBESGUE) * CUBIC * fourth + LEBESGUE**2 * (moved + summed * tail[start])
        return tail, error * (1 + SPARE)
