"""Gamma losses: the second special case of section 5, with shape 1/cv² as in section 6.3."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Any, Self

import numpy as np
import scipy

from ...numerics.arrays import Floats, Ints
from ...numerics.logarithms import LOG_BELOW_EPS, log_minus
from ...numerics.rounding import ARGUMENT_RTOL, EPS
from ...numerics.special import (
    DEPTH_ERROR,
    log_gamma_above,
    log_gamma_below,
    log_gamma_kernel,
    log_kummer,
)
from .base import Curve, common, log_power_sums, one_or_each, repeated
from .densities import Densities, GammaOrBeta
from .recurrent import Recurrent
from .scaled import Scaled
from .shifts import DEEPEST, Outline, Shifts

# For a band's mean, nodes of these widths are tried, until the limits are this close. The mean of a
# band from zero centres a total of many events, and so must be closer.
BAND_WIDTHS, BAND_RTOL, MEAN_RTOL = (1 / 128, 1 / 512), 2e-6, 1e-7


@dataclass(frozen=True, eq=False)
class Gamma(Recurrent):
    """`shape` is the paper's α, and `scale` is 1/β."""

    @cached_property
    def scale(self) -> Floats:
        return self.loss / self.shape

    @property
    def end(self) -> float:
        return np.inf

    def stretched(self, factor: float) -> Self:
        return replace(self, loss=self.loss * factor)

    @property
    def pole(self) -> float:
        return float(1 / np.where(np.isinf(self.cap), self.scale, 0).max())

    def ratio(self, k: Any) -> Floats:
        return np.asarray(self.scale * (self.shape + k))

    def log_above(self, x: Any) -> Floats:
        return log_gamma_above(self.shape, x / self.scale)

    def log_below(self, x: Any, k: Any = 0) -> Floats:
        return log_gamma_below(self.shape + k, x / self.scale)

    def log_surplus(self, x: Any) -> Floats:
        return np.asarray(np.log(self.scale) + self.log_slope(x))

    def log_slope(self, x: Any) -> Floats:
        return log_gamma_kernel(one_or_each(self.shape), x / self.scale)

    def densities(self, share: Floats, unit: float) -> Densities:
        return GammaOrBeta.of(self, unit / self.scale, np.zeros(len(self.rate)), share, unit)

    def peak(self) -> Floats:
        return self.loss

    def recurrence(self) -> tuple[Floats, Any, Floats]:
        return self.cap / self.scale, None, np.exp(self.log_slope(self.cap))

    def beyond_reach(self, k: int) -> Any:
        # Pr(G > a + sqrt(2at) + t) ≤ exp(-t) for G ~ Gamma(a, 1); here t = -TINY_LOG.
        a = one_or_each(self.shape) + k
        return self.cap / self.scale > a + np.sqrt(-2 * LOG_BELOW_EPS * a) - LOG_BELOW_EPS

    def _log_factors(self, count: int) -> Floats:
        """log(E[Z^k] / mean^k), when the rows share a shape."""
        return np.cumsum(np.log1p(np.arange(count) / self.shape[0]))

    def _log_free_moments(self, count: int) -> Floats:
        if not common(self.shape):
            return super()._log_free_moments(count)
        return log_power_sums(self.rate, self.loss, count) + self._log_factors(count)

    def _log_top_moment(self, k: int) -> Floats:
        if not common(self.shape):
            return super()._log_top_moment(k)
        return np.asarray(k * np.log(self.loss / self.cap) + self._log_factors(k)[-1])

    def _slow_mgf(self, v_max: float) -> Curve:
        return partial(self._summed, self._log_row_mgf)

    def _log_row_mgf(self, v: Floats) -> Floats:
        v = v * (1 + ARGUMENT_RTOL)  # next to the pole, rounding v down would make M far too small
        logs = self._log_capped_mgf(v, self.cap)
        if self.floored:
            lift = log_minus(v * self.floor, self._log_capped_mgf(v, self.floor))
            logs = np.logaddexp(logs, lift)
        # Under a cut the error is relative to M, and so may be large beside M - 1.
        return logs + self.error if self.clipped else logs

    def _log_capped_mgf(self, v: Floats, cap: Floats) -> Floats:
        """log E[exp(v min(Z, cap))] for each v and row, by the closed forms of section 5."""
        reach = v * self.scale
        logs = np.where(reach < 1, -self.shape * np.log1p(-reach), np.inf)
        capped = np.isfinite(cap)
        if capped.any():
            a, u, z = self.shape[capped], cap[capped], (cap / self.scale)[capped]
            w = z * (1 - reach[:, capped])
            below = logs[:, capped] + log_gamma_below(a, np.maximum(w, 0))
            if (w <= 0).any():  # beyond the pole the same integral is Kummer's function
                beyond = log_gamma_kernel(a, z) + v * u + log_kummer(a, np.minimum(w, 0))
                below = np.where(w > 0, below, beyond)
            logs[:, capped] = np.logaddexp(below, v * u + log_gamma_above(a, z))
        return logs

    def quantiles(self, levels: Floats) -> Floats:
        shape = self.shape[:1] if common(self.shape) else self.shape
        losses = scipy.special.gammaincinv(shape, levels[:, None]) * self.scale
        return np.asarray(np.clip(losses, self.floor, self.cap).T)

    def draw(self, counts: Ints, rng: np.random.Generator) -> Floats:
        losses = rng.standard_gamma(repeated(self.shape, counts), int(counts.sum()))
        losses *= repeated(self.scale, counts)
        return np.asarray(losses)


@dataclass(frozen=True, eq=False)
class ScaledGamma(Scaled, Gamma):
    def outline(self, z: Floats) -> Outline:
        return _outline(self.shape[0], z)

    def layer_mean_bounds(self, start: float, width: float) -> Floats:
        end = min(start + width, self.cap[0])
        inner = np.array([x for x in (start, end) if 0 < x < np.inf])
        for spacing in BAND_WIDTHS:
            if not self.floored and start < end and self._convolves(inner, spacing):
                low, high = self._excess(start, spacing) - self._excess(end, spacing)[::-1]
                if 0 < high - low <= (BAND_RTOL if start else MEAN_RTOL) * low:
                    return np.array([low, high])
        return super().layer_mean_bounds(start, width)

    def _excess(self, x: float, width: float) -> Floats:
        """Limits on Σ rate E[(Z - x)+], which is E[Z] Pr(Z' > x) - x Pr(Z > x) for each row.

        Z' is a Gamma whose shape is larger by one.
        """
        if x == np.inf:
            return np.zeros(2)
        mean, reaching = np.full(2, self.rate @ self.loss), np.zeros(2)
        if x > 0:
            mean = np.exp(self._weighted(width).log_limits(np.array([x])))[:, 0]
            reaching = x * np.exp(self._spread(width).log_limits(np.array([x])))[::-1, 0]
        rounding = (10 * DEPTH_ERROR + 4 * EPS * len(self.rate)) * (mean[1] + reaching[0])
        return np.asarray(mean - reaching + [-rounding, rounding])

    @cached_property
    def _weighted(self) -> Callable[[float], Shifts]:
        """For a width of the nodes, the rows' laws weighted by the loss."""
        outline = partial(_outline, self.shape[0] + 1)
        return cache(partial(Shifts, self.rate * self.loss, self.scale, outline))


def _outline(shape: float, z: Floats) -> Outline:
    """The log density of log Z has the derivatives shape - z, -z and -z."""
    tail, density, live = *np.zeros((2, len(z))), np.searchsorted(z, 2 * (shape + DEEPEST))
    tail[:live] = np.exp(log_gamma_above(shape, z[:live]))
    density[:live] = np.exp(log_gamma_kernel(shape, z[:live]))
    z = z.clip(max=3 * (shape + DEEPEST))
    return Outline(tail, density, shape - z, z, np.exp(log_gamma_kernel(shape, shape)))
