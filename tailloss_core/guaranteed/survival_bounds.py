"""What follows from limits on a whole tail: quantiles, and means of what exceeds an amount."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..numerics.arrays import Floats, Pair
from ..numerics.rounding import EPS, SMALLEST_FLOAT
from .lattice.proof.discretised import DiscretisedSeverity
from .lattice.proof.inversion import OUTWARDS
from .lattice.proof.lattice import CompoundModel, Lattice, atom_rtol, largest_dispersion

SUMMING_ERROR = 128 * EPS  # of NumPy's sum, which adds in pairs, and of the terms' exponentials


@dataclass(frozen=True)
class SurvivalBounds:
    """Limits on Pr(S > x) for x in each cell between some `edges`, the first of which is zero.

    `chances` has a row for each limit, and `beyond` limits E[(S - the last edge)+]. All hold for a
    total that is within a relative `slack` of S.
    """

    edges: Floats
    chances: Floats
    beyond: Floats
    slack: float

    @classmethod
    def of(cls, edges: Floats, chances: Floats, slack: float) -> "SurvivalBounds":
        """From limits that are each a rounding off, with nothing known of what lies beyond."""
        return cls(edges, falling(chances), np.array([0, np.inf]), slack)

    def quantiles(self, levels: Floats) -> Floats:
        """Limits on the smallest x with Pr(S > x) ≤ each level. The upper may be infinite."""
        low, high = (np.searchsorted(-row, -levels) for row in self.chances)
        return np.array([self.edges[low], np.append(self.edges[:-1], np.inf)[high]])

    def excess(self, x: Floats) -> Floats:
        """Limits on E[(S - x)+], for each x up to the last edge. x may have a row for each limit."""
        x = x * (1 - self.slack * OUTWARDS)
        cell = np.minimum(np.searchsorted(self.edges, x, "right"), len(self.edges) - 1)
        side, widths = [[0], [1]], self.edges[cell] - x
        areas = self._areas[side, cell] + np.maximum(widths, 0) * self.chances[side, cell - 1]
        # The slack can carry x past the last edge.
        areas[0] += np.minimum(widths[0], 0) * self.chances[1, -1]
        return self._outwards(areas)

    def band(self, start: float, width: float) -> Floats:
        """Limits on E[min((S - start)+, width)], for a band that ends by the last edge."""
        # The band's width is known better than its ends, so its mean chance is found first.
        ends = start * (1 - self.slack * OUTWARDS) + [0, width] * (1 - self.slack * OUTWARDS)
        means = []
        for (first, last), chances in zip(
            ends, np.pad(self.chances, ((0, 0), (0, 1))), strict=True
        ):
            last = max(last, np.nextafter(first, np.inf))
            widths = np.diff(np.clip(np.append(self.edges, np.inf), first, last))
            means.append([np.average(chances, weights=widths / widths.max())])
        return self._outwards(width * np.array(means))[:, 0]

    def tail_values(self, levels: Floats) -> Floats:
        """Limits on the TVaR at each level, which is the least value of x + E[(S - x)+] / level.

        With a limit on the tail in its place, that is least where the limit crosses the level.
        """
        quantiles = self.quantiles(levels)
        x = np.minimum(quantiles, self.edges[-1])
        excess = self.excess(x) / levels
        excess[0, quantiles[1] == np.inf] = 0  # the least value may then lie past the last edge
        return self._outwards(x + excess)

    @cached_property
    def _areas(self) -> Floats:
        """The area under each limit, from each edge on."""
        cells = np.column_stack([self.chances * np.diff(self.edges), self.beyond])
        return np.asarray(np.cumsum(cells[:, ::-1], axis=1)[:, ::-1])

    def _outwards(self, amounts: Floats) -> Floats:
        """Allow for the slack, and for the rounding and underflow of a sum over the cells."""
        count = len(self.edges) + 8
        widened = amounts * (1 + (self.slack + count * EPS) * OUTWARDS)
        return np.maximum(widened + count * SMALLEST_FLOAT * OUTWARDS, 0)


def falling(chances: Floats) -> Floats:
    """Two rows of limits on a tail, moved past one rounding. Each then limits its neighbours too."""
    low, high = np.clip(chances * (1 + 4 * EPS * OUTWARDS) + SMALLEST_FLOAT * OUTWARDS, 0, 1)
    return np.array([np.maximum.accumulate(low[::-1])[::-1], np.minimum.accumulate(high)])


def rest_at_most(losses: CompoundModel) -> float:
    """A limit on the mean of the losses that follow any one loss in a period.

    That is the period's mean, plus the rest of that loss's cluster: a dispersion times its group's.
    """
    return losses.mean_upper_bound * (1 + largest_dispersion(losses))


def with_all_beyond(losses: CompoundModel, curve: SurvivalBounds, cap: float) -> SurvivalBounds:
    """The curve of S up to `cap`, from a longer one for the total of the losses capped there.

    The two totals pass any amount under the cap together, and what the cap takes off a loss all
    adds to the excess. When the capped total first passes the curve's end, it does so by the cap at
    most, and the `rest_at_most` is added to that.
    """
    most = cap + rest_at_most(losses)
    longer = SurvivalBounds(
        curve.edges, curve.chances, np.array([0, curve.chances[1, -1] * most]), 0.0
    )
    beyond = longer.excess(np.array([cap]))[:, 0] + losses.layer_mean_bounds(cap, np.inf)
    cells = int(np.searchsorted(curve.edges, cap))
    return SurvivalBounds(
        np.append(curve.edges[:cells], cap), curve.chances[:, :cells], beyond, curve.slack
    )


def rounded_curve(
    losses: CompoundModel, lattice: Lattice, down: Floats, up: Floats, log_negligible: float
) -> SurvivalBounds:
    """The curve that lies between those of the totals rounded `down` and `up` to a lattice.

    Each has two rows of limits on Pr(S ≥ i), for i = 1, 2, ...
    """
    left_out = 0.0 if losses.discrete else 2 * np.exp(log_negligible)
    edges = lattice.step * np.arange(down.shape[1] + 1.0)
    slack = 3 * atom_rtol(losses, lattice.step)
    return SurvivalBounds.of(edges, np.array([down[0], up[1] + left_out]), slack)


def by_parity(
    losses: CompoundModel,
    curve: SurvivalBounds,
    tails: tuple[DiscretisedSeverity, DiscretisedSeverity],
    chances: Pair,
    log_negligible: float,
) -> tuple[SurvivalBounds, float]:
    """A `rounded_curve` with what lies beyond it, and the part of that which the transform blurs.

    E[(S - x)+] is the mean less the area under the tail up to x. For a total on the lattice, the
    mean is the sum of its losses' tail.
    """
    step, cap = curve.edges[1], curve.edges[-1]
    means = np.array([np.exp(tail.logs).sum() for tail in tails])
    areas = np.array([limits.sum(axis=1) for limits in chances])
    rounding = SUMMING_ERROR * means
    beyond = step * (means - [areas[0, 1], areas[1, 0]] + rounding * OUTWARDS[:, 0])
    beyond[1] += 0.0 if losses.discrete else 2 * np.exp(log_negligible) * cap
    beyond = np.maximum(beyond, 0) + losses.layer_mean_bounds(cap, np.inf)
    return replace(curve, beyond=beyond), step * float(np.diff(areas).sum() + rounding.sum())
