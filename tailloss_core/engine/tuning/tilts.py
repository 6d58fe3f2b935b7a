"""Transforms whose tilt and length are chosen from Chernoff's bound at a few trial tilts."""

import numpy as np
import scipy

from ...model.numerics import Floats, Ints, Mask, Pair, log_expm1
from ..proof.inversion import CERTAIN, invert, tail_of_total
from ..proof.total import GENTLEST, STEEPEST, Total

TRIALS, ZOOM, MOST_ZOOMS = 24, 19, 12  # a zoom is ninefold, so twelve resolve any lattice
SAMPLE = 2048  # of the thresholds, to plan by: with a million, all would fill the memory
SHORTEST = 16  # a shorter transform costs no less
# The rest are logarithms of ratios. A transform's rounding errs by about ROUNDING at the saddle
# point, and a gentler tilt may multiply that by from LEAST_SPENT to MOST_SPENT.
ROUNDING, LEAST_SPENT, MOST_SPENT = -20, 2.0, 12.0
WRAP, CAREFUL_WRAP = -7, -45  # what may wrap round: beside the tolerance, and beside the answer
EXACT = 1e-10  # the tolerance to ask for where the lattice itself causes no error
# `whole_tail` pads this many times, and damps what wraps round by exp(-DAMPING). Its rounding
# error then grows by exp(DAMPING / PADDING), so that both are near 1e-12.
PADDING, DAMPING = 4, 26


def transform(log_tail: Floats, index: Ints, tolerance: float, most: int) -> Floats:
    """Three rows: log Pr(S ≥ index) from below, as computed, and from above.

    `index` increases. Tilts change until the limits are within the relative `tolerance`, or as
    near as a transform of `most` points can bring them.
    """
    found = CERTAIN.repeat(len(index), axis=1)
    rows, careful = np.arange(len(index)), tolerance < 10 * EXACT
    while len(rows):
        at = index[rows]
        tilts = Tilts(total := Total(log_tail, int(at[-1])))
        tilt, size, suited = tilts.plan(at, tolerance, careful, most)
        logs = tail_of_total(total, at, tilt, size, *tilts.above(tilt))
        better = ~(logs[2] - logs[0] > found[2, rows] - found[0, rows])
        found[:, rows[better]] = logs[:, better]
        left = ~(found[2, rows] - found[0, rows] <= tolerance)
        if careful:  # these have had the best that a tilt can do for them
            left &= ~(suited & (2 * at > at[-1]))
        rows, careful = rows[left], careful or bool(left[-1])
    return found


def whole_tail(log_tail: Floats) -> Floats:
    """Pr(S > j) for every j of the lattice, with a small absolute error and no guarantee."""
    total = Total(log_tail, len(log_tail))
    size = scipy.fft.next_fast_len(PADDING * total.top, real=True)
    logs = invert(total, np.arange(1, total.top + 1), -DAMPING / size, size)[1]
    return np.exp(total.with_large(logs))


class Tilts:
    """Increasing tilts that crowd around the saddle point for a total's top, and log H at each."""

    def __init__(self, total: Total) -> None:
        self.total, top = total, total.top
        if total.empty:
            self.tried, self.log_h = np.array([STEEPEST], float), np.array([-np.inf])
            return
        # The offset keeps clear of zero, where H is 0 / 0.
        self.tried = np.linspace(-GENTLEST / top, 1.5 * total.steepest, TRIALS) + 1e-3 / top
        self.log_h = total.log_generating(self.tried)
        for _ in range(MOST_ZOOMS):
            cost = self._cost(top)
            best = int(np.argmin(cost))
            a, b = max(best - 1, 0), min(best + 1, len(cost) - 1)
            if max(cost[a], cost[b]) - cost[best] < 1:
                break
            more = np.linspace(self.tried[a], self.tried[b], ZOOM)[1:-1]
            self.tried, first = np.unique(np.append(self.tried, more), return_index=True)
            self.log_h = np.append(self.log_h, total.log_generating(more))[first]

    def _cost(self, index: int | Ints) -> Floats:
        """At each tilt, the log size of the numbers from which Pr(S ≥ index) is read."""
        return self.log_h - self.tried * (index - 1)

    def saddle(self) -> float:
        """The tilt under which the total is typically near the top."""
        return float(self.tried[np.argmin(self._cost(self.total.top))])

    def above(self, tilt: float) -> Pair:
        """The positive tilts that are steeper than one, and log H at each."""
        steeper = self.tried > max(tilt, 0)
        return self.tried[steeper], self.log_h[steeper]

    def log_bound(self, index: Ints) -> Floats:
        """Chernoff's bound on log Pr(S ≥ index), with no allowance for rounding."""
        bounds = self.log_h + log_expm1(self.tried) - log_expm1(self.tried * index[:, None])
        return np.asarray(np.minimum(bounds.min(axis=1), 0))

    def distance(self, index: Ints, tilt: float, allowed: Floats) -> Floats:
        """How far beyond each index the tail, raised by the tilt, has fallen to exp(`allowed`)."""
        steeper, log_h = self.above(tilt)
        excess = log_h + log_expm1(steeper) - steeper * index[:, None] - allowed[:, None]
        distance = (excess / (steeper - tilt)).min(axis=1, initial=np.inf)
        return np.minimum(distance, allowed / tilt) if tilt < 0 else distance

    def plan(
        self, index: Ints, tolerance: float, careful: bool, most: int
    ) -> tuple[float, int, Mask]:
        """A tilt and a length for the last index, and which of the others they suit.

        The saddle point has the least rounding error, and a gentler tilt has less wrap-around. We
        spend what accuracy is not needed on a gentler tilt, and so on a shorter transform.
        """
        if self.total.empty:
            return 0.0, SHORTEST, index > 0
        spare = np.log(tolerance) - ROUNDING
        spend = LEAST_SPENT if careful else float(np.clip(spare, LEAST_SPENT, MOST_SPENT))
        asked, index = index, index[:: -1 - len(index) // SAMPLE][::-1]
        cost = self._cost(index[:, None])
        least, best = cost.min(axis=1), int(np.argmin(cost[-1]))
        tilt = float(np.interp(-spend, least[-1] - cost[-1, : best + 1], self.tried[: best + 1]))
        tilt = tilt or -1 / self.total.top
        spent = self.total.log_generating(np.array([tilt])) - tilt * (index - 1) - least
        suited = spent <= spend + LEAST_SPENT
        suited[-1] = True
        wrap = CAREFUL_WRAP if careful else np.log(tolerance) + WRAP
        needed = self.distance(index[suited], tilt, self.log_bound(index[suited]) + wrap).max()
        size = int(max(min(needed, most), self.total.top, SHORTEST))
        return tilt, scipy.fft.next_fast_len(size, real=True), suited[np.searchsorted(index, asked)]
