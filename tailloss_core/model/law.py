"""What every law of a single loss offers to the methods."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np

from .amounts import greatest, least
from .numerics import SAME, Floats, Ints, Mask, log_expm1, log_factorials, log_sum

Curve: TypeAlias = Callable[[Floats], Floats]
# A series is quick if its terms shrink by SHRINK from the HEAD on: by TERMS they are below 1e-15.
SHRINK, HEAD, TERMS, MOST_TERMS = 0.8, 32, 192, 5000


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
    def band_mean(self, start: float, width: float) -> float:
        """Σ rate E[min((X - start)+, width)]."""

    @abstractmethod
    def row_atoms(self) -> list[tuple[Floats, Floats]]:
        """For each kind of atom: every row's amount, and the logarithm of its probability."""

    @abstractmethod
    def tail_limits(self, x: Floats, fineness: float, negligible: float) -> tuple[Floats, Floats]:
        """Logarithms of a lower limit on Σ rate Pr(X ≥ x), and an upper on Σ rate Pr(X > x).

        x is increasing. An atom that is the same amount as x is at x. The limits on the rest of the
        law hold even if x is off by its rounding. They may be as far apart as a relative shift of
        about `fineness` in x would put them, and the upper may leave out a rate of exp(`negligible`).
        """

    @property
    @abstractmethod
    def largest(self) -> Floats:
        """For each row, the most that a loss can be."""

    @abstractmethod
    def quantiles(self, levels: Floats) -> Floats:
        """A matrix of losses, with a column for each level."""

    @abstractmethod
    def sample(self, counts: Ints, rng: np.random.Generator) -> Floats:
        """counts[i] independent losses from each row i, in the order of the rows."""

    def take(self, rows: Any) -> Self:
        """The law of some of the rows."""
        index = np.flatnonzero(rows) if getattr(rows, "dtype", None) == np.bool_ else rows
        count = len(self.rate[index])
        columns = {f.name: getattr(self, f.name) for f in fields(self)}
        # A column that repeats one value stays that way, at no cost.
        taken = {n: c[:count] if c.strides == (0,) else c[index] for n, c in columns.items()}
        return replace(self, **taken)

    def log_mgf(self, v_max: float) -> Curve:
        """The function v ↦ log Σ rate (E[exp(vX)] - 1), for 0 ≤ v ≤ v_max.

        Rows whose moment series converges quickly share one series, whatever their number.
        """
        quick = v_max * self.growth(HEAD) <= SHRINK
        if quick.all():
            return self._series(v_max, TERMS)
        rest = self.take(~quick)._slow_mgf(v_max)
        if not quick.any():
            return rest
        series = self.take(quick)._series(v_max, TERMS)
        return lambda v: np.logaddexp(series(v), rest(v))

    def _slow_mgf(self, v_max: float) -> Curve:
        """`log_mgf` where the series is long. A law with a closed form uses that instead."""
        return self._series(v_max, MOST_TERMS)

    def _series(self, v_max: float, most: int) -> Curve:
        """Σ E[X^k] v^k / k!, to as many terms as v_max needs, up to `most`."""
        k = np.arange(1, TERMS // 3 + 1)
        while True:
            logs = self.log_moments(len(k)) - log_factorials(len(k))[1:] + k * np.log(v_max)
            growth = self.growth(len(k)).max()
            if len(k) >= most or (v_max * growth < 0.99 and logs[-1] < logs.max() - 36):
                break
            k = np.arange(1, 3 * len(k) + 1)
        top = logs.max()

        def log_mgf(v: Floats) -> Floats:
            # The terms left out lie under a geometric series. Adding it keeps a bound a bound.
            x, remainder = v / v_max, -np.log1p(-np.minimum(v * growth, 1))
            if (
                logs[0] + np.log(x[x > 0].min(initial=1)) > top - 600
            ):  # nothing that counts underflows
                total = np.log(np.einsum("k,kv->v", np.exp(logs - top), _powers(x, len(k)))) + top
            else:
                total = log_sum(logs + np.log(x)[:, None] * k)
            return np.asarray(
                np.logaddexp(total, logs[-1] + len(k) * np.log(x) + log_expm1(remainder))
            )

        return log_mgf

    def atoms(self) -> tuple[Floats, Floats]:
        """The amounts that have positive probability, and the logarithms of their rates."""
        amounts, logs = map(np.array, zip(*self.row_atoms(), strict=True))
        real = logs > -np.inf
        return amounts[real], (logs + np.log(self.rate))[real]

    def atom_slack(self) -> tuple[Floats, Floats]:
        """The amounts of the atoms, and the relative slack of each."""
        amounts = self.atoms()[0]
        return amounts, np.broadcast_to(SAME, len(amounts))

    def log_reaching(self, s: float, below: float, negligible: float) -> float:
        """An upper limit on log Σ rate Pr(X ≥ s), given an amount that is `below` s by its slack."""
        return float(self.tail_limits(np.array([below]), 0.01, negligible)[1][0])

    def _atoms_at(self, x: Floats) -> tuple[Floats, Floats]:
        """The log rates of the atoms that reach each x, and of those that exceed it."""
        amounts, log_tail = self._atom_tail
        reaching = np.searchsorted(amounts, least(x), "left")
        return log_tail[reaching], log_tail[np.searchsorted(amounts, greatest(x), "right")]

    @property
    def pole(self) -> float:
        """The v at which the MGF becomes infinite."""
        return np.inf

    @property
    def clipped(self) -> bool:
        """Whether a cap or a floor brings in incomplete integrals, which cost time and digits."""
        return False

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
    """log Σ rate x^k for k = 1, ..., count."""
    largest = np.argmax(x)
    most = rate.max()
    if min(rate[largest] / most, most, x[largest]) < 1e-200:  # too near underflow to multiply
        return np.array([log_sum(np.log(rate) + k * np.log(x)) for k in range(1, count + 1)])
    terms, ratio = rate * (1 / most), x * (1 / x[largest])
    dead = 1e-40 * terms[largest]
    sums = np.empty(count)
    for k in range(count):
        sums[k] = np.add.reduce(np.multiply(terms, ratio, out=terms))
        if k % 32 == 31:
            alive = np.flatnonzero(terms > dead)
            terms, ratio = terms[alive], ratio[alive]
    return np.asarray(np.log(sums) + np.log(most) + np.arange(1, count + 1) * np.log(x[largest]))


def _powers(x: Floats, count: int) -> Floats:
    """The rows x, x², ..., x^count, filled in by doubling."""
    table = np.empty((count, len(x)))
    table[0], done = x, 1
    while done < count:
        more = min(done, count - done)
        np.multiply(table[:more], table[done - 1], out=table[done : done + more])
        done += more
    return table


def common(values: Floats) -> bool:
    """Whether all rows have the same value."""
    return values.strides == (0,) or bool((values == values[0]).all())


def masked(values: Floats, mask: Mask) -> Floats:
    """values[mask], but a column that repeats one value stays that way, at no cost."""
    return values[: np.count_nonzero(mask)] if values.strides == (0,) else values[mask]


def repeated(values: Floats, counts: Ints) -> Any:
    """np.repeat, but one number where the rows agree: NumPy then draws and clips faster."""
    return values[0] if common(values) else np.repeat(values, counts)
