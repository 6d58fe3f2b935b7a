"""What every law of a single loss offers to the methods."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np

from .numerics import EPS, SAME, Floats, Ints, log_factorials, log_sum, widen

Curve: TypeAlias = Callable[[Floats], Floats]
# A series is quick if its terms shrink by SHRINK from the HEAD on: by TERMS they are below 1e-15.
SHRINK, HEAD, TERMS, MOST_TERMS = 0.8, 32, 192, 8192


@dataclass(frozen=True, eq=False)
class Law(ABC):
    """The rows of a table that share a family of loss distributions.

    Every field has one value for each row. Every answer is summed over the rows, weighted by
    their annual rates, because the total loss depends on the rows through such sums alone.
    """

    rate: Floats
    loss: Floats

    @property
    def error(self) -> float:
        """A limit on the relative error of the moments and the MGF."""
        return 1e-14

    @abstractmethod
    def log_moments(self, count: int) -> Floats:
        """log Σ rate E[X^k] for k = 1, ..., count."""

    @abstractmethod
    def growth(self, k: int) -> Floats:
        """For each row, a limit on E[X^(j+1)] / ((j + 1) E[X^j]) that holds for all j ≥ k."""

    @abstractmethod
    def log_survival(self, x: float) -> Floats:
        """For each row, log Pr(X > x)."""

    @abstractmethod
    def atoms(self) -> tuple[Floats, Floats]:
        """The amounts that have positive probability, and the logarithms of their rates."""

    @abstractmethod
    def smooth_tail(self, x: Floats, fineness: float, negligible: float) -> tuple[Floats, Floats]:
        """Like `tail_limits`, for what remains of the law without its atoms."""

    @abstractmethod
    def quantiles(self, levels: Floats) -> Floats:
        """A matrix of losses, with a column for each level."""

    @abstractmethod
    def sample(self, counts: Ints, rng: np.random.Generator) -> Floats:
        """counts[i] independent losses from each row i, in the order of the rows."""

    def take(self, rows: Any) -> Self:
        """The law of some of the rows."""
        return replace(self, **{f.name: getattr(self, f.name)[rows] for f in fields(self)})

    def log_mgf(self, v_max: float) -> Curve:
        """The function v ↦ log Σ rate (E[exp(vX)] - 1), for 0 ≤ v ≤ v_max.

        Rows whose moment series converges quickly share one series, whatever their number.
        """
        quick = v_max * self.growth(HEAD) <= SHRINK
        if quick.all():
            return self._series(TERMS)
        rest = self.take(~quick)._slow_mgf(v_max)
        if not quick.any():
            return rest
        series = self.take(quick)._series(TERMS)
        return lambda v: np.logaddexp(series(v), rest(v))

    def _slow_mgf(self, v_max: float) -> Curve:
        """`log_mgf` where the series is long. A law with a closed form uses that instead."""
        terms = 2 * TERMS
        while terms < MOST_TERMS and v_max * self.growth(terms // 2).max() > SHRINK:
            terms *= 2
        return self._series(terms)

    def _series(self, terms: int) -> Curve:
        k = np.arange(1, terms + 1)
        coefficients = self.log_moments(terms) - log_factorials(terms)[1:]
        growth = self.growth(terms).max()

        def log_mgf(v: Floats) -> Floats:
            logs = coefficients + np.log(v)[:, None] * k
            # The terms left out lie under a geometric series. Adding it keeps a bound a bound.
            logs[:, -1] -= np.log1p(-np.minimum(v * growth, 1))
            return np.asarray(log_sum(logs))

        return log_mgf

    def tail_limits(self, x: Floats, fineness: float, negligible: float) -> tuple[Floats, Floats]:
        """Logarithms of a lower limit on Σ rate Pr(X ≥ x), and an upper on Σ rate Pr(X > x).

        x is increasing. The limits may be as far apart as a relative shift of about `fineness`
        in x would put them, and the upper one may leave out a rate of exp(`negligible`).
        """
        amounts, log_tail = self._atom_tail
        error = 2 * EPS * len(amounts)
        low = widen(log_tail, -1, error)[np.searchsorted(amounts, x * (1 - SAME), "left")]
        high = widen(log_tail, +1, error)[np.searchsorted(amounts, x * (1 + SAME), "right")]
        if self.discrete:
            return low, high
        smooth_low, smooth_high = self.smooth_tail(x, fineness, negligible)
        # The margin is for the special functions, and for summing the atoms as logarithms.
        error = 1e-10 + 1000 * error
        low, high = np.logaddexp(low, smooth_low), np.logaddexp(high, smooth_high)
        return widen(low, -1, error), widen(high, +1, error)

    @property
    def discrete(self) -> bool:
        """Whether the atoms are the whole law."""
        return False

    @cached_property
    def _atom_tail(self) -> tuple[Floats, Floats]:
        amounts, log_rate = self.atoms()
        order = np.argsort(amounts)
        log_tail = np.logaddexp.accumulate(log_rate[order][::-1])[::-1]
        return amounts[order], np.append(log_tail, -np.inf)


def log_power_sums(rate: Floats, x: Floats, count: int) -> Floats:
    """log Σ rate x^k for k = 1, ..., count, by repeated multiplication."""
    largest = np.argmax(x)
    most = rate.max()
    if rate[largest] < 1e-200 * most:  # the row that leads in the end would start out underflowed
        return np.array([log_sum(np.log(rate) + k * np.log(x)) for k in range(1, count + 1)])
    terms, ratio = rate / most, x / x[largest]
    dead = 1e-40 * terms[largest]
    sums = np.empty(count)
    for k in range(count):
        sums[k] = np.add.reduce(np.multiply(terms, ratio, out=terms))
        if k % 16 == 15:
            alive = terms > dead
            terms, ratio = terms[alive], ratio[alive]
    return np.asarray(np.log(sums) + np.log(most) + np.arange(1, count + 1) * np.log(x[largest]))


def common(values: Floats) -> bool:
    """Whether all rows have the same value."""
    return values.strides == (0,) or bool((values == values[0]).all())


def repeated(values: Floats, counts: Ints) -> Any:
    """np.repeat, but one number where the rows agree: NumPy then draws and clips faster."""
    return values[0] if common(values) else np.repeat(values, counts)
