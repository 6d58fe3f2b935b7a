"""Narrowing the bounds on Pr(S ≥ s) to a given width, and knowing when to stop trying."""

from collections.abc import Callable

import numpy as np

from ...numerics.arrays import Floats, Ints, Mask
from ...numerics.logarithms import LOG_NEGLIGIBLE, LOG_UNDERFLOW, log_minus
from ...numerics.rounding import EPS, SMALLEST_FLOAT
from ..answers import ProbabilityBounds
from ..lattice.plan.refinement import FEWEST_INFORMATIVE_STEPS, Progress
from ..lattice.plan.route import LARGEST_PROPORTIONAL_GAP, TARGET_SHARE, LatticeRoute
from ..lattice.plan.tilts import rough_tail
from ..lattice.proof.lattice import Lattice
from ..smoothing.plan.refinement import STALLED_SHARE
from .effort import CHEAP_PASS_POINTS, LOG_REMOTE, Effort
from .routes import EVENTS_FOR_SMOOTHING, Route, meet_goal, points_worth_trying

# Rounding in the transform alone makes every bracket wider than this.
NARROWEST_BRACKET = 1e-12
# If the step causes less than this share of the width, a finer one is not worth trying.
STEP_SHARE_WORTH_REFINING = 1 / 4
# The losses that are left out are planned to take this log share of the width.
LOG_LEFT_OUT_SHARE_OF_WIDTH = -7
# They are not to blame for a miss unless they may take more than this log share of it.
LOG_HARMLESS_SHARE_OF_WIDTH = -3
# No step helps if a severity's own bounds are this many times the width apart.
HOPELESS_SEVERITY_WIDTHS = 2
# Bounds on log r that are further apart than this are not just allowing for rounding.
MEASURED_LOG_RATE_GAP = 1e-4
# That is looked for at so many amounts.
AMOUNTS_FOR_RATE_GAP = 16
# The coarse pass has so many points.
COARSE_PASS_POINTS = 512
# From so many events on, so few points show nothing.
EVENTS_BEYOND_COARSE_PASS = 200
# Below this log probability, the coarse pass sees only its own rounding error.
LOG_COARSE_PASS_FLOOR = -22
# A gap between its two logarithms that is above this may well be an atom, and tells nothing.
LARGEST_COARSE_GAP = 2
# It is not trusted to ask for a step that is less than this share of its own.
SMALLEST_COARSE_STEP_RATIO = 0.01


def narrow_probabilities(
    bounds: ProbabilityBounds,
    rtol: float,
    max_points: int,
    events_for_smoothing: float = EVENTS_FOR_SMOOTHING,
    log_upper_bound: Callable[[Floats], Floats] = np.zeros_like,
    thorough: bool = True,
) -> None:
    """Tighten some bounds until they are within `rtol`, by transforms of at most `max_points` points.

    `log_upper_bound` finds an upper bound in another way. It is asked only about thresholds that no
    affordable lattice seems to settle, to see whether their probability underflows. `effort.py`
    explains `thorough`.
    """
    width = max(-np.log1p(-rtol) - 8 * EPS, NARROWEST_BRACKET)
    max_points = points_worth_trying(rtol, max_points)
    goal = _ProbabilityGoal(bounds, width, max_points, log_upper_bound, thorough)
    meet_goal(bounds.losses, goal, goal.coarse_pass, max_points, events_for_smoothing, thorough)


class _ProbabilityGoal:
    """The `Goal` of having the bounds on each log Pr(S ≥ s) within `width` of each other."""

    needs_stop_loss = False

    def __init__(
        self,
        bounds: ProbabilityBounds,
        width: float,
        max_points: int,
        log_upper_bound: Callable[[Floats], Floats],
        thorough: bool,
    ) -> None:
        self.bounds = bounds
        self.losses = bounds.losses
        self.thresholds = bounds.s
        self.known = bounds.log_probability
        self.width = width
        self.max_points = max_points
        self.log_upper_bound = log_upper_bound
        self.effort = Effort(self.losses, thorough)
        self.log_guesses = np.full(len(bounds.s), -np.inf)
        # What the last lattice that served each threshold had.
        self.last_gaps = np.full(len(bounds.s), np.inf)
        self.last_steps = np.full(len(bounds.s), np.inf)

    def coarse_pass(self, rows: Ints) -> Floats | float:
        """The first lattice's steps, from a rough pass with no guarantee. It guesses each answer too."""
        s = self.thresholds[rows]
        if self.losses.events >= EVENTS_BEYOND_COARSE_PASS:
            return np.inf
        lattice = Lattice(max(s[-1] / COARSE_PASS_POINTS, SMALLEST_FLOAT), s[-1])
        roundings = lattice.down_and_up(self.losses, LOG_NEGLIGIBLE)
        down, up = (np.log(rough_tail(each)[lattice.index(s) - 1]) for each in roundings)
        informative = (down > LOG_COARSE_PASS_FLOOR) & (up - down < LARGEST_COARSE_GAP)
        informative &= s > FEWEST_INFORMATIVE_STEPS * lattice.step
        self.log_guesses[rows[informative]] = down[informative]
        ratio = np.clip(TARGET_SHARE * self.width / (up - down), SMALLEST_COARSE_STEP_RATIO, 1)
        return np.where(informative, lattice.step * ratio, np.inf)

    def steps_wanted(self, rows: Ints, slopes: Floats) -> Floats:
        return self.width / slopes

    def attempt(self, route: Route, rows: Ints) -> Progress:
        s = self.thresholds[rows]
        log_negligible = self._log_negligible(rows[-1])
        plan = route.plan_probabilities(s, log_negligible, self.width)
        found, step_gap, _ = self.bounds.tighten(plan, rows)
        settled = (self.known.width[rows] <= self.width) | self.bounds.failed

        # A finer lattice cannot mend a width that is not from the step, nor from losses left out.
        harmless = log_negligible < found.lower + np.log(self.width) + LOG_HARMLESS_SHARE_OF_WIDTH
        settled |= harmless & (step_gap < STEP_SHARE_WORTH_REFINING * found.width) & route.suits(s)
        if self.losses.heavy_tailed and not settled.all():
            settled |= self._severity_too_uncertain(rows) | self._stalled(route, rows, step_gap)
        if isinstance(route, LatticeRoute) and route.top >= CHEAP_PASS_POINTS:
            points_needed = route.top * found.width / self.width
            settled |= self._underflows(rows, ~settled & (points_needed > self.max_points))
        if not self.effort.thorough:
            settled |= self._too_rare_to_pursue(route, rows, found.width)
        return Progress(settled, route.forecast(step_gap, self.width))

    def _log_negligible(self, row: int) -> float:
        """The log count of the losses that may be left out, judged by what is known of an answer."""
        log_least = max(self.known.lower[row], self.log_guesses[row])
        if log_least > -np.inf:
            log_least = log_least if self.effort.thorough else max(log_least, LOG_UNDERFLOW)
            return float(log_least + np.log(self.width) + LOG_LEFT_OUT_SHARE_OF_WIDTH)
        return float(2 * self.known.upper[row] + LOG_NEGLIGIBLE)

    def _underflows(self, rows: Ints, unaffordable: Mask) -> Mask:
        """Which of the rows that no affordable lattice settles have a probability that underflows.

        The largest lattice would take many seconds, only to move the logarithm of such a one.
        """
        upper = self.known.upper[rows]
        unknown = unaffordable & (upper > LOG_UNDERFLOW)
        if unknown.any():
            upper[unknown] = self.log_upper_bound(self.thresholds[rows[unknown]])
        return np.asarray(unaffordable & (upper <= LOG_UNDERFLOW))

    def _too_rare_to_pursue(self, route: Route, rows: Ints, widths: Floats) -> Mask:
        """Which rows underflow, or are remote and would need a lattice that takes seconds."""
        upper = self.known.upper[rows]
        too_rare = upper < LOG_UNDERFLOW
        if isinstance(route, LatticeRoute):
            points_needed = route.top * widths / self.width
            # The first lattices are too coarse to forecast by.
            is_known = (widths <= LARGEST_PROPORTIONAL_GAP) | (route.top >= CHEAP_PASS_POINTS)
            too_rare |= (
                (upper < LOG_REMOTE) & is_known & (points_needed > self.effort.remote_points)
            )
        return too_rare

    def _severity_too_uncertain(self, rows: Ints) -> Mask:
        """Where the bounds on one loss reaching s are themselves too far apart for any step to help."""
        s = self.thresholds[rows]
        log_negligible = self._log_negligible(rows[-1])
        log_allowed = self.known.upper[rows] + np.log(HOPELESS_SEVERITY_WIDTHS * self.width)
        hopeless = np.ones(len(rows), bool)
        for x_rtol in (
            self.width / 100,
            NARROWEST_BRACKET,
        ):  # The second is slow, and seldom reached.
            if hopeless.any():
                log_rates = self.losses.exceedance_rate_bounds(s[hopeless], x_rtol, log_negligible)
                hopeless[hopeless] = (
                    log_minus(log_rates.upper, log_rates.lower) > log_allowed[hopeless]
                )
        return hopeless

    def _stalled(self, route: Route, rows: Ints, gaps: Floats) -> Mask:
        """Where a finer lattice has not helped, and a measured severity's own error may be why."""
        if not isinstance(route, LatticeRoute):
            return np.zeros(len(rows), bool)
        much_finer = 2 * route.step < self.last_steps[rows]
        stalled = much_finer & (gaps > STALLED_SHARE * self.last_gaps[rows])
        self.last_gaps[rows] = gaps
        self.last_steps[rows] = route.step
        if route.top < CHEAP_PASS_POINTS or not stalled.any():
            return np.zeros(len(rows), bool)
        x = np.linspace(0, route.largest_threshold, AMOUNTS_FOR_RATE_GAP + 1)[1:]
        log_negligible = self._log_negligible(rows[-1])
        log_rates = self.losses.exceedance_rate_bounds(x, NARROWEST_BRACKET, log_negligible)
        measured = (log_rates.width > MEASURED_LOG_RATE_GAP)[log_rates.lower > -np.inf].any()
        return np.asarray(stalled & measured)
