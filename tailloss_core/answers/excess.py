"""The mean of what a period's total exceeds an amount by: for recoveries, and for the TVaR."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import scipy

from ..engine.proof.inversion import invert
from ..engine.proof.lattice import Lattice
from ..engine.proof.limits import Limits
from ..engine.proof.total import Total
from ..engine.tuning.refinement import Pass, refine
from ..engine.tuning.tilts import EXACT, Tilts, transform, whole_tail
from ..model.amounts import in_steps
from ..model.checks import warn
from ..model.numerics import BLUR, UNSEEN, Floats, Ints, log_sum
from ..model.result import outward
from .share import Share

TOLERANCE = 1e-3  # between the two roundings, so that their middle is within half of it
FIRST_POINTS, MOST_POINTS = 2**16, 2**22  # the first usually does; the second takes some seconds
ROOM = 8  # a transform may be this many times as long as the longest lattice
# After a first pass has failed, only a share exp(DEEP) of the events is left out. That and
# exp(RAREST) are about as far as floating point goes.
DEEP, RAREST = -600.0, -700
TINY = 1e-200  # a recovery below this share of the aggregate retention is not refined
SUMMING_ERROR = 1e-10  # of a sum over `whole_tail`, as a share of the mean total
UNNOTICED = 1e-6  # an error of this relative size is not worth another transform
OVERLAP = 1e-9  # the two roundings are estimates, and may miss each other by this share


def mean_in_band(share: Share, start: float, width: float) -> float:
    """E[min((total - start)+, width)]: midway between its values with losses rounded down and up."""
    if not share.events or width == 0:
        return 0.0
    # The difference keeps at least half of `whole`, so each of its terms may err by a quarter.
    rtol, tiny = TOLERANCE / (4 if width < np.inf else 1), TINY * start
    whole = _stop_loss(share, start, rtol, tiny)
    beyond = _stop_loss(share, start + width, rtol, max(rtol * whole[0], tiny))
    # A difference has no digits left if the total usually passes right through the band.
    subtract = beyond[1] <= whole[0] / 2
    low, high = whole - beyond[::-1] if subtract else _integral(share, start, width)
    if Limits("the expected recovery", 0, np.inf, OVERLAP).narrow(low, high).failed:
        return min(width, share.mean_above(0)) / 2
    if high - low > TOLERANCE * high and high >= tiny:
        ends = outward(low, up=False), outward(high, up=True)
        warn(f"an expected recovery is known only to lie between {ends[0]} and {ends[1]}")
    return float(low + high) / 2


def _stop_loss(share: Share, x: float, rtol: float, enough: float) -> Floats:
    """Limits on E[(total - x)+]."""
    if x in (0, np.inf):
        return np.full(2, share.mean_above(x))

    def on(step: float, negligible: float) -> Floats:
        lattice = Lattice(step, step * Lattice(step, x).top)
        excess = partial(stop_losses, share, step=step, x=np.array([x]), enough=UNNOTICED * enough)
        down, up = map(excess, lattice.down_and_up(share, negligible))
        return np.array([down[0, 0], up[1, 0] + _left_out(share, negligible) * lattice.reach])

    # The last point can lie well beyond x, and the atoms up to there must be on the lattice too.
    return _Mean(share, np.array([2 * x]), on, rtol, enough).limits(
        2 * FIRST_POINTS, 2 * MOST_POINTS
    )


def _integral(share: Share, start: float, width: float) -> Floats:
    """Limits on the integral of Pr(total > x) over a band."""
    ends = np.array([start, max(start + width, start * (1 + BLUR))])

    def on(step: float, negligible: float) -> Floats:
        first, last = in_steps(ends, step)
        edges = np.arange(int(first), int(np.ceil(last)) + 1)
        weights = np.diff(np.clip(edges.astype(float), first, last))
        tail = partial(transform, index=edges[1:], tolerance=1e-8, most=ROOM * MOST_POINTS)
        down, up = map(tail, Lattice(step, ends[1]).down_and_up(share, negligible))
        chances = np.exp(down[0]), np.exp(up[2]) + _left_out(share, negligible)
        return np.asarray(width * np.average(chances, axis=1, weights=weights))

    return _Mean(share, ends[ends > 0], on, TOLERANCE, TINY * start).limits(
        FIRST_POINTS, MOST_POINTS
    )


def _left_out(share: Share, negligible: float) -> float:
    return 0.0 if share.discrete else float(np.exp(negligible))


@dataclass
class _Mean:
    """The `Goal` of having limits on one mean within `rtol` of each other, or else within `enough`.

    `on` gives them for a step, and for the log count of the events that may be left out.
    """

    share: Share
    reach: Floats
    on: Callable[[float, float], Floats]
    rtol: float
    enough: float
    found: list[Floats] = field(default_factory=list)

    def limits(self, points: int, most: int) -> Floats:
        refine(self.share, self, self.reach[-1] / points, most)
        return self.found[-1]

    def attempt(self, lattice: Pass, rows: Ints) -> tuple[Any, Any]:
        log_count = np.clip(np.log(self.share.count_above(0)), RAREST, 0)
        self.found.append(self.on(lattice.step, log_count + (DEEP if self.found else UNSEEN)))
        low, high = self.found[-1]
        settled = lattice.final or not high - low > max(self.rtol * high, self.enough)
        allowed = max(self.rtol, self.enough / high)
        return settled, lattice.forecast(np.log(high) - np.log(max(low, 0)), allowed)


def stop_losses(share: Share, log_tail: Floats, step: float, x: Floats, enough: Any) -> Floats:
    """Two rows: limits on E[(total - x)+] for each x, with the losses on a lattice that covers x.

    A loss beyond the lattice takes the total past x alone, so its excess adds in exactly. An error
    below `enough` does not matter.
    """
    tops, at = Lattice(step, x.max()).index(x), in_steps(x, step)
    log_tail = log_tail[: tops.max()]
    mean = np.exp(log_tail).sum(dtype=np.longdouble)
    excess = mean - np.append(0, np.cumsum(whole_tail(log_tail), dtype=np.longdouble))
    value = step * np.interp(at, np.arange(len(excess)), excess.astype(float))
    error = SUMMING_ERROR * step * float(mean)
    limits = np.maximum([value - error, value + error], 0)
    limits += share.mean_above(step * len(log_tail))
    # Far in the tail that difference is all error, and the tail itself must be summed.
    for i in np.flatnonzero(error > np.maximum(UNNOTICED * limits[0], enough)):
        inside = np.exp(_log_far_excess(log_tail[: tops[i]], at[i]))
        limits[:, i] = step * inside + share.mean_above(step * tops[i])
    return np.asarray(limits)


def _log_far_excess(log_tail: Floats, x: float) -> Floats:
    """log E[(S - x)+] from below and above, for an x in the lattice's last step and S's far tail.

    This sums one tilted transform from x on. What wraps round or is cut off is planned to be tiny.
    """
    total = Total(log_tail, len(log_tail) + 1)
    tilt, size, _ = Tilts(total).plan(np.array([total.top]), EXACT, True, ROOM * MOST_POINTS // 2)
    size = scipy.fft.next_fast_len(size + total.top, real=True)
    index = np.arange(len(log_tail), size + 1)
    logs = invert(total, index, tilt, size)[::2]
    return np.asarray(log_sum(logs + np.log(np.minimum(index - x, 1))))
