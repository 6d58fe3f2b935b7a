"""Lognormal losses. Every moment exists, but they grow too fast for a moment generating function."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import scipy

from ...numerics.arrays import Floats, Ints
from ...numerics.logarithms import log_sum
from ...numerics.power_series import log_power_sums
from ...numerics.special import log_mills, log_normal_above, log_normal_between, log_normal_density
from .base import common, repeated
from .censored import Censored


@dataclass(frozen=True, eq=False)
class Lognormal(Censored):
    """log(Z / scale) is normal, with mean 0 and variance σ² = 1 / precision."""

    precision: Floats

    title = "lognormal"

    @classmethod
    def from_cv(cls, rate: Floats, loss: Floats, floor: Floats, cap: Floats, cv: Any) -> Self:
        precision = np.broadcast_to(1 / np.log1p(cv**2), len(rate))
        return cls(rate, loss, floor, cap, precision)

    @cached_property
    def sigma(self) -> Floats:
        return 1 / np.sqrt(self.precision)

    @cached_property
    def scale(self) -> Floats:
        """The median."""
        return self.loss * np.exp(-0.5 / self.precision)

    @property
    def squared_cv(self) -> Floats:
        return np.expm1(1 / self.precision)

    @property
    def concentration(self) -> Floats:
        return self.precision

    # The distribution

    def _score(self, x: Any) -> Floats:
        """The standard normal's value z that corresponds to x."""
        return self.log_over_scale(x) / self.sigma

    def log_sf(self, x: Any) -> Floats:
        return log_normal_above(self._score(x))

    def log_cdf(self, x: Any) -> Floats:
        return log_normal_above(-self._score(x))

    def log_density_of_log(self, x: Any) -> Floats:
        return log_normal_density(self._score(x)) - np.log(self.sigma)

    @property
    def peak(self) -> Floats:
        return self.scale

    def hazard_slope_bound(self, hazard: float) -> Floats:
        return 2 * (self.precision + hazard + 1)

    @property
    def partial_mean_origin(self) -> Floats:
        return self.loss

    def log_partial_mean(self, x: Any) -> Floats:
        """E[Z - E[Z]; Z > x] = E[Z] Pr(z - σ < N < z), for a standard normal N."""
        return np.log(self.loss) + log_normal_between(self._score(x), self.sigma)

    def inverse_cdf(self, p: Floats) -> Floats:
        return np.asarray(self.scale * np.exp(self.sigma * scipy.special.ndtri(p)))

    def draw(self, counts: Ints, rng: np.random.Generator) -> Floats:
        logs = rng.standard_normal(int(counts.sum())) * repeated(self.sigma, counts)
        return np.asarray(np.exp(logs) * repeated(self.scale, counts))

    # The moments

    def _log_moment(self, k: Any) -> Floats:
        """log E[Z^k] = k log E[Z] + k (k - 1) σ² / 2."""
        return np.asarray(k * np.log(self.loss) + k * (k - 1) / 2 / self.precision)

    def log_row_moments(self, count: int) -> Floats:
        return self._log_moment(np.arange(1.0, count + 1)[:, None])

    def log_uncapped_moments(self, count: int) -> Floats:
        orders = np.arange(1.0, count + 1)
        if common(self.precision):
            log_unit_moments = orders * (orders - 1) / 2 / self.precision[0]
            return log_power_sums(self.rate, self.loss, count) + log_unit_moments
        return np.array([log_sum(np.log(self.rate) + self._log_moment(k)) for k in orders])

    def log_capped_moments(self, count: int) -> Floats:
        """E[Z^k; Z ≤ cap] = E[Z^k] Pr(N > d), where d = kσ - z and z is the cap's score.

        For a positive d the first factor is huge and the second is tiny. Their product is then
        taken as cap^k φ(z) R(d), with the normal density φ and Mills' ratio R.
        """
        k = np.arange(1.0, count + 1)[:, None]
        sums = []
        for rows in self.in_batches(count):
            z = rows._score(rows.cap)
            d = k * rows.sigma - z
            log_cap_power = k * np.log(rows.cap)
            log_ratio = log_mills(np.abs(d))
            below_cap = log_cap_power + log_normal_density(z) + log_ratio
            if (d < 0).any():
                share_above_cap = np.exp(log_normal_density(d) + log_ratio)
                directly = rows._log_moment(k) + np.log1p(-share_above_cap)
                below_cap = np.where(d < 0, directly, below_cap)
            at_cap = log_cap_power + rows.log_at_cap
            sums += [log_sum(np.log(rows.rate) + part) for part in (below_cap, at_cap)]
        return np.asarray(log_sum(np.array(sums), axis=0))
