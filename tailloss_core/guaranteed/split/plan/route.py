"""One pass of the split route: from a lattice for the jumps to a `SplitPlan`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....numerics.arrays import Floats, Mask
from ....numerics.rounding import ARGUMENT_RTOL
from ...compound_model import CompoundModel
from ...lattice.plan.route import SURVIVAL_TRANSFORM_FACTOR, LatticeRoute
from ...smoothing.plan.cgf_grid import CGFGrid
from ...smoothing.plan.coarse_model import CoarseModel
from ...smoothing.plan.grids import LARGEST_LOG_FALL_PER_STEP
from ...smoothing.plan.route import KNOTS, SmoothingRoute
from ..proof.parts import Parts, split_at
from ..proof.plan_interface import SplitPlan
from .crossing import find_crossing

# If r falls by this factor at the crossing, a cap has already made the tail light.
FALL_AT_A_CAP = 2
# The body's first point is so many standard deviations under its mean.
SDS_BELOW_MEAN = 7
# Where that would be negative, the first point is this share of a standard deviation.
LOWEST_START_IN_SDS = 1 / 200
# The body's coarse model goes to so many standard deviations above its mean.
SDS_ABOVE_MEAN = 60
# The body's tail is followed down to this log probability at most, which is just above underflow.
LOG_LOWEST_BODY_TAIL = -690
# The convolution for a survival function has at most so many products, which take about a second.
MOST_CONVOLUTION_PRODUCTS = 2e9


class SplitLosses:
    """The two parts of some losses, and a coarse model of the body, which every pass shares."""

    def __init__(self, parts: Parts, coarse: CoarseModel) -> None:
        self.parts = parts
        self.coarse = coarse
        self.cgf = CGFGrid(coarse.total, 0, 1)
        low_in_body = self.cgf.mean - SDS_BELOW_MEAN * self.cgf.sd
        self.start = max(low_in_body, LOWEST_START_IN_SDS * self.cgf.sd) * coarse.scale

    @classmethod
    def of(cls, losses: CompoundModel, largest_threshold: float) -> SplitLosses | None:
        """The losses in two parts, or None if a split is not possible or would not help."""
        crossing = find_crossing(losses, largest_threshold)
        parts = None if crossing is None else split_at(losses, crossing)
        if parts is None:
            return None
        body = parts.body
        if body.rate_in_crossing.upper > FALL_AT_A_CAP * body.rate_in_crossing.lower:
            return None
        # The variance is at most the mean times the largest loss.
        largest_sd = np.sqrt(body.mean_upper_bound) * np.sqrt(body.largest_loss)
        coarse = CoarseModel(body, body.mean_upper_bound + SDS_ABOVE_MEAN * largest_sd, capped=True)
        return cls(parts, coarse) if coarse.usable else None

    def jump_thresholds(self, thresholds: Floats) -> Floats:
        """How far the jumps must be followed, for a total that is wanted up to some thresholds."""
        beyond_start = thresholds * (1 + 64 * ARGUMENT_RTOL) - self.start
        return np.maximum(beyond_start, self.cgf.sd * self.coarse.scale)


@dataclass(frozen=True)
class SplitRoute:
    """One pass. Its `lattice` is that of the jumps, and its step is also the body's."""

    split: SplitLosses
    lattice: LatticeRoute
    # Only a lattice of the whole total can be exact, or be the last pass that is worth making.
    exact = False
    final = False

    @property
    def step(self) -> float:
        return self.lattice.step

    def suits(self, thresholds: Floats) -> Mask:
        """Which thresholds would gain little from a pass of their own."""
        return self.lattice.suits(self.split.jump_thresholds(thresholds))

    def forecast(self, gap: Any, allowed: Any) -> Floats:
        """The step that should bring a gap between two logarithms within what is allowed."""
        return self.lattice.forecast(gap, allowed)

    def plan_probabilities(self, s: Floats, log_negligible: float, width: float) -> SplitPlan:
        """A plan for bounds on log Pr(S ≥ s) that are about `width` apart."""
        return self._plan(log_negligible, width, stop_loss_atol=np.inf)

    def plan_survival(
        self, start: float, log_negligible: float, rtol: float, stop_loss_atol: float
    ) -> SplitPlan:
        """A plan for bounds on the survival function that are tight from `start` on.

        The stop-loss at the end is wanted as in `LatticeRoute.plan_survival`.
        """
        plan = self._plan(log_negligible, rtol, stop_loss_atol)
        top = self.lattice.top
        first = int(np.clip((start - plan.start) / self.step, 0, top - 1))
        count = min(top - first, int(MOST_CONVOLUTION_PRODUCTS / plan.body_points)) + 1
        return replace(plan, edges=np.rint(np.linspace(first, top, count)).astype(np.int64))

    def _plan(self, log_negligible: float, rtol: float, stop_loss_atol: float) -> SplitPlan:
        coarse, cgf, start = self.split.coarse, self.split.cgf, self.split.start
        max_points = SURVIVAL_TRANSFORM_FACTOR * self.lattice.max_points
        lowest_tail = max(log_negligible, LOG_LOWEST_BODY_TAIL)
        end = min(float(cgf.threshold_at(lowest_tail)), 1) * coarse.scale
        count = int(np.ceil(min(max((end - start) / self.step, 0) + 2, max_points)))
        points = start + self.step * np.arange(count)

        # Where the body's tail is steep, it is wanted to less than a step.
        knots = np.linspace(start, end, KNOTS)
        coarsest = LARGEST_LOG_FALL_PER_STEP / cgf.slope(knots / coarse.scale) * coarse.scale
        steps = np.minimum(self.step, np.interp(points, knots, coarsest))
        asked = np.minimum(points, end)
        smoothing = SmoothingRoute(coarse, cgf, asked, steps, max_points, cautious=False)
        return SplitPlan(
            crossing=self.split.parts.body.crossing,
            jumps=self.lattice.plan_survival(0.0, log_negligible, rtol, stop_loss_atol),
            start=start,
            body_points=count,
            body_end=end,
            body=smoothing.plan_probabilities(asked, log_negligible, 0.0),
        )
