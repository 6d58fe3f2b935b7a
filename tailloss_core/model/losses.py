"""The single losses of a period: all that the engine and the methods know of a table."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..numerics.arrays import Floats, Mask, quiet
from ..numerics.logarithms import log_add
from ..numerics.rounding import AMOUNT_RTOL, widen
from .amounts import Atoms
from .clusters import MIXING_ERROR, log_mixed_cumulants
from .messages import InputError
from .severity.base import Severity

# With more events than this in a period, the total's spread is lost in the rounding of its mean.
MOST_EVENTS = 1e30
# A larger mean total leaves no room in floating point for the tail above it.
LARGEST_MEAN = 1e302
# The same for a random loss, by whose size the points of a lattice are divided.
LARGEST_RANDOM_LOSS = 1e290


@dataclass(frozen=True, eq=False)
class Losses:
    """Some laws, pooled over a period. What a `Severity` gives as an annual rate is here a count.

    Their rates share one factor, whose variance is the `dispersion`; or they fall into `parts`
    that each have their own. Expected counts and sums do not depend on either.
    """

    severities: Sequence[Severity]
    years: float
    dispersion: float = 0.0
    parts: Sequence[Self] = ()

    @property
    def groups(self) -> Sequence[Self]:
        """The independent totals that add up to this one."""
        return self.parts or [self]

    @cached_property
    def clustered(self) -> bool:
        return any(group.dispersion for group in self.groups)

    def narrowed(self, rows: Callable[[Severity], Mask]) -> Self:
        """The same with only some rows of each law."""
        masks = ((law, rows(law)) for law in self.severities)
        severities = [law if mask.all() else law.take(mask) for law, mask in masks if mask.any()]
        parts = [part for whole in self.parts if (part := whole.narrowed(rows)).severities]
        return parts[0] if len(parts) == 1 else replace(self, severities=severities, parts=parts)

    @cached_property
    def events(self) -> float:
        """The expected number of losses."""
        return float(sum(law.rate.sum() for law in self.severities) * self.years)

    def require_workable(self) -> None:
        """Refuse losses whose total's distribution cannot be computed in floating point."""
        if self.events > MOST_EVENTS:
            raise InputError(
                f"the period has {self.events:.3g} events (total rate × years), and the limit is "
                f"{MOST_EVENTS:g}: check the rates"
            )
        for law in self.severities:
            sizes = np.minimum(law.loss, law.largest)
            size = float(sizes.max(initial=0, where=sizes < np.inf))
            too_large = size * self.events > LARGEST_MEAN and self.mean_upper_bound > LARGEST_MEAN
            if too_large or (size > LARGEST_RANDOM_LOSS and not law.discrete):
                raise InputError(
                    f"a loss of {size:g} is too large for floating point: check the losses, or give "
                    "them in a larger unit"
                )

    @property
    def discrete(self) -> bool:
        return all(law.discrete for law in self.severities)

    @property
    def heavy_tailed(self) -> bool:
        return any(law.heavy_tailed for law in self.severities)

    @property
    def measured(self) -> bool:
        return any(law.measured for law in self.severities)

    @property
    def error(self) -> float:
        """A limit on the relative error of the cumulants and the MGF."""
        error = max((law.error for law in self.severities), default=0.0)
        return 2 * error + MIXING_ERROR if self.clustered else error  # a variance has mean²

    @property
    @quiet
    def pole(self) -> float:
        """The v at which the MGF of one loss becomes infinite: 0 for a fat tail without a cap."""
        return min((law.pole for law in self.severities), default=np.inf)

    @cached_property
    def atoms(self) -> Atoms:
        amounts = np.concatenate([np.empty(0), *(law.atom_amounts for law in self.severities)])
        return Atoms(amounts, np.broadcast_to(AMOUNT_RTOL, len(amounts)))

    @property
    def cuts(self) -> Atoms:
        """The atoms that caps and floors make in continuous laws."""
        return Losses([law for law in self.severities if not law.discrete], self.years).atoms

    def pooled(self, logs: Iterable[Any]) -> Floats:
        """The log count in the period, from a log annual rate for each law."""
        return log_add(logs) + np.log(self.years)

    def allowed_each(self, log_negligible: float) -> float:
        """What each law may leave out in a year, if all may leave out so much in the period."""
        return float(log_negligible - np.log(self.years * len(self.severities)))

    @quiet
    def log_cumulants(self, count: int) -> Floats:
        """The logs of the total's first cumulants. Without a factor: years × Σ rate E[X^k]."""
        if self.parts:
            return log_add(part.log_cumulants(count) for part in self.parts)
        each = [law.log_moments(count) for law in self.severities]
        if not each:
            return np.full(count, -np.inf)
        return log_mixed_cumulants(self.pooled(each), self.dispersion)

    @cached_property
    def mean_upper_bound(self) -> float:
        """An upper limit on the mean total."""
        return float(np.exp(widen(self.log_cumulants(1)[0], +1, self.error)))
