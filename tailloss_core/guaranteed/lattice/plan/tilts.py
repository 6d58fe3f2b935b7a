"""Choosing a transform's tilt and length, from Chernoff's bound at a few trial tilts.

Pr(S ≥ i) is read from numbers of the size H(θ) exp(-θ(i - 1)). The log of that is a tilt's *cost*,
since rounding errors are in proportion to it. The cost is least at the saddle point. A gentler tilt
costs more, but has less wrap-around, and so needs a shorter transform.
"""

import numpy as np
import scipy

from ....numerics.arrays import Floats, Ints, Mask
from ....numerics.logarithms import log_expm1
from ..proof.aggregate import TILT_ACROSS_LATTICE, LatticeAggregate
from ..proof.discretised import DiscretisedSeverity
from ..proof.inversion import Inversion
from ..proof.plan_interface import Transform

# The search for the saddle point starts from so many tilts.
FIRST_TRIAL_TILTS = 24
# Each zoom spreads so many tilts over the two cells beside the best, which is nine times finer.
TILTS_PER_ZOOM = 19
# So many zooms resolve any lattice.
SADDLE_POINT_ZOOMS = 12
# A transform is planned by at most so many of its thresholds. A million would fill the memory.
THRESHOLDS_TO_PLAN_BY = 2048
# A shorter transform costs no less.
SHORTEST_LATTICE_TRANSFORM = 16
# The log of a transform's relative rounding error at the saddle point is about this.
LOG_ERROR_AT_SADDLE = -20
# A gentler tilt may raise the cost by between these two.
LEAST_EXTRA_COST = 2.0
MOST_EXTRA_COST = 12.0
# The wrap-around may be this log share of the tolerance.
LOG_WRAP_SHARE_OF_TOLERANCE = -7
# In a careful transform, it may be this log share of the answer.
LOG_CAREFUL_WRAP_SHARE = -45
# The tolerance to ask for where the lattice itself causes no error.
EXACT_LATTICE_RTOL = 1e-10
# `rough_tail` makes its transform this many times as long as the lattice, and damps the wrap-around
# by exp(-26). Its rounding error then grows by exp(26 / 4), so that both errors are near 1e-12.
ROUGH_PADDING = 4
ROUGH_LOG_DAMPING = 26


class TiltSearch:
    """Has a total try tilts that crowd around the saddle point for its top, and forecasts by them."""

    def __init__(self, total: LatticeAggregate) -> None:
        self.total = total
        gentlest = -TILT_ACROSS_LATTICE / total.top
        offset = 1e-3 / total.top  # This keeps clear of zero, where H is 0 / 0.
        total.try_tilts(
            np.linspace(gentlest, 1.5 * total.steepest_tilt, FIRST_TRIAL_TILTS) + offset
        )
        for _ in range(SADDLE_POINT_ZOOMS):
            cost = self.cost(total.top)
            best = int(np.argmin(cost))
            left = max(best - 1, 0)
            right = min(best + 1, len(cost) - 1)
            if total.empty or max(cost[left], cost[right]) - cost[best] < 1:
                break
            total.try_tilts(
                np.linspace(total.tilts[left], total.tilts[right], TILTS_PER_ZOOM)[1:-1]
            )

    def cost(self, index: int | Ints) -> Floats:
        """The cost of each trial tilt, for reading Pr(S ≥ index)."""
        return self.total.log_h - self.total.tilts * (index - 1)

    def saddle_point(self) -> float:
        """The tilt under which the total is typically near the top."""
        return float(self.total.tilts[np.argmin(self.cost(self.total.top))])

    def log_chernoff(self, index: Ints) -> Floats:
        """Chernoff's bound on log Pr(S ≥ index), with no allowance for rounding."""
        tilts = self.total.tilts
        bounds = self.total.log_h + log_expm1(tilts) - log_expm1(tilts * index[:, None])
        return np.asarray(np.minimum(bounds.min(axis=1), 0))

    def distance(self, index: Ints, tilt: float, log_allowed: Floats) -> Floats:
        """How far beyond each index the tail, raised by a tilt, has fallen to exp(`log_allowed`)."""
        steeper, log_h = self.total.tried_above(tilt)
        excess = log_h + log_expm1(steeper) - steeper * index[:, None] - log_allowed[:, None]
        distance = (excess / (steeper - tilt)).min(axis=1, initial=np.inf)
        return np.minimum(distance, log_allowed / tilt) if tilt < 0 else distance


class TiltPlanner:
    """A `TransformPlanner` that aims at a relative `tolerance`, with at most `max_points` points.

    Each transform is chosen for the highest point that is left, and serves others where it can. It
    first spends any accuracy that is not needed on a gentler tilt. Should that miss, the planner
    turns *careful*, and stays near the saddle point.
    """

    def __init__(self, tolerance: float, max_points: int) -> None:
        self.tolerance = tolerance
        self.max_points = max_points
        self.careful = tolerance < 10 * EXACT_LATTICE_RTOL
        # Which points the last transform's tilt was good for.
        self.suited = np.zeros(0, bool)

    def choose(self, total: LatticeAggregate, index: Ints) -> Transform:
        search = TiltSearch(total)
        if total.empty:
            self.suited = np.ones(len(index), bool)
            return Transform(1.0, total.top)
        stride = 1 + len(index) // THRESHOLDS_TO_PLAN_BY
        sample = index[::-stride][::-1]  # This keeps the last.
        cost = search.cost(sample[:, None])
        least_cost = cost.min(axis=1)

        # Below the saddle point, find the tilt that costs the last point just what can be spared.
        spare = self._cost_to_spare()
        gentler = slice(int(np.argmin(cost[-1])) + 1)
        tilt = float(np.interp(-spare, least_cost[-1] - cost[-1, gentler], total.tilts[gentler]))
        tilt = tilt or -1 / total.top

        extra_cost = (
            total.log_generating_function(np.array([tilt])) - tilt * (sample - 1) - least_cost
        )
        suited = extra_cost <= spare + LEAST_EXTRA_COST
        suited[-1] = True
        self.suited = suited[np.searchsorted(sample, index)]

        log_wrap_around = search.log_chernoff(sample[suited]) + self._log_wrap_share()
        needed = search.distance(sample[suited], tilt, log_wrap_around).max()
        size = int(max(min(needed, self.max_points), total.top, SHORTEST_LATTICE_TRANSFORM))
        return Transform(tilt, scipy.fft.next_fast_len(size, real=True))

    def unfinished(self, index: Ints, log_widths: Floats) -> Mask:
        too_wide = ~(log_widths <= self.tolerance)
        if self.careful:  # These points have had the best that a tilt can do for them.
            too_wide &= ~(self.suited & (2 * index > index[-1]))
        self.careful = self.careful or bool(too_wide[-1])
        return too_wide

    def _cost_to_spare(self) -> float:
        if self.careful:
            return LEAST_EXTRA_COST
        spare = np.log(self.tolerance) - LOG_ERROR_AT_SADDLE
        return float(np.clip(spare, LEAST_EXTRA_COST, MOST_EXTRA_COST))

    def _log_wrap_share(self) -> float:
        """The log share of the answer that the wrap-around may be."""
        if self.careful:
            return LOG_CAREFUL_WRAP_SHARE
        return float(np.log(self.tolerance) + LOG_WRAP_SHARE_OF_TOLERANCE)


def rough_tail(severity: DiscretisedSeverity) -> Floats:
    """Pr(S > j) for every j of the lattice, with a small absolute error and no guarantee."""
    total = LatticeAggregate(severity, len(severity))
    size = scipy.fft.next_fast_len(ROUGH_PADDING * total.top, real=True)
    return np.asarray(Inversion(total, -ROUGH_LOG_DAMPING / size, size).whole_tail().upper)
