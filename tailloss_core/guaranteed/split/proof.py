"""Many losses with a fat tail, as two independent totals: a thin body, and a few large jumps.

Far out, such a total gets there by one large loss, and no single tilt suits both that and the rest.
So the count r(x) of the losses above x is split into min(r, 1) and the remainder. Each is again the
count of a compound Poisson total. The jumps are few, and suit a lattice. The body's losses are
small beside its spread, and suit smoothing. Their limits are then convolved, in positive terms.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...model.amounts import Atoms
from ...numerics.arrays import Floats, Ints, Pair
from ...numerics.logarithms import log_minus
from ...numerics.rounding import ARGUMENT_RTOL, EPS, SMALLEST_FLOAT, outwards, widen
from ..lattice.proof.inversion import OUTWARDS
from ..lattice.proof.lattice import CompoundModel
from ..survival_bounds import SurvivalBounds, falling


@dataclass(frozen=True)
class Part(ABC):
    """One side of the split, which is `CompoundModel`. r is 1 or more up to `before`, and 1 or less from
    `after` on. In between it is within some `counts`."""

    whole: CompoundModel
    before: float
    after: float
    counts: Floats
    discrete, heavy_tailed, dispersion = False, False, 0.0

    @property
    def groups(self) -> list[Self]:
        return [self]

    @property
    def atoms(self) -> Atoms:
        return self.whole.atoms

    @property
    def cuts(self) -> Atoms:
        return self.whole.cuts

    @cached_property
    def mean_upper_bound(self) -> float:
        return float(self.layer_mean_bounds(0, np.inf)[1])

    def log_rate_reaching(self, s: float, below: float, log_negligible: float) -> float:
        return self.whole.log_rate_reaching(s, below, log_negligible)

    @abstractmethod
    def layer_mean_bounds(self, start: float, width: float) -> Floats:
        """Limits on the area under this part's count, over a band."""

    def _lengths(self, start: float, width: float) -> tuple[float, float]:
        """How much of a band lies up to `before`, and from there to `after`."""
        first, second = np.clip([self.before - start, self.after - start], 0, width)
        return first, second - first


class Body(Part):
    @property
    def events(self) -> float:
        return self.whole.events

    def exceedance_rate_bounds(self, x: Floats, x_rtol: float, log_negligible: float) -> Pair:
        low, high = self.whole.exceedance_rate_bounds(x, x_rtol, log_negligible)
        low, high = log_minus(widen(low, -1), 0.0), log_minus(widen(high, +1), 0.0)
        return low, np.where(x < self.after, high, -np.inf)

    def layer_mean_bounds(self, start: float, width: float) -> Floats:
        sure, unsure = self._lengths(start, width)
        whole = outwards(self.whole.layer_mean_bounds(start, sure)) if sure else np.zeros(2)
        return np.maximum(whole - sure + [0, unsure * (self.counts[1] - 1)], 0)


class Jumps(Part):
    events = 1.0

    def exceedance_rate_bounds(self, x: Floats, x_rtol: float, log_negligible: float) -> Pair:
        low, high = self.whole.exceedance_rate_bounds(x, x_rtol, log_negligible)
        return np.minimum(low, 0), np.minimum(high, 0)

    def layer_mean_bounds(self, start: float, width: float) -> Floats:
        sure, unsure = self._lengths(start, width)
        rest = width - (sure + unsure)
        beyond = (
            self.whole.layer_mean_bounds(max(start, self.after), rest) if rest > 0 else np.zeros(2)
        )
        return outwards(sure + unsure * np.array([self.counts[0], 1]) + beyond)


class Sum:
    """The body plus the jumps, at the points `start` + i steps of the jumps' curve.

    `chances` limit Pr(body ≥ x) at the first few of those points. They give one law that is below
    the body's, and one that is above it but for a last chance of being anywhere beyond.
    """

    def __init__(self, body: Body, start: float, chances: Floats, jumps: SurvivalBounds) -> None:
        self.body, self.start, self.jumps, self.step = body, start, jumps, jumps.edges[1]
        chances = falling(chances)
        self.masses = -np.diff([np.append(chances[0], 0), np.append(1, chances[1])])
        self.unplaced = chances[1, -1]
        self.slack = jumps.slack + ARGUMENT_RTOL

    def points(self, index: Ints) -> Floats:
        return self.start + index * self.step

    def limits_at(self, s: Floats) -> Floats:
        """Two rows: limits on Pr(S ≥ s)."""
        steps = (s * (1 - 2 * self.slack * OUTWARDS) - self.start) / self.step
        return self._limits(np.ceil(steps[0]).astype(int), np.floor(steps[1]).astype(int))

    def curve(self, index: Ints) -> SurvivalBounds:
        """The curve whose edges are zero and some of the points."""
        low, high = self._limits(index, index)
        edges = np.append(0, self.points(index))
        return SurvivalBounds(
            edges, np.array([low, np.append(1, high[:-1])]), self._beyond(index[-1]), self.slack
        )

    def _limits(self, reached: Ints, passed: Ints) -> Floats:
        """A lower limit on the chance of reaching some points, and an upper on passing others."""
        count, (low, high) = self.masses.shape[1], self.jumps.chances
        # For the jumps these run from `count` steps under zero to as far past their curve's end.
        tails = np.pad(low, (count + 1, count), constant_values=(1, 0)), np.pad(high, count, "edge")
        tails[1][:count] = 1
        found = []
        for masses, tail, index in zip(self.masses, tails, (reached, passed), strict=True):
            backwards, first = masses[::-1].copy(), np.clip(index + 1, 0, len(tail) - count)
            found.append([backwards @ tail[i : i + count] for i in first])
        return self._outwards(np.array(found) + [[0], [self.unplaced]]).clip(max=1)

    def _beyond(self, last: int) -> Floats:
        """Limits on E[(S - x)+] at a point within the jumps' curve: their own, at x less the body."""
        if self.jumps.beyond[1] == np.inf:
            return np.array([0, np.inf])
        room = (last - np.arange(self.masses.shape[1])) * self.step
        excess = self.jumps.excess(np.maximum(room, 0)) + np.maximum(-room, 0)
        # A body that passes its last point does so by one loss at most, and then adds its mean.
        unplaced = self.unplaced * (excess[1, -1] + self.body.after + self.body.mean_upper_bound)
        return self._outwards((self.masses * excess).sum(1, keepdims=True) + [[0], [unplaced]])[
            :, 0
        ]

    def _outwards(self, sums: Any) -> Floats:
        count = self.masses.shape[1] + 8
        return np.maximum(
            sums * (1 + count * EPS * OUTWARDS) + count * SMALLEST_FLOAT * OUTWARDS, 0
        )
