"""Gamma losses: the second special case of the paper's section 5, with a shape of 1 / cv²."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import scipy

from ...numerics.arrays import Floats, Ints
from ...numerics.logarithms import LOG_BELOW_EPS, log_minus
from ...numerics.power_series import LogMGF, log_mgf_by_rows, log_power_sums
from ...numerics.rounding import ARGUMENT_RTOL
from ...numerics.special import log_gamma_above, log_gamma_below, log_gamma_kernel, log_kummer
from .base import common, one_or_each, repeated
from .censored import Censored
from .moment_recurrence import (
    MomentRecurrence,
    log_capped_moments_by_recurrence,
    log_moment_over_cap_by_ratios,
    log_uncapped_moments_by_ratios,
)


@dataclass(frozen=True, eq=False)
class Gamma(Censored):
    """With z = x / scale, x f(x) = z^shape exp(-z) / Γ(shape).

    `shape` is the paper's α, and `scale` is its 1 / β.
    """

    shape: Floats

    title = "Gamma"
    heavy_tailed = False

    @classmethod
    def from_cv(cls, rate: Floats, loss: Floats, floor: Floats, cap: Floats, cv: Any) -> Self:
        return cls(rate, loss, floor, cap, shape=np.broadcast_to(1 / cv**2, len(rate)))

    @cached_property
    def scale(self) -> Floats:
        return self.loss / self.shape

    @property
    def squared_cv(self) -> Floats:
        return self.moment_ratio(1) / self.loss - 1

    @property
    def concentration(self) -> Floats:
        return self.shape

    # The distribution

    def log_sf(self, x: Any) -> Floats:
        return log_gamma_above(self.shape, x / self.scale)

    def log_cdf(self, x: Any) -> Floats:
        return log_gamma_below(self.shape, x / self.scale)

    def log_density_of_log(self, x: Any) -> Floats:
        return log_gamma_kernel(one_or_each(self.shape), x / self.scale)

    @property
    def peak(self) -> Floats:
        return self.loss

    def hazard_slope_bound(self, hazard: float) -> Floats:
        return 2 * (self.shape + hazard + 1)

    @property
    def partial_mean_origin(self) -> Floats:
        return self.loss

    def log_partial_mean(self, x: Any) -> Floats:
        """E[Z - E[Z]; Z > x] = scale × x f(x)."""
        return np.asarray(np.log(self.scale) + self.log_density_of_log(x))

    def inverse_cdf(self, p: Floats) -> Floats:
        shape = self.shape[:1] if common(self.shape) else self.shape
        return np.asarray(scipy.special.gammaincinv(shape, p) * self.scale)

    def draw(self, counts: Ints, rng: np.random.Generator) -> Floats:
        losses = rng.standard_gamma(repeated(self.shape, counts), int(counts.sum()))
        losses *= repeated(self.scale, counts)
        return np.asarray(losses)

    # The moments

    def moment_ratio(self, k: Any) -> Floats:
        """E[Z^(k+1)] / E[Z^k]."""
        return np.asarray(self.scale * (self.shape + k))

    def log_row_moments(self, count: int) -> Floats:
        return np.cumsum(np.log(self.moment_ratio(np.arange(count)[:, None])), axis=0)

    def log_moment_cdf(self, x: Any, k: Any) -> Floats:
        """Weighted by Z^k, the distribution is a Gamma whose shape is larger by k."""
        return log_gamma_below(self.shape + k, x / self.scale)

    def cap_is_negligible(self, k: int) -> Any:
        # Pr(G > a + sqrt(2at) + t) ≤ exp(-t) for G ~ Gamma(a, 1). Here t is -LOG_BELOW_EPS.
        a = one_or_each(self.shape) + k
        return self.cap / self.scale > a + np.sqrt(-2 * LOG_BELOW_EPS * a) - LOG_BELOW_EPS

    def log_uncapped_moments(self, count: int) -> Floats:
        if not common(self.shape):
            return log_uncapped_moments_by_ratios(self, count, Gamma.moment_ratio)
        return log_power_sums(self.rate, self.loss, count) + self._log_unit_moments(count)

    def log_capped_moments(self, count: int) -> Floats:
        return log_capped_moments_by_recurrence(
            self, count, Gamma._recurrence, Gamma._log_moment_over_cap
        )

    def _recurrence(self) -> MomentRecurrence:
        at_cap = np.exp(self.log_density_of_log(self.cap))
        return MomentRecurrence(a=self.shape, c=self.cap / self.scale, d=None, e=at_cap)

    def _log_moment_over_cap(self, k: int) -> Floats:
        """log E[(Z / cap)^k]."""
        if not common(self.shape):
            return log_moment_over_cap_by_ratios(self, k, Gamma.moment_ratio)
        return np.asarray(k * np.log(self.loss / self.cap) + self._log_unit_moments(k)[-1])

    def _log_unit_moments(self, count: int) -> Floats:
        """log E[(Z / mean)^k] for k = 1, ..., count, when the rows share a shape."""
        return np.cumsum(np.log1p(np.arange(count) / self.shape[0]))

    # The moment generating function M

    @property
    def pole(self) -> float:
        return float(1 / np.where(np.isinf(self.cap), self.scale, 0).max())

    def series_ratio_bound(self, k: int) -> Floats:
        # moment_ratio(j) / (j + 1) moves steadily from its value at k towards the scale.
        uncensored = self.moment_ratio(k) / np.minimum(k + 1, self.shape + k)
        return np.minimum(uncensored + self.floor / (k + 1), self.cap / (k + 1))

    def log_mgf_of_long_series(self, v_max: float) -> LogMGF:
        return log_mgf_by_rows(self.rate, self._log_row_mgf)

    def _log_row_mgf(self, v: Floats) -> Floats:
        """An upper bound on log E[exp(vX)], for each row and for a column of v."""
        v = v * (1 + ARGUMENT_RTOL)  # Next to the pole, rounding v down would make M far too small.
        logs = self._log_capped_mgf(v, self.cap)
        if self.floored:
            # exp(vX) = exp(v min(Z, cap)) + exp(v floor) - exp(v min(Z, floor)).
            from_floor = log_minus(v * self.floor, self._log_capped_mgf(v, self.floor))
            logs = np.logaddexp(logs, from_floor)
        # With a floor or a cap the error is relative to M, and so may be large beside M - 1.
        return logs + self.error if self.clipped else logs

    def _log_capped_mgf(self, v: Floats, cap: Floats) -> Floats:
        """log E[exp(v min(Z, cap))], for each row and for a column of v.

        With t = v × scale, the MGF of Z is (1 - t)^-shape. Under a cap u, that is multiplied by
        the Gamma's distribution function at w = (1 - t) u / scale, and exp(vu) Pr(Z > u) is added.
        """
        t = v * self.scale
        logs = np.where(t < 1, -self.shape * np.log1p(-t), np.inf)
        capped = np.isfinite(cap)
        if capped.any():
            shape = self.shape[capped]
            u = cap[capped]
            z = (cap / self.scale)[capped]
            w = z * (1 - t[:, capped])
            below_cap = logs[:, capped] + log_gamma_below(shape, np.maximum(w, 0))
            if (w <= 0).any():  # From the pole on, the same integral is Kummer's function.
                kummer = log_gamma_kernel(shape, z) + v * u + log_kummer(shape, np.minimum(w, 0))
                below_cap = np.where(w > 0, below_cap, kummer)
            logs[:, capped] = np.logaddexp(below_cap, v * u + log_gamma_above(shape, z))
        return logs
