"""How far one assumption can move before a solvency verdict changes.

A capital passes where an upper bound on the probability of reaching it is at most the ruin probability.
So the break-even value is a root of the *log ratio*, log(upper bound / ruin probability).
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from ...methods.cantelli import cantelli
from ...model.portfolio import laws_of
from ...model.severity.base import common
from ...model.severity.named import least_cv
from ...model.table import ELT
from ...numerics.arrays import Floats
from ...numerics.interval import Interval
from ...numerics.roots import smooth_root
from ..measures.assumptions import under_assumptions
from ..reinsurance.net import quick_net_probability
from ..reinsurance.tower import Tower
from ..width_warnings import ignoring_width_warnings
from .verdict import Solvency

# A bracket in the search first has this relative width.
COARSE_SEARCH_RTOL = 0.005
# Near the root, its width is this share of the verdict's own log ratio.
SEARCH_RTOL_SHARE_OF_MARGIN = 0.03
# That width is never below this.
FINEST_SEARCH_RTOL = 1e-4
# A bracket in the search may take this many bytes.
SEARCH_BRACKET_BYTES = 3e8
# An interval from elsewhere is used if its log width is at most this share of its log ratio.
CLEAR_WIDTH_SHARE = 0.2
# A break-even value is found to this relative accuracy.
BREAK_EVEN_RTOL = 0.003
# Under annual terms it is this many times less accurate, since a simulation is no better.
SIMULATED_BREAK_EVEN_FACTOR = 5
# A probability is taken to be at least this, so that it has a logarithm.
SMALLEST_SEARCHED_PROBABILITY = 1e-300

# The probability rises with the rates. These factors, or their reciprocals, bracket the root.
SEARCHED_RATE_FACTORS = (1, 1.5, 3, 10, 30, 100, 300, 1000)
# The probability may fall again as a cv rises, so these are tried in turn for the first root.
SEARCHED_CVS = (0, 0.5, 1, 2, 3)
# These take their place for a severity whose cv must be above 1.
SEARCHED_PARETO_CVS = (1.05, 1.5, 2, 3, 5)
# These are tried in turn for the cv of the rates.
SEARCHED_RATE_CVS = (0, 0.25, 0.5, 1, 2)
# A verdict is a close call if its log ratio is within this of zero. The slightest spread may change it.
CLOSE_CALL_LOG_RATIO = 0.3
# For a close call, these cvs are tried too.
CLOSE_CALL_CVS = (0.01, 0.1)
# A root between zero and this cv is not worth placing, and is given as half of it.
NEGLIGIBLE_CV = CLOSE_CALL_CVS[0]

# Intervals for the probability of reaching the capital, by the value of one assumption.
KnownIntervals: TypeAlias = Mapping[float, Interval]


class TableAndPeriod(NamedTuple):
    """A table, and the length of the period over which its losses are added up."""

    elt: ELT
    years: float


class BreakEvenPoint(NamedTuple):
    """Where a verdict first changes, as an assumption goes from `first` to `last`.

    The `value` is None if it never does. `passes_first` says whether the capital passes at `first`.
    """

    value: float | None
    first: float
    last: float
    passes_first: bool


@dataclass(frozen=True)
class BreakEvenSearch:
    """The break-even points of a table under a tower, whose own verdict is `solvency`.

    Each search may be given intervals for the probability that are `known` at some values already.
    """

    elt: ELT
    tower: Tower
    solvency: Solvency

    def rates(self, known: KnownIntervals | None = None) -> BreakEvenPoint:
        """A factor on every rate: above 1 for a capital that passes, and below 1 for any other."""
        power = 1 if self.solvency.verdict == "passes" else -1
        factors = [factor**power for factor in SEARCHED_RATE_FACTORS]
        with_factor = partial(with_scaled_rates, self.elt, self.tower, years=self.solvency.years)
        return self._first_root(with_factor, factors, own_value=1, known=known)

    def cv(self, known: KnownIntervals | None = None) -> BreakEvenPoint:
        """One cv for every loss."""
        cvs: Sequence[float]
        if any(map(least_cv, laws_of(self.elt))):
            cvs = SEARCHED_PARETO_CVS
        elif self._margin < CLOSE_CALL_LOG_RATIO:
            cvs = sorted([*SEARCHED_CVS, *CLOSE_CALL_CVS])
        else:
            cvs = SEARCHED_CVS

        def with_cv(cv: float) -> TableAndPeriod:
            return TableAndPeriod(under_assumptions(self.elt, cv=cv), self.solvency.years)

        return self._first_root(with_cv, cvs, _common_value(self.elt.cv), known)

    def rate_cv(self, known: KnownIntervals | None = None) -> BreakEvenPoint:
        """One `rate_cv` for every group."""

        def with_rate_cv(rate_cv: float) -> TableAndPeriod:
            return TableAndPeriod(self.elt.replace(rate_cv=rate_cv), self.solvency.years)

        return self._first_root(
            with_rate_cv, SEARCHED_RATE_CVS, _common_value(self.elt.rate_cv), known
        )

    @property
    def _margin(self) -> float:
        """How far the table's own log ratio is from zero."""
        return abs(self._log_ratio(self.solvency.upper))

    def _log_ratio(self, upper_bound: float) -> float:
        return float(np.log(max(upper_bound, SMALLEST_SEARCHED_PROBABILITY) / self.solvency.level))

    def _is_undecided(self, bounds: Interval) -> bool:
        return bool(bounds.lower <= self.solvency.level < bounds.upper)

    def _is_clear(self, bounds: Interval) -> bool:
        """Whether an interval is narrow enough, beside its log ratio, to guide the search."""
        lower, upper = map(self._log_ratio, bounds)
        return upper - lower <= CLEAR_WIDTH_SHARE * abs(upper)

    def _upper_bound(self, elt: ELT, years: float) -> float:
        """An upper bound on Pr(net total ≥ capital), narrowed only if that could change the verdict."""
        capital = self.solvency.capital
        fine_rtol = np.clip(
            SEARCH_RTOL_SHARE_OF_MARGIN * self._margin, FINEST_SEARCH_RTOL, COARSE_SEARCH_RTOL
        )

        def interval(rtol: float) -> Interval:
            return quick_net_probability(
                elt, self.tower, capital, years, rtol, SEARCH_BRACKET_BYTES, self._is_undecided
            )

        with ignoring_width_warnings():
            # Far out in the tail a bracket is slow, and a crude bound on the gross total will do.
            crude = cantelli(elt, capital, years=years).upper
            if crude <= self.solvency.level:
                return float(crude)
            bounds = interval(COARSE_SEARCH_RTOL)
            # Under annual terms the width comes from the terms, and no finer lattice would help.
            can_refine = fine_rtol < COARSE_SEARCH_RTOL and not self.tower.annual
            if can_refine and self._is_undecided(bounds):
                bounds = interval(fine_rtol)
        return float(bounds.upper)

    def _first_root(
        self,
        with_value: Callable[[float], TableAndPeriod],
        values: Sequence[float],
        own_value: float | None,
        known: KnownIntervals | None,
    ) -> BreakEvenPoint:
        """The root between the first two neighbouring `values` whose verdicts differ.

        At the table's `own_value`, if it has one, its own verdict stands, however close a call it is.
        """
        log_ratios = {
            value: self._log_ratio(interval.upper)
            for value, interval in (known or {}).items()
            if self._is_clear(interval)
        }
        if own_value is not None:
            log_ratios[own_value] = self._log_ratio(self.solvency.upper)
            if own_value not in values:
                values = sorted([*values, own_value])

        def log_ratio(value: float) -> float:
            if value not in log_ratios:
                log_ratios[value] = self._log_ratio(self._upper_bound(*with_value(value)))
            return log_ratios[value]

        passes_first = log_ratio(values[0]) <= 0
        root = None
        for before, after in pairwise(values):
            if (log_ratio(after) <= 0) != passes_first:
                root = self._root_between(log_ratio, log_ratios, *sorted([before, after]))
                break
        return BreakEvenPoint(root, values[0], values[-1], passes_first)

    def _root_between(
        self, log_ratio: Callable[[float], float], known: Mapping[float, float], a: float, b: float
    ) -> float:
        if a == 0 and b <= NEGLIGIBLE_CV:
            return NEGLIGIBLE_CV / 2
        rtol = BREAK_EVEN_RTOL
        if self.tower.annual:
            rtol *= SIMULATED_BREAK_EVEN_FACTOR
        return smooth_root(log_ratio, known, a, b, rtol)


def with_scaled_rates(elt: ELT, tower: Tower, factor: float, years: float) -> TableAndPeriod:
    """A table and a period whose total is that of `years` with every rate multiplied by a factor.

    A longer period has the same effect, and keeps the work that was done on the table's severities.
    It averages the yearly factors of any clustering, which a larger `rate_cv` makes up for. Only annual
    terms need new rates.
    """
    if tower.annual:
        return TableAndPeriod(elt.replace(rate=factor * elt.rate), years)
    if elt.rate_cv.any():
        elt = elt.replace(rate_cv=np.sqrt(factor) * elt.rate_cv)
    return TableAndPeriod(elt, factor * years)


def _common_value(values: Floats) -> float | None:
    """The value that every row has, or None if they differ."""
    return float(values[0]) if common(values) else None
