"""One pass of the lattice route: from a step, and the accuracy that is wanted, to a `LatticePlan`."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ....numerics.arrays import Floats, Mask
from ...compound_model import CompoundModel, mean_after_a_loss
from ...survival_bounds import SurvivalBounds
from ..proof.aggregate import LatticeAggregate
from ..proof.discretised import DiscretisedSeverity
from ..proof.lattice import Lattice
from ..proof.plan_interface import LatticePlan
from .tilts import EXACT_LATTICE_RTOL, TiltPlanner, TiltSearch

# A forecast aims at this share of the gap allowed, so that a slight miss needs no further pass.
TARGET_SHARE = 0.88
# A gap between two logarithms that is above this is no longer proportional to the step.
LARGEST_PROPORTIONAL_GAP = 4
# Without a forecast to trust, a step shrinks to no less than this share of itself.
SMALLEST_STEP_RATIO = 1 / 16
# The transform's own error may take this share of the width.
TRANSFORM_SHARE = 1 / 40
# Lone losses get a closer look if they may take this share of the width.
LONE_LOSS_SHARE = 1 / 4
# Where memory leaves a transform no room against wrap-around, its tolerance is the width that was
# asked for, kept between these two.
TIGHTEST_RTOL_AT_MEMORY_LIMIT = 1e-5
LOOSEST_RTOL_AT_MEMORY_LIMIT = 1e-3
# The transform for a survival function may be this many times as long as the longest lattice.
SURVIVAL_TRANSFORM_FACTOR = 4
# Its usual tolerance, which is tight enough for a stop-loss to be found from the mean.
SURVIVAL_TRANSFORM_RTOL = 1e-6
# On an exact lattice, a stop-loss is wanted to this relative error.
EXACT_STOP_LOSS_RTOL = 1e-7
# A tail is followed beyond the lattice for at most about this many times the lattice's length.
LONGEST_EXTENSION = 100


@dataclass(frozen=True)
class LatticeRoute(Lattice):
    """A lattice that `refine` has chosen for some losses.

    Attributes
    ----------
    exact
        Whether every loss under the largest threshold lies on a point.
    final
        Whether a finer lattice would be of no use, or would not fit in the memory.
    """

    losses: CompoundModel
    max_points: int
    exact: bool
    final: bool

    def suits(self, thresholds: Floats) -> Mask:
        """Which thresholds would gain little from a lattice of their own."""
        return 2 * thresholds > self.largest_threshold

    def forecast(self, gap: Any, allowed: Any) -> Floats:
        """The step that should bring a gap between two logarithms within what is allowed."""
        smallest_ratio = np.where(gap > LARGEST_PROPORTIONAL_GAP, SMALLEST_STEP_RATIO, 0)
        return self.step * np.maximum(TARGET_SHARE * allowed / gap, smallest_ratio)

    def plan_probabilities(self, s: Floats, log_negligible: float, width: float) -> LatticePlan:
        """A plan for bounds on log Pr(S ≥ s) that are about `width` apart."""
        if self.exact:
            planner = partial(TiltPlanner, EXACT_LATTICE_RTOL, self.max_points)
            return LatticePlan(self.step, log_negligible, planner)
        tolerance = TRANSFORM_SHARE * width
        if 2 * self.top > self.max_points:
            tolerance = max(
                tolerance,
                min(LOOSEST_RTOL_AT_MEMORY_LIMIT, max(width, TIGHTEST_RTOL_AT_MEMORY_LIMIT)),
            )
        planner = partial(TiltPlanner, tolerance, self.max_points)
        log_lone_share = np.log(LONE_LOSS_SHARE * width)
        return LatticePlan(self.step, log_negligible, planner, log_lone_share=log_lone_share)

    def plan_survival(
        self, start: float, log_negligible: float, rtol: float, stop_loss_atol: float
    ) -> LatticePlan:
        """A plan for bounds on the survival function that are tight from `start` on.

        The stop-loss at the end is wanted to within `rtol` of itself, or else to within
        `stop_loss_atol`. If that is infinite, the stop-loss is not wanted.
        """
        usual = 10 * EXACT_LATTICE_RTOL if self.exact else SURVIVAL_TRANSFORM_RTOL
        tolerance = max(min(usual, TRANSFORM_SHARE * rtol), EXACT_LATTICE_RTOL)
        far_point = partial(self._far_point, rtol, stop_loss_atol)
        return LatticePlan(
            self.step,
            log_negligible,
            partial(TiltPlanner, tolerance, SURVIVAL_TRANSFORM_FACTOR * self.max_points),
            top=self.top,
            tight_from=int(self.index(start)),
            far_point=None if stop_loss_atol == np.inf else far_point,
        )

    def _far_point(
        self,
        rtol: float,
        atol: float,
        bounds: SurvivalBounds,
        rounding_error: float,
        up: DiscretisedSeverity,
    ) -> int | None:
        """How far to follow the tail, if the stop-loss that came from the mean is too rough."""
        allowed_share = EXACT_STOP_LOSS_RTOL if self.exact else TRANSFORM_SHARE * rtol
        if rounding_error <= max(
            allowed_share * bounds.final_stop_loss.upper, TRANSFORM_SHARE * atol
        ):
            return None
        # The proof bounds the area past the far point by the probability there times this amount.
        overshoot = self.step * self.top + mean_after_a_loss(self.losses)
        probability = allowed_share * bounds.survival.upper[-1] * self.step / overshoot
        longest = SURVIVAL_TRANSFORM_FACTOR * self.max_points // 2
        return min(_point_past_top(up, np.log(probability)), longest)


def _point_past_top(severity: DiscretisedSeverity, log_probability: float) -> int:
    """A point past the lattice's top, at which the total's tail has fallen to some probability."""
    first = len(severity) + 1
    total = LatticeAggregate(severity, first)
    if total.empty:
        return first
    distance = TiltSearch(total).distance(np.array([first]), 0.0, np.array([log_probability]))[0]
    return first + int(np.clip(distance, 1, LONGEST_EXTENSION * (first + 10)))
