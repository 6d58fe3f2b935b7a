"""Narrowing the bounds on quantiles, and on the TVaR at each, to a given width.

A quantile's place is not known beforehand. So each pass goes a little past the best upper bound so
far, and the next pass can be shorter and finer.
"""

from copy import copy

import numpy as np

from ...model.amounts import exceeds
from ...numerics.arrays import Floats, Ints
from ..answers import QuantileBounds
from ..lattice.plan.refinement import Progress
from ..severity_bounds.layered import LayeredSeverity
from ..smoothing.plan.cgf_grid import CGFGrid
from ..smoothing.plan.coarse_model import CoarseModel
from ..smoothing.plan.route import SmoothingRoute
from .routes import EVENTS_FOR_SMOOTHING, Route, meet_goal, points_worth_trying
from .stop_loss import MEASURED_GAP_FACTOR, MOST_SURVIVAL_POINTS

# A TVaR is narrowed to this relative width at most. A tighter `rtol` narrows the quantiles alone.
SMALLEST_TVAR_RTOL = 1e-6
# A quantile below this share of its TVaR is not narrowed further.
SMALLEST_QUANTILE_SHARE = 1e-100
# The losses that are left out may take this log share of the smallest probability.
LOG_LEFT_OUT_SHARE_OF_PROBABILITY = -30
# A pass goes past the upper bound by this share, to see the tail fall through the probability.
HEADROOM = 0.01
# A guess of more than this many times the mean may be far off.
VAGUE_GUESS_IN_MEANS = 1.5
# Such a quantile is first found to this relative width.
ROUGH_QUANTILE_RTOL = 0.05
# Above this probability, it is the probability of the opposite that must be known well.
PROBABILITY_NEAR_ONE = 0.99
# A first pass of smoothing aims at this share of the `rtol`, or at less if a rough pass suggests it.
FIRST_PASS_SHARE = 0.6
# A forecast step is divided by this, as an interval of a few steps is a rough guide. A round number
# would make whole numbers of points, which a change of currency could round either way.
FORECAST_MARGIN = 2 / 3**0.5


def narrow_quantiles(
    bounds: QuantileBounds,
    losses: LayeredSeverity,
    sd: float,
    rtol: float,
    with_tvar: bool,
    max_points: int = MOST_SURVIVAL_POINTS,
    events_for_smoothing: float = EVENTS_FOR_SMOOTHING,
) -> None:
    """Tighten the bounds for some `losses` until each quantile is within `rtol`.

    The TVaRs are too, if they are wanted. `sd` is the gross total's standard deviation.
    """
    goal = _QuantileGoal(bounds, losses, sd, rtol, with_tvar)
    stages = [goal]
    if losses.events >= events_for_smoothing and goal.vague.any() and rtol < ROUGH_QUANTILE_RTOL:
        rough = copy(goal)  # This shares the bounds and the guesses.
        rough.rtol = ROUGH_QUANTILE_RTOL
        rough.needs_stop_loss = False
        stages = [rough, goal]
    for stage in stages:
        points = points_worth_trying(stage.rtol, max_points)
        meet_goal(bounds.losses, stage, lambda rows: np.inf, points, events_for_smoothing)


class _QuantileGoal:
    """The `Goal` of having each quantile within `rtol`, and its TVaR too if it `needs_stop_loss`.

    `guesses` are amounts that are thought to be above the quantiles, and some of them are `vague`.
    """

    def __init__(
        self,
        bounds: QuantileBounds,
        losses: LayeredSeverity,
        sd: float,
        rtol: float,
        with_tvar: bool,
    ) -> None:
        self.bounds = bounds
        self.losses = losses
        self.sd = sd
        self.rtol = rtol
        self.needs_stop_loss = with_tvar
        self.guesses = bounds.quantile.upper.copy()
        # How many steps wide each quantile's interval was after its last pass of smoothing.
        self.steps_wide = np.ones(len(self.guesses))
        # With many events Cantelli's bound is far too deep in the tail to be a place to look.
        if losses.events >= EVENTS_FOR_SMOOTHING:
            coarse = CoarseModel(bounds.losses, float(self.guesses.max()), capped=True)
            if coarse.usable:
                cgf = CGFGrid(coarse.total, 0, 0)
                self.guesses = coarse.scale * cgf.threshold_at(np.log(bounds.probabilities))
        self.vague = (self.guesses > VAGUE_GUESS_IN_MEANS * losses.mean_upper_bound) | (
            sd == np.inf
        )

    @property
    def thresholds(self) -> Floats:
        upper = np.minimum(self.bounds.quantile.upper, self.guesses)
        return upper + np.minimum(HEADROOM * upper, self.sd / 2)

    @property
    def tvar_rtol(self) -> float:
        return max(self.rtol, SMALLEST_TVAR_RTOL)

    def steps_wanted(self, rows: Ints, slopes: Floats) -> Floats:
        share = np.clip(
            1 / (FORECAST_MARGIN * self.steps_wide[rows]), FIRST_PASS_SHARE / 4, FIRST_PASS_SHARE
        )
        return np.asarray(share * self.rtol * self.thresholds[rows])

    def attempt(self, route: Route, rows: Ints) -> Progress:
        probabilities = self.bounds.probabilities[rows]
        near_one = min((1 - probabilities.max()) / (1 - PROBABILITY_NEAR_ONE), 1)
        plan = route.plan_survival(
            start=self.bounds.quantile.lower[rows].min(),
            log_negligible=np.log(probabilities.min()) + LOG_LEFT_OUT_SHARE_OF_PROBABILITY,
            rtol=self.tvar_rtol * near_one,
            stop_loss_atol=self._stop_loss_atol(route, rows),
        )
        self.vague[rows] = False
        survival = self.bounds.tighten(plan, rows)
        guessed_too_low = survival.quantiles(probabilities).upper == np.inf
        self.guesses[rows[guessed_too_low]] = np.inf
        if self.bounds.failed:
            return Progress(np.ones(len(rows), bool), np.zeros(len(rows)))

        quantile = self.bounds.quantile.at(rows)
        tvar_scale = np.nan_to_num(self.bounds.tvar.upper[rows], posinf=0)
        narrow = exceeds(quantile.lower, (1 - self.rtol) * quantile.upper)
        narrow |= quantile.upper < SMALLEST_QUANTILE_SHARE * tvar_scale
        # A coarse lattice can find a quantile that is on an atom, and still misplace the tail.
        tvar_miss = self._tvar_miss(rows)

        # The quantile's interval stays about so many steps wide, whatever the step.
        steps_wide = np.rint(quantile.width / route.step) + 1
        if isinstance(route, SmoothingRoute):
            self.steps_wide[rows] = quantile.width / route.step
        for_quantile = self.rtol * quantile.upper / steps_wide
        for_tvar = route.step / np.where(survival.final_stop_loss.upper < np.inf, tvar_miss, 0)
        return Progress(
            narrow & (tvar_miss <= 1), np.minimum(for_quantile, for_tvar) / FORECAST_MARGIN
        )

    def _stop_loss_atol(self, route: Route, rows: Ints) -> float:
        """The error that a stop-loss may have. A pass that only finds its way needs no stop-loss."""
        if not self.needs_stop_loss or (self.vague[rows].any() and not route.final):
            return np.inf
        # A TVaR has the stop-loss divided by the probability.
        lower = self.bounds.quantile.lower[rows]
        return float((self.tvar_rtol * lower * self.bounds.probabilities[rows]).min())

    def _tvar_miss(self, rows: Ints) -> Floats:
        """The factor by which each TVaR's interval is too wide, or 0 where that is not pursued."""
        if not self.needs_stop_loss:
            return np.zeros(len(rows))
        tvar = self.bounds.tvar.at(rows)
        miss = (1 - tvar.lower / tvar.upper) / self.tvar_rtol
        gap = self.losses.measured_gap_above(float(self.bounds.quantile.upper[rows].max()))
        if gap:
            miss[tvar.width < MEASURED_GAP_FACTOR * gap / self.bounds.probabilities[rows]] = 0
        return miss
