"""Pareto losses that start at zero (Lomax): Pr(Z > x) = (1 + x / scale)^-index.

The moments exist for orders below the index, and a finite cv puts the index above 2.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...numerics.arrays import Floats, Ints, batches
from ...numerics.logarithms import log_sum
from ...numerics.quadrature import NodesAndWeights
from ...numerics.rounding import EPS
from .base import repeated
from .censored import Censored

# A capped moment is integrated in log x, by Gauss's rule with so many nodes on each panel.
GAUSS_NODES = 16
# A panel is at most this wide in log x.
WIDEST_GAUSS_PANEL = 2.0
# It also spans at most so many standard deviations of the integrand. The error is then below 1e-13.
GAUSS_PANEL_DEVIATIONS = 4.0
# So far in log x below where the tail starts to fall, taking it as 1 errs by exp(-2 × this).
FLAT_TAIL_LOG_DISTANCE = 16
# The integral may lose this share of cap^k to underflow.
CAPPED_MOMENT_UNDERFLOW = 1e-300


@dataclass(frozen=True, eq=False)
class Pareto(Censored):
    """The index is stored less 2, because that difference may be tiny and sets the variance."""

    index_less_two: Floats

    title = "Pareto"
    least_cv = 1.0

    @classmethod
    def from_cv(cls, rate: Floats, loss: Floats, floor: Floats, cap: Floats, cv: Any) -> Self:
        index_less_two = np.broadcast_to(2 / ((cv - 1) * (cv + 1)), len(rate))
        return cls(rate, loss, floor, cap, index_less_two)

    @cached_property
    def index(self) -> Floats:
        return self.index_less_two + 2

    @cached_property
    def scale(self) -> Floats:
        return self.loss * (self.index_less_two + 1)

    @property
    def squared_cv(self) -> Floats:
        return self.index / self.index_less_two

    @property
    def concentration(self) -> Floats:
        """That of an exponential, which is the narrowest that a Pareto can be."""
        return np.broadcast_to(1.0, len(self.rate))

    # The distribution

    def log_sf(self, x: Any) -> Floats:
        logs = np.log1p(x / self.scale)
        if (overflows := logs == np.inf).any():
            logs = np.where(overflows, self.log_over_scale(x), logs)
        return np.asarray(-self.index * logs)

    def log_density_of_log(self, x: Any) -> Floats:
        """x f(x) = index × x / (x + scale) × Pr(Z > x)."""
        return np.asarray(np.log(self.index / (1 + self.scale / x)) + self.log_sf(x))

    @property
    def peak(self) -> Floats:
        return self.scale / self.index

    def hazard_slope_bound(self, hazard: float) -> Floats:
        return 2 * (self.concentration + hazard + 1)

    @property
    def partial_mean_origin(self) -> Floats:
        return self.loss

    def log_partial_mean(self, x: Any) -> Floats:
        """E[Z - E[Z]; Z > x] = x × index / (index - 1) × Pr(Z > x)."""
        logs = np.log(x) + np.log1p(1 / (self.index_less_two + 1)) + self.log_sf(x)
        return np.where(x < np.inf, logs, -np.inf)

    def inverse_cdf(self, p: Floats) -> Floats:
        return np.asarray(self.scale * np.expm1(-np.log1p(-p) / self.index))

    def draw(self, counts: Ints, rng: np.random.Generator) -> Floats:
        hazards = rng.standard_exponential(int(counts.sum()))
        ratios = np.expm1(hazards / repeated(self.index, counts))
        return np.asarray(ratios * repeated(self.scale, counts))

    # The moments

    def log_row_moments(self, count: int) -> Floats:
        """E[Z^k] = scale^k k! / ((index - 1) ... (index - k)), or infinity from the index on."""
        k = np.arange(1.0, count + 1)[:, None]
        # Beside a whole index, index - k is all rounding. Taking it at its least bounds the moment.
        index_less_k = self.index_less_two * np.where(k > 2, 1 - 4 * EPS, 1) - (k - 2)
        log_factors = np.log(k) + np.log(self.scale) - np.log(np.maximum(index_less_k, 0))
        return np.cumsum(log_factors, axis=0)

    def log_uncapped_moments(self, count: int) -> Floats:
        finite = min(count, int(self.index.min()))
        return np.append(super().log_uncapped_moments(finite), np.full(count - finite, np.inf))

    def log_capped_moments(self, count: int) -> Floats:
        """E[min(Z, cap)^k] = cap^k ∫ k exp(ku) Pr(Z > cap exp(u)) du, over all u ≤ 0."""
        log_cap_over_peak = float((self.log_over_scale(self.cap) + np.log(self.index)).max())
        start = -FLAT_TAIL_LOG_DISTANCE - max(log_cap_over_peak, 0)
        curvature = min(count, self.index.max() / 4)  # The log of no integrand bends more.
        width = min(WIDEST_GAUSS_PANEL, GAUSS_PANEL_DEVIATIONS / np.sqrt(curvature))
        u, weights = _gauss_rule(start, width, count)
        k = np.arange(1.0, count + 1)[:, None]
        sums = []
        for rows in self.in_batches(len(u) // 8):
            tails = np.exp(rows.log_sf(rows.cap * np.exp(u)[:, None])) * weights[:, None]
            parts = [np.exp(k[part] * u) @ tails for part in batches(count, len(u))]
            # Below `start` the tail is taken as 1, and the integral there is exp(k × start).
            integrals = k * np.concatenate(parts) + np.exp(k * start) + CAPPED_MOMENT_UNDERFLOW
            logs = k * np.log(rows.cap) + np.log(integrals)
            # Where the allowance for underflow is all there is, the uncapped moment is tighter.
            logs = np.minimum(logs, rows.log_row_moments(count))
            sums.append(log_sum(np.log(rows.rate) + logs))
        return np.asarray(log_sum(np.array(sums), axis=0))


def _gauss_rule(start: float, width: float, highest_order: int) -> NodesAndWeights:
    """A rule from `start` to 0. Its panels halve towards 0, where a high order is steep."""
    halved = width / 2.0 ** np.arange(1, max(np.log2(highest_order * width), 1) + 1)
    edges = np.unique(np.append(np.linspace(start, 0, int(-start / width) + 2), -halved))
    nodes, weights = np.polynomial.legendre.leggauss(GAUSS_NODES)
    half_widths = np.diff(edges)[:, None] / 2
    return NodesAndWeights(
        (edges[:-1, None] + half_widths * (nodes + 1)).ravel(), (half_widths * weights).ravel()
    )
