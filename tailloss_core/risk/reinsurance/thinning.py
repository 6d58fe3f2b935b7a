"""Simulating only the losses that can reach a layer, when most are too small to.

Poisson losses above a retention and those below it are independent. The large ones are drawn one by
one. The small ones matter only through their yearly total, whose distribution has guaranteed bounds,
so a year needs one draw from that however many they are.

Both are drawn by inverting bounds on a survival function. A draw is therefore an `Interval`, with one
amount at or below the true one and one at or above it. The two are equal for a fixed loss.

With clustering, each large loss in a year adds 1 to the shape of that year's Gamma factor. So the
small total is that of a year with no large loss, plus an independent total for each large one.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ...guaranteed.severity_bounds.bounded_losses import bounded
from ...guaranteed.severity_bounds.layered import Band, LayeredSeverity
from ...model.amounts import Atoms, exceeds, greatest
from ...model.losses import Losses
from ...numerics.arrays import Floats, Ints
from ...numerics.interval import Interval
from ...numerics.logarithms import LOG_NEGLIGIBLE, log_minus
from ...numerics.rounding import SMALLEST_FLOAT
from ..measures.quantiles import LARGEST_QUANTILE, quantiles_with_passes

# These exceedance probabilities span the body of the small total's distribution.
SMALL_TOTAL_BODY_PROBABILITIES = np.array([0.99, 0.9, 0.5, 0.1, 0.01, 1e-3])
# Its quantiles are known there to this relative width.
SMALL_TOTAL_BODY_RTOL = 2e-4
# These span its far tail. No simulation is long enough to be affected by what lies beyond.
SMALL_TOTAL_TAIL_PROBABILITIES = np.array([1e-4, 1e-6, 1e-10])
# Its quantiles are known there to this relative width.
SMALL_TOTAL_TAIL_RTOL = 0.01
# Its lattices have at most this many points, which takes under a second.
SMALL_TOTAL_MAX_POINTS = 2**18
# The large losses are tabulated at this many amounts.
LARGE_LOSS_GRID_POINTS = 2**15
# The table ends where only this share of them is larger still.
LARGE_LOSS_SHARE_BEYOND_GRID = 1e-14
# That end is looked for by multiplying by this.
LARGE_LOSS_GRID_END_GROWTH = 4
# This is the `x_rtol` of the bounds in that table.
LARGE_LOSS_X_RTOL = 1e-4
# This is the `x_rtol` of the bounds on the expected number of large losses.
LARGE_COUNT_X_RTOL = 1e-9


def log_count_above(losses: Losses, retention: float) -> Interval:
    """Bounds on the log of the expected number of losses above a retention."""
    excess = LayeredSeverity(losses, (Band(retention, np.inf),))
    any_amount = np.array([SMALLEST_FLOAT])
    return excess.exceedance_rate_bounds(any_amount, LARGE_COUNT_X_RTOL, LOG_NEGLIGIBLE).at(0)


@dataclass(frozen=True)
class SmallLosses(LayeredSeverity):
    """The losses that do not exceed a retention. A larger loss counts as none at all.

    Its one band runs from zero to the retention, which caps each large loss instead. So every bound
    is that of the capped losses, less what the large ones add to it.
    """

    @classmethod
    def below(cls, losses: Losses, retention: float) -> Self:
        just_above = float(greatest(retention))
        sometimes_small = losses.narrowed(lambda severity: severity.log_survival(just_above) < 0)
        return cls(sometimes_small, (Band(0.0, retention),))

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
        return (super().layer_mean_bounds(start, width) - large).clipped(0)


class SmallTotal:
    """The distribution of the total of a group's small losses."""

    def __init__(self, losses: Losses, retention: float) -> None:
        small = SmallLosses.below(losses, retention)
        body = quantiles_with_passes(
            small, SMALL_TOTAL_BODY_PROBABILITIES, SMALL_TOTAL_BODY_RTOL, SMALL_TOTAL_MAX_POINTS
        )
        tail = quantiles_with_passes(
            small, SMALL_TOTAL_TAIL_PROBABILITIES, SMALL_TOTAL_TAIL_RTOL, SMALL_TOTAL_MAX_POINTS
        )
        self._largest = float(tail.quantile.upper[-1])
        self._survival_bounds = body.passes + tail.passes

    def draw(self, count: int, rng: np.random.Generator) -> Interval:
        """Bounds on some independent totals, each of which is the quantile at a uniform probability."""
        # The probabilities are far quicker to look up in order. The totals are shuffled afterwards.
        probabilities = np.sort(rng.random(count))
        lower = np.zeros(count)
        upper = np.full(count, self._largest)
        # The bounds from every pass are valid everywhere, so the tightest are taken.
        for survival in self._survival_bounds:
            quantiles = survival.quantiles(probabilities)
            lower = np.maximum(lower, quantiles.lower)
            upper = np.minimum(upper, quantiles.upper)
        return Interval(np.minimum(lower, upper), upper).at(rng.permutation(count))


class LargeLosses:
    """The distribution of a group's losses above a retention. `count` is their expected number."""

    def __init__(self, losses: Losses, retention: float) -> None:
        self.count = float(np.exp(log_count_above(losses, retention).upper))
        gross = LayeredSeverity(losses)
        negligible = LARGE_LOSS_SHARE_BEYOND_GRID * self.count
        end = retention
        while gross.count_above(end) > negligible and end < LARGEST_QUANTILE:
            end *= LARGE_LOSS_GRID_END_GROWTH

        atoms = losses.atoms.amounts
        grid = np.geomspace(retention, end, LARGE_LOSS_GRID_POINTS)
        self._amounts = np.union1d(grid, atoms[(atoms > retention) & (atoms < end)])
        log_counts = bounded(losses).exceedance_rate_bounds(
            self._amounts, LARGE_LOSS_X_RTOL, LOG_NEGLIGIBLE
        )
        counts = log_counts.map(np.exp)
        # The expected number above an amount never rises, so its neighbours bound it too. That also
        # sorts the bounds, as a search needs.
        self._counts = Interval(
            np.maximum.accumulate(counts.lower[::-1])[::-1], np.minimum.accumulate(counts.upper)
        )

    def draw(self, count: int, rng: np.random.Generator) -> Interval:
        """Bounds on some independent losses."""
        # A loss is the amount that a uniform share of the expected number exceed. It is at least the last
        # amount that more surely reach, and at most the first that no more can exceed.
        exceeding = self.count * rng.random(count)
        indices = Interval(
            np.searchsorted(-self._counts.lower, -exceeding) - 1,
            np.searchsorted(-self._counts.upper, -exceeding),
        )
        return indices.map(lambda index: self._amounts[np.clip(index, 0, len(self._amounts) - 1)])


class ThinnedYears(NamedTuple):
    """Some years of one group: each large loss with its year, and each year's total of small ones."""

    year: Ints
    large: Interval
    small_totals: Interval


class ThinnedGroup:
    """One independent group of a table, split at a retention."""

    def __init__(self, losses: Losses, retention: float) -> None:
        self._large = LargeLosses(losses, retention)
        self._dispersion = losses.dispersion
        # With a dispersion b and B large losses expected, a year that has k of them has a Gamma factor
        # of shape 1/b + k and scale b / (1 + bB). That is a sum of independent Gammas: one of mean
        # 1 / (1 + bB) and dispersion b, and k of mean b / (1 + bB) and dispersion 1. A factor's mean
        # multiplies the rates, as the length of a period does.
        mean_factor = 1 / (1 + self._dispersion * self._large.count)
        self._small = SmallTotal(replace(losses, years=mean_factor), retention)
        if self._dispersion:
            one_more = replace(losses, years=self._dispersion * mean_factor, dispersion=1.0)
            self._small_with_each_large = SmallTotal(one_more, retention)

    def draw(self, years: int, rng: np.random.Generator) -> ThinnedYears:
        """Some independent years."""
        factors: Floats | float = 1.0
        if self._dispersion:
            factors = rng.gamma(1 / self._dispersion, self._dispersion, years)
        year = np.repeat(np.arange(years), rng.poisson(self._large.count * factors, years))
        small_totals = self._small.draw(years, rng)
        if self._dispersion:
            with_each_large = self._small_with_each_large.draw(len(year), rng)
            small_totals += with_each_large.map(lambda totals: np.bincount(year, totals, years))
        return ThinnedYears(year, self._large.draw(len(year), rng), small_totals)
