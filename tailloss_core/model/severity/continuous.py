"""A law between cuts that has closed forms: its moments, and limits on its tail and its bands."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...numerics.arrays import Floats, Pair
from ...numerics.logarithms import log_add, log_minus
from ...numerics.rounding import ARGUMENT_RTOL, EPS, widen
from ...numerics.special import ACCURACY, DEPTH_ERROR
from ..amounts import in_layer, layer_tolerance
from .base import log_power_sums
from .censored import Censored

# A tail is steady if a rounding of x moves its log by less than STEADY, down to a log of -DEPTH.
STEADY, DEPTH = 1e-6, 100
# A law has nothing beyond FAR standard deviations that counts. A cut is always allowed the
# rounding of one at LEAST_ROOT standard deviations from zero, which costs nothing.
FAR, LEAST_ROOT = 100, 1000
FREE_ERROR = 1e-13  # of a moment with no cut: each of its factors has a fitted, rounded shape
BAND_ERROR, UNDERFLOW = 5 * ACCURACY, 1e-300  # of a tail or a surplus, relative and absolute
SMALLEST_RATIO = 1e-290  # below this, x / scale may underflow


@dataclass(frozen=True, eq=False)
class Continuous(Censored):
    """Z has mean `loss` and first shape parameter `shape`."""

    shape: Floats

    @property
    @abstractmethod
    def scale(self) -> Floats:
        """What x is divided by, to give the argument of the special functions."""

    @abstractmethod
    def stretched(self, factor: float) -> Self:
        """The law of Z × factor, between the same floor and cap."""

    @property
    @abstractmethod
    def squared_cv(self) -> Floats:
        """The variance of Z over the square of its mean."""

    @abstractmethod
    def log_surplus(self, x: Any) -> Floats:
        """log E[Z - E[Z]; Z > x]."""

    @abstractmethod
    def log_slope(self, x: Any) -> Floats:
        """The log density of log Z at log x. It rises to `peak`, then falls."""

    @abstractmethod
    def peak(self) -> Floats:
        """Where `log_slope` is largest."""

    @abstractmethod
    def beyond_reach(self, k: int) -> Any:
        """The rows whose cap is too high to change moments up to order k, to 17 digits."""

    @abstractmethod
    def smooth_tail(self, x: Floats, x_rtol: float, log_negligible: float) -> Pair:
        """`exceedance_rate_bounds` for what remains of the law without its atoms, before any allowance."""

    @cached_property
    def error(self) -> float:
        if not self.clipped:
            return super().error + FREE_ERROR
        # The rounding of a cap or a floor counts in standard deviations, of which it may be many.
        roots = np.sqrt(self.shape)
        distance = np.minimum(np.abs(self.cap - self.loss), np.abs(self.floor - self.loss))
        cutting = ARGUMENT_RTOL * float(
            roots[distance * roots < FAR * self.loss].max(initial=LEAST_ROOT)
        )
        return super().error + 2 * ACCURACY + cutting

    def log_moments(self, count: int) -> Floats:
        kind, free = type(self), self.beyond_reach(count) if self.capped else np.True_
        logs = log_add(self.cases(free, kind._log_free_moments, kind._log_capped_moments, count))
        if self.floored:
            # The floor mirrors the cap: X^k = min(Z, cap)^k + floor^k - min(Z, floor)^k.
            rows = self.take(self.floor > 0)
            mirror = replace(rows, cap=rows.floor, floor=np.zeros_like(rows.floor))
            at_floor = log_power_sums(rows.rate, rows.floor, count)
            logs = np.logaddexp(logs, log_minus(at_floor, mirror.log_moments(count)))
        return logs

    @abstractmethod
    def _log_free_moments(self, count: int) -> Floats:
        """`log_moments`, for Z."""

    @abstractmethod
    def _log_capped_moments(self, count: int) -> Floats:
        """`log_moments`, for min(Z, cap)."""

    def layer_mean_bounds(self, start: float, width: float) -> Floats:
        # The floor's part of the band is certain. The rest is the integral of Pr(Z > x).
        certain = in_layer(self.floor, start, width)
        span = in_layer(self.largest, start, width) - certain
        rounding = layer_tolerance(self.floor, start, width)
        slack = rounding + layer_tolerance(self.largest, start, width)
        ends = np.clip([[start], [start + width]], self.floor, self.largest)
        outside = ends * [[1 - 2 * ARGUMENT_RTOL], [1 + 2 * ARGUMENT_RTOL]]
        tails, surplus = np.zeros((2, *ends.shape))
        for i, x in enumerate(outside):
            if (x < self.end).any():
                tails[i], surplus[i] = np.exp(self.log_above(x)), np.exp(self.log_surplus(x))
        terms = np.nan_to_num([(self.loss - ends) * tails, surplus])
        integral = terms[:, 0].sum(axis=0) - terms[:, 1].sum(axis=0)
        # The rounding of an end moves the integral by a share of the mean loss beyond the start.
        error = BAND_ERROR * np.abs(terms).sum(axis=(0, 1)) + UNDERFLOW * (self.loss + ends[0])
        error += 16 * ARGUMENT_RTOL * (self.loss * tails[0] + terms[1, 0])
        # In a narrow band the difference has few digits, but the integrand then hardly changes.
        low = np.fmax(integral - error, (span - slack) * tails[1] * (1 - BAND_ERROR))
        high = np.fmin(integral + error, (span + slack) * (tails[0] * (1 + BAND_ERROR) + UNDERFLOW))
        low, high = np.where(span > 0, [low, high], 0)
        return self._summed_limits(certain - rounding + low, certain + rounding + high)

    def exceedance_rate_bounds(self, x: Floats, x_rtol: float, log_negligible: float) -> Pair:
        if x[x > 0].min(initial=np.inf) < SMALLEST_RATIO * self.scale.max():
            return np.full(len(x), -np.inf), np.full(len(x), np.log(2 * self.rate.sum()))
        drift, question = self.drift() / self._clearance(x), (x, x_rtol, log_negligible - np.log(2))

        def steady(rows: Continuous) -> Pair:
            return rows._with_allowances(*question, drift[~(drift > STEADY)].max())

        def sharp(rows: Continuous) -> Pair:
            """A rounding of x can change the tail entirely, so we move the law instead."""
            low, _ = rows.stretched(1 - ARGUMENT_RTOL)._with_allowances(*question, 0.0)
            return low, rows.stretched(1 + ARGUMENT_RTOL)._with_allowances(*question, 0.0)[1]

        return summed_tails(self.cases(drift > STEADY, sharp, steady))

    def log_mean_above(self, x: Floats) -> Floats:
        def log_mean(x: Floats) -> Floats:
            return np.logaddexp(np.log(self.loss) + self.log_above(x), self.log_surplus(x))

        logs = log_mean(np.clip(x, self.floor, self.cap))
        return log_minus(logs, log_mean(self.cap)) if self.capped else logs

    def estimate(self, x: Floats, x_rtol: float, log_negligible: float) -> tuple[Floats, ...]:
        return *self.atoms(), np.logaddexp(*self.smooth_tail(x, x_rtol, log_negligible)) - np.log(2)

    def drift(self) -> Floats:
        """For each row, how far a rounding of x can move log Pr(Z > x), down to the DEPTH.

        In each family the slope of that in log x is below 2 (shape + depth + 1) / (1 - x / end),
        where the depth is -log Pr(Z > x). Dividing by 1 - x / end is left to the caller.
        """
        return 2 * ARGUMENT_RTOL * (self.shape + DEPTH + 1)

    def _clearance(self, x: Floats) -> Any:
        """For each row, the least 1 - x / end over the points at which its tail is evaluated."""
        if np.isinf(self.end).all():
            return 1.0
        reach = self.end * (1 + ARGUMENT_RTOL)
        nearest = np.append(0, x)[np.searchsorted(x, reach, "right")]
        nearest = np.where(self.cap <= reach, self.cap, np.maximum(nearest, self.floor))
        return np.maximum(1 - nearest / self.end, 0)

    def _with_allowances(
        self, x: Floats, x_rtol: float, log_negligible: float, drift: float
    ) -> Pair:
        """The atoms and the rest together, widened by their own errors and by `drift`."""
        parts = zip(self._atoms_at(x), self.smooth_tail(x, x_rtol, log_negligible), strict=True)
        log_rate, summing = np.log(self.rate.sum()), 4 * EPS * len(self.rate)
        fixed = 4 * ACCURACY + drift + summing * (1 + abs(log_rate))
        by_depth = DEPTH_ERROR + drift / DEPTH + summing
        low, high = (np.minimum(np.logaddexp(*part) - log_rate, 0) for part in parts)
        return low * (1 + by_depth) - fixed + log_rate, high * (1 - by_depth) + fixed + log_rate


def summed_tails(limits: Iterable[Pair]) -> Pair:
    """`exceedance_rate_bounds`, from those of some parts of the rows."""
    low, high = map(log_add, zip(*limits, strict=True))
    return widen(low, -1), widen(high, +1)
