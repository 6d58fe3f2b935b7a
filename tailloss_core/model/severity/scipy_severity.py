"""Losses that follow distributions of the user's choice from `scipy.stats`.

There are no closed forms. Each distribution is measured once, in `model/measured/`.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...numerics.arrays import Floats, Ints
from ...numerics.logarithms import log_add, log_minus
from ...numerics.power_series import LogMGF
from ...numerics.quadrature import QUADRATURE_RTOL
from ..measured.survival import Survival
from .censored import Censored

# One quadrature rule serves every order of moment, so it is allowed more than its usual error.
MEASURED_MOMENT_RTOL = 10 * QUADRATURE_RTOL


class ScipyRow(NamedTuple):
    """One distribution between a floor and a cap, with the annual rate of all the rows like it."""

    rate: float
    survival: Survival
    floor: float
    cap: float


@dataclass(frozen=True, eq=False)
class ScipySeverity(Censored):
    """Each row has a `Survival` of its own, so this works row by row. `loss` may be infinite."""

    survivals: NDArray[Any]

    measured = True

    def distinct_rows(self) -> list[ScipyRow]:
        """The rows, with those that differ in their rate alone merged into one."""
        rates: dict[tuple[Survival, float, float], float] = {}
        for rate, survival, floor, cap in zip(
            self.rate, self.survivals, self.floor, self.cap, strict=True
        ):
            rates[survival, floor, cap] = rates.get((survival, floor, cap), 0.0) + rate
        return [ScipyRow(rate, *row) for row, rate in rates.items()]

    # The distribution

    @property
    def end(self) -> Floats:
        return np.array([survival.end for survival in self.survivals])

    def log_sf(self, x: Any) -> Floats:
        x = np.broadcast_arrays(x, self.rate)[0]
        columns = [survival.log_sf(x[..., row]) for row, survival in enumerate(self.survivals)]
        return np.stack(columns, axis=-1)

    def log_mean_above(self, x: Floats) -> Floats:
        """E[Z; x < Z ≤ cap] = x Pr(Z > x) + ∫ Pr(Z > t) dt from x to the cap - cap Pr(Z > cap)."""
        x = np.broadcast_arrays(x, self.rate)[0]
        # One quadrature serves all the rows that are alike.
        alike: dict[tuple[Survival, float, float], list[int]] = {}
        for row, terms in enumerate(zip(self.survivals, self.floor, self.cap, strict=True)):
            alike.setdefault(terms, []).append(row)
        means = np.empty(x.shape)
        for (survival, floor, cap), rows in alike.items():
            points = x[:, rows].ravel().clip(floor, cap)
            at_points = np.log(points) + survival.log_sf(points)
            logs = np.logaddexp(at_points, survival.log_areas(points, cap))
            at_cap = np.log(cap) + survival.log_sf(cap) if cap < np.inf else -np.inf
            means[:, rows] = log_minus(logs, at_cap).reshape(len(x), -1)
        return means

    def inverse_cdf(self, p: Floats) -> Floats:
        return np.array([survival.distribution.quantiles(p[:, 0]) for survival in self.survivals]).T

    def draw(self, counts: Ints, rng: np.random.Generator) -> Floats:
        rows = zip(self.survivals, counts, strict=True)
        draws = [survival.distribution.sample(int(count), rng) for survival, count in rows if count]
        return np.concatenate([np.empty(0), *draws])

    # The moments and the moment generating function

    @property
    def error(self) -> float:
        return MEASURED_MOMENT_RTOL

    def log_moments(self, count: int) -> Floats:
        k = np.arange(1.0, count + 1)
        return log_add(
            np.log(row.rate) + row.survival.log_moments(k, row.floor, row.cap)
            for row in self.distinct_rows()
        )

    @property
    def pole(self) -> float:
        uncapped = (row for row in self.distinct_rows() if row.cap == np.inf)
        return min((row.survival.pole for row in uncapped), default=np.inf)

    def series_ratio_bound(self, k: int) -> Floats:
        return self.largest / (k + 1)

    def log_mgf_of_long_series(self, v_max: float) -> LogMGF:
        rows = [
            (np.log(row.rate), row.survival.log_mgf(row.floor, row.cap, v_max))
            for row in self.distinct_rows()
        ]
        return lambda v: log_add(log_rate + log_mgf(v) for log_rate, log_mgf in rows)
