"""Bounds on the sum S = B + J of the body and the jumps, which are independent.

The body's tail is bounded at the points p(i) = start + i h, where h is the step of the jumps' lattice.
Those bounds make two distributions on the points:

- The lower bounds make one that is below B. It may leave some probability on no point at all, and we
  count none of that as reaching any amount.
- The upper bounds make one that is above B, but for the probability u that B reaches the last point.
  That is *unplaced*: such a B may be of any size.

For any function f that rises, E[f(B + J)] lies between its values under those two distributions. With
w(i) their masses, the tail is

    Pr(S ≥ x) = Σ w(i) Pr(J ≥ x - p(i)),    plus u for the upper bound,

and the stop-loss is found in the same way, in `_stop_loss_at`. Every term is positive, so nothing
cancels, and the relative accuracy of the two parts' bounds carries over to their sum.
"""

import numpy as np

from ....numerics.arrays import Floats, Ints
from ....numerics.interval import Interval
from ....numerics.rounding import ARGUMENT_RTOL, EPS, SMALLEST_FLOAT
from ...survival_bounds import ANY_AMOUNT, ROUNDINGS_AROUND_A_SUM, SurvivalBounds, as_survival
from .parts import Body


class BodyPlusJumps:
    """The sum, from bounds on Pr(B ≥ p(i)) for the first few i, and on J's survival function.

    `jumps` comes from the lattice route, so each of its cells is one `step` of that lattice wide.
    """

    def __init__(
        self, body: Body, start: float, step: float, body_tail: Interval, jumps: SurvivalBounds
    ) -> None:
        self.body = body
        self.start = start
        self.jumps = jumps
        self.step = step
        lower, upper = as_survival(body_tail)
        # For the lower distribution, a B between two points goes to the one before it. For the upper,
        # it goes to the one after.
        self.masses_below = -np.diff(np.append(lower, 0))
        self.masses_above = -np.diff(np.append(1, upper))
        self.unplaced = upper[-1]
        self.count = len(lower)
        # The jumps' amounts have their own tolerance, and the points are rounded too.
        self.rtol = jumps.rtol + ARGUMENT_RTOL

    def tail_at(self, s: Floats) -> Interval:
        """Bounds on Pr(S ≥ s), from the point on the safe side of each threshold."""
        after = np.ceil((s * (1 + 2 * self.rtol) - self.start) / self.step)
        before = np.floor((s * (1 - 2 * self.rtol) - self.start) / self.step)
        return self._tail(reached=self._as_index(after), passed=self._as_index(before))

    def survival(self, index: Ints) -> SurvivalBounds:
        """Bounds on the survival function, in cells whose edges are zero and the points p(index).

        They include the stop-loss at the last edge. `SurvivalBounds` takes the stop-loss at any other
        amount, and the TVaR, from that and from the areas under the cells before it.
        """
        lower, upper = self._tail(reached=index, passed=index)
        edges = np.append(0, self.start + index * self.step)
        survival = Interval(lower, np.append(1, upper[:-1]))
        return SurvivalBounds(edges, survival, self.rtol, self._stop_loss_at(index[-1]))

    def _as_index(self, steps: Floats) -> Ints:
        """Whole numbers of steps. The bounds do not change outside this range, so it is safe to clip."""
        return np.clip(steps, -1, len(self.jumps.edges) + self.count).astype(np.int64)

    def _tail(self, reached: Ints, passed: Ints) -> Interval:
        """A lower bound on Pr(S ≥ p(reached)), and an upper bound on Pr(S > p(passed))."""
        count = self.count
        lower, upper = self.jumps.survival
        # Entry count + k of these is a lower bound on Pr(J ≥ kh), and an upper one on Pr(J > kh).
        # The cell that ends at kh gives the first, and the cell that starts there gives the second.
        # With count = 2, and bounds l0, l1 and u0, u1 in the jumps' two cells, they are
        #
        #     k         -2  -1   0   1   2   3   4
        #     reaching   1   1   1  l0  l1   0   0
        #     passing    1   1  u0  u1  u1  u1
        reaching = np.concatenate([np.ones(count + 1), lower, np.zeros(count)])
        passing = np.concatenate([np.ones(count), upper, np.full(count, upper[-1])])
        sums = Interval(
            _convolved(self.masses_below, reaching, reached),
            _convolved(self.masses_above, passing, passed) + self.unplaced,
        )
        return self._widened(sums).clipped(0, 1)

    def _stop_loss_at(self, index: int) -> Interval:
        """Bounds on E[(S - x)+] at the point x = p(index).

        Given B = p(i), it is the jumps' own stop-loss at x - p(i). Where that amount is negative, the
        stop-loss is the jumps' mean less the amount.

        It remains to bound the part from a B that reaches the last point p. Then

            (B + J - x)+ ≤ (p + J - x)+ + (B - p).

        The first term is the one above, for the last point. For the second, take the body's losses in
        order of time. The one that first reaches p passes it by the body's largest loss at most, and
        the later ones, being independent of the past, add the body's mean at most.
        """
        if self.jumps.final_stop_loss.upper == np.inf:
            return ANY_AMOUNT
        room = (index - np.arange(self.count)) * self.step
        given_body = self.jumps.stop_loss(np.maximum(room, 0)).map(
            lambda x: x + np.maximum(-room, 0)
        )
        given_unplaced = given_body.upper[-1] + self.body.largest_loss + self.body.mean_upper_bound
        lower = (self.masses_below * given_body.lower).sum()
        upper = (self.masses_above * given_body.upper).sum() + self.unplaced * given_unplaced
        return self._widened(Interval(lower, upper))

    def _widened(self, sums: Interval) -> Interval:
        """Allow for one rounding and one underflow in each term of a sum over the body's points."""
        terms = self.count + ROUNDINGS_AROUND_A_SUM
        return sums.widened(terms * EPS, terms * SMALLEST_FLOAT).clipped(0)


def _convolved(masses: Floats, tail: Floats, index: Ints) -> Floats:
    """Σ masses[i] × tail[len(masses) + k - i], for each k in `index`. The tail is level at both ends.

    As i runs backwards, the entries that are read run forwards from k + 1. A k beyond either end reads
    the level entries there.
    """
    count = len(masses)
    backwards = masses[::-1].copy()
    firsts = np.clip(index + 1, 0, len(tail) - count)
    return np.array([backwards @ tail[first : first + count] for first in firsts])
