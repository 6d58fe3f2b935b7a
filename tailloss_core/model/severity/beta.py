"""Beta losses on [0, exposure]: the industry's choice, which the paper sets beside the cap."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from ...numerics.arrays import Floats, Ints, Mask
from ...numerics.rounding import AMOUNT_RTOL, CLEARANCE
from ...numerics.special import beta_quantile, log_beta_below, log_beta_kernel
from ..amounts import exceeds, greatest
from .base import repeated
from .censored import Censored
from .moment_recurrence import (
    MomentRecurrence,
    log_capped_moments_by_recurrence,
    log_moment_over_cap_by_ratios,
    log_uncapped_moments_by_ratios,
)

# A Beta's moments are allowed this many times the error of another severity's.
BETA_ERROR_FACTOR = 10


def admits_beta(loss: Floats, cv: Floats, exposure: Floats) -> Any:
    """Whether a Beta on [0, exposure] can have this mean and cv, in any currency.

    At the largest cv a loss has only the values 0 and `exposure`, and is no Beta. Whether a shape
    comes out just above zero there would depend on the rounding of the amounts.
    """
    fixed = (cv <= AMOUNT_RTOL) | (loss == 0)
    return (loss <= exposure) & (fixed | exceeds(exposure, greatest(loss * (1 + cv**2))))


def too_spread(loss: Floats, cv: Floats, exposure: Floats) -> Any:
    """Whether no distribution on [0, exposure] has this mean and cv: not even all or nothing."""
    return exceeds(loss * (1 + cv**2), greatest(exposure))


def possible_cv(loss: Floats, cv: Any, exposure: Floats) -> Floats:
    """The cv, or the largest that a loss on [0, exposure] with this mean can have, if less."""
    return np.where(too_spread(loss, cv, exposure), np.sqrt((exposure - loss) / loss), cv)


class _Fractions(NamedTuple):
    """y = x / exposure, and 1 - y. The second is found apart, so that it keeps its digits."""

    y: Floats
    rest: Floats


@dataclass(frozen=True, eq=False)
class Beta(Censored):
    """With y = x / exposure, x f(x) = y^a (1 - y)^(b - 1) / B(a, b)."""

    a: Floats
    b: Floats
    exposure: Floats

    title = "Beta"
    heavy_tailed = False

    @classmethod
    def within_exposure(
        cls, rate: Floats, loss: Floats, floor: Floats, cap: Floats, cv: Any, exposure: Floats
    ) -> Self:
        """The rows, fitted by their mean and cv. Only those for which `admits_beta` holds are valid."""
        a = np.asarray((exposure - loss) / exposure / cv**2 - loss / exposure)
        b = a * ((exposure - loss) / loss)
        return cls(rate, loss, floor, cap, a, b, exposure)

    @property
    def scale(self) -> Floats:
        return self.exposure

    @property
    def end(self) -> Floats:
        return self.exposure

    @property
    def squared_cv(self) -> Floats:
        return self.moment_ratio(1) / self.loss - 1

    @property
    def concentration(self) -> Floats:
        return self.a

    def stretched(self, factor: float) -> Self:
        return replace(self, loss=self.loss * factor, exposure=self.exposure * factor)

    # The distribution

    def _fractions(self, x: Any) -> _Fractions:
        x = np.minimum(x, self.exposure)
        return _Fractions(x / self.exposure, (self.exposure - x) / self.exposure)

    def _log_kernel(self, x: Any) -> Floats:
        """log(y^a (1 - y)^b / B(a, b))."""
        return log_beta_kernel(self.a, self.b, *self._fractions(x))

    def log_sf(self, x: Any) -> Floats:
        y, rest = self._fractions(x)
        return log_beta_below(self.b, self.a, rest, y)

    def log_cdf(self, x: Any) -> Floats:
        return log_beta_below(self.a, self.b, *self._fractions(x))

    def log_density_of_log(self, x: Any) -> Floats:
        y, rest = self._fractions(x)
        return log_beta_kernel(self.a, self.b, y, rest) - np.log(rest)

    @property
    def peak(self) -> Floats:
        return self.exposure * (self.a / (self.a + np.maximum(self.b - 1, 0)))

    def hazard_slope_bound(self, hazard: float) -> Floats:
        return 2 * (self.a + hazard + 1)

    @property
    def partial_mean_origin(self) -> Floats:
        return self.loss

    def log_partial_mean(self, x: Any) -> Floats:
        """E[Z - E[Z]; Z > x] = exposure / (a + b) × y^a (1 - y)^b / B(a, b)."""
        return np.asarray(np.log(self.exposure / (self.a + self.b)) + self._log_kernel(x))

    def rate_near_end(self, distance: float) -> float:
        probability = np.exp(self.log_sf(np.maximum(self.exposure - distance, 0)))
        return float(self.rate @ np.where(exceeds(self.exposure, self.cap), 0, probability))

    def inverse_cdf(self, p: Floats) -> Floats:
        return beta_quantile(self.a, self.b, p) * self.exposure

    def draw(self, counts: Ints, rng: np.random.Generator) -> Floats:
        y = rng.beta(repeated(self.a, counts), repeated(self.b, counts), int(counts.sum()))
        # A U-shaped Beta is often within a rounding of its exposure, yet it never reaches it.
        return np.asarray(np.minimum(y, 1 - CLEARANCE) * repeated(self.exposure, counts))

    # The moments, and through their series the moment generating function

    @property
    def error(self) -> float:
        return BETA_ERROR_FACTOR * super().error

    def moment_ratio(self, k: Any) -> Floats:
        """E[Z^(k+1)] / E[Z^k]."""
        return np.asarray(self.exposure * (self.a + k) / (self.a + self.b + k))

    def log_row_moments(self, count: int) -> Floats:
        return np.cumsum(np.log(self.moment_ratio(np.arange(count)[:, None])), axis=0)

    def log_moment_cdf(self, x: Any, k: Any) -> Floats:
        """Weighted by Z^k, the distribution is a Beta whose first shape is larger by k."""
        return log_beta_below(self.a + k, self.b, *self._fractions(x))

    def cap_is_negligible(self, k: int) -> Any:
        return self.cap >= self.exposure

    def log_uncapped_moments(self, count: int) -> Floats:
        return log_uncapped_moments_by_ratios(self, count, Beta.moment_ratio)

    def log_capped_moments(self, count: int) -> Floats:
        return log_capped_moments_by_recurrence(
            self, count, Beta._recurrence, Beta._log_moment_over_cap
        )

    def _recurrence(self) -> MomentRecurrence:
        y = self._fractions(self.cap).y
        at_cap = np.exp(self._log_kernel(self.cap))
        return MomentRecurrence(a=self.a, c=(self.a + self.b) * y, d=y, e=at_cap)

    def _log_moment_over_cap(self, k: int) -> Floats:
        return log_moment_over_cap_by_ratios(self, k, Beta.moment_ratio)

    @property
    def pole(self) -> float:
        return np.inf

    def has_short_series(self, v_max: float) -> Mask:
        """The other rows have a series too, so a few more may join them at little cost.

        With `v_max` rounded up to a power of 2, nearby values pick the same rows and share their moments.
        """
        return super().has_short_series(np.exp2(np.ceil(np.log2(v_max))))

    def series_ratio_bound(self, k: int) -> Floats:
        # moment_ratio(j) / (a + j) never rises with j, and neither does max((a + j) / (j + 1), 1).
        uncensored = self.moment_ratio(k) / np.minimum(k + 1, self.a + k)
        return np.minimum(uncensored + self.floor / (k + 1), self.cap / (k + 1))
