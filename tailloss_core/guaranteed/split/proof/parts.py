"""The body, whose expected number of losses above x is max(r - 1, 0), and the jumps, with min(r, 1).

Bounds on those two functions follow at once from the bounds on r. Their areas, which are mean totals,
and the body's largest loss, need to know where r falls through 1. `split_at` establishes that.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ....model.amounts import Atoms
from ....numerics.arrays import Floats
from ....numerics.interval import Interval
from ....numerics.logarithms import LOG_NEGLIGIBLE, log_minus
from ....numerics.rounding import ARGUMENT_RTOL
from ...compound_model import CompoundModel, largest_dispersion

# The accuracy that is asked of the bounds on r at the two ends of a crossing.
CROSSING_X_RTOL = 1e-5
# Those bounds are widened by this share. It is far more than their rounding, and than the losses that
# an upper bound may leave out.
CROSSING_RATE_RTOL = 1e-12

NO_AREA = Interval(0.0, 0.0)


class Parts(NamedTuple):
    body: Body
    jumps: Jumps


def split_at(losses: CompoundModel, crossing: Interval) -> Parts | None:
    """The two parts, or None unless it can be shown that r falls through 1 within the `crossing`.

    The parts are independent only if no factor on the rates moves both, so clustered losses give None
    too.
    """
    if largest_dispersion(losses) or not 0 < crossing.lower < crossing.upper < np.inf:
        return None
    # A bound on r at x takes an atom that equals x to be at x. So we look a little to each side of
    # each end, which leaves no doubt about where such an atom lies.
    x = np.outer([crossing.lower, crossing.upper], [1 - ARGUMENT_RTOL, 1 + ARGUMENT_RTOL]).ravel()
    if not x[1] < x[2]:
        return None
    log_rates = losses.exceedance_rate_bounds(x, CROSSING_X_RTOL, LOG_NEGLIGIBLE)
    rates = log_rates.map(np.exp).widened(CROSSING_RATE_RTOL)
    before_start, after_start, before_end, after_end = (rates.at(i) for i in range(4))
    # Since r never rises, it is then above 1 up to the crossing, and below 1 from its end on.
    if not (after_start.lower > 1 > before_end.upper and before_start.upper < np.inf):
        return None
    within = Interval(np.fmax(after_end.lower, 0), before_start.upper)
    return Parts(Body(losses, crossing, within), Jumps(losses, crossing, within))


@dataclass(frozen=True)
class Part(ABC):
    """What the body and the jumps share. Each is a `CompoundModel`, and only `split_at` makes them.

    Attributes
    ----------
    whole
        The losses that were split.
    crossing
        r is at least 1 up to its lower end, and at most 1 from its upper end on.
    rate_in_crossing
        Bounds on r between those two ends.
    """

    whole: CompoundModel
    crossing: Interval
    rate_in_crossing: Interval
    discrete = False
    heavy_tailed = False
    dispersion = 0.0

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
        return float(self.layer_mean_bounds(0, np.inf).upper)

    def log_rate_reaching(self, s: float, below: float, log_negligible: float) -> float:
        """The whole's bound, since a part has no more losses of any size than the whole has."""
        return self.whole.log_rate_reaching(s, below, log_negligible)

    @abstractmethod
    def layer_mean_bounds(self, start: float, width: float) -> Interval:
        """Bounds on the area under this part's r, over a layer."""

    def _lengths(self, start: float, width: float) -> tuple[float, float]:
        """How much of a layer lies before the crossing, and how much lies within it."""
        to_start, to_end = np.clip([end - start for end in self.crossing], 0, width)
        return to_start, to_end - to_start


class Body(Part):
    """The many small losses. None is above the crossing, so their total has a light tail."""

    @property
    def events(self) -> float:
        return self.whole.events

    @property
    def largest_loss(self) -> float:
        return self.crossing.upper

    def exceedance_rate_bounds(self, x: Floats, x_rtol: float, log_negligible: float) -> Interval:
        whole = self.whole.exceedance_rate_bounds(x, x_rtol, log_negligible).widened_as_logs()
        lower, upper = whole.map(lambda log_rate: log_minus(log_rate, 0.0))
        return Interval(lower, np.where(x < self.largest_loss, upper, -np.inf))

    def layer_mean_bounds(self, start: float, width: float) -> Interval:
        before, within = self._lengths(start, width)
        # Before the crossing the body's r is the whole's less 1. Within it, that may have reached 0.
        whole = (
            self.whole.layer_mean_bounds(start, before).rounded_outwards() if before else NO_AREA
        )
        in_crossing = Interval(0, within * (self.rate_in_crossing.upper - 1))
        return (whole - Interval(before, before) + in_crossing).clipped(0)


class Jumps(Part):
    """The largest losses, of which a period has one on average."""

    events = 1.0

    def exceedance_rate_bounds(self, x: Floats, x_rtol: float, log_negligible: float) -> Interval:
        whole = self.whole.exceedance_rate_bounds(x, x_rtol, log_negligible)
        return whole.map(lambda log_rate: np.minimum(log_rate, 0))

    def layer_mean_bounds(self, start: float, width: float) -> Interval:
        before, within = self._lengths(start, width)
        # The jumps' r is 1 before the crossing, at most 1 within it, and the whole's after it.
        area = Interval(before + within * self.rate_in_crossing.lower, before + within)
        after = width - (before + within)
        if after > 0:
            area += self.whole.layer_mean_bounds(max(start, self.crossing.upper), after)
        return area.rounded_outwards()
