"""Fixed losses: the first special case of section 5."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ...numerics.arrays import Floats, Ints, Pair
from ...numerics.rounding import EPS, widen
from ..amounts import in_layer, layer_tolerance
from .base import Curve, Severity, log_power_sums


@dataclass(frozen=True, eq=False)
class Fixed(Severity):
    """Each event always costs its `loss`, to which any cap or floor has been applied."""

    discrete = True

    @property
    def largest(self) -> Floats:
        return self.loss

    def log_moments(self, count: int) -> Floats:
        return log_power_sums(self.rate, self.loss, count)

    def growth(self, k: int) -> Floats:
        return self.loss / (k + 1)

    def _slow_mgf(self, v_max: float) -> Curve:
        return partial(self._summed, lambda v: v * self.loss)

    def log_survival(self, x: float) -> Floats:
        return np.where(self.loss > x, 0.0, -np.inf)

    def layer_mean_bounds(self, start: float, width: float) -> Floats:
        amounts, slack = in_layer(self.loss, start, width), layer_tolerance(self.loss, start, width)
        return self._summed_limits(amounts - slack, amounts + slack)

    def row_atoms(self) -> list[Pair]:
        return [(self.loss, np.zeros(len(self.loss)))]

    def atoms(self) -> Pair:
        return self.loss, np.log(self.rate)

    @cached_property
    def _atom_tail(self) -> Pair:
        order = np.argsort(self.loss)
        tail = np.cumsum(self.rate[order][::-1])[::-1]
        return self.loss[order], np.append(np.log(tail), -np.inf)

    def exceedance_rate_bounds(self, x: Floats, x_rtol: float, log_negligible: float) -> Pair:
        reaching, exceeding = self._atoms_at(x)
        error = 2 * EPS * len(self.rate)
        return widen(reaching, -1, error), widen(exceeding, +1, error)

    def quantiles(self, levels: Floats) -> Floats:
        return np.repeat(self.loss[:, None], len(levels), axis=1)

    def sample(self, counts: Ints, rng: np.random.Generator) -> Floats:
        return np.repeat(self.loss, counts)
