"""A continuous loss Z, held between a floor and a cap: X = min(max(Z, floor), cap).

A subclass describes Z. The atoms at the two ends, and what they do to the moments, are here.
"""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .enclosure import enclose_rows
from .law import Law, common, log_power_sums, repeated
from .numerics import Floats, Ints, batches, log_minus, log_sum


@dataclass(frozen=True, eq=False)
class Continuous(Law):
    """Z has mean `loss` and first shape parameter `shape`.

    Arguments x and k below broadcast against the rows, which run along the last axis.
    """

    floor: Floats
    cap: Floats
    shape: Floats

    @abstractmethod
    def ratio(self, k: Any) -> Floats:
        """E[Z^(k+1)] / E[Z^k]."""

    @abstractmethod
    def log_above(self, x: Any) -> Floats:
        """log Pr(Z > x)."""

    @abstractmethod
    def log_below(self, x: Any, k: Any) -> Floats:
        """log(E[Z^k; Z ≤ x] / E[Z^k])."""

    @abstractmethod
    def log_slope(self, x: Any) -> Floats:
        """The log density of log Z at log x. It rises to `peak`, then falls."""

    @abstractmethod
    def peak(self) -> Floats:
        """Where `log_slope` is largest."""

    @abstractmethod
    def recurrence(self) -> tuple[Floats, Any, Floats]:
        """c, d and e with L(k) = ((c + d k) L(k+1) + e) / (shape + k).

        L(k) = E[(Z / cap)^k; Z ≤ cap]; the recurrence is integration by parts.
        """

    @abstractmethod
    def beyond_reach(self, k: int) -> Any:
        """The rows whose cap is too high to change moments up to order k, to 17 digits."""

    @abstractmethod
    def draw(self, counts: Ints, rng: np.random.Generator) -> Floats:
        """`sample`, for Z."""

    @cached_property
    def floored(self) -> bool:
        return not (common(self.floor) and self.floor[0] == 0)

    @cached_property
    def capped(self) -> bool:
        return not (common(self.cap) and self.cap[0] == np.inf)

    @property
    def clipped(self) -> bool:
        return self.floored or self.capped

    @property
    def error(self) -> float:
        special = 1e-11 + 1e-15 * float(np.sqrt(self.shape.max())) if self.clipped else 1e-13
        return super().error + special

    def log_moments(self, count: int) -> Floats:
        free = self.beyond_reach(count) if self.capped else np.True_
        if free.all():
            logs = self._log_free_moments(count)
        else:
            logs = self.take(~free)._log_capped_moments(count)
            if free.any():
                logs = np.logaddexp(logs, self.take(free)._log_free_moments(count))
        if self.floored:
            # The floor mirrors the cap: X^k = min(Z, cap)^k + floor^k - min(Z, floor)^k.
            rows = self.take(self.floor > 0)
            mirror = replace(rows, cap=rows.floor, floor=np.zeros_like(rows.floor))
            lift = log_minus(
                log_power_sums(rows.rate, rows.floor, count), mirror.log_moments(count)
            )
            logs = np.logaddexp(logs, lift)
        return logs

    def _log_row_moments(self, count: int) -> Floats:
        return np.cumsum(np.log(self.ratio(np.arange(count)[:, None])), axis=0)

    def _log_free_moments(self, count: int) -> Floats:
        parts = [self.take(part) for part in batches(len(self.rate), count)]
        sums = [log_sum(np.log(rows.rate) + rows._log_row_moments(count)) for rows in parts]
        return np.asarray(log_sum(np.array(sums), axis=0))

    def _log_capped_moments(self, count: int) -> Floats:
        """The moments of min(Z, cap), from one incomplete integral and a recurrence.

        Run downwards, the recurrence adds positive terms only, so it loses no accuracy.
        """
        most = self.rate.max()
        weight = self.rate / most
        partial = weight * np.exp(self._log_top_moment(count) + self.log_below(self.cap, count))
        atom = weight * np.exp(self.log_above(self.cap))
        underflows = partial + atom < 1e-250
        if underflows.any():
            logs = self.take(underflows)._log_capped_moments_directly(count)
            if underflows.all():
                return logs
            return np.logaddexp(logs, self.take(~underflows)._log_capped_moments(count))
        c, d, e = self.recurrence()
        e = e * weight
        shape = self.shape[0] if common(self.shape) else self.shape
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

    def _log_capped_moments_directly(self, count: int) -> Floats:
        """The formula of section 5, with an incomplete integral for each row and order."""
        k = np.arange(1, count + 1)[:, None]
        sums = []
        for rows in map(self.take, batches(len(self.rate), count)):
            below = rows._log_row_moments(count) + rows.log_below(rows.cap, k)
            atom = k * np.log(rows.cap) + rows.log_above(rows.cap)
            sums.append(log_sum(np.log(rows.rate) + np.logaddexp(below, atom)))
        return np.asarray(log_sum(np.array(sums), axis=0))

    def growth(self, k: int) -> Floats:
        # ratio(j) / (shape + j) never rises with j, in either family.
        free = self.ratio(k) / np.minimum(k + 1, self.shape + k)
        return np.minimum(free + self.floor / (k + 1), self.cap / (k + 1))

    def log_survival(self, x: float) -> Floats:
        return np.where(x < self.floor, 0.0, np.where(x < self.cap, self.log_above(x), -np.inf))

    @cached_property
    def log_at_cap(self) -> Floats:
        """For each row, log Pr(X = cap)."""
        if not self.capped:
            return np.full(len(self.cap), -np.inf)
        return self.log_above(self.cap)

    def atoms(self) -> tuple[Floats, Floats]:
        amounts, logs = self.cap, np.log(self.rate) + self.log_at_cap
        if self.floored:
            amounts = np.concatenate([amounts, self.floor])
            logs = np.concatenate([logs, np.log(self.rate) + self.log_below(self.floor, 0)])
        real = logs > -np.inf
        return amounts[real], logs[real]

    def smooth_tail(self, x: Floats, fineness: float, negligible: float) -> tuple[Floats, Floats]:
        return enclose_rows(self, x, fineness, negligible)

    def sample(self, counts: Ints, rng: np.random.Generator) -> Floats:
        losses = self.draw(counts, rng)
        if self.floored:
            np.maximum(losses, repeated(self.floor, counts), out=losses)
        if self.capped:
            np.minimum(losses, repeated(self.cap, counts), out=losses)
        return losses
