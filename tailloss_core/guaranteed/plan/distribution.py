"""Narrowing the bounds on a whole distribution, far enough for a simulation to draw from them.

What matters to a simulation is the gap between the bounds beside the total's spread, and not beside
its size. It matters less and less in the tail, where few years fall.
"""

import numpy as np

from ...numerics.arrays import Floats, Ints
from ..answers import QuantileBounds
from ..distribution import JUDGED_PROBABILITIES, DistributionBounds
from ..lattice.plan.refinement import Progress
from ..smoothing.plan.cgf_grid import CGFGrid
from ..smoothing.plan.coarse_model import CoarseModel
from .quantiles import FORECAST_MARGIN, HEADROOM, LOG_LEFT_OUT_SHARE_OF_PROBABILITY
from .routes import Route, meet_goal

# Below this probability the gap may grow as a simulation's own error does, with 1 / √probability.
RAREST_PROBABILITY_IN_FULL = 0.005
# A first pass of smoothing has a step of this share of the gap.
FIRST_STEP_SHARE_OF_GAP = 0.7
# A lattice has at most this many points.
MOST_DISTRIBUTION_POINTS = 2**18
# A transform may have this relative error.
DISTRIBUTION_RTOL = 1e-4
# The first coarse model reaches to this many times the mean total.
FIRST_SCALE_IN_MEANS = 64
# With fewer events than this there is no coarse model, and a short lattice finds its own way.
FEWEST_EVENTS_FOR_MODEL = 0.1


class DistributionPlanner:
    """Takes a first look at a total, and then narrows its `bounds`.

    `sd` is an estimate of the total's standard deviation, from which a caller can choose a gap.
    """

    def __init__(self, bounds: DistributionBounds) -> None:
        self.bounds = bounds
        self._losses = bounds.judged.losses
        self._guesses, self.sd = self._first_look()

    def narrow(self, gap: float) -> None:
        """Bring the bounds within about `gap` of each other, except in the far tails."""
        if self._losses.mean_upper_bound:
            goal = _DistributionGoal(self.bounds.judged, self._guesses, gap)
            meet_goal(self._losses, goal, lambda rows: np.inf, MOST_DISTRIBUTION_POINTS)

    def _first_look(self) -> tuple[Floats, float]:
        """Amounts that are thought to be above the judged quantiles, and the standard deviation."""
        scale = FIRST_SCALE_IN_MEANS * self._losses.mean_upper_bound
        has_a_model = scale > 0 and self._losses.events >= FEWEST_EVENTS_FOR_MODEL
        while has_a_model and (coarse := CoarseModel(self._losses, scale, capped=True)).usable:
            cgf = CGFGrid(coarse.total, 0, 0)
            guesses = scale * cgf.threshold_at(np.log(JUDGED_PROBABILITIES))
            # The model caps each loss at its scale, so it says little of what lies beyond.
            if guesses[-1] <= scale or scale > self.bounds.judged.quantile.upper[-1]:
                return guesses, scale * cgf.sd
            scale = 2 * guesses[-1]
        return np.full(len(JUDGED_PROBABILITIES), np.inf), self.bounds.largest_sd


class _DistributionGoal:
    """The `Goal` of having each judged quantile within its gap, by passes that are tight from zero on."""

    needs_stop_loss = False

    def __init__(self, bounds: QuantileBounds, guesses: Floats, gap: float) -> None:
        self.bounds = bounds
        self.guesses = guesses.copy()
        self.gaps = gap * np.sqrt(np.maximum(RAREST_PROBABILITY_IN_FULL / JUDGED_PROBABILITIES, 1))

    @property
    def thresholds(self) -> Floats:
        return np.minimum(self.bounds.quantile.upper, self.guesses) * (1 + HEADROOM)

    def steps_wanted(self, rows: Ints, slopes: Floats) -> Floats:
        return FIRST_STEP_SHARE_OF_GAP * self.gaps[rows]

    def attempt(self, route: Route, rows: Ints) -> Progress:
        probabilities = JUDGED_PROBABILITIES[rows]
        plan = route.plan_survival(
            start=0.0,
            log_negligible=np.log(probabilities.min()) + LOG_LEFT_OUT_SHARE_OF_PROBABILITY,
            rtol=DISTRIBUTION_RTOL,
            stop_loss_atol=np.inf,
        )
        survival = self.bounds.tighten(plan, rows)
        guessed_too_low = survival.quantiles(probabilities).upper == np.inf
        self.guesses[rows[guessed_too_low]] = np.inf

        widths = self.bounds.quantile.width[rows]
        settled = (widths <= self.gaps[rows]) | self.bounds.failed
        # A quantile's interval stays about so many steps wide, whatever the step.
        steps_wide = np.rint(widths / route.step) + 1
        return Progress(settled, self.gaps[rows] / steps_wide / FORECAST_MARGIN)
