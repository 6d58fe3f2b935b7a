"""Which severity each row of a table has."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...numerics.arrays import Floats, Ints, quiet
from ...numerics.rounding import AMOUNT_RTOL
from ..severity.base import Severity, one_or_each
from ..severity.beta import Beta, admits_beta
from ..severity.fixed import Fixed
from ..severity.named import GIVEN, NAMED_SEVERITIES


class RowsOfSeverity(NamedTuple):
    """A mask of a table's rows, which is a single True if it holds them all, and their severity."""

    mask: Any
    severity: Severity


@dataclass(frozen=True, eq=False)
class Rows:
    """Some rows of a table. It has `survivals` only if it was made from SciPy's distributions."""

    rate: Floats
    loss: Floats
    cv: Floats
    cap: Floats
    floor: Floats
    exposure: Floats
    law: str
    survivals: NDArray[Any] | None

    def take(self, index: Ints) -> Rows:
        names = "rate", "loss", "cv", "cap", "floor", "exposure"
        columns = {name: getattr(self, name)[index] for name in names}
        survivals = None if self.survivals is None else self.survivals[index]
        return Rows(**columns, law=self.law, survivals=survivals)

    @quiet
    def by_severity(self) -> list[RowsOfSeverity]:
        """The rows that can cost something, grouped by their family of distributions.

        An all-or-nothing row with a floor is in two groups, with a part of its rate in each.
        """
        if not len(self.rate):
            return []
        # A column with one value stays one number, so that plain tables skip most of the work.
        cv, cap, floor, exposure = map(one_or_each, (self.cv, self.cap, self.floor, self.exposure))
        is_clipped = ((floor > 0) | (cap < np.inf)).any()
        fixed_amount = np.clip(self.loss, floor, cap) if is_clipped else self.loss
        costs = _positive(self.rate) & _positive(fixed_amount)
        # A spread that floating point cannot tell from none is none.
        can_vary = (cv > AMOUNT_RTOL) & (floor < cap) & (floor < exposure)
        is_random = costs & _positive(self.loss) & can_vary
        has_exposure = is_random & np.isfinite(exposure)

        # Each severity is made for every row, and then cut down to those of its mask.
        groups = [RowsOfSeverity(costs & ~is_random, Fixed(self.rate, fixed_amount))]
        if (unlimited := is_random & ~has_exposure).any():
            groups.append(RowsOfSeverity(unlimited, self._without_exposure(cv)))
        if has_exposure.any():
            groups += self._with_exposure(has_exposure, cv, exposure)
        return [
            RowsOfSeverity(mask, severity if mask.all() else severity.take(mask))
            for mask, severity in groups
            if mask.any()
        ]

    def severities(self) -> list[Severity]:
        return [group.severity for group in self.by_severity()]

    def _without_exposure(self, cv: Any) -> Severity:
        """Every row as a random loss of the table's own family."""
        if self.survivals is None:
            return NAMED_SEVERITIES[self.law].from_cv(
                self.rate, self.loss, self.floor, self.cap, cv
            )
        # Only a table of SciPy's distributions needs the code that measures them.
        from ..severity.scipy_severity import ScipySeverity

        return ScipySeverity(self.rate, self.loss, self.floor, self.cap, self.survivals)

    def _with_exposure(self, mask: Any, cv: Any, exposure: Any) -> list[RowsOfSeverity]:
        """The random losses of a mask, which have an exposure."""
        is_beta = mask & admits_beta(self.loss, cv, exposure)
        beta = Beta.within_exposure(self.rate, self.loss, self.floor, self.cap, cv, self.exposure)
        groups = [RowsOfSeverity(is_beta, beta)]
        # The rest are all or nothing, and each outcome is an event of its own.
        for outcome, weight in ((self.exposure, self.loss), (0, exposure - self.loss)):
            rate = self.rate * (weight / exposure)
            amount = np.clip(outcome, self.floor, self.cap)
            costs = (rate > 0) & (amount > 0)
            groups.append(RowsOfSeverity(mask & ~is_beta & costs, Fixed(rate, amount)))
        return groups


@dataclass(frozen=True, eq=False)
class RowsOfParts(Rows):
    """Some rows of a portfolio. Each has the `law` of its own part, and never the portfolio's."""

    part_numbers: Ints
    laws: tuple[str, ...]

    def take(self, index: Ints) -> RowsOfParts:
        return replace(self, **vars(super().take(index)), part_numbers=self.part_numbers[index])

    def by_severity(self) -> list[RowsOfSeverity]:
        """The severities of each part in turn."""
        groups = []
        for number in np.unique(self.part_numbers):
            index = np.flatnonzero(self.part_numbers == number)
            law = self.laws[number]
            rows = super().take(index)
            rows = replace(rows, law=law, survivals=rows.survivals if law == GIVEN else None)
            for mask_in_part, severity in rows.by_severity():
                mask = np.zeros(len(self.rate), bool)
                mask[index] = mask_in_part
                groups.append(RowsOfSeverity(mask, severity))
        return groups


def _positive(values: Floats) -> Any:
    """The mask of the positive values, or a single True if they all are."""
    return np.True_ if values.min() > 0 else values > 0
