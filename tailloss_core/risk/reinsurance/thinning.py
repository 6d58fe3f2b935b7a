"""Simulating only the losses that can reach a layer, when most are too small to.

Poisson losses above a retention and those below it are independent. The large ones are drawn one by
one. The small ones matter only through their yearly total, whose distribution the engine computes,
so a year needs one draw from that however many they are.

Both are drawn by inverting guaranteed bounds on a tail. A draw is therefore a pair of amounts, one at
or below the true one and one at or above it, and the pair is equal for a fixed loss.

With clustering, each large loss in a year adds 1 to the shape of that year's Gamma factor. So the
small total is that of a year with no large loss, plus an independent total for each large one.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...guaranteed.severity_bounds.bounded_losses import bounded
from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...model.amounts import Atoms, exceeds, greatest
from ...model.losses import Losses
from ...numerics.arrays import Floats, Ints
from ...numerics.interval import Interval
from ...numerics.logarithms import LOG_NEGLIGIBLE, log_minus
from ...numerics.rounding import SMALLEST_FLOAT
from ..measures.quantiles import LARGEST_QUANTILE, quantiles_with_passes

# The small total is known to a relative width, at levels from the body of its distribution.
BODY_LEVELS = np.array([0.99, 0.9, 0.5, 0.1, 0.01, 1e-3])
BODY_RTOL = 2e-4
# The same for its far tail. No simulation is long enough to feel what lies beyond that.
TAIL_LEVELS = np.array([1e-4, 1e-6, 1e-10])
TAIL_RTOL = 0.01
# Its lattices have at most this many points, which takes under a second.
MOST_POINTS = 2**18
# The large losses are tabulated at so many amounts, up to where this share of them remains.
LARGE_POINTS = 2**15
LARGE_LEFT_OUT = 1e-14
# The `x_rtol` of their tail, and that of their number.
LARGE_FINENESS = 1e-4
COUNT_FINENESS = 1e-9


def log_count_above(losses: Losses, retention: float) -> Interval:
    """A lower and an upper bound on the log of the expected number of losses above a retention."""
    excess, least_amount = (
        LayeredSeverity(losses, ((retention, np.inf),)),
        np.array([SMALLEST_FLOAT]),
    )
    return excess.exceedance_rate_bounds(least_amount, COUNT_FINENESS, LOG_NEGLIGIBLE).at(0)


@dataclass(frozen=True)
class SmallLosses(LayeredSeverity):
    """The losses that do not pass the end of the one band. A larger loss counts as none at all."""

    @classmethod
    def below(cls, losses: Losses, retention: float) -> "SmallLosses":
        above = float(greatest(retention))
        return cls(losses.narrowed(lambda law: law.log_survival(above) < 0), ((0.0, retention),))

    @property
    def retention(self) -> float:
        return self.layers[0][1]

    @cached_property
    def _log_large(self) -> Interval:
        return log_count_above(self.gross, self.retention)

    @cached_property
    def atoms(self) -> Atoms:
        atoms = self.gross.atoms
        return atoms.take(~exceeds(atoms.amounts, self.retention))

    def exceedance_rate_bounds(self, x: Floats, x_rtol: float, log_negligible: float) -> Interval:
        low, high = super().exceedance_rate_bounds(x, x_rtol, log_negligible)
        return Interval(
            log_minus(low, self._log_large.upper), log_minus(high, self._log_large.lower)
        )

    def layer_mean_bounds(self, start: float, width: float) -> Interval:
        # Capped at the retention, each large loss would fill the band up to there.
        filled = max(min(width, self.retention - start), 0)
        large = self._log_large.map(np.exp).times(filled).rounded_outwards()
        return (super().layer_mean_bounds(start, width) - large).clipped(0)


class SmallTotal:
    """The total of a group's small losses."""

    def __init__(self, losses: Losses, retention: float) -> None:
        small = SmallLosses.below(losses, retention)
        body = quantiles_with_passes(small, BODY_LEVELS, BODY_RTOL, MOST_POINTS)
        tail = quantiles_with_passes(small, TAIL_LEVELS, TAIL_RTOL, MOST_POINTS)
        self._largest = float(tail.quantile.upper[-1])
        self._curves = body.passes + tail.passes

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Two rows, of bounds on independent totals."""
        levels = np.sort(rng.random(count))  # which are far quicker to look up in order
        lower, upper = np.zeros(count), np.full(count, self._largest)
        for curve in self._curves:
            low, high = curve.quantiles(levels)
            lower, upper = np.maximum(lower, low), np.minimum(upper, high)
        return np.array([np.minimum(lower, upper), upper])[:, rng.permutation(count)]


class LargeLosses:
    """A group's losses above a retention. `count` is their expected number."""

    def __init__(self, losses: Losses, retention: float) -> None:
        self.count = float(np.exp(log_count_above(losses, retention).upper))
        end, whole = retention, LayeredSeverity(losses)
        while whole.count_above(end) > LARGE_LEFT_OUT * self.count and end < LARGEST_QUANTILE:
            end *= 4
        atoms = losses.atoms.amounts
        grid = np.geomspace(retention, end, LARGE_POINTS)
        self._amounts = np.union1d(grid, atoms[(atoms > retention) & (atoms < end)])
        reaching, passing = (
            bounded(losses)
            .exceedance_rate_bounds(self._amounts, LARGE_FINENESS, LOG_NEGLIGIBLE)
            .map(np.exp)
        )
        self._reaching = np.maximum.accumulate(reaching[::-1])[::-1]
        self._passing = np.minimum.accumulate(passing)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Two rows, of bounds on independent losses."""
        # A loss is the amount that this expected number of losses exceed.
        numbers = self.count * rng.random(count)
        lower = np.searchsorted(-self._reaching, -numbers) - 1
        upper = np.searchsorted(-self._passing, -numbers)
        return self._amounts[np.clip([lower, upper], 0, len(self._amounts) - 1)]


class ThinnedGroup:
    """One independent group of a table, split at a retention."""

    def __init__(self, losses: Losses, retention: float) -> None:
        self._large, self._dispersion = LargeLosses(losses, retention), losses.dispersion
        # With a dispersion b and B large losses expected, a year that has k of them has a Gamma factor
        # of shape 1/b + k and scale b / (1 + bB). That is a sum of independent Gammas: one of mean
        # 1 / (1 + bB) and dispersion b, and k of mean b / (1 + bB) and dispersion 1. A factor's mean
        # multiplies the rates, as the length of a period does.
        thinning = 1 / (1 + self._dispersion * self._large.count)
        self._small = SmallTotal(replace(losses, years=thinning), retention)
        if self._dispersion:
            one_more = replace(losses, years=self._dispersion * thinning, dispersion=1.0)
            self._small_with_each_large = SmallTotal(one_more, retention)

    def draw(self, years: int, rng: np.random.Generator) -> tuple[Ints, Floats, Floats]:
        """The year of each large loss; bounds on those losses; and bounds on each year's small total."""
        factors = (
            rng.gamma(1 / self._dispersion, self._dispersion, years) if self._dispersion else 1
        )
        year = np.repeat(np.arange(years), rng.poisson(self._large.count * factors, years))
        small = self._small.draw(years, rng)
        if self._dispersion:
            more = self._small_with_each_large.draw(len(year), rng)
            small += [np.bincount(year, row, years) for row in more]
        return year, self._large.draw(len(year), rng), small
