"""One pass of the lattice's route, which rounds every loss down and up."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ....numerics.arrays import Floats, Mask
from ...survival_bounds import (
    SurvivalBounds,
    by_parity,
    rest_at_most,
    rounded_curve,
    with_all_beyond,
)
from ..proof.aggregate import LatticeAggregate
from ..proof.discretised import DiscretisedSeverity
from ..proof.exceedance import probability_limits
from ..proof.lattice import CompoundModel, Lattice
from .tilts import EXACT, Tilts, transform, whole_transform

AIM = 0.88  # of the gap allowed, so that a slightly wrong forecast needs no further pass
LINEAR_GAP = 4  # a log gap above this is no longer proportional to the step
MOST_SHRINK = 1 / 16  # of the step, without a forecast to trust
# Shares of the width: what the transform may take, and what is worth a look at the lone losses.
TRANSFORM_SHARE, LONE_SHARE = 1 / 40, 1 / 4
CRAMPED = 1e-3  # the transform's tolerance if the memory leaves it no room against wrap-around
LEAST_CRAMPED = 1e-5  # the same, if a narrower bracket than that was asked for
ROOM = 4  # a curve's transform may be this many times as long as the longest lattice
# A curve's tolerance as a rule, so that it also serves for parity; and what is unnoticed in a mean.
WHOLE, UNNOTICED = 1e-6, 1e-7


@dataclass(frozen=True)
class LatticeRoute(Lattice):
    """A lattice that the loop has chosen."""

    losses: CompoundModel
    most: int
    exact: bool  # no loss below its reach lies between its points
    final: bool  # a finer one is of no use, or would not fit in the memory

    def suits(self, reach: Floats) -> Mask:
        """Which quantities would gain little from a lattice of their own."""
        return 2 * reach > self.reach

    def forecast(self, gap: Any, allowed: Any) -> Floats:
        """The step that should bring a gap between two logarithms within what is allowed."""
        least = np.where(gap > LINEAR_GAP, MOST_SHRINK, 0)
        return self.step * np.maximum(AIM * allowed / gap, least)

    def probabilities(self, s: Floats, log_negligible: float, width: float) -> tuple[Floats, ...]:
        """Limits on log Pr(S ≥ s), and the part of their gap that the step causes."""
        cramped = min(CRAMPED, max(width, LEAST_CRAMPED)) if 2 * self.top > self.most else 0
        tolerance = EXACT if self.exact else max(TRANSFORM_SHARE * width, cramped)
        solve = partial(transform, tolerance=tolerance, most=self.most)
        worth = np.inf if self.exact else np.log(LONE_SHARE * width)
        return probability_limits(self.losses, self.step, s, solve, log_negligible, worth)

    def curve(
        self, start: float, log_negligible: float, rtol: float, enough: float
    ) -> SurvivalBounds:
        """Limits on the tail, which are tight from `start` to the reach.

        What lies beyond is wanted to within `rtol` of itself, or else to within `enough`.
        """
        lattice = Lattice(self.step, self.step * self.top)
        tails = lattice.down_and_up(self.losses, log_negligible)
        tolerance = max(min(10 * EXACT if self.exact else WHOLE, TRANSFORM_SHARE * rtol), EXACT)
        solve = partial(whole_transform, tolerance=tolerance, most=ROOM * self.most)
        down, up = (solve(tail, lattice.top, 1) for tail in tails)
        curve = rounded_curve(self.losses, lattice, down, up, log_negligible)
        if enough == np.inf:
            return curve
        curve, blur = by_parity(self.losses, curve, tails, (down, up), log_negligible)
        share = UNNOTICED if self.exact else TRANSFORM_SHARE * rtol
        if blur <= max(share * curve.beyond[1], TRANSFORM_SHARE * enough):
            return curve
        # Far in the tail that difference is all error, and the tail itself must be summed.
        beyond = (
            share * curve.chances[1, -1] * self.step / (lattice.reach + rest_at_most(self.losses))
        )
        top = min(_far_point(tails[1], np.log(beyond)), ROOM * self.most // 2)
        down, up = (solve(tail, top, int(lattice.index(start))) for tail in tails)
        longer = rounded_curve(self.losses, lattice, down, up, log_negligible)
        summed = with_all_beyond(self.losses, longer, lattice.reach)
        return summed if np.ptp(summed.beyond) < np.ptp(curve.beyond) else curve


def _far_point(tails: DiscretisedSeverity, log_chance: float) -> int:
    """A point past the lattice's top, at which the total's tail has fallen to some chance."""
    top = len(tails) + 1
    total = LatticeAggregate(tails, top)
    if total.empty:
        return top
    distance = Tilts(total).distance(np.array([top]), 0.0, np.array([log_chance]))[0]
    return top + int(np.clip(distance, 1, 100 * (top + 10)))
