"""The single losses of a period: all that the engine and the methods know of a table."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .amounts import Atoms
from .checks import InputError
from .clusters import MIXING_ERROR, log_mixed_cumulants
from .laws.law import Law
from .numerics import EPS, SAME, Floats, Mask, Pair, log_add, outwards, quiet, widen

# With more events than this in a period, the total's spread is lost in the rounding of its mean.
MOST_EVENTS = 1e30
# A larger mean total leaves no room in floating point for the tail above it.
LARGEST_MEAN = 1e302
# The same for a random loss, by whose size the points of a lattice are divided.
LARGEST_RANDOM_LOSS = 1e290


@dataclass(frozen=True, eq=False)
class Losses:
    """Some laws, pooled over a period. What a `Law` gives as an annual rate is here a count.

    Their rates share one factor, whose variance is the `dispersion`; or they fall into `parts`
    that each have their own. Expected counts and sums do not depend on either.
    """

    laws: Sequence[Law]
    years: float
    dispersion: float = 0.0
    parts: Sequence[Losses] = ()

    @property
    def groups(self) -> Sequence[Losses]:
        """The independent totals that add up to this one."""
        return self.parts or [self]

    @cached_property
    def clustered(self) -> bool:
        return any(group.dispersion for group in self.groups)

    def narrowed(self, rows: Callable[[Law], Mask]) -> Losses:
        """The same with only some rows of each law."""
        masks = ((law, rows(law)) for law in self.laws)
        laws = [law if mask.all() else law.take(mask) for law, mask in masks if mask.any()]
        parts = [part for whole in self.parts if (part := whole.narrowed(rows)).laws]
        return parts[0] if len(parts) == 1 else replace(self, laws=laws, parts=parts)

    @cached_property
    def events(self) -> float:
        """The expected number of losses."""
        return float(sum(law.rate.sum() for law in self.laws) * self.years)

    def require_workable(self) -> None:
        """Refuse losses whose total's distribution cannot be computed in floating point."""
        if self.events > MOST_EVENTS:
            raise InputError(
                f"the period has {self.events:.3g} events (total rate × years), and the limit is "
                f"{MOST_EVENTS:g}: check the rates"
            )
        for law in self.laws:
            sizes = np.minimum(law.loss, law.largest)
            size = float(sizes.max(initial=0, where=sizes < np.inf))
            too_large = size * self.events > LARGEST_MEAN and self.mean_at_most > LARGEST_MEAN
            if too_large or (size > LARGEST_RANDOM_LOSS and not law.discrete):
                raise InputError(
                    f"a loss of {size:g} is too large for floating point: check the losses, or give "
                    "them in a larger unit"
                )

    @property
    def discrete(self) -> bool:
        return all(law.discrete for law in self.laws)

    @property
    def fat(self) -> bool:
        return any(law.fat for law in self.laws)

    @property
    def measured(self) -> bool:
        return any(law.measured for law in self.laws)

    @property
    def error(self) -> float:
        """A limit on the relative error of the cumulants and the MGF."""
        error = max((law.error for law in self.laws), default=0.0)
        return 2 * error + MIXING_ERROR if self.clustered else error  # a variance has mean²

    @property
    @quiet
    def pole(self) -> float:
        """The v at which the MGF of one loss becomes infinite: 0 for a fat tail without a cap."""
        return min((law.pole for law in self.laws), default=np.inf)

    @cached_property
    def atoms(self) -> Atoms:
        amounts = np.concatenate([np.empty(0), *(law.atom_amounts for law in self.laws)])
        return Atoms(amounts, np.broadcast_to(SAME, len(amounts)))

    @property
    def cuts(self) -> Atoms:
        """The atoms that caps and floors make in continuous laws."""
        return Losses([law for law in self.laws if not law.discrete], self.years).atoms

    def pooled(self, logs: Iterable[Any]) -> Floats:
        """The log count in the period, from a log annual rate for each law."""
        return log_add(logs) + np.log(self.years)

    def allowed_each(self, negligible: float) -> float:
        """What each law may leave out in a year, if all may leave out so much in the period."""
        return float(negligible - np.log(self.years * len(self.laws)))

    @quiet
    def log_cumulants(self, count: int) -> Floats:
        """The logs of the total's first cumulants. Without a factor: years × Σ rate E[X^k]."""
        if self.parts:
            return log_add(part.log_cumulants(count) for part in self.parts)
        each = [law.log_moments(count) for law in self.laws]
        if not each:
            return np.full(count, -np.inf)
        return log_mixed_cumulants(self.pooled(each), self.dispersion)

    def tail_limits(self, x: Floats, fineness: float, negligible: float) -> Pair:
        each = [law.tail_limits(x, fineness, self.allowed_each(negligible)) for law in self.laws]
        low, high = map(self.pooled, zip(*each, strict=True))
        error = 4 * EPS * abs(np.log(self.years))
        return widen(low, -1, error), widen(high, +1, error)

    def band_limits(self, start: float, width: float) -> Floats:
        """Limits on the expected sum of the losses' parts in a band."""
        annual = sum((law.band_limits(start, width) for law in self.laws), np.zeros(2))
        return outwards(annual * self.years, positive=annual[1] > 0)

    @cached_property
    def mean_at_most(self) -> float:
        """An upper limit on the mean total."""
        return float(np.exp(widen(self.log_cumulants(1)[0], +1, self.error)))

    def log_reaching(self, s: float, below: float, negligible: float) -> float:
        each = (law.log_reaching(s, below, self.allowed_each(negligible)) for law in self.laws)
        return float(self.pooled(each))
