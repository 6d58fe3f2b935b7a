"""Simulating only the losses that can reach a layer, when most are too small to.

Poisson losses above a retention and those below it are independent. The large ones are drawn one by
one. The small ones matter only through their yearly total, whose distribution has guaranteed bounds,
so a year needs one draw from that however many they are.

Both are drawn by inverting bounds on a survival function. A draw is therefore an `Interval`, with one
amount at or below the true one and one at or above it. The two are equal for a fixed loss.

With clustering, each large loss in a year adds 1 to the shape of that year's Gamma factor. So the
small total is that of a year with no large loss, plus an independent total for each large one. The
first of those is found for all the groups together.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ...guaranteed.distribution import DistributionBounds
from ...guaranteed.independent_sum import IndependentSum
from ...guaranteed.plan.distribution import DistributionPlanner
from ...guaranteed.severity_bounds.bounded_losses import bounded
from ...guaranteed.severity_bounds.layered import Band, LayeredSeverity
from ...guaranteed.severity_bounds.sums import cached_on_severity, sum_of_log_bounds
from ...model.amounts import Atoms, exceeds, greatest
from ...model.losses import Losses
from ...model.severity.base import Severity
from ...numerics.arrays import Floats, Ints, Mask
from ...numerics.interval import Interval
from ...numerics.logarithms import LOG_NEGLIGIBLE, log_minus
from ...numerics.rounding import EPS, SMALLEST_FLOAT
from ..measures.quantiles import LARGEST_QUANTILE

# For n years, a small total is known to this many of its standard deviations, divided by √n. That is
# about the standard error of a normal total's simulated 1-in-200 quantile. The two bounds on a draw
# are then about 0.8% of a standard deviation apart, or 0.5% for a million years, and more in the tails.
SMALL_TOTAL_GAP_FACTOR = 5
# A large loss is known to this share of itself, divided by √n.
LARGE_LOSS_GAP_FACTOR = 0.3
# A shorter simulation has the tables of one of this length, as coarser ones would be little quicker.
FEWEST_YEARS_TABULATED = 400_000
# The large losses are tabulated at this many amounts at most.
MOST_LARGE_LOSS_POINTS = 2**15
# The table ends where only this share of them is larger still.
LARGE_LOSS_SHARE_BEYOND_GRID = 1e-14
# That end is looked for by multiplying by this.
LARGE_LOSS_GRID_END_GROWTH = 8
# The bounds in that table have an `x_rtol` of this share of its spacing.
LARGE_LOSS_X_RTOL_SHARE = 1 / 3
# This is the `x_rtol` of the bounds on the expected number of large losses.
LARGE_COUNT_X_RTOL = 1e-9


def log_count_above(losses: Losses, retention: float) -> Interval:
    """Bounds on the log of the expected number of losses above a retention."""
    annual = sum_of_log_bounds(_log_rate_above(each, retention) for each in losses.severities)
    log_years = np.log(losses.years)
    return annual.map(lambda logs: logs + log_years).widened_as_logs(4 * EPS * abs(log_years))


# These two evaluate every row, and are asked again for each period and each dispersion that is tried.


@cached_on_severity
def _log_rate_above(severity: Severity, retention: float) -> Interval:
    excess = LayeredSeverity(Losses([severity], 1.0), (Band(retention, np.inf),))
    any_amount = np.array([SMALLEST_FLOAT])
    return excess.exceedance_rate_bounds(any_amount, LARGE_COUNT_X_RTOL, LOG_NEGLIGIBLE).at(0)


@cached_on_severity
def _annual_mean_if_capped(severity: Severity, retention: float) -> Interval:
    return LayeredSeverity(Losses([severity], 1.0), (Band(0.0, retention),)).mean_bounds


@dataclass(frozen=True)
class SmallLosses(LayeredSeverity):
    """The losses that do not exceed a retention. A larger loss counts as none at all.

    Its one band runs from zero to the retention, which caps each large loss instead. So every bound
    is that of the capped losses, less what the large ones add to it.
    """

    @classmethod
    def below(cls, losses: Losses, retention: float) -> Self:
        def is_sometimes_small(severity: Severity) -> Mask:
            """Nearly every row whose mean is small has some small losses, so only the rest are asked."""
            found = severity.loss <= retention
            if not found.all():
                found[~found] = severity.take(~found).log_survival(float(greatest(retention))) < 0
            return found

        return cls(losses.narrowed(is_sometimes_small), (Band(0.0, retention),))

    @property
    def retention(self) -> float:
        return self.bands[0].width

    @cached_property
    def _log_large_count(self) -> Interval:
        return log_count_above(self.gross, self.retention)

    @cached_property
    def atoms(self) -> Atoms:
        atoms = self.gross.atoms
        return atoms.take(~exceeds(atoms.amounts, self.retention))

    def exceedance_rate_bounds(self, x: Floats, x_rtol: float, log_negligible: float) -> Interval:
        capped = super().exceedance_rate_bounds(x, x_rtol, log_negligible)
        # Each bound on a difference takes the opposite bound on what is subtracted.
        large = self._log_large_count
        return Interval(log_minus(capped.lower, large.upper), log_minus(capped.upper, large.lower))

    def layer_mean_bounds(self, start: float, width: float) -> Interval:
        # Capped at the retention, each large loss would fill the layer up to there.
        filled = max(min(width, self.retention - start), 0)
        large = self._log_large_count.map(np.exp).times(filled).rounded_outwards()
        is_whole = start == 0 and width >= self.retention
        capped = self._mean_if_capped if is_whole else super().layer_mean_bounds(start, width)
        return (capped - large).clipped(0)

    @property
    def _mean_if_capped(self) -> Interval:
        annual = Interval(np.float64(0), np.float64(0))
        for severity in self.gross.severities:
            annual += _annual_mean_if_capped(severity, self.retention)
        return annual.times(self.gross.years).rounded_outwards()


class LargeLosses:
    """The distribution of a group's losses above a retention, to within a relative `rtol` of each.

    `count` is an upper bound on their expected number.
    """

    def __init__(self, losses: Losses, retention: float, count: float, rtol: float) -> None:
        self._count = count
        gross = LayeredSeverity(losses)
        negligible = LARGE_LOSS_SHARE_BEYOND_GRID * count
        end = LARGE_LOSS_GRID_END_GROWTH * retention
        while gross.count_above(end) > negligible and end < LARGEST_QUANTILE:
            end *= LARGE_LOSS_GRID_END_GROWTH

        points = min(int((np.log(end) - np.log(retention)) / rtol), MOST_LARGE_LOSS_POINTS)
        atoms = losses.atoms.amounts
        grid = np.geomspace(retention, end, points)
        self._amounts = np.union1d(grid, atoms[(atoms > retention) & (atoms < end)])
        log_counts = bounded(losses).exceedance_rate_bounds(
            self._amounts, LARGE_LOSS_X_RTOL_SHARE * rtol, LOG_NEGLIGIBLE
        )
        counts = log_counts.map(np.exp)
        # The expected number above an amount never rises, so its neighbours bound it too. That also
        # sorts the bounds, as a search needs.
        self._counts = Interval(
            np.maximum.accumulate(counts.lower[::-1])[::-1], np.minimum.accumulate(counts.upper)
        )

    def quantiles(self, probabilities: Floats) -> Interval:
        """Bounds on the amounts that some shares of the losses exceed."""
        # Each is at least the last amount that more surely reach, and at most the first that no more
        # can exceed.
        exceeding = self._count * probabilities
        indices = Interval(
            np.searchsorted(-self._counts.lower, -exceeding) - 1,
            np.searchsorted(-self._counts.upper, -exceeding),
        )
        return indices.map(lambda index: self._amounts[np.clip(index, 0, len(self._amounts) - 1)])


class ThinnedGroup:
    """One independent group of a table, split at a retention.

    With a dispersion b and B large losses expected, a year that has k of them has a Gamma factor of
    shape 1/b + k and scale b / (1 + bB). That is a sum of independent Gammas: one of mean 1 / (1 + bB)
    and dispersion b, and k of mean b / (1 + bB) and dispersion 1. A factor's mean multiplies the rates,
    as the length of a period does.
    """

    def __init__(self, losses: Losses, retention: float) -> None:
        self.losses = losses
        self.retention = retention
        self.large_count = float(np.exp(log_count_above(losses, retention).upper))
        self._mean_factor = 1 / (1 + losses.dispersion * self.large_count)

    @cached_property
    def small_without_large(self) -> SmallLosses:
        """The small losses of a year that has no large one."""
        years = self.losses.years * self._mean_factor
        return SmallLosses.below(replace(self.losses, years=years), self.retention)

    @property
    def small_with_each_large(self) -> SmallLosses:
        """The further small losses that each large one brings, if the group clusters."""
        years = self.losses.years * self.losses.dispersion * self._mean_factor
        return SmallLosses.below(replace(self.losses, years=years, dispersion=1.0), self.retention)

    @property
    def sd_from_factor(self) -> float:
        """The standard deviation that the factor alone gives to the total of the small losses."""
        mean = self.small_without_large.mean_upper_bound / self._mean_factor
        return float(np.sqrt(self.losses.dispersion) * mean)

    def draw_years_of_large(self, years: int, rng: np.random.Generator) -> Ints:
        """The year of each large loss, among so many years."""
        dispersion = self.losses.dispersion
        if not dispersion:
            return rng.integers(years, size=rng.poisson(self.large_count * years))
        factors = rng.gamma(1 / dispersion, dispersion, years)
        return np.repeat(np.arange(years), rng.poisson(self.large_count * factors))


class ThinnedLosses:
    """Draws the amounts of some thinned groups, accurately enough for a simulation of n years.

    Each table is made when it is first needed.
    """

    def __init__(self, groups: Sequence[ThinnedGroup], n: int) -> None:
        self.groups = groups
        self._root_n = np.sqrt(max(n, FEWEST_YEARS_TABULATED))
        self._large: dict[ThinnedGroup, LargeLosses] = {}
        self._with_each_large: dict[ThinnedGroup, DistributionBounds] = {}

    def draw_large(self, group: ThinnedGroup, count: int, rng: np.random.Generator) -> Interval:
        """Bounds on so many of a group's large losses."""
        if not count:
            return Interval(np.zeros(0), np.zeros(0))
        if group not in self._large:
            rtol = LARGE_LOSS_GAP_FACTOR / self._root_n
            self._large[group] = LargeLosses(group.losses, group.retention, group.large_count, rtol)
        return _draw(self._large[group], count, rng)

    def draw_small_totals(
        self, years_of_large: Sequence[Ints], years: int, rng: np.random.Generator
    ) -> Interval:
        """Bounds on each year's total of small losses, given the years of each group's large ones."""
        if not years:
            return Interval(np.zeros(0), np.zeros(0))
        without_large, gap = self._without_large_and_gap
        totals = _draw(without_large, years, rng)
        for group, year in zip(self.groups, years_of_large, strict=True):
            if not (group.losses.dispersion and len(year)):
                continue
            if group not in self._with_each_large:
                bounds = DistributionBounds(group.small_with_each_large, group.retention)
                DistributionPlanner(bounds).narrow(gap)
                self._with_each_large[group] = bounds
            lower, upper = _draw(self._with_each_large[group], len(year), rng)
            totals += Interval(np.bincount(year, lower, years), np.bincount(year, upper, years))
        return totals

    @cached_property
    def _without_large_and_gap(self) -> tuple[DistributionBounds, float]:
        """All the groups' small total in a year with no large loss, and the gap allowed to a draw."""
        small = IndependentSum.of([group.small_without_large for group in self.groups])
        bounds = DistributionBounds(small, self.groups[0].retention)
        planner = DistributionPlanner(bounds)
        clustered = [group for group in self.groups if group.losses.dispersion]
        sd = np.hypot.reduce([planner.sd, *(group.sd_from_factor for group in clustered)])
        # The gaps of a year's draws add up.
        draws_per_year = 1 + sum(group.large_count for group in clustered)
        gap = float(SMALL_TOTAL_GAP_FACTOR * sd / self._root_n / draws_per_year)
        planner.narrow(gap)
        return bounds, gap


def _draw(
    distribution: DistributionBounds | LargeLosses, count: int, rng: np.random.Generator
) -> Interval:
    """Bounds on some independent amounts, each of which is the quantile at a uniform probability."""
    # The probabilities are far quicker to look up in order. The amounts are shuffled afterwards.
    probabilities = 1 - np.sort(rng.random(count))
    return distribution.quantiles(probabilities).at(rng.permutation(count))
