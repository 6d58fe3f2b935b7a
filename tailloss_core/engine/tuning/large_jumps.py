"""Passes that split many fat-tailed losses into a body and jumps, where smoothing alone misses."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model.numerics import BLUR, UNSEEN, Floats, Ints, Mask
from ..proof.curve import Curve
from ..proof.lattice import Roundable
from ..proof.split import Body, Jumps, Sum
from .few_events import ROOM, Pass
from .many_events import COARSEST, KNOTS, Smooth
from .sketch import Sketch, Trials

POINTS, ZOOMS, FINENESS = 200, 3, 1e-5  # of the search for where r passes 1
SMALLEST = 1e-9  # the search starts from this share of the furthest amount
LUMP = 2  # if r falls by this factor just there, a cap has already made the tail thin
LEFT = 7  # standard deviations under its mean: where the body is taken to start
WELL_PAST, DEEPEST = 60, 690  # the body is sketched to so many above it, and followed to this depth
MOST_PRODUCTS = 2e9  # in the convolution for a curve: about a second


def split(losses: Roundable, top: float) -> "Splitting | None":
    """The losses in two parts, if one loss a period is to be expected above some amount under `top`."""
    ends = SMALLEST * top, top
    for _ in range(ZOOMS):
        x = np.geomspace(*ends, POINTS)
        low, high = losses.tail_limits(x, FINENESS, UNSEEN)
        if not low[0] > 0 > high[-1] + BLUR:
            return None
        first, last = np.flatnonzero(low > 0)[-1], np.flatnonzero(high + BLUR < 0)[0]
        ends = x[max(first - 1, 0)], x[min(last + 1, POINTS - 1)]
    counts = np.exp([low[last], high[first]]) * [1 - FINENESS, 1 + FINENESS]
    if counts[1] > LUMP * counts[0]:
        return None
    parts = losses, x[first] * (1 - BLUR), x[last] * (1 + BLUR), counts
    body = Body(*parts)
    # No loss of the body is above `after`, which limits its variance.
    spread = np.sqrt(body.mean_at_most) * np.sqrt(body.after)
    sketch = Sketch(body, body.mean_at_most + WELL_PAST * spread, True)
    return Splitting(body, Jumps(*parts), sketch) if sketch.usable else None


class Splitting:
    """The two parts, and what is planned from a sketch of the body."""

    def __init__(self, body: Body, jumps: Jumps, sketch: Sketch) -> None:
        self.body, self.jumps, self.sketch = body, jumps, sketch
        self.trials = trials = Trials(sketch.total, 0, 1)
        self.start = max(trials.mean - LEFT * trials.sd, trials.sd / POINTS) * sketch.top

    def lattice_reach(self, reach: Floats) -> Floats:
        """How far the jumps must be followed, for a total that is to be known up to some amounts."""
        return np.maximum(reach * (1 + 64 * BLUR) - self.start, self.trials.sd * self.sketch.top)

    def body_limits(self, step: float, negligible: float, most: int) -> Floats:
        """Limits on Pr(body ≥ x) at `start` and at each step on, until that is negligible."""
        top, depth = self.sketch.top, min(-negligible, DEEPEST)
        end = min(float(self.trials.reaching(depth)), 1) * top
        x = self.start + step * np.arange(min(max((end - self.start) / step, 0) + 2, most))
        knots = np.linspace(self.start, end, KNOTS)
        steps = np.minimum(
            step, np.interp(x, knots, COARSEST / self.trials.slope(knots / top) * top)
        )
        # A coarse step can carry the last point far past where anything is to be found.
        asked = np.minimum(x, end)
        smooth = Smooth(self.sketch, self.trials, asked, steps, most, False)
        low, high, _ = smooth.probabilities(asked, negligible, 0.0)
        return np.exp([np.where(x > end, -np.inf, low), high])


@dataclass(frozen=True)
class Split:
    """One pass. Its lattice is that of the jumps, and begins where the body does."""

    parts: Splitting
    lattice: Pass
    exact = final = False

    @property
    def step(self) -> float:
        return self.lattice.step

    def suits(self, reach: Floats) -> Mask:
        return self.lattice.suits(self.parts.lattice_reach(reach))

    def forecast(self, gap: Any, allowed: Any) -> Floats:
        return self.lattice.forecast(gap, allowed)

    def probabilities(self, s: Floats, negligible: float, width: float) -> tuple[Floats, ...]:
        """Limits on log Pr(S ≥ s), and the gap between them."""
        low, high = np.log(self._sum(negligible, width, np.inf).limits_at(s))
        return low * (1 + BLUR), high * (1 - BLUR), high - low

    def curve(self, start: float, negligible: float, rtol: float, enough: float) -> Curve:
        """Limits on the tail, which are tight from `start` to the reach."""
        total, top = self._sum(negligible, rtol, enough), self.lattice.top
        first = int(np.clip((start - total.start) / self.step, 0, top - 1))
        count = min(top - first, int(MOST_PRODUCTS / total.masses.shape[1])) + 1
        index: Ints = np.unique(np.rint(np.linspace(first, top, count)).astype(np.int64))
        return total.curve(index)

    def _sum(self, negligible: float, rtol: float, enough: float) -> Sum:
        chances = self.parts.body_limits(self.step, negligible, ROOM * self.lattice.most)
        jumps = self.lattice.curve(0.0, negligible, rtol, enough)
        return Sum(self.parts.body, self.parts.start, chances, jumps)
