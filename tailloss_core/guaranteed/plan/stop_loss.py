"""Narrowing the bounds on stop-loss premiums, or on the mean in a layer, to a given width."""

import numpy as np

from ...numerics.arrays import Floats, Ints
from ...numerics.logarithms import LOG_NEGLIGIBLE
from ...numerics.rounding import ARGUMENT_RTOL
from ..answers import StopLossBounds
from ..lattice.plan.refinement import Progress
from ..severity_bounds.layered import LayeredSeverity
from .routes import Route, meet_goal, points_worth_trying

# A survival function takes up to 450 bytes for each point, so this many stay within 2 GB.
MOST_SURVIVAL_POINTS = 2**22
# A first lattice has this many points divided by the `rtol`, which as a rule will do.
FIRST_POINTS_TIMES_RTOL = 32
# It has no more than this many.
MOST_FIRST_POINTS = 2**17
# Once a mean is known, the losses that are left out may take this log share of its width.
LOG_LEFT_OUT_SHARE_OF_MEAN = -12
# If a pass has found nothing, they may be only this log share of the events.
LOG_LEFT_OUT_SHARE_OF_EVENTS = -600.0
# The log of the number of events is taken to be at least this, which is as far as floating point goes.
LOG_FEWEST_EVENTS = -700
# A step is this share of what a probability would need, since summing cells adds to the gap.
STEP_SHARE_FOR_AREAS = 0.7
# A mean below this share of the amount that it lies beyond is not refined.
SMALLEST_MEAN_SHARE = 1e-200
# Nor are bounds that are within this many times a measured severity's own uncertainty.
MEASURED_GAP_FACTOR = 1.2


def narrow_stop_losses(
    bounds: StopLossBounds,
    losses: LayeredSeverity,
    rtol: float,
    atol: float = 0.0,
    precise_start: bool = False,
) -> None:
    """Tighten the bounds for some `losses` until they are within `rtol`, or else within `atol`.

    A `precise_start` takes a long first lattice, so that the middle of the interval has many more
    correct digits than are promised.
    """
    goal = _StopLossGoal(bounds, losses, rtol, atol)
    usual_points = min(FIRST_POINTS_TIMES_RTOL / rtol, MOST_FIRST_POINTS)
    points = MOST_FIRST_POINTS if precise_start else usual_points
    max_points = points_worth_trying(rtol, MOST_SURVIVAL_POINTS)
    meet_goal(losses, goal, lambda rows: goal.thresholds[rows] / points, max_points)


class _StopLossGoal:
    """The `Goal` of having the bounds on each mean within a relative or an absolute tolerance."""

    needs_stop_loss = True

    def __init__(
        self, bounds: StopLossBounds, losses: LayeredSeverity, rtol: float, atol: float
    ) -> None:
        self.bounds = bounds
        self.losses = losses
        self.rtol = rtol
        self.atol = np.maximum(atol, SMALLEST_MEAN_SHARE * bounds.x)
        self.limited = bounds.limit < np.inf
        if self.limited:
            self.thresholds = (bounds.x + bounds.limit) * (1 + 4 * ARGUMENT_RTOL)
        else:
            self.thresholds = bounds.x
            gaps = np.array([losses.measured_gap_above(start) for start in bounds.x])
            self.atol = np.maximum(self.atol, MEASURED_GAP_FACTOR * gaps)
        # The mean total is only a guide to the steps, and an infinite one is none.
        self.mean_total = losses.mean_upper_bound if losses.mean_upper_bound < np.inf else 0.0
        self.tried = np.zeros(len(bounds.x), bool)

    def steps_wanted(self, rows: Ints, slopes: Floats) -> Floats:
        # A mean that is known to be large can bear a larger error.
        scale = np.maximum(1 / slopes, self._least_mean(rows) / 2)
        return np.asarray(STEP_SHARE_FOR_AREAS * self.rtol * scale)

    def attempt(self, route: Route, rows: Ints) -> Progress:
        start = self.bounds.x[rows].min()
        stop_loss_atol = np.inf if self.limited else self.atol[rows].min()
        plan = route.plan_survival(start, self._log_negligible(rows), self.rtol, stop_loss_atol)
        found = self.bounds.tighten(plan, rows)
        self.tried[rows] = True
        known = self.bounds.mean.at(rows)
        allowed = np.maximum(self.rtol, self.atol[rows] / known.upper)
        settled = (known.width <= allowed * known.upper) | self.bounds.failed
        return Progress(settled, route.forecast(found.map(np.log).width, allowed))

    def _least_mean(self, rows: Ints) -> Floats:
        """Roughly, what the mean total alone puts beyond each amount."""
        beyond = self.mean_total - self.bounds.x[rows]
        if not self.limited:
            return beyond
        # A layer far below the mean is all but certain to be filled, at any step.
        limit = self.bounds.limit
        return np.where(beyond > 2 * limit, beyond - limit, np.minimum(beyond, limit))

    def _log_negligible(self, rows: Ints) -> float:
        """The log count of the losses that may be left out, judged by what is known of the means."""
        largest_effect = self.thresholds[rows].max() + self.mean_total  # This is for one such loss.
        bearable = (self.bounds.mean.lower[rows] / largest_effect).min()
        if bearable > 0:
            return float(np.log(bearable) + np.log(self.rtol) + LOG_LEFT_OUT_SHARE_OF_MEAN)
        log_events = np.clip(np.log(self.losses.count_above(0)), LOG_FEWEST_EVENTS, 0)
        log_share = LOG_LEFT_OUT_SHARE_OF_EVENTS if self.tried[rows].any() else LOG_NEGLIGIBLE
        return float(log_events + log_share)
