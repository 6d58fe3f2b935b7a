"""How a tail goes on beyond the last point at which it was measured. This is for upper bounds only.

The tail is taken to fall at least as fast as it does at the furthest point that can be read: as an
exponential if its rate has stopped falling there, and otherwise as a power of x.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Floats
from .survey import LARGEST_SURVEYED_AMOUNT, UNDERFLOW_MARGIN

# A log density is followed until it has fallen by this much.
LARGEST_FOLLOWED_LOG_FALL = 1e9
# It is followed on a grid of so many points.
FOLLOWING_GRID_POINTS = 3000
# The grid's first step, in log x, is a share of the distance over which the function last fell.
# A fall over a shorter distance than this is a jump, and says nothing about the tail after it.
SHORTEST_SMOOTH_FALL = 1e-11
# After a jump, the first step is this long instead.
STEP_AFTER_JUMP = 1e-7
# Two slopes that agree to this are the same. So a moment exists if the index is this far above it.
SLOPE_TOLERANCE = 1e-6
# The moment generating function is used up to this share below the exponential rate.
SHORT_OF_POLE = 1e-3


@dataclass(frozen=True)
class FarTail:
    """The shape of the tail from `start` on.

    Attributes
    ----------
    log_shape : callable
        The logarithm of a function that the tail is at most in proportion to, up to `last`.
    start, last : float
        Where the measured part ends, and where `log_shape` can no longer be read.
    index : float
        Beyond `last`, the tail falls at least as this power of x.
    rate : float
        It also falls at least as an exponential of this rate, which is 0 for a heavy tail.
    least_slope : float
        From `start` on, `log_shape` falls at least this fast in log x.
    is_power : bool
        Whether the index had stopped changing, as a Pareto's does.
    """

    log_shape: Callable[[Floats], Floats]
    start: float
    last: float
    index: float = 0.0
    rate: float = 0.0
    least_slope: float = 0.0
    is_power: bool = False

    @classmethod
    def flat(cls, start: float) -> "FarTail":
        """A tail of which nothing is known, except that it does not rise."""
        return cls(np.zeros_like, start, start)

    @classmethod
    def read(
        cls,
        log_shape: Callable[[Floats], Floats],
        origin: float,
        near: float,
        start: float,
        end: float,
    ) -> "FarTail":
        """From a function that has been falling from `near` to `start`, and may be followed to `end`.

        Its trend is read from three points between `near` and the `last` to which it can be followed.
        `origin` is the start of the support.
        """
        x, logs = _follow(log_shape, near, start, min(end, LARGEST_SURVEYED_AMOUNT))
        last = float(x[-1])
        points = last - (last - near) * np.array([0.75, 0.5, 0])
        falls = -np.diff(log_shape(points))

        # Over the nearer and the further half of those points, the fall for each unit of x is an
        # exponential rate. It never falls in a light tail. For a power it falls as 1 / x, so the
        # tolerance is in proportion to how far apart the points are.
        nearer_rate, rate = falls / np.diff(points)
        is_light = rate > max(nearer_rate, 0) * (1 - SLOPE_TOLERANCE * (1 - points[0] / last))
        rate = float(rate * (1 - SHORT_OF_POLE / 2)) if is_light else 0.0

        index, is_power = _least_index(falls, points, near, is_light)
        if not is_light and origin > 0:
            # A shifted Pareto tail, (x - origin)^-a, falls at least as fast as x^-a, and near its
            # origin shows a steady index only in x - origin. There x f(x) has the index a + 1,
            # because its factor x is still nearly constant, so 1 is taken off.
            shifted, _ = _least_index(falls, points - origin, near - origin, is_light)
            index = max(index, shifted - 1)

        least_slope = float(np.min(-np.diff(logs) / np.diff(np.log(x)), initial=index))
        return cls(log_shape, start, last, index, rate, least_slope, is_power)

    def log_fall(self, x: Floats) -> Floats:
        """An upper bound on log(the tail at x / its bound at `start`), for x from `start` on."""
        followed = np.minimum(x, self.last)
        logs = self.log_shape(np.append(followed, self.start))
        as_power = self.index * (np.log(x) - np.log(followed))
        as_exponential = self.rate * (x - followed)
        return np.asarray(np.fmin(logs[:-1] - logs[-1], 0) - np.maximum(as_power, as_exponential))


def _least_index(falls: Floats, points: Floats, near: float, is_light: bool) -> tuple[float, bool]:
    """A lower estimate of the tail index, and whether that index has stopped changing.

    `falls` are the two decreases of the tail's logarithm between three `points`.
    """
    log_steps = np.log(points[1:] / points[:-1])
    nearer_index, index = falls / log_steps
    has_settled = bool(abs(nearer_index - index) < SLOPE_TOLERANCE)
    if not is_light and nearer_index > index:
        # An index of a + b / log x falls by b / log² x for each unit of log x, and has log x
        # times that still to fall. Any index that is still falling is taken to be as slow.
        log_x = max(np.log(points[-1] / near), abs(np.log(points[-1])))
        index -= (nearer_index - index) / log_steps[1] * log_x
    return float(np.fmax(index, 0)), has_settled


def _follow(
    log_shape: Callable[[Floats], Floats], near: float, start: float, end: float
) -> tuple[Floats, Floats]:
    """Points from just before `start` for as long as a function keeps falling, and its logs there."""
    fall_width = np.log(start / near)
    step = min(fall_width, 1) / 100 if fall_width > SHORTEST_SMOOTH_FALL else STEP_AFTER_JUMP
    room = np.log(end) - np.log(start)
    distances = np.geomspace(step, room, FOLLOWING_GRID_POINTS) if step < room else np.empty(0)
    x = np.exp(np.log(start) + np.append([-step, 0], distances))
    x[1] = start
    logs = log_shape(x)
    readable = (np.diff(logs[1:]) < 0) & (logs[2:] > logs[1] - LARGEST_FOLLOWED_LOG_FALL)
    count = 2 + int(np.logical_and.accumulate(readable).sum())
    if (
        count < len(x) and logs[count - 1] > logs[1] - LARGEST_FOLLOWED_LOG_FALL / 2
    ):  # the function has given out
        count = 2 + int(np.sum(logs[2:count] > logs[count - 1] + UNDERFLOW_MARGIN))
    return x[:count], logs[:count]
