"""Beta losses scaled to [0, exposure]: the industry's law, which section 5 sets beside the cap."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ...numerics.arrays import Floats, Ints, Pair
from ...numerics.rounding import AMOUNT_RTOL, CLEARANCE
from ...numerics.special import beta_quantile, log_beta_below, log_beta_kernel
from ..amounts import exceeds, greatest
from .base import repeated
from .densities import Densities, GammaOrBeta
from .recurrent import Recurrent


def beta_shape(loss: Floats, cv: Floats, exposure: Floats) -> Floats:
    """The first shape parameter, fitted by moments. No Beta exists unless it is positive."""
    return np.asarray((exposure - loss) / exposure / cv**2 - loss / exposure)


def admits_beta(loss: Floats, cv: Floats, exposure: Floats) -> Any:
    """Whether a Beta on [0, exposure] can have this mean and cv, in any currency.

    At the largest cv a law has only the values 0 and `exposure`, and is no Beta. Whether a shape
    comes out just above zero there depends on the rounding of the amounts.
    """
    fixed = (cv <= AMOUNT_RTOL) | (loss == 0)
    return (loss <= exposure) & (fixed | exceeds(exposure, greatest(loss * (1 + cv**2))))


def too_spread(loss: Floats, cv: Floats, exposure: Floats) -> Any:
    """Whether no law on [0, exposure] has this mean and cv: not even all or nothing."""
    return exceeds(loss * (1 + cv**2), greatest(exposure))


def possible_cv(loss: Floats, cv: Any, exposure: Floats) -> Floats:
    """The cv, or the largest that a law on [0, exposure] with this mean can have, if less."""
    return np.where(too_spread(loss, cv, exposure), np.sqrt((exposure - loss) / loss), cv)


@dataclass(frozen=True, eq=False)
class Beta(Recurrent):
    """Z / exposure follows a Beta with parameters `shape` and `other`."""

    other: Floats
    exposure: Floats

    @property
    def scale(self) -> Floats:
        return self.exposure

    @property
    def end(self) -> Floats:
        return self.exposure

    def stretched(self, factor: float) -> Self:
        return replace(self, loss=self.loss * factor, exposure=self.exposure * factor)

    @property
    def error(self) -> float:
        return 10 * super().error

    def _shares(self, x: Any) -> Pair:
        x = np.minimum(x, self.exposure)
        return x / self.exposure, (self.exposure - x) / self.exposure

    def ratio(self, k: Any) -> Floats:
        return np.asarray(self.exposure * (self.shape + k) / (self.shape + self.other + k))

    def log_above(self, x: Any) -> Floats:
        share, rest = self._shares(x)
        return log_beta_below(self.other, self.shape, rest, share)

    def log_below(self, x: Any, k: Any = 0) -> Floats:
        return log_beta_below(self.shape + k, self.other, *self._shares(x))

    def _log_kernel(self, x: Any) -> Floats:
        return log_beta_kernel(self.shape, self.other, *self._shares(x))

    def log_surplus(self, x: Any) -> Floats:
        return np.asarray(np.log(self.exposure / (self.shape + self.other)) + self._log_kernel(x))

    def log_slope(self, x: Any) -> Floats:
        share, rest = self._shares(x)
        return log_beta_kernel(self.shape, self.other, share, rest) - np.log(rest)

    def densities(self, share: Floats, unit: float) -> Densities:
        return GammaOrBeta.of(
            self, (self.other - 1) * (unit / self.exposure), unit / self.exposure, share, unit
        )

    def peak(self) -> Floats:
        return self.exposure * (self.shape / (self.shape + np.maximum(self.other - 1, 0)))

    def recurrence(self) -> tuple[Floats, Any, Floats]:
        share = self._shares(self.cap)[0]
        return (self.shape + self.other) * share, share, np.exp(self._log_kernel(self.cap))

    def beyond_reach(self, k: int) -> Any:
        return self.cap >= self.exposure

    def rate_near_end(self, distance: float) -> float:
        chance = np.exp(self.log_above(np.maximum(self.exposure - distance, 0)))
        return float(self.rate @ np.where(exceeds(self.exposure, self.cap), 0, chance))

    def quantiles(self, levels: Floats) -> Floats:
        losses = beta_quantile(self.shape, self.other, levels[:, None]) * self.exposure
        return np.asarray(np.clip(losses, self.floor, self.cap).T)

    def draw(self, counts: Ints, rng: np.random.Generator) -> Floats:
        shapes = repeated(self.shape, counts), repeated(self.other, counts)
        # A U-shaped Beta is often within a rounding of its exposure, yet it never reaches it.
        shares = np.minimum(rng.beta(*shapes, int(counts.sum())), 1 - CLEARANCE)
        return np.asarray(shares * repeated(self.exposure, counts))
