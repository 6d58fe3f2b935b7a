"""A continuous loss Z, held between a floor and a cap: X = min(max(Z, floor), cap).

A subclass describes Z. The atoms at the two cuts are here.
"""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...numerics.arrays import Floats, Ints, Pair
from ..amounts import exceeds, greatest, reaches
from .base import Severity, common, repeated


@dataclass(frozen=True, eq=False)
class Censored(Severity):
    """An argument x below broadcasts against the rows, which run along the last axis."""

    floor: Floats
    cap: Floats

    @property
    @abstractmethod
    def end(self) -> Any:
        """The most that Z can be."""

    @abstractmethod
    def log_above(self, x: Any) -> Floats:
        """log Pr(Z > x)."""

    @abstractmethod
    def log_below(self, x: Any) -> Floats:
        """log Pr(Z ≤ x)."""

    @abstractmethod
    def log_mean_above(self, x: Floats) -> Floats:
        """log E[Z; Z > x] over the losses that lie between the cuts, for a column of x."""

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
    def largest(self) -> Floats:
        return np.asarray(np.minimum(self.cap, self.end))

    def log_survival(self, x: float) -> Floats:
        return np.where(x < self.floor, 0.0, np.where(x < self.cap, self.log_above(x), -np.inf))

    @cached_property
    def log_at_cap(self) -> Floats:
        """For each row, log Pr(X = cap)."""
        return self.log_above(self.cap)

    def row_atoms(self) -> list[Pair]:
        at_floor = [(self.floor, self.log_below(self.floor))] if self.floored else []
        return [(self.cap, self.log_at_cap), *at_floor]

    @property
    def atom_amounts(self) -> Floats:
        caps = self.cap[self.cap < self.end] if self.capped else []
        return np.append(caps, self.floor[self.floor > 0] if self.floored else [])

    def log_rate_reaching(self, s: float, below: float, log_negligible: float) -> float:
        # However much of a Beta lies within a rounding of its exposure, none of it reaches that.
        rows = self.take((self.end > s) | (self.floor > below))
        return (
            Severity.log_rate_reaching(rows, s, below, log_negligible)
            if len(rows.rate)
            else -np.inf
        )

    def sample(self, counts: Ints, rng: np.random.Generator) -> Floats:
        losses = self.draw(counts, rng)
        return losses.clip(repeated(self.floor, counts), repeated(self.cap, counts), out=losses)


def between_cuts(
    x: Floats, floor: float, cap: float, log_rate: float, limits: Callable[[Floats], Pair]
) -> Pair:
    """`exceedance_rate_bounds` for rows with one floor and one cap, from `limits` on their tail without.

    The atoms at the cuts are that tail there.
    """
    low, high = np.full((2, len(x)), -np.inf)
    first, last = np.searchsorted(x, np.append(0, greatest(cap)), "right")
    if first < last:
        low[first:last], high[first:last] = limits(x[first:last].clip(floor, cap))
    low[reaches(floor, x)], high[:first], high[exceeds(floor, x)] = log_rate, log_rate, log_rate
    high[~exceeds(cap, x)] = -np.inf
    return low, high
