"""Bounds on a whole survival function, and those that follow on quantiles, stop-losses and TVaR."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..numerics.arrays import Floats, make_read_only
from ..numerics.interval import Interval
from ..numerics.rounding import EPS, SMALLEST_FLOAT
from .compound_model import CompoundModel, mean_after_a_loss

# Forming a sum's terms, and using its result, take fewer than so many further roundings.
ROUNDINGS_AROUND_A_SUM = 8
# What is known of any stop-loss premium without a calculation.
ANY_AMOUNT = Interval(0.0, np.inf)


@dataclass(frozen=True)
class SurvivalBounds:
    """Bounds on Pr(S > x) that are constant in each cell of a grid.

    Attributes
    ----------
    edges
        The edges of the cells. They increase, and the first is zero.
    survival
        For each cell, bounds that hold for every x in it. Neither bound ever rises.
    rtol
        The bounds are those of a total that is within this relative error of S.
    final_stop_loss
        Bounds on E[(S - the last edge)+].
    """

    edges: Floats
    survival: Interval
    rtol: float
    final_stop_loss: Interval = ANY_AMOUNT

    def __post_init__(self) -> None:
        # A plan is shown these arrays, and must not be able to change them.
        make_read_only(self.edges, *self.survival)

    @classmethod
    def certain(cls) -> SurvivalBounds:
        """What is known of any total. It is the answer to a plan that cannot be used."""
        return cls(np.array([0.0, 1.0]), Interval(np.zeros(1), np.ones(1)), 0.0)

    def quantiles(self, probabilities: Floats) -> Interval:
        """Bounds on the smallest x with Pr(S > x) ≤ each probability. The upper may be infinite.

        That x lies between the first cells in which each bound has fallen to the probability.
        """
        cells = self.survival.map(lambda bound: np.searchsorted(-bound, -probabilities))
        return Interval(self.edges[cells.lower], np.append(self.edges[:-1], np.inf)[cells.upper])

    def stop_loss(self, x: Floats) -> Interval:
        """Bounds on E[(S - x)+], which is the area under the survival function from x on."""
        return self._stop_loss(Interval(x, x))

    def layer_mean(self, start: float, width: float) -> Interval:
        """Bounds on E[min((S - start)+, width)], which is the area over that layer."""
        # Beyond the last edge the survival function is at least 0, and at most what it was before.
        lower = np.append(self.survival.lower, 0)
        upper = np.append(self.survival.upper, self.survival.upper[-1])
        # A layer's width is known better than its ends are, so we find the mean height first.
        heights = Interval(
            self._mean_height(lower, start, width, 1 + self.rtol),
            self._mean_height(upper, start, width, 1 - self.rtol),
        )
        return self._widened(heights.times(width))

    def tvar(self, probabilities: Floats) -> Interval:
        """Bounds on the TVaR at each probability q: the least value of x + E[(S - x)+] / q.

        With a bound in place of the survival function, that expression is least where the bound
        falls through q. So each bound on the TVaR is read at the same bound on the quantile.
        """
        quantiles = self.quantiles(probabilities)
        x = quantiles.clipped(0, self.edges[-1])
        excess = self._stop_loss(x).map(lambda bound: bound / probabilities)
        # If the quantile may lie past the last edge, so may the least value. It is at least x.
        excess.lower[quantiles.upper == np.inf] = 0
        return self._widened(x + excess)

    def _stop_loss(self, x: Interval) -> Interval:
        """A lower bound on the stop-loss premium at `x.lower`, and an upper one at `x.upper`."""
        # To allow for `rtol`, each bound's area starts a little to its safe side.
        later = x.lower * (1 + self.rtol)
        earlier = x.upper * (1 - self.rtol)
        lower = self._area_from(later, self.survival.lower, self._areas_from_edges.lower)
        upper = self._area_from(earlier, self.survival.upper, self._areas_from_edges.upper)
        # For an x past the last edge, those are the areas from that edge. That is too much for a
        # lower bound, by the distance times the survival function there at most.
        lower -= np.maximum(later - self.edges[-1], 0) * self.survival.upper[-1]
        return self._widened(Interval(lower, upper))

    def _area_from(self, x: Floats, heights: Floats, from_edges: Floats) -> Floats:
        """The area under one bound from each x on: the rest of x's cell, and all that follows."""
        next_edge = np.minimum(np.searchsorted(self.edges, x, "right"), len(self.edges) - 1)
        rest_of_cell = np.maximum(self.edges[next_edge] - x, 0) * heights[next_edge - 1]
        return from_edges[next_edge] + rest_of_cell

    @cached_property
    def _areas_from_edges(self) -> Interval:
        """Bounds on the stop-loss premium at each edge."""
        widths = np.diff(self.edges)

        def summed_from_the_right(heights: Floats, final: float) -> Floats:
            return np.cumsum(np.append(heights * widths, final)[::-1])[::-1]

        return Interval(*map(summed_from_the_right, self.survival, self.final_stop_loss))

    def _mean_height(self, heights: Floats, start: float, width: float, stretch: float) -> float:
        """The mean of a bound over a layer whose ends are multiplied by `stretch`."""
        first = start * stretch
        last = max(first + width * stretch, np.nextafter(first, np.inf))
        overlaps = np.diff(np.clip(np.append(self.edges, np.inf), first, last))
        return float(np.average(heights, weights=overlaps / overlaps.max()))

    def _widened(self, amounts: Interval) -> Interval:
        """Allow for `rtol`, and for one rounding and one underflow in each term of a sum of cells."""
        terms = len(self.edges) + ROUNDINGS_AROUND_A_SUM
        return amounts.widened(self.rtol + terms * EPS, terms * SMALLEST_FLOAT).clipped(0)


def as_survival(probabilities: Interval) -> Interval:
    """Make bounds on a survival function safe after one rounding, and make each non-increasing.

    A lower bound at one amount holds at all smaller ones, and an upper bound at all larger ones.
    """
    lower, upper = probabilities.widened(4 * EPS, SMALLEST_FLOAT).clipped(0, 1)
    return Interval(np.maximum.accumulate(lower[::-1])[::-1], np.minimum.accumulate(upper))


def from_capped_total(losses: CompoundModel, capped: SurvivalBounds, cap: float) -> SurvivalBounds:
    """Bounds for S up to `cap`, with its stop-loss there, from bounds for the capped losses' total.

    Write C for the total when each loss is capped. S and C pass any amount under the cap together,
    so the survival function is the same there. All that the cap takes off a loss adds to the excess
    of the total, so

        E[(S - cap)+] = E[(C - cap)+] + Σ E[(loss - cap)+].

    The first term is an area under `capped`, which ends at some W. When C first passes W it does so
    by one loss, and so by the cap at most. The losses that follow add `mean_after_a_loss` at most.
    So the area beyond W is at most Pr(C > W) × (cap + that mean).
    """
    if capped.edges[-1] < cap:
        return capped
    area_beyond = capped.survival.upper[-1] * (cap + mean_after_a_loss(losses))
    # The result keeps `rtol`, so it need not be allowed for here as well.
    whole = replace(capped, rtol=0.0, final_stop_loss=Interval(0.0, area_beyond))
    stop_loss = whole.stop_loss(np.array([cap])).at(0) + losses.layer_mean_bounds(cap, np.inf)
    cells = int(np.searchsorted(capped.edges, cap))
    edges = np.append(capped.edges[:cells], cap)
    return SurvivalBounds(edges, capped.survival.at(slice(cells)), capped.rtol, stop_loss)
