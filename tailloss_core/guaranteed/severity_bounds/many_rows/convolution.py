"""The summed tail of rows that differ in scale alone, as a convolution.

In log x the rows' survival functions are shifts of one curve F. Each row is spread over the four
nearest nodes of an even grid with the weights of cubic interpolation, and the sum is read between
its nodes in the same way. Each of the two errs by a known multiple of F's fourth derivative. The
convolution is summed directly, because an FFT would lose the small values.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....numerics.arrays import Floats, Ints
from ....numerics.interval import Interval
from ....numerics.logarithms import LOG_UNDERFLOW
from ....numerics.rounding import ARGUMENT_RTOL, EPS
from ....numerics.special import SPECIAL_LOG_ATOL, SPECIAL_LOG_RTOL

# This takes values at -1, 0, 1 and 2 to the coefficients of 1, t, t² and t³ in their cubic.
VALUES_TO_CUBIC = np.array([[0, 6, 0, 0], [-2, -3, 6, -1], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
# Between 0 and 1, that cubic errs by at most this times the fourth derivative.
CUBIC_ERROR_FACTOR = 3 / 128
# It multiplies an error in the values by at most this.
CUBIC_LEBESGUE_CONSTANT = 1.25
# Together the two interpolations look at so many nodes on each side of a row's offset from x.
STENCIL_RADIUS = 3
# F is evaluated in whole blocks of this width in log x, so that nearby questions share them.
CURVE_BLOCK_WIDTH = 3.0
# An error bound is raised by this share, for the errors in its own calculation.
ERROR_BOUND_RTOL = 1e-3
# Nothing here is held as a logarithm, so a value may lose this share of the total rate.
CONVOLUTION_UNDERFLOW = 1e-300


class UnitCurve(NamedTuple):
    """A distribution of scale 1 at some increasing points z. g is the density of its logarithm."""

    survival: Floats  # F
    density: Floats  # g, which is -F' and has one peak
    slope: Floats  # the first derivative of log g
    curvature: Floats  # a bound on the size of its second and third, which never falls as z rises
    peak_density: Any  # the largest value of g


class _CurveAtNodes(NamedTuple):
    """F at some nodes; and at all but the outermost, the error of a row with that offset."""

    survival: Floats
    error: Floats


class Convolution:
    """Rows of one `unit_curve`, spread over nodes that are `spacing` apart in the log of the scale."""

    def __init__(
        self,
        rate: Floats,
        scale: Floats,
        unit_curve: Callable[[Floats], UnitCurve],
        spacing: float,
    ) -> None:
        self.total_rate = float(rate.sum())
        self._least_scale = float(scale.min())
        self._unit_curve = unit_curve
        self._spacing = spacing
        self._rows = len(rate)
        self._blocks: dict[tuple[int, int], _CurveAtNodes] = {}

        # A row's four weights are cubics in its offset t from the node below. So the weights of all
        # the rows in one cell follow from their sums of share × t^j, for j = 0, ..., 3.
        offsets = np.log(scale * (1 / self._least_scale)) * (1 / spacing)
        cells = offsets.astype(np.int64)
        offsets -= cells
        terms = rate * (1 / self.total_rate)
        power_sums = [np.bincount(cells, terms)]
        for _ in range(3):
            power_sums.append(np.bincount(cells, np.multiply(terms, offsets, out=terms)))
        self._cell_shares = power_sums[0]
        self._node_weights = np.zeros(len(self._cell_shares) + 3)
        for node, weights in enumerate(VALUES_TO_CUBIC.T @ power_sums):
            self._node_weights[node : node + len(weights)] += weights

    def log_bounds(self, x: Floats) -> Interval:
        """Bounds on log Σ rate Pr(Z > x) at positive increasing x, even if x is off by its rounding."""
        position = np.log(x / self._least_scale) * (1 / self._spacing)
        first = int(np.floor(position[0]))
        last = int(np.floor(position[-1]))
        curve = self._curve_between(first - len(self._cell_shares) - 2, last + STENCIL_RADIUS + 1)
        at_nodes = np.convolve(curve.survival, self._node_weights, "valid")
        errors = np.convolve(curve.error, self._cell_shares, "valid") + CONVOLUTION_UNDERFLOW

        # Read each x from the cubic of its cell, by Horner's rule.
        cubics = VALUES_TO_CUBIC @ sliding_window_view(at_nodes, 4).T
        cell = np.clip((position - first).astype(np.int64), 0, last - first)
        position -= cell + first
        value = cubics[3].take(cell)
        for power in (2, 1, 0):
            value *= position
            value += cubics[power].take(cell)
        error = errors.take(cell)
        shares = Interval(np.maximum(value - error, 0), value + error)
        return shares.map(lambda share: np.log(share) + np.log(self.total_rate))

    def _curve_between(self, start: int, stop: int) -> _CurveAtNodes:
        block = int(CURVE_BLOCK_WIDTH / self._spacing)
        first = start // block * block
        last = -(-stop // block) * block
        if (first, last) not in self._blocks:
            self._blocks[first, last] = self._curve_at(np.arange(first, last))
        survival, error = self._blocks[first, last]
        return _CurveAtNodes(
            survival[start - first : stop - first],
            error[start - first : stop - first - 2 * STENCIL_RADIUS],
        )

    def _curve_at(self, nodes: Ints) -> _CurveAtNodes:
        h = self._spacing
        curve = self._unit_curve(np.exp(h * nodes))
        # Each bound below is over one stencil, and comes from that stencil's two ends.
        left = slice(-2 * STENCIL_RADIUS)
        right = slice(2 * STENCIL_RADIUS, None)
        density = np.maximum(curve.density[left], curve.density[right])
        density[(curve.slope[left] >= 0) & (curve.slope[right] <= 0)] = curve.peak_density
        slope = np.maximum(np.abs(curve.slope[left]), np.abs(curve.slope[right]))

        # With l = log g, the fourth derivative of F is -g (l'³ + 3 l' l'' + l''').
        fourth = density * (slope**3 + (3 * slope + 1) * curve.curvature[right]) * h**4
        # Both interpolations err, and the second magnifies the error of the first.
        interpolating = (1 + CUBIC_LEBESGUE_CONSTANT) * CUBIC_ERROR_FACTOR * fourth
        # Rounding moves an argument by its own allowance, and by 8ε of the range in log x.
        log_range = h * np.abs(nodes[[0, -1]]).max() + h * len(self._cell_shares)
        moved = density * (ARGUMENT_RTOL + 8 * EPS * log_range)
        # F has the error of a special function, and each row and each node adds 8ε to that.
        summing = 8 * EPS * (self._rows + len(self._node_weights))
        rtol = SPECIAL_LOG_ATOL + SPECIAL_LOG_RTOL * -LOG_UNDERFLOW + summing
        rounding = CUBIC_LEBESGUE_CONSTANT**2 * (moved + rtol * curve.survival[left])
        return _CurveAtNodes(curve.survival, (interpolating + rounding) * (1 + ERROR_BOUND_RTOL))
