"""Beta losses scaled to [0, exposure]: the industry's law, which section 5 sets beside the cap."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from .continuous import Continuous
from .law import repeated
from .numerics import SAME, Floats, Ints
from .special import log_beta_below, log_beta_kernel


def beta_shape(loss: Floats, cv: Floats, exposure: Floats) -> Floats:
    """The first shape parameter, fitted by moments. No Beta exists unless it is positive."""
    return np.asarray((exposure - loss) / exposure / cv**2 - loss / exposure)


def admits_beta(loss: Floats, cv: Floats, exposure: Floats) -> Any:
    """Whether a law on [0, exposure] can have this mean and cv."""
    fixed = (cv <= SAME) | (loss == 0)
    return (loss <= exposure) & (fixed | (beta_shape(loss, cv, exposure) > 0))


@dataclass(frozen=True, eq=False)
class Beta(Continuous):
    """Z / exposure follows a Beta with parameters `shape` and `other`."""

    exposure: Floats

    @cached_property
    def other(self) -> Floats:
        return self.shape * (self.exposure - self.loss) / self.loss

    @property
    def error(self) -> float:
        return 10 * super().error

    def _shares(self, x: Any) -> tuple[Floats, Floats]:
        x = np.minimum(x, self.exposure)
        return x / self.exposure, (self.exposure - x) / self.exposure

    def ratio(self, k: Any) -> Floats:
        return np.asarray(self.exposure * (self.shape + k) / (self.shape + self.other + k))

    def log_above(self, x: Any) -> Floats:
        share, rest = self._shares(x)
        return log_beta_below(self.other, self.shape, rest, share)

    def log_below(self, x: Any, k: Any) -> Floats:
        return log_beta_below(self.shape + k, self.other, *self._shares(x))

    def log_slope(self, x: Any) -> Floats:
        share, rest = self._shares(x)
        inside = log_beta_kernel(self.shape, self.other, share, rest) - np.log(rest)
        at_end = np.where((x == self.exposure) & (self.other <= 1), np.inf, -np.inf)
        return np.where(rest > 0, inside, at_end)

    def peak(self) -> Floats:
        return self.exposure * (self.shape / (self.shape + np.maximum(self.other - 1, 0)))

    def recurrence(self) -> tuple[Floats, Any, Floats]:
        share, rest = self._shares(self.cap)
        kernel = np.exp(log_beta_kernel(self.shape, self.other, share, rest))
        return (self.shape + self.other) * share, share, kernel

    def beyond_reach(self, k: int) -> Any:
        return self.cap >= self.exposure

    def quantiles(self, levels: Floats) -> Floats:
        losses = scipy.special.betaincinv(self.shape, self.other, levels[:, None]) * self.exposure
        return np.asarray(np.clip(losses, self.floor, self.cap).T)

    def draw(self, counts: Ints, rng: np.random.Generator) -> Floats:
        shapes = repeated(self.shape, counts), repeated(self.other, counts)
        return np.asarray(rng.beta(*shapes, int(counts.sum())) * repeated(self.exposure, counts))
