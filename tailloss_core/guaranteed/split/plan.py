"""Passes that split many fat-tailed losses into a body and jumps, where smoothing alone misses."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...numerics.arrays import Floats, Ints, Mask
from ...numerics.logarithms import LOG_NEGLIGIBLE
from ...numerics.rounding import ARGUMENT_RTOL
from ..lattice.plan.route import ROOM, LatticeRoute
from ..lattice.proof.lattice import CompoundModel
from ..smoothing.plan.coarse_model import CGFGrid, CoarseModel
from ..smoothing.plan.route import COARSEST, KNOTS, SmoothingRoute
from ..survival_bounds import SurvivalBounds
from .proof import Body, Jumps, Sum

POINTS, ZOOMS, FINENESS = 200, 3, 1e-5  # of the search for where r passes 1
SMALLEST = 1e-9  # the search starts from this share of the furthest amount
LUMP = 2  # if r falls by this factor just there, a cap has already made the tail thin
LEFT = 7  # standard deviations under its mean: where the body is taken to start
WELL_PAST, DEEPEST = 60, 690  # the body is sketched to so many above it, and followed to this depth
MOST_PRODUCTS = 2e9  # in the convolution for a curve: about a second


def split(losses: CompoundModel, top: float) -> "Splitting | None":
    """The losses in two parts, if one loss a period is to be expected above some amount under `top`."""
    ends = SMALLEST * top, top
    for _ in range(ZOOMS):
        x = np.geomspace(*ends, POINTS)
        low, high = losses.exceedance_rate_bounds(x, FINENESS, LOG_NEGLIGIBLE)
        if not low[0] > 0 > high[-1] + ARGUMENT_RTOL:
            return None
        first, last = np.flatnonzero(low > 0)[-1], np.flatnonzero(high + ARGUMENT_RTOL < 0)[0]
        ends = x[max(first - 1, 0)], x[min(last + 1, POINTS - 1)]
    counts = np.exp([low[last], high[first]]) * [1 - FINENESS, 1 + FINENESS]
    if counts[1] > LUMP * counts[0]:
        return None
    parts = losses, x[first] * (1 - ARGUMENT_RTOL), x[last] * (1 + ARGUMENT_RTOL), counts
    body = Body(*parts)
    # No loss of the body is above `after`, which limits its variance.
    spread = np.sqrt(body.mean_upper_bound) * np.sqrt(body.after)
    sketch = CoarseModel(body, body.mean_upper_bound + WELL_PAST * spread, True)
    return Splitting(body, Jumps(*parts), sketch) if sketch.usable else None


class Splitting:
    """The two parts, and what is planned from a sketch of the body."""

    def __init__(self, body: Body, jumps: Jumps, sketch: CoarseModel) -> None:
        self.body, self.jumps, self.sketch = body, jumps, sketch
        self.trials = trials = CGFGrid(sketch.total, 0, 1)
        self.start = max(trials.mean - LEFT * trials.sd, trials.sd / POINTS) * sketch.top

    def lattice_reach(self, reach: Floats) -> Floats:
        """How far the jumps must be followed, for a total that is to be known up to some amounts."""
        return np.maximum(
            reach * (1 + 64 * ARGUMENT_RTOL) - self.start, self.trials.sd * self.sketch.top
        )

    def body_limits(self, step: float, log_negligible: float, most: int) -> Floats:
        """Limits on Pr(body ≥ x) at `start` and at each step on, until that is negligible."""
        top, depth = self.sketch.top, min(-log_negligible, DEEPEST)
        end = min(float(self.trials.reaching(depth)), 1) * top
        x = self.start + step * np.arange(min(max((end - self.start) / step, 0) + 2, most))
        knots = np.linspace(self.start, end, KNOTS)
        steps = np.minimum(
            step, np.interp(x, knots, COARSEST / self.trials.slope(knots / top) * top)
        )
        # A coarse step can carry the last point far past where anything is to be found.
        asked = np.minimum(x, end)
        smooth = SmoothingRoute(self.sketch, self.trials, asked, steps, most, False)
        low, high, _ = smooth.probabilities(asked, log_negligible, 0.0)
        return np.exp([np.where(x > end, -np.inf, low), high])


@dataclass(frozen=True)
class SplitRoute:
    """One pass. Its lattice is that of the jumps, and begins where the body does."""

    parts: Splitting
    lattice: LatticeRoute
    exact = final = False

    @property
    def step(self) -> float:
        return self.lattice.step

    def suits(self, reach: Floats) -> Mask:
        return self.lattice.suits(self.parts.lattice_reach(reach))

    def forecast(self, gap: Any, allowed: Any) -> Floats:
        return self.lattice.forecast(gap, allowed)

    def probabilities(self, s: Floats, log_negligible: float, width: float) -> tuple[Floats, ...]:
        """Limits on log Pr(S ≥ s), and the gap between them."""
        low, high = np.log(self._sum(log_negligible, width, np.inf).limits_at(s))
        return low * (1 + ARGUMENT_RTOL), high * (1 - ARGUMENT_RTOL), high - low

    def curve(
        self, start: float, log_negligible: float, rtol: float, enough: float
    ) -> SurvivalBounds:
        """Limits on the tail, which are tight from `start` to the reach."""
        total, top = self._sum(log_negligible, rtol, enough), self.lattice.top
        first = int(np.clip((start - total.start) / self.step, 0, top - 1))
        count = min(top - first, int(MOST_PRODUCTS / total.masses.shape[1])) + 1
        index: Ints = np.unique(np.rint(np.linspace(first, top, count)).astype(np.int64))
        return total.curve(index)

    def _sum(self, log_negligible: float, rtol: float, enough: float) -> Sum:
        chances = self.parts.body_limits(self.step, log_negligible, ROOM * self.lattice.most)
        jumps = self.lattice.curve(0.0, log_negligible, rtol, enough)
        return Sum(self.parts.body, self.parts.start, chances, jumps)
