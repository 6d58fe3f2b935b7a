"""Lognormal losses: every moment exists, but they grow too fast for an MGF."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from ...numerics.arrays import Floats, Ints, batches
from ...numerics.logarithms import log_sum
from ...numerics.special import log_mills, log_normal_above, log_normal_between, log_normal_density
from .base import common, log_power_sums, repeated
from .densities import Densities, NormalInLogs
from .heavy_tailed import HeavyTailed
from .scaled import Scaled
from .shifts import Outline


@dataclass(frozen=True, eq=False)
class Lognormal(HeavyTailed):
    """log Z is normal, and `shape` is one over its variance. `scale` is the median of Z."""

    @cached_property
    def sigma(self) -> Floats:
        return 1 / np.sqrt(self.shape)

    @cached_property
    def scale(self) -> Floats:
        return self.loss * np.exp(-0.5 / self.shape)

    @property
    def squared_cv(self) -> Floats:
        return np.expm1(1 / self.shape)

    def _score(self, x: Any) -> Floats:
        return self.log_scaled(x) / self.sigma

    def log_above(self, x: Any) -> Floats:
        return log_normal_above(self._score(x))

    def log_below(self, x: Any) -> Floats:
        return log_normal_above(-self._score(x))

    def log_surplus(self, x: Any) -> Floats:
        return np.log(self.loss) + log_normal_between(self._score(x), self.sigma)

    def log_slope(self, x: Any) -> Floats:
        return log_normal_density(self._score(x)) - np.log(self.sigma)

    def densities(self, share: Floats, unit: float) -> Densities:
        return NormalInLogs(np.log(share), np.log(self.scale / unit), self.sigma)

    def peak(self) -> Floats:
        return self.scale

    def _log_row_moments(self, k: Any) -> Floats:
        return np.asarray(k * np.log(self.loss) + k * (k - 1) / 2 / self.shape)

    def _log_free_moments(self, count: int) -> Floats:
        k = np.arange(1.0, count + 1)
        if common(self.shape):
            return log_power_sums(self.rate, self.loss, count) + k * (k - 1) / 2 / self.shape[0]
        return np.array([log_sum(np.log(self.rate) + self._log_row_moments(j)) for j in k])

    def _log_capped_moments(self, count: int) -> Floats:
        k, sums = np.arange(1.0, count + 1)[:, None], []
        for rows in map(self.take, batches(len(self.rate), count)):
            # Weighted by Z^k the law is lognormal again, and its median is `past` the cap.
            score, log_power = rows._score(rows.cap), k * np.log(rows.cap)
            past = k * rows.sigma - score
            mills = log_mills(np.abs(past))
            below = log_power + log_normal_density(score) + mills
            if (short := past < 0).any():
                beyond = np.exp(log_normal_density(past) + mills)
                below = np.where(short, rows._log_row_moments(k) + np.log1p(-beyond), below)
            parts = below, log_power + rows.log_at_cap
            sums += [log_sum(np.log(rows.rate) + part) for part in parts]
        return np.asarray(log_sum(np.array(sums), axis=0))

    def quantiles(self, levels: Floats) -> Floats:
        losses = self.scale * np.exp(self.sigma * scipy.special.ndtri(levels)[:, None])
        return np.asarray(np.clip(losses, self.floor, self.cap).T)

    def draw(self, counts: Ints, rng: np.random.Generator) -> Floats:
        logs = rng.standard_normal(int(counts.sum())) * repeated(self.sigma, counts)
        return np.asarray(np.exp(logs) * repeated(self.scale, counts))


@dataclass(frozen=True, eq=False)
class ScaledLognormal(Scaled, Lognormal):
    def outline(self, z: Floats) -> Outline:
        sigma = self.sigma[0]
        score = np.log(z) / sigma
        tail, density = np.exp(log_normal_above(score)), np.exp(log_normal_density(score)) / sigma
        bend = np.full(len(z), self.shape[0])
        return Outline(tail, density, -score / sigma, bend, np.exp(log_normal_density(0)) / sigma)
