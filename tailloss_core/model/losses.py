"""The single losses of a period: all that the methods know of a table."""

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
from .messages import InputError, Message
from .severity.base import Severity

# With more events than this in a period, the total's spread is lost in the rounding of its mean.
MAX_EVENTS_IN_PERIOD = 1e30
# A larger mean total leaves no room in floating point for the tail above it.
LARGEST_MEAN_TOTAL = 1e302
# A random loss must be smaller still, since the points of a lattice are divided by its size.
LARGEST_RANDOM_LOSS = 1e290


@dataclass(frozen=True, eq=False)
class Losses:
    """Some severities over a period. What a `Severity` gives as an annual rate is here a count.

    Attributes
    ----------
    severities : sequence of Severity
        All the rows that can cost something.
    years : float
        The length of the period.
    dispersion : float
        The variance of a Gamma factor of mean 1 that multiplies all their rates: see `clusters.py`.
    parts : sequence of Losses
        If the rows fall into groups that each have a factor of their own, those groups. Expected
        counts and sums depend on neither this nor the dispersion.
    groups_in_table : int
        If these losses are such a group, how many the table has. It bears only on how time is shared.
    """

    severities: Sequence[Severity]
    years: float
    dispersion: float = 0.0
    parts: Sequence[Self] = ()
    groups_in_table: int = 1

    @property
    def groups(self) -> Sequence[Self]:
        """The independent totals that add up to this one."""
        return self.parts or [self]

    @cached_property
    def clustered(self) -> bool:
        """Whether any rates have a random factor."""
        return any(group.dispersion for group in self.groups)

    def narrowed(self, rows: Callable[[Severity], Mask]) -> Self:
        """The same losses, with only some rows of each severity."""
        severities = []
        for severity in self.severities:
            if (mask := rows(severity)).any():
                severities.append(severity.subset(mask))
        parts = [part for whole in self.parts if (part := whole.narrowed(rows)).severities]
        return parts[0] if len(parts) == 1 else replace(self, severities=severities, parts=parts)

    @cached_property
    def events(self) -> float:
        """The expected number of losses."""
        return float(sum(severity.rate.sum() for severity in self.severities) * self.years)

    def require_workable(self) -> None:
        """Refuse losses whose total's distribution cannot be computed in floating point."""
        if self.events > MAX_EVENTS_IN_PERIOD:
            template = (
                "the period has {events:.3g} events (total rate × years), and the limit is "
                "{most:g}: check the rates"
            )
            raise InputError(
                Message("too-many-events", template, events=self.events, most=MAX_EVENTS_IN_PERIOD)
            )
        for severity in self.severities:
            sizes = np.minimum(severity.loss, severity.largest)
            size = float(sizes.max(initial=0, where=sizes < np.inf))
            # The first test is the cheaper, and as a rule spares us the mean.
            total_is_too_large = (
                size * self.events > LARGEST_MEAN_TOTAL
                and self.mean_upper_bound > LARGEST_MEAN_TOTAL
            )
            if total_is_too_large or (size > LARGEST_RANDOM_LOSS and not severity.discrete):
                template = (
                    "a loss of {loss:g} is too large for floating point: check the losses, or give "
                    "them in a larger unit"
                )
                raise InputError(Message("loss-too-large", template, loss=size))

    @property
    def discrete(self) -> bool:
        """Whether every loss is fixed."""
        return all(severity.discrete for severity in self.severities)

    @property
    def heavy_tailed(self) -> bool:
        """Whether any loss may have a heavy tail."""
        return any(severity.heavy_tailed for severity in self.severities)

    @property
    def measured(self) -> bool:
        """Whether any loss has a distribution from SciPy, whose errors are measured."""
        return any(severity.measured for severity in self.severities)

    @property
    def error(self) -> float:
        """A bound on the relative error of the cumulants and the moment generating function."""
        error = max((severity.error for severity in self.severities), default=0.0)
        # With a factor, the variance holds the square of the mean, which doubles its error.
        return 2 * error + MIXING_ERROR if self.clustered else error

    @property
    @quiet
    def pole(self) -> float:
        """The v at which E[exp(vX)] becomes infinite. It is 0 for a heavy tail without a cap."""
        return min((severity.pole for severity in self.severities), default=np.inf)

    @cached_property
    def atoms(self) -> Atoms:
        """The amounts that a loss may take with positive probability."""
        each = (severity.atom_amounts for severity in self.severities)
        amounts = np.concatenate([np.empty(0), *each])
        return Atoms(amounts, np.broadcast_to(AMOUNT_RTOL, len(amounts)))

    @property
    def cuts(self) -> Atoms:
        """The atoms that caps and floors make in continuous severities."""
        continuous = [severity for severity in self.severities if not severity.discrete]
        return Losses(continuous, self.years).atoms

    def pooled(self, logs: Iterable[Any]) -> Floats:
        """The log count in the period, from a log annual rate for each severity."""
        return log_add(logs) + np.log(self.years)

    def allowed_each(self, log_negligible: float) -> float:
        """The log annual rate that each severity may leave out, if all may leave out this log count."""
        return float(log_negligible - np.log(self.years * len(self.severities)))

    @quiet
    def log_cumulants(self, count: int) -> Floats:
        """The logs of the total's first cumulants. Without a factor, the kth is years × Σ rate E[X^k]."""
        if self.parts:
            return log_add(part.log_cumulants(count) for part in self.parts)
        if not self.severities:
            return np.full(count, -np.inf)
        logs = self.pooled(severity.log_moments(count) for severity in self.severities)
        return log_mixed_cumulants(logs, self.dispersion)

    @cached_property
    def mean_upper_bound(self) -> float:
        """An upper bound on the mean total."""
        return float(np.exp(widen(self.log_cumulants(1)[0], +1, self.error)))
