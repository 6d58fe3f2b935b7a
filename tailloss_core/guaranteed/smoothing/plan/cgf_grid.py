"""A total's cumulant generating function K at some trial tilts, and the forecasts that it gives.

The *cost* of a tilt θ at a threshold s is K(θ) - θs, which is the log of Chernoff's bound there.
Errors in a probability are in proportion to that bound.
"""

from typing import Any

import numpy as np

from ....numerics.arrays import Floats
from ..proof.bounding_model import BoundingModel, Staircase, TiltedStaircase

# The grid starts with so many tilts, and each zoom adds as many.
TILTS_PER_GRID = 40
# It zooms in on the useful tilts at most so many times.
MOST_GRID_ZOOMS = 8
# A tilt is useful if it costs at most this much more than the best.
USEFUL_EXTRA_COST = 30.0
# The steepest tilt carries the mean of the total to this many times the highest threshold.
THRESHOLDS_AT_STEEPEST_TILT = 30.0
# With clustering, no tilt is tried that raises the mean of a factor above this.
LARGEST_FACTOR_MEAN = 1e3
# That tilt is looked for in so many zooms.
POLE_ZOOMS = 4
# This is about 8 / π, which makes `slope` that of a normal tail at its mean.
NORMAL_SLOPE_CONSTANT = 2.55


def has_usable_spread(model: BoundingModel) -> bool:
    """Whether a total has a variance that is positive, and that floating point can hold."""
    variance = sum(np.exp(group.log_counts) @ group.amounts**2 for group in model)
    return bool(0 < variance < np.inf and all(np.isfinite(group.shift) for group in model))


class CGFGrid:
    """K at `tilts` that suit the thresholds from `low` to `high`, with the total's `mean` and `sd`."""

    def __init__(self, model: BoundingModel, low: float, high: float) -> None:
        self.model = model
        self.mean = float(sum(_mean(group) for group in model))
        self.sd = float(np.sqrt(self._variance(0.0)))
        steepest = min(_steepest_tilt(group, max(high, self.mean)) for group in model)
        positive = np.geomspace(min(0.1 / self.sd, 0.02 * steepest), steepest, TILTS_PER_GRID)
        self.tilts = np.append(0, positive)
        self.cumulants = np.append(0, self._cumulants_at(positive))
        for _ in range(MOST_GRID_ZOOMS):
            is_useful = (self.extra_cost(np.array([low, high])) < USEFUL_EXTRA_COST).any(axis=0)
            useful = np.flatnonzero(is_useful)
            around = self.tilts[max(useful[0] - 1, 0) : useful[-1] + 2]
            more = np.linspace(around[0], around[-1], TILTS_PER_GRID)
            if np.diff(around).max() < 3 * (more[1] - more[0]):  # They are about as fine already.
                break
            self.tilts, first = np.unique(np.append(self.tilts, more), return_index=True)
            self.cumulants = np.append(self.cumulants, self._cumulants_at(more))[first]

    def cost(self, s: Any) -> Floats:
        """K(θ) - θs, with a column for each tilt."""
        return np.asarray(self.cumulants - np.multiply.outer(s, self.tilts))

    def extra_cost(self, s: Any) -> Floats:
        """The log of the factor by which each tilt magnifies an error, beside the best tilt."""
        cost = self.cost(s)
        return np.asarray(cost - cost.min(axis=-1, keepdims=True))

    def log_chernoff(self, s: Any) -> Floats:
        """The log of Chernoff's bound on Pr(S ≥ s), at the best tilt."""
        return np.asarray(self.cost(s).min(axis=-1))

    def threshold_at(self, log_probability: Any) -> Floats:
        """The threshold at which Chernoff's bound has fallen to some log probability."""
        return np.asarray(
            (np.add.outer(-log_probability, self.cumulants) / self.tilts).min(axis=-1)
        )

    def slope(self, s: Floats) -> Floats:
        """Roughly, how fast the log of the tail falls at each threshold, or at the mean if higher."""
        best, place = np.unique(self.cost(s).argmin(axis=-1), return_inverse=True)
        tilts = self.tilts[best]
        variance = self._variance(tilts[:, None])
        return np.asarray((tilts + np.sqrt(tilts**2 + NORMAL_SLOPE_CONSTANT / variance)) / 2)[place]

    def events_to_reach(self, s: float) -> float:
        """About how many losses there are in a period whose total reaches s, but for the largest.

        The largest amount is as a rule a cap, which a lattice need not round.
        """
        tilt = self.tilts[self.cost(s).argmin()]
        groups = (TiltedStaircase(group, tilt) for group in self.model)
        return float(sum(group.factor_mean * group.counts[:-1].sum() for group in groups))

    def factor_mean(self, tilt: float) -> float:
        """How many times the factors on the rates raise the total's mean under a tilt."""
        if not any(group.dispersion for group in self.model):
            return 1.0
        groups = [TiltedStaircase(group, tilt) for group in self.model]
        means = [group.counts @ group.staircase.amounts for group in groups]
        return float(np.average([group.factor_mean for group in groups], weights=means))

    def _cumulants_at(self, tilts: Floats) -> Floats:
        each = (TiltedStaircase(group, tilts[:, None]).cumulant_function() for group in self.model)
        return np.fmin(sum(column[:, 0] for column in each), np.inf)  # A NaN becomes infinite.

    def _variance(self, tilt: Any) -> Any:
        """The total's variance under a tilt, or under each of a column of them."""
        variance = 0.0
        for group in self.model:
            tilted = TiltedStaircase(group, tilt)
            own = tilted.counts @ group.amounts**2
            if group.dispersion:
                factor = np.squeeze(tilted.factor_mean)
                mean = tilted.counts @ group.amounts + group.shift
                own = factor * own + group.dispersion * (factor * mean) ** 2
            variance = variance + own
        return variance


def _mean(group: Staircase) -> Any:
    return np.exp(group.log_counts) @ group.amounts + group.shift


def _steepest_tilt(group: Staircase, threshold: float) -> float:
    """A tilt under which a group alone is well past a threshold, or is about to have no MGF."""
    # With a negative shift the amounts alone may be past that already, yet the tilt must be positive.
    twice_the_amounts = 2 * np.exp(group.log_counts) @ group.amounts
    target = max(THRESHOLDS_AT_STEEPEST_TILT * threshold, twice_the_amounts)
    log_growth_needed = np.log(target / group.amounts) - group.log_counts
    steepest = float((log_growth_needed / group.amounts).min(initial=np.inf))
    if not (group.dispersion and len(group.amounts)):
        return steepest
    # κ is at least the tilt times the mean, so the pole at bκ = 1 lies before this.
    too_steep = min(steepest, float(1 / (group.dispersion * _mean(group))))
    allowed = 0.0
    for _ in range(POLE_ZOOMS):
        tilts = np.linspace(allowed, too_steep, TILTS_PER_GRID)
        count = int(
            np.sum(TiltedStaircase(group, tilts[:, None]).factor_mean < LARGEST_FACTOR_MEAN)
        )
        allowed = tilts[count - 1]
        too_steep = tilts[min(count, TILTS_PER_GRID - 1)]
    return float(allowed)
