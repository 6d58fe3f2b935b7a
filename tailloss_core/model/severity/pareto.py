"""Pareto losses that start at zero (Lomax): Pr(Z > x) = (1 + x / scale)^-index.

Moments exist below the index, and a finite cv puts that above 2.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...numerics.arrays import Floats, Ints, Pair, batches
from ...numerics.logarithms import log_expm1, log_sum
from ...numerics.rounding import EPS
from .base import repeated
from .densities import Densities, ParetoInLogs
from .heavy_tailed import HeavyTailed
from .scaled import Scaled
from .shifts import Outline

# A capped moment is integrated in log x, by Gauss's rule on panels that are WIDEST at most, and
# SPREADS standard deviations of the narrowest integrand. That leaves an error below 1e-13.
NODES, WIDEST, SPREADS = 16, 2.0, 4.0
FLAT = 16  # so far in log x under where it starts to fall, a tail of 1 errs by exp(-2 × this)
UNDERFLOW = 1e-300  # of cap^k: what such an integral may lose to it


@dataclass(frozen=True, eq=False)
class Pareto(HeavyTailed):
    """`shape` is 1, as for an exponential. The index is 2 + `beyond_two`, which may be tiny."""

    beyond_two: Floats

    @cached_property
    def index(self) -> Floats:
        return self.beyond_two + 2

    @cached_property
    def scale(self) -> Floats:
        return self.loss * (self.beyond_two + 1)

    @property
    def squared_cv(self) -> Floats:
        return self.index / self.beyond_two

    def log_above(self, x: Any) -> Floats:
        logs = np.log1p(x / self.scale)
        if (overflows := logs == np.inf).any():
            logs = np.where(overflows, self.log_scaled(x), logs)
        return np.asarray(-self.index * logs)

    def log_below(self, x: Any) -> Floats:
        return log_expm1(self.log_above(x))

    def log_surplus(self, x: Any) -> Floats:
        logs = np.log(x) + np.log1p(1 / (self.beyond_two + 1)) + self.log_above(x)
        return np.where(x < np.inf, logs, -np.inf)

    def log_slope(self, x: Any) -> Floats:
        return np.asarray(np.log(self.index / (1 + self.scale / x)) + self.log_above(x))

    def densities(self, share: Floats, unit: float) -> Densities:
        return ParetoInLogs(np.log(share), np.log(self.scale / unit), self.index)

    def peak(self) -> Floats:
        return self.scale / self.index

    def _log_row_moments(self, count: int) -> Floats:
        """log E[Z^k], with a row for each k. It is scale^k k! over the product of index - j."""
        k = np.arange(1.0, count + 1)[:, None]
        # Beside a whole index the difference is all rounding, so it is taken at its least.
        gaps = self.beyond_two * np.where(k > 2, 1 - 4 * EPS, 1) - (k - 2)
        return np.cumsum(np.log(k) + np.log(self.scale) - np.log(np.maximum(gaps, 0)), axis=0)

    def _log_free_moments(self, count: int) -> Floats:
        finite = min(count, int(self.index.min()))
        parts = map(self.take, batches(len(self.rate), finite))
        sums = [log_sum(np.log(rows.rate) + rows._log_row_moments(finite)) for rows in parts]
        return np.append(log_sum(np.array(sums), axis=0), np.full(count - finite, np.inf))

    def _log_capped_moments(self, count: int) -> Floats:
        """E[min(Z, cap)^k] is cap^k times the integral of k exp(ku) Pr(Z > cap exp(u)) up to 0."""
        start = -FLAT - max(float((self.log_scaled(self.cap) + np.log(self.index)).max()), 0)
        width = min(WIDEST, SPREADS / np.sqrt(min(count, self.index.max() / 4)))
        u, weights = _rule(start, width, count)
        k, sums = np.arange(1.0, count + 1)[:, None], []
        for rows in map(self.take, batches(len(self.rate), len(u) // 8)):
            tails = np.exp(rows.log_above(rows.cap * np.exp(u)[:, None])) * weights[:, None]
            parts = [np.exp(k[part] * u) @ tails for part in batches(count, len(u))]
            integrals = k * np.concatenate(parts) + np.exp(k * start) + UNDERFLOW
            logs = np.minimum(
                k * np.log(rows.cap) + np.log(integrals), rows._log_row_moments(count)
            )
            sums.append(log_sum(np.log(rows.rate) + logs))
        return np.asarray(log_sum(np.array(sums), axis=0))

    def quantiles(self, levels: Floats) -> Floats:
        losses = self.scale * np.expm1(-np.log1p(-levels)[:, None] / self.index)
        return np.asarray(np.clip(losses, self.floor, self.cap).T)

    def draw(self, counts: Ints, rng: np.random.Generator) -> Floats:
        depths = rng.standard_exponential(int(counts.sum()))
        ratios = np.expm1(depths / repeated(self.index, counts))
        return np.asarray(ratios * repeated(self.scale, counts))


@dataclass(frozen=True, eq=False)
class ScaledPareto(Scaled, Pareto):
    def outline(self, z: Floats) -> Outline:
        index = self.index[0]
        tail, share = np.exp(-index * np.log1p(z)), 1 / (1 + 1 / z)
        peak = np.exp(-(index + 1) * np.log1p(1 / index))
        return Outline(
            tail, index * share * tail, 1 - (index + 1) * share, (index + 1) * share, peak
        )


def _rule(start: float, width: float, count: int) -> Pair:
    """Nodes and weights from `start` to 0. Panels halve towards 0, where a high order is steep."""
    halved = width / 2.0 ** np.arange(1, max(np.log2(count * width), 1) + 1)
    edges = np.unique(np.append(np.linspace(start, 0, int(-start / width) + 2), -halved))
    nodes, weights = np.polynomial.legendre.leggauss(NODES)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()
