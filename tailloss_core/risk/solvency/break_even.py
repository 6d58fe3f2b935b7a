"""How far one assumption can move before a verdict turns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy

from ...methods.cantelli import cantelli
from ...model.severity.base import common
from ...model.severity.named import least_cv
from ...model.table import ELT
from ...numerics.arrays import Floats
from ..measures.assumptions import under_assumptions
from ..reinsurance.net import narrowed, net_probability_bounds
from ..reinsurance.tower import Tower
from ..width_warnings import ignoring_width_warnings
from .verdict import Solvency

# A bracket in the search is a small share of the verdict's own margin wide, within these limits.
FINEST, COARSEST, SHARE, DEFAULT_MEMORY = 1e-4, 0.005, 0.03, 3e8
CLOSE, SLIGHT = 0.3, (0.01, 0.1)  # within this margin, the slightest spread may turn a verdict
PRECISION = 0.003  # of a value that is found
# The chance rises with the rates. With either cv it may fall again, so those are tried in turn.
FACTORS = (1, 1.5, 3, 10, 100, 1000)
CVS, PARETO_CVS, RATE_CVS = (0, 0.5, 1, 2, 3), (1.05, 1.5, 2, 3, 5), (0, 0.25, 0.5, 1, 2)

Change: TypeAlias = Callable[[float], tuple[ELT, float]]  # from a value, to a table and a period


class BreakEvenPoint(NamedTuple):
    """Where a verdict first turns, as a value goes from `first` to `last`; None if it does not."""

    value: float | None
    first: float
    last: float
    passes_first: bool


@dataclass(frozen=True)
class BreakEvenSearch:
    """For a table with its verdict. A capital passes where the chance is shown to be low enough."""

    elt: ELT
    tower: Tower
    check: Solvency

    def rates(self) -> BreakEvenPoint:
        """A factor on every rate: above 1 for a capital that passes, and below 1 for the rest."""
        power = 1 if self.check.verdict == "passes" else -1
        changed = partial(with_scaled_rates, self.elt, self.tower, years=self.check.years)
        return self._turn(changed, [factor**power for factor in FACTORS], 1)

    def cv(self) -> BreakEvenPoint:
        """One cv for every loss."""
        elt, years = self.elt, self.check.years
        values: Sequence[float] = PARETO_CVS if least_cv(elt.law) else CVS
        if not least_cv(elt.law) and self._margin() < CLOSE:
            values = sorted([*values, *SLIGHT])
        return self._turn(
            lambda cv: (under_assumptions(elt, cv=cv), years), values, _shared(elt.cv)
        )

    def rate_cv(self) -> BreakEvenPoint:
        """One `rate_cv` for every group."""
        elt, years = self.elt, self.check.years
        return self._turn(
            lambda cv: (elt.replace(rate_cv=cv), years), RATE_CVS, _shared(elt.rate_cv)
        )

    def _margin(self) -> float:
        """How far the chance is from the level, as a logarithm."""
        return float(abs(np.log(max(self.check.upper, 1e-300) / self.check.level)))

    def _chance(self, elt: ELT, years: float) -> float:
        """An upper limit, which is narrowed only if that could change its side of the level."""
        with ignoring_width_warnings():
            # Far out a bracket is slow, and the crudest bound will do.
            if (bound := cantelli(elt, self.check.capital, years=years).upper) <= self.check.level:
                return float(bound)
            # Only a value that is near to the turn needs the fine bracket.
            for rtol in dict.fromkeys(
                [COARSEST, np.clip(SHARE * self._margin(), FINEST, COARSEST)]
            ):
                limits = net_probability_bounds(
                    elt, self.tower, self.check.capital, years, rtol, DEFAULT_MEMORY
                )
                if self.tower.annual or not limits[0] <= self.check.level < limits[1]:
                    break
        if limits[0] <= self.check.level < limits[1]:
            limits = narrowed(limits, elt, self.tower, self.check.capital)
        return float(limits[1])

    def _turn(self, changed: Change, values: Sequence[float], own: float | None) -> BreakEvenPoint:
        """At the table's `own` value the verdict stands, however close a call it is."""

        @cache
        def excess(value: float) -> float:
            found = self.check.upper if value == own else self._chance(*changed(value))
            return float(np.log(max(found, 1e-300) / self.check.level))

        values = values if own is None or own in values else sorted([*values, own])
        passes, turn = excess(values[0]) <= 0, None
        for ends in pairwise(values):
            if (excess(ends[1]) <= 0) == passes:
                continue
            if max(ends) <= SLIGHT[0] and 0 in ends:  # which is no longer worth placing
                return BreakEvenPoint(SLIGHT[0] / 2, values[0], values[-1], passes)
            rtol = PRECISION * (5 if self.tower.annual else 1)  # a simulation is no better
            turn = scipy.optimize.brentq(excess, *ends, xtol=rtol * max(ends) / 10, rtol=rtol)
            break
        return BreakEvenPoint(turn, values[0], values[-1], passes)


def _shared(values: Floats) -> float | None:
    return float(values[0]) if common(values) else None


def with_scaled_rates(elt: ELT, tower: Tower, factor: float, years: float) -> tuple[ELT, float]:
    """A table and a period with every rate multiplied. A longer period is quicker, where it will do."""
    if elt.rate_cv.any() or tower.annual:
        return elt.replace(rate=factor * elt.rate), years
    return elt, factor * years
