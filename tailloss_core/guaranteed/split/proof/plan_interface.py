"""All that a plan may choose for the split route. A bad choice widens the bounds, and no more."""

from dataclasses import dataclass

import numpy as np

from ....numerics.arrays import Ints
from ....numerics.interval import Interval
from ...lattice.proof.plan_interface import LatticePlan
from ...smoothing.proof.plan_interface import SmoothingPlan


@dataclass(frozen=True)
class SplitPlan:
    """The choices for one pass. The *points* are `start` + i steps of the jumps' lattice.

    Attributes
    ----------
    crossing
        Two amounts between which r is thought to fall through 1. The proof checks that it does.
    jumps
        The plan for the jumps' survival function.
    start
        The first point, which should be low in the body's distribution.
    body_points
        The number of points at which the body's tail is bounded.
    body_end
        An amount where the body's tail is negligible. Points past it take their bounds from it.
    body
        The plan for the body's tail at those points.
    edges
        For a survival function: the numbers i of the points that are to be its edges.
    """

    crossing: Interval
    jumps: LatticePlan
    start: float
    body_points: int
    body_end: float
    body: SmoothingPlan
    edges: Ints | None = None

    @property
    def usable(self) -> bool:
        positive = 0 < self.start < np.inf and self.body_end > 0 and self.body_points > 0
        return positive and self.jumps.usable
