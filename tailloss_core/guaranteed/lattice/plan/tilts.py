"""Transforms whose tilt and length are chosen from Chernoff's bound at a few trial tilts."""

from collections.abc import Iterator

import numpy as np
import scipy

from ....numerics.arrays import Floats, Ints, Mask
from ....numerics.logarithms import log_expm1
from ..proof.aggregate import GENTLEST, LatticeAggregate
from ..proof.discretised import DiscretisedSeverity
from ..proof.inversion import CERTAIN, Inversion

TRIALS, ZOOM, MOST_ZOOMS = 24, 19, 12  # a zoom is ninefold, so twelve resolve any lattice
SAMPLE = 2048  # of the thresholds, to plan by: with a million, all would fill the memory
PROBES = 128  # the indices at which a whole curve is checked
SHORTEST = 16  # a shorter transform costs no less
# The rest are logarithms of ratios. A transform's rounding errs by about ROUNDING at the saddle
# point, and a gentler tilt may multiply that by from LEAST_SPENT to MOST_SPENT.
ROUNDING, LEAST_SPENT, MOST_SPENT = -20, 2.0, 12.0
WRAP, CAREFUL_WRAP = -7, -45  # what may wrap round: beside the tolerance, and beside the answer
EXACT = 1e-10  # the tolerance to ask for where the lattice itself causes no error
# `whole_tail` pads this many times, and damps what wraps round by exp(-DAMPING). Its rounding
# error then grows by exp(DAMPING / PADDING), so that both are near 1e-12.
PADDING, DAMPING = 4, 26


def transform(tails: DiscretisedSeverity, index: Ints, tolerance: float, most: int) -> Floats:
    """Three rows: log Pr(S ≥ index) from below, as computed, and from above.

    `index` increases. Tilts change until the limits are within the relative `tolerance`, or as
    near as a transform of `most` points can bring them.
    """
    found = CERTAIN.repeat(len(index), axis=1)
    for _ in _inversions(tails, index, tolerance, most, found):
        pass
    return found


def whole_transform(
    tails: DiscretisedSeverity, top: int, start: int, tolerance: float, most: int
) -> Floats:
    """Two rows: limits on Pr(S ≥ i) for i = 1, ..., `top`. The tolerance holds from `start` on."""
    index = np.unique(np.linspace(min(start, top), top, PROBES).astype(np.int64))
    limits, found = np.exp(CERTAIN[::2]).repeat(top, axis=1), CERTAIN.repeat(len(index), axis=1)
    for inversion in _inversions(tails, index, tolerance, most, found):
        low, high = inversion.chances()
        np.maximum(limits[0, : len(low)], low, out=limits[0, : len(low)])
        np.minimum(limits[1, : len(low)], high, out=limits[1, : len(low)])
    return limits


def _inversions(
    tails: DiscretisedSeverity, index: Ints, tolerance: float, most: int, found: Floats
) -> Iterator[Inversion]:
    """The transforms that the indices need, each of which narrows what is `found` of them."""
    rows, careful = np.arange(len(index)), tolerance < 10 * EXACT
    while len(rows):
        at = index[rows]
        total = LatticeAggregate(tails, int(at[-1]))
        tilt, size, suited = Tilts(total).plan(at, tolerance, careful, most)
        yield (inversion := Inversion(total, tilt, size))
        logs = inversion.logs(at)
        better = ~(logs[2] - logs[0] > found[2, rows] - found[0, rows])
        found[:, rows[better]] = logs[:, better]
        left = ~(found[2, rows] - found[0, rows] <= tolerance)
        if careful:  # these have had the best that a tilt can do for them
            left &= ~(suited & (2 * at > at[-1]))
        rows, careful = rows[left], careful or bool(left[-1])


def whole_tail(tails: DiscretisedSeverity) -> Floats:
    """Pr(S > j) for every j of the lattice, with a small absolute error and no guarantee."""
    total = LatticeAggregate(tails, len(tails))
    size = scipy.fft.next_fast_len(PADDING * total.top, real=True)
    return np.asarray(Inversion(total, -DAMPING / size, size).chances()[1])


class Tilts:
    """Has a total try tilts that crowd around the saddle point for its top, and plans by them."""

    def __init__(self, total: LatticeAggregate) -> None:
        self.total, top = total, total.top
        # The offset keeps clear of zero, where H is 0 / 0.
        total.try_tilts(np.linspace(-GENTLEST / top, 1.5 * total.steepest, TRIALS) + 1e-3 / top)
        for _ in range(MOST_ZOOMS):
            cost = self._cost(top)
            best = int(np.argmin(cost))
            a, b = max(best - 1, 0), min(best + 1, len(cost) - 1)
            if total.empty or max(cost[a], cost[b]) - cost[best] < 1:
                break
            total.try_tilts(np.linspace(total.tried[a], total.tried[b], ZOOM)[1:-1])

    def _cost(self, index: int | Ints) -> Floats:
        """At each tilt, the log size of the numbers from which Pr(S ≥ index) is read."""
        return self.total.log_h - self.total.tried * (index - 1)

    def saddle(self) -> float:
        """The tilt under which the total is typically near the top."""
        return float(self.total.tried[np.argmin(self._cost(self.total.top))])

    def log_bound(self, index: Ints) -> Floats:
        """Chernoff's bound on log Pr(S ≥ index), with no allowance for rounding."""
        tried = self.total.tried
        bounds = self.total.log_h + log_expm1(tried) - log_expm1(tried * index[:, None])
        return np.asarray(np.minimum(bounds.min(axis=1), 0))

    def distance(self, index: Ints, tilt: float, allowed: Floats) -> Floats:
        """How far beyond each index the tail, raised by the tilt, has fallen to exp(`allowed`)."""
        steeper, log_h = self.total.tried_above(tilt)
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
            return 1.0, self.total.top, index > 0
        spare = np.log(tolerance) - ROUNDING
        spend = LEAST_SPENT if careful else float(np.clip(spare, LEAST_SPENT, MOST_SPENT))
        asked, index = index, index[:: -1 - len(index) // SAMPLE][::-1]
        cost = self._cost(index[:, None])
        least, gentler = cost.min(axis=1), slice(int(np.argmin(cost[-1])) + 1)
        tilt = float(np.interp(-spend, least[-1] - cost[-1, gentler], self.total.tried[gentler]))
        tilt = tilt or -1 / self.total.top
        spent = self.total.log_generating(np.array([tilt])) - tilt * (index - 1) - least
        suited = spent <= spend + LEAST_SPENT
        suited[-1] = True
        wrap = CAREFUL_WRAP if careful else np.log(tolerance) + WRAP
        needed = self.distance(index[suited], tilt, self.log_bound(index[suited]) + wrap).max()
        size = int(max(min(needed, most), self.total.top, SHORTEST))
        return tilt, scipy.fft.next_fast_len(size, real=True), suited[np.searchsorted(index, asked)]
