"""Limits on Pr(S ≥ s) to a given width: the proof's limits, by the route that tuning chooses."""

from collections.abc import Callable

import numpy as np

from ..numerics.arrays import Floats, Ints, Mask, Pair
from ..numerics.logarithms import LOG_NEGLIGIBLE, log_minus
from ..numerics.rounding import EPS, SMALLEST_FLOAT
from .lattice.plan.refinement import FEWEST_STEPS
from .lattice.plan.route import AIM, LatticeRoute
from .lattice.plan.tilts import whole_tail
from .lattice.proof.lattice import CompoundModel, Lattice
from .routes import CHEAP, MANY, STALLED, UNDERFLOWS, Route, points_worth_trying, settle
from .running_bounds import RunningBounds

NARROWEST = 1e-12  # rounding in the transform alone makes every bracket wider than this
STEP_SHARE = 1 / 4  # of the width: if the step causes less, a finer one is not worth it
LEFT_OUT, UNFELT = -7, -3  # log shares of the width for events left out: planned, and at most
NOISE = 2  # times the width: a law that is this unsure of its own tail cannot be refined
SCOUT_POINTS, SCOUT_EVENTS = 512, 200  # with more events, so few points show nothing
SCOUT_DEPTH, SCOUT_GAP = -22, 2  # below this, a scout sees noise; such a gap may well be an atom
SCOUT_SHRINK = 0.01  # nor is it trusted to ask for a step that is finer than this, beside its own
# Bounds on a severity's log tail that are further apart than this, at any of so many points, are not
# just allowing for rounding.
DOUBTFUL = 1e-4
DOUBT_POINTS = 16


def enclose(
    losses: CompoundModel,
    s: Floats,
    rtol: float,
    most: int,
    many: float = MANY,
    log_bound: Callable[[Floats], Floats] = np.zeros_like,
) -> Pair:
    """Limits on log Pr(S ≥ s) for increasing s, from transforms of at most `most` points.

    The smoothed route is taken from `many` events on. `log_bound` gives an upper bound found in
    another way, and is asked only about thresholds that seem to be out of reach.
    """
    width, most = max(-np.log1p(-rtol) - 8 * EPS, NARROWEST), points_worth_trying(rtol, most)
    goal = _Probabilities(losses, s, width, most, log_bound)
    settle(losses, goal, goal.scout, most, many)
    return goal.limits.lower, goal.limits.upper


class _Probabilities:
    """The `Goal` of having the limits on each log Pr(S ≥ s) within `width` of each other."""

    capped = False

    def __init__(
        self,
        losses: CompoundModel,
        s: Floats,
        width: float,
        most: int,
        log_bound: Callable[[Floats], Floats],
    ) -> None:
        self.losses, self.reach, self.width = losses, s, width
        self.most, self.log_bound = most, log_bound
        self.limits = RunningBounds("the probability", -np.inf, np.zeros(len(s)))
        self.guess = np.full(len(s), -np.inf)
        self.last_gap, self.last_step = np.full((2, len(s)), np.inf)

    def scout(self, rows: Ints) -> Floats | float:
        """The first steps, and a guess at each answer, from a rough pass with no error limits."""
        s = self.reach[rows]
        if self.losses.events >= SCOUT_EVENTS:
            return np.inf
        lattice = Lattice(max(s[-1] / SCOUT_POINTS, SMALLEST_FLOAT), s[-1])
        tails = lattice.down_and_up(self.losses, LOG_NEGLIGIBLE)
        down, up = (np.log(whole_tail(tail)[lattice.index(s) - 1]) for tail in tails)
        good = (down > SCOUT_DEPTH) & (up - down < SCOUT_GAP) & (s > FEWEST_STEPS * lattice.step)
        self.guess[rows[good]] = down[good]
        shrink = np.clip(AIM * self.width / (up - down), SCOUT_SHRINK, 1)
        return np.where(good, lattice.step * shrink, np.inf)

    def wanted(self, rows: Ints, slopes: Floats) -> Floats:
        return self.width / slopes

    def attempt(self, route: Route, rows: Ints) -> tuple[Mask, Floats]:
        s, limits, log_negligible = self.reach[rows], self.limits, self._negligible(rows[-1])
        lower, upper, gap = route.probabilities(s, log_negligible, self.width)
        limits.narrow(lower, upper, rows).fall_with_the_threshold()
        met = (limits.upper - limits.lower)[rows] <= self.width
        # A finer lattice cannot mend a width that is not from the step, nor from events left out.
        unfelt = log_negligible < lower + np.log(self.width) + UNFELT
        rounding = unfelt & (gap < STEP_SHARE * (upper - lower))
        settled = met | limits.failed | (rounding & route.suits(s))
        if self.losses.heavy_tailed and not settled.all():
            settled |= self._lost_in_noise(rows) | self._held_up_by_doubt(route, rows, gap)
        if isinstance(route, LatticeRoute) and route.top >= CHEAP:
            points_needed = route.top * (upper - lower) / self.width
            settled |= self._underflows(rows, ~settled & (points_needed > self.most))
        return settled, route.forecast(gap, self.width)

    def _underflows(self, rows: Ints, out_of_reach: Mask) -> Mask:
        """Which of the rows that are out of reach have a probability of 0 in floating point.

        The largest lattice would take many seconds, only to move the logarithm of such a one.
        """
        upper = self.limits.upper[rows]
        if (unknown := out_of_reach & (upper > -UNDERFLOWS)).any():
            upper[unknown] = self.log_bound(self.reach[rows[unknown]])
        return np.asarray(out_of_reach & (upper <= -UNDERFLOWS))

    def _lost_in_noise(self, rows: Ints) -> Mask:
        """Where a law's own limits on one loss reaching s are too far apart for any step to help."""
        s, log_negligible, lost = (
            self.reach[rows],
            self._negligible(rows[-1]),
            np.ones(len(rows), bool),
        )
        allowed = self.limits.upper[rows] + np.log(NOISE * self.width)
        for x_rtol in (self.width / 100, NARROWEST):  # the second is dear, and seldom reached
            if lost.any():
                low, high = self.losses.exceedance_rate_bounds(s[lost], x_rtol, log_negligible)
                lost[lost] = log_minus(high, low) > allowed[lost]
        return lost

    def _held_up_by_doubt(self, route: Route, rows: Ints, gap: Floats) -> Mask:
        """Where a finer lattice has not helped, and the severities' own bounds are apart."""
        if not isinstance(route, LatticeRoute):
            return np.zeros(len(rows), bool)
        stalled = (gap > STALLED * self.last_gap[rows]) & (2 * route.step < self.last_step[rows])
        self.last_gap[rows], self.last_step[rows] = gap, route.step
        if route.top < CHEAP or not stalled.any():
            return np.zeros(len(rows), bool)
        x = np.linspace(0, route.reach, DOUBT_POINTS + 1)[1:]
        low, high = self.losses.exceedance_rate_bounds(x, NARROWEST, self._negligible(rows[-1]))
        return np.asarray(stalled & (high - low > DOUBTFUL)[low > -np.inf].any())

    def _negligible(self, row: int) -> float:
        """The log count of the events that may be left out, judged by what is known of an answer."""
        least = max(self.limits.lower[row], self.guess[row])
        if least > -np.inf:
            return float(least + np.log(self.width) + LEFT_OUT)
        return float(2 * self.limits.upper[row] + LOG_NEGLIGIBLE)
