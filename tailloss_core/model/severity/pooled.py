"""Continuous laws whose rows can be pooled once, for every threshold, period and method."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...numerics.arrays import Floats, Mask, Pair
from ...numerics.rounding import widen
from .continuous import STEADY, Continuous, summed_tails
from .densities import Densities
from .enclosure import enclose_rows
from .panels import DEPTH, SMALLEST, ChebyshevSurvival, Pooling

AIMS = 1e-5, 1e-7  # of a pool's accuracy: the second takes twice as long, and is seldom needed
FEWEST_ROWS, FEWEST_POINTS = 64, 16  # for fewer, each row's own tail is quicker
LARGEST_SHAPE = 1e5  # beyond this, the terms of a log density cancel to few digits
ROWS_AT_ONCE = 2**16  # more would take more memory, and no less time


@dataclass(frozen=True, eq=False)
class Pooled(Continuous):
    """Whether the pool is used depends on the question alone, never on what was asked before."""

    @abstractmethod
    def densities(self, share: Floats, unit: float) -> Densities:
        """The rows' densities, each times a share, with x in the given unit."""

    @abstractmethod
    def pool_end(self, x: float) -> float:
        """Where a pool that is asked about amounts up to x ends. It is infinite if none will do."""

    def exceedance_rate_bounds(self, x: Floats, x_rtol: float, log_negligible: float) -> Pair:
        if not self._pays(x, x_rtol, log_negligible):
            return super().exceedance_rate_bounds(x, x_rtol, log_negligible)
        if self._parts:
            return summed_tails(
                part.exceedance_rate_bounds(x, x_rtol, log_negligible) for part in self._parts
            )
        # The pool allows for the rounding of x. Only the atoms at the cuts still drift.
        low, high = self._with_allowances(x, x_rtol, log_negligible, self._drift_at_cuts.max())
        return widen(low, -1), widen(high, +1)

    def smooth_tail(self, x: Floats, x_rtol: float, log_negligible: float) -> Pair:
        if not self._pays(x, x_rtol, log_negligible):
            return enclose_rows(self, x, x_rtol, log_negligible)
        if self._parts:
            return summed_tails(part.smooth_tail(x, x_rtol, log_negligible) for part in self._parts)
        aim = AIMS[0] if x_rtol > 2 * AIMS[0] else AIMS[1]
        top = self.pool_end(x[-1])
        if (top, aim) not in self._pools:
            self._pools[top, aim] = Pooling(self, self.densities, top, aim).pool()
        return self._pools[top, aim].log_limits(np.maximum(x, self.floor.min()))

    def _pays(self, x: Floats, x_rtol: float, log_negligible: float) -> bool:
        """Whether there are many rows and points, and the pool reaches as low and as deep."""
        if min(len(self.rate) - FEWEST_ROWS, len(x) - FEWEST_POINTS) <= 0:
            return False
        total = self.rate.sum()
        least = SMALLEST * (self.rate @ np.minimum(self.loss, self.cap)) / total
        reaches = least < x[-1] * max(x_rtol, AIMS[0]) and log_negligible > np.log(total) - DEPTH
        return bool(reaches and self._poolable.any() and self.pool_end(x[-1]) < np.inf)

    @cached_property
    def _pools(self) -> dict[tuple[float, float], ChebyshevSurvival]:
        return {}

    @cached_property
    def _drift_at_cuts(self) -> Floats:
        return np.asarray(self.drift() / self._clearance(np.empty(0)) * self.clipped)

    @cached_property
    def _poolable(self) -> Mask:
        return (self.shape <= LARGEST_SHAPE) & (self._drift_at_cuts <= STEADY / 100)

    @cached_property
    def _parts(self) -> list["Pooled"]:
        """The rows in groups that are pooled whole or not at all, unless they are one already."""
        rows, rest = np.flatnonzero(self._poolable), np.flatnonzero(~self._poolable)
        groups = np.array_split(rows, -(-len(rows) // ROWS_AT_ONCE)) + [rest] * bool(len(rest))
        return [self.take(group) for group in groups] if len(groups) > 1 else []
