"""Limits on the mean of what a period's total exceeds an amount by: stop-losses and recoveries."""

from typing import Any

import numpy as np

from ...guaranteed.routes import Route, points_worth_trying, settle
from ...guaranteed.running_bounds import RunningBounds
from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...guaranteed.survival_bounds import SurvivalBounds
from ...numerics.arrays import Floats, Ints
from ...numerics.logarithms import LOG_NEGLIGIBLE
from ...numerics.rounding import ARGUMENT_RTOL, outwards

# A first lattice has POINTS_BY_RTOL / rtol points, which as a rule will do. That of a recovery has
# MOST_FIRST, so that its middle has many more digits than are promised.
POINTS_BY_RTOL, MOST_FIRST = 32, 2**17
# A curve takes up to 450 bytes for each point, so this many stay within the bracket's 2 GB.
MOST_POINTS = 2**22
# Once a pass has found nothing, only a share exp(DEEP) of the events is left out. That and
# exp(RAREST) are about as far as floating point goes.
DEEP, RAREST = -600.0, -700
LEFT_OUT = -12  # the log share of the width for the events left out, once a mean is known
ROUGH, PAST_SHARE = 0.1, 0.2  # of a first look at a band; of its width, for what passes its end
SUMMED = 0.7  # of a probability's step: summing a curve's cells adds to its gap
TINY = 1e-200  # a mean below this share of the amount that it lies beyond is not refined
# Bounds that are within this many times the doubt in a distribution itself are not refined either.
DOUBT_FACTOR = 1.2


def stop_loss_limits(share: LayeredSeverity, x: Floats, rtol: float, enough: float = 0.0) -> Floats:
    """Two rows: limits on E[(total - x)+] for positive x, within `rtol` or else within `enough`."""
    if share.mean_upper_bound == np.inf:
        return np.array([_without_a_known_mean(share, start) for start in x]).reshape(-1, 2).T
    return _StopLosses(share, x, rtol, np.maximum(enough, TINY * x)).found(POINTS_BY_RTOL / rtol)


def layer_mean_bounds(share: LayeredSeverity, start: float, width: float, rtol: float) -> Floats:
    """Limits on E[min((total - start)+, width)]."""
    if not share.events or width == 0:
        return np.zeros(2)
    if share.mean_upper_bound == np.inf:
        if width == np.inf:
            return _without_a_known_mean(share, start)
        return _Band(share, start, width, rtol).found(MOST_FIRST)[:, 0]

    def beyond(x: float, rtol: float, enough: float = 0.0, points: float = MOST_FIRST) -> Floats:
        if x in (0, np.inf):
            return share.mean_limits if x == 0 else np.zeros(2)
        goal = _StopLosses(share, np.array([x]), rtol, np.array([max(enough, TINY * x)]))
        return goal.found(points)[:, 0]

    whole = beyond(start, ROUGH, points=POINTS_BY_RTOL / ROUGH)
    past = beyond(start + width, ROUGH, ROUGH * whole[0], POINTS_BY_RTOL / ROUGH)
    if past[1] > whole[0] / 2:  # a difference has no digits left if the total passes right through
        return _Band(share, start, width, rtol).found(MOST_FIRST)[:, 0]
    allowed = rtol * (whole[0] - past[1])
    whole = beyond(start, (1 - PAST_SHARE) * allowed / whole[1] if allowed else rtol)
    if past[1] > 0:
        past = beyond(
            start + width, min(PAST_SHARE * allowed / past[1], ROUGH) or rtol, PAST_SHARE * allowed
        )
    return outwards(whole - past[::-1]).clip(0)


def _without_a_known_mean(share: LayeredSeverity, start: float) -> Floats:
    """Bounds on E[(total - start)+] when the mean has no upper bound, but may still be finite.

    The total exceeds an amount by at least the sum of what the single losses exceed it by.
    """
    return np.array([share.layer_mean_bounds(start, np.inf)[0], np.inf])


class _StopLosses:
    """The `Goal` of having limits on each E[(total - x)+] close enough."""

    capped = True

    def __init__(self, share: LayeredSeverity, x: Floats, rtol: float, enough: Floats) -> None:
        self.share, self.x, self.rtol = share, x, rtol
        self.reach = x
        self.enough = np.maximum(enough, [DOUBT_FACTOR * share.doubt_above(start) for start in x])
        self.mean = (
            share.mean_upper_bound if share.mean_upper_bound < np.inf else 0.0
        )  # as a guide alone
        self.limits = RunningBounds("the mean excess", np.zeros(len(x)), share.mean_upper_bound)
        self.tried = np.zeros(len(x), bool)

    def found(self, points: float) -> Floats:
        points, most = min(points, MOST_FIRST), points_worth_trying(self.rtol, MOST_POINTS)
        settle(self.share, self, lambda rows: self.reach[rows] / points, most)
        return np.array([self.limits.lower, self.limits.upper])

    def wanted(self, rows: Ints, slopes: Floats) -> Floats:
        # A mean that is known to be large can bear a larger error.
        return np.asarray(SUMMED * self.rtol * np.maximum(1 / slopes, self._least(rows) / 2))

    def _least(self, rows: Ints) -> Floats:
        """Roughly, what the mean total alone puts beyond each amount."""
        return self.mean - self.x[rows]

    def attempt(self, route: Route, rows: Ints) -> tuple[Any, Any]:
        low, high = self._read(route, rows, self._negligible(rows))
        self.limits.narrow(low, high, rows)
        self.tried[rows] = True
        lower, upper = self.limits.lower[rows], self.limits.upper[rows]
        allowed = np.maximum(self.rtol, self.enough[rows] / upper)
        settled = (upper - lower <= allowed * upper) | self.limits.failed
        return settled, route.forecast(np.log(high) - np.log(low), allowed)

    def _read(self, route: Route, rows: Ints, log_negligible: float) -> Floats:
        x = self.x[rows]
        return route.curve(x.min(), log_negligible, self.rtol, self.enough[rows].min()).excess(x)

    def _negligible(self, rows: Ints) -> float:
        """The log count of the events that may be left out, judged by what is known of the means."""
        known = (self.limits.lower[rows] / (self.reach[rows].max() + self.mean)).min()
        if known > 0:
            return float(np.log(known) + np.log(self.rtol) + LEFT_OUT)
        log_count = np.clip(np.log(self.share.count_above(0)), RAREST, 0)
        return float(log_count + (DEEP if self.tried[rows].any() else LOG_NEGLIGIBLE))


class _Band(_StopLosses):
    """The same for the area under the tail over one band."""

    def __init__(self, share: LayeredSeverity, start: float, width: float, rtol: float) -> None:
        super().__init__(share, np.array([start]), rtol, np.array([TINY * start]))
        self.enough = np.array([TINY * start])  # a band does not feel the doubt beyond its end
        self.width, self.reach = width, np.array([(start + width) * (1 + 4 * ARGUMENT_RTOL)])

    def _least(self, rows: Ints) -> Floats:
        least = super()._least(rows)
        # A band far below the mean is all but certain to be filled, at any step.
        return np.where(least > 2 * self.width, least - self.width, np.minimum(least, self.width))

    def _read(self, route: Route, rows: Ints, log_negligible: float) -> Floats:
        curve: SurvivalBounds = route.curve(self.x[0], log_negligible, self.rtol, np.inf)
        return curve.band(self.x[0], self.width)[:, None]
