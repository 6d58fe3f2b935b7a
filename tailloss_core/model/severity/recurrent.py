"""The moments of a Gamma or a Beta, of which each order follows from its neighbour."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...numerics.arrays import Floats, batches
from ...numerics.logarithms import log_add, log_sum
from .base import common, one_or_each
from .panels import DEPTH
from .pooled import Pooled

SMALLEST_TERM = 1e-250  # below this a product may underflow


@dataclass(frozen=True, eq=False)
class Recurrent(Pooled):
    """A law that has every moment."""

    @abstractmethod
    def ratio(self, k: Any) -> Floats:
        """E[Z^(k+1)] / E[Z^k]."""

    @abstractmethod
    def log_below(self, x: Any, k: Any = 0) -> Floats:
        """log(E[Z^k; Z ≤ x] / E[Z^k])."""

    @abstractmethod
    def recurrence(self) -> tuple[Floats, Any, Floats]:
        """c, d and e with L(k) = ((c + d k) L(k+1) + e) / (shape + k).

        L(k) = E[(Z / cap)^k; Z ≤ cap]; the recurrence is integration by parts.
        """

    @property
    def squared_cv(self) -> Floats:
        return self.ratio(1) / self.loss - 1

    def pool_end(self, x: float) -> float:
        return self._far_end

    @cached_property
    def _far_end(self) -> float:
        # Twice the ratio of two high moments is far past the DEPTH, in either family.
        return float(
            np.minimum(self.cap, np.minimum(2 * self.ratio(2 * DEPTH), 2 * self.end)).max()
        )

    def _log_free_moments(self, count: int) -> Floats:
        return self._log_moments_by_row(count, capped=False)

    def _log_moments_by_row(self, count: int, capped: bool = True) -> Floats:
        """The formulas of section 5. Under a cap each row and order has an incomplete integral."""
        k, sums = np.arange(1, count + 1)[:, None], []
        for rows in map(self.take, batches(len(self.rate), count)):
            logs = np.cumsum(np.log(rows.ratio(k - 1)), axis=0)
            if capped:
                atom = k * np.log(rows.cap) + rows.log_at_cap
                logs = np.logaddexp(logs + rows.log_below(rows.cap, k), atom)
            sums.append(log_sum(np.log(rows.rate) + logs))
        return np.asarray(log_sum(np.array(sums), axis=0))

    def _log_capped_moments(self, count: int) -> Floats:
        """The moments of min(Z, cap), from one incomplete integral and a recurrence.

        Run downwards, the recurrence adds positive terms only, so it loses no accuracy.
        """
        most = self.rate.max()
        weight = self.rate / most
        partial = weight * np.exp(self._log_top_moment(count) + self.log_below(self.cap, count))
        atom = weight * np.exp(self.log_at_cap)
        if (underflows := partial + atom < SMALLEST_TERM).any():
            ways = Recurrent._log_moments_by_row, Recurrent._log_capped_moments
            return log_add(self.cases(underflows, *ways, count))
        c, d, e = self.recurrence()
        e = e * weight
        shape = one_or_each(self.shape)
        one_cap, log_cap = common(self.cap), np.log(self.cap)
        all_atoms = atom.sum()
        logs = np.empty(count)
        for k in range(count, 0, -1):
            if one_cap:
                logs[k - 1] = np.log(partial.sum() + all_atoms) + k * log_cap[0]
            else:
                logs[k - 1] = log_sum(np.log(partial + atom) + k * log_cap)
            partial *= c if d is None else c + d * (k - 1)
            partial += e
            partial *= 1 / (shape + (k - 1))
        return np.asarray(logs + np.log(most))

    def _log_top_moment(self, k: int) -> Floats:
        """log E[(Z / cap)^k]."""
        parts = [self.take(part) for part in batches(len(self.rate), k)]
        orders = np.arange(k)[:, None]
        return np.concatenate([np.log(p.ratio(orders) / p.cap).sum(axis=0) for p in parts])

    def growth(self, k: int) -> Floats:
        # ratio(j) / (shape + j) never rises with j, in either family.
        free = self.ratio(k) / np.minimum(k + 1, self.shape + k)
        return np.minimum(free + self.floor / (k + 1), self.cap / (k + 1))
