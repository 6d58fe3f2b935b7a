"""Losses that follow laws of the user's choice from `scipy.stats`, between a floor and a cap."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...numerics.arrays import Floats, Ints, Pair
from ...numerics.logarithms import log_add, log_expm1, log_minus
from ...numerics.quadrature import ERROR
from ...numerics.rounding import ARGUMENT_RTOL, EPS, widen
from ..amounts import in_layer, layer_tolerance
from .base import Curve
from .censored import Censored, between_cuts
from .survival import Survival

# One quadrature rule serves every order of moment, so it is allowed more than its usual error.
MOMENT_ERROR = 10 * ERROR


@dataclass(frozen=True, eq=False)
class ScipySeverity(Censored):
    """Each row has its own `survival`, so this works row by row. `loss` may be infinite."""

    survival: NDArray[Any]
    heavy_tailed = True
    measured = True

    def _rows(self) -> Iterator[tuple[float, Survival, float, float]]:
        """The rate, law, floor and cap of each row. Rows that differ in rate alone are one."""
        rates: dict[tuple[Survival, float, float], float] = {}
        for rate, *row in zip(self.rate, self.survival, self.floor, self.cap, strict=True):
            rates[tuple(row)] = rates.get(tuple(row), 0.0) + rate
        return ((rate, *row) for row, rate in rates.items())

    @property
    def end(self) -> Floats:
        return np.array([law.end for law in self.survival])

    @property
    def error(self) -> float:
        return MOMENT_ERROR

    @property
    def pole(self) -> float:
        return min(law.pole if cap == np.inf else np.inf for _, law, _, cap in self._rows())

    def log_above(self, x: Any) -> Floats:
        x = np.broadcast_arrays(x, self.rate)[0]
        return np.stack([law.log_above(x[..., i]) for i, law in enumerate(self.survival)], -1)

    def log_below(self, x: Any) -> Floats:
        return log_expm1(self.log_above(x))

    def log_moments(self, count: int) -> Floats:
        k = np.arange(1.0, count + 1)
        return log_add(
            np.log(rate) + law.log_moments(k, *cuts) for rate, law, *cuts in self._rows()
        )

    def growth(self, k: int) -> Floats:
        return self.largest / (k + 1)

    def _slow_mgf(self, v_max: float) -> Curve:
        rows = [
            (np.log(rate), law.log_mgf(floor, cap, v_max)) for rate, law, floor, cap in self._rows()
        ]
        return lambda v: log_add(log_rate + curve(v) for log_rate, curve in rows)

    def exceedance_rate_bounds(self, x: Floats, x_rtol: float, log_negligible: float) -> Pair:
        low, high = np.full((2, len(x)), -np.inf)
        for rate, law, floor, cap in self._rows():
            own = between_cuts(x, floor, cap, 0.0, partial(_log_limits, law))
            low, high = np.logaddexp([low, high], np.log(rate) + np.array(own))
        error = 4 * EPS * len(self.rate) * (1 + np.abs(np.log(self.rate)).max())
        return widen(low, -1, error), widen(high, +1, error)

    def estimate(self, x: Floats, x_rtol: float, log_negligible: float) -> tuple[Floats, ...]:
        tails = (
            np.log(rate) + log_minus(law.log_above(x.clip(floor, cap)), law.log_above(cap))
            for rate, law, floor, cap in self._rows()
        )
        return *self.atoms(), log_add(tails)

    def layer_mean_bounds(self, start: float, width: float) -> Floats:
        rows = (
            rate * _band(law, floor, cap, start, width) for rate, law, floor, cap in self._rows()
        )
        return np.maximum(sum(rows, np.zeros(2)), 0)

    def log_mean_above(self, x: Floats) -> Floats:
        columns = []
        for law, floor, cap in zip(self.survival, self.floor, self.cap, strict=True):
            points = x[:, 0].clip(floor, cap)
            logs = np.logaddexp(np.log(points) + law.log_above(points), law.log_areas(points, cap))
            at_cap = np.log(cap) + law.log_above(cap) if cap < np.inf else -np.inf
            columns.append(log_minus(logs, at_cap))
        return np.array(columns).T

    def quantiles(self, levels: Floats) -> Floats:
        losses = np.array([survival.distribution.quantiles(levels) for survival in self.survival])
        return np.asarray(np.clip(losses.T, self.floor, self.cap).T)

    def draw(self, counts: Ints, rng: np.random.Generator) -> Floats:
        rows = zip(self.survival, counts, strict=True)
        draws = [survival.distribution.sample(int(count), rng) for survival, count in rows if count]
        return np.concatenate([np.empty(0), *draws])


def _log_limits(law: Survival, x: Floats) -> Pair:
    return law.log_limit(x, -1), law.log_limit(x, +1)


def _band(law: Survival, floor: float, cap: float, start: float, width: float) -> Floats:
    """Limits on one loss's mean in a band: the floor's part, and the area under Pr(Z > x)."""
    cap = max(min(cap, law.end), floor)
    certain, sides = in_layer(floor, start, width), np.array([-1, 1])
    limits = certain * (1 + sides * ERROR) + sides * layer_tolerance(floor, start, width)
    if not (span := in_layer(cap, start, width) - certain):
        return np.asarray(limits)
    first, last = ends = np.clip([start, start + width], floor, cap)
    area, most = law.area_bounds(first, last), np.exp(law.log_limit(ends, +1))
    if last == np.inf:
        return np.asarray(limits + area + sides * 4 * ARGUMENT_RTOL * first * most[0])
    # A band's width is known better than its ends. Their rounding moves it along a falling curve.
    area *= span / (last - first) if first < last else 1.0
    fall = most[0] - np.exp(law.log_limit(ends, -1))[1]
    slack = 4 * ARGUMENT_RTOL * first * fall + most[1] * layer_tolerance(cap, start, width)
    return np.asarray(limits + area + sides * slack)
