"""What every law of a single loss offers to the methods."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np

from ...numerics.arrays import Floats, Ints, Pair, batches
from ...numerics.logarithms import log_add, log_expm1, log_factorials, log_sum
from ...numerics.rounding import EPS, SMALLEST_FLOAT
from ..amounts import greatest, least

Curve: TypeAlias = Callable[[Floats], Floats]
Method: TypeAlias = Callable[..., Any]
# A series is quick if its terms shrink by SHRINK from the HEAD on: by TERMS they are below 1e-15.
SHRINK, HEAD, TERMS, MOST_TERMS = 0.8, 32, 192, 5000
# Powers are multiplied out, not taken as logs, if their factors are above SAFE. A term that is
# below DEAD beside the largest row's can never count again, and is dropped at every HEAD.
SAFE, DEAD = 1e-200, 1e-40


@dataclass(frozen=True, eq=False)
class Severity(ABC):
    """The rows of a table that share a family of loss distributions.

    Every field has one value for each row. Every answer is summed over the rows, weighted by
    their annual rates, because the total loss depends on the rows through such sums alone.
    """

    rate: Floats
    loss: Floats
    discrete: ClassVar[bool] = False  # whether the atoms are the whole law
    heavy_tailed: ClassVar[bool] = False  # whether its tail may be fat, at least up to a cap
    # Whether its errors are measured. Its moments and its MGF are then upper bounds only, and
    # `log_survival` is an estimate.
    measured: ClassVar[bool] = False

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
    def layer_mean_bounds(self, start: float, width: float) -> Floats:
        """A lower and an upper limit on Σ rate E[min((X - start)+, width)]."""

    @abstractmethod
    def row_atoms(self) -> list[Pair]:
        """For each kind of atom: every row's amount, and the logarithm of its probability."""

    @abstractmethod
    def exceedance_rate_bounds(self, x: Floats, x_rtol: float, log_negligible: float) -> Pair:
        """Logarithms of a lower limit on Σ rate Pr(X ≥ x), and an upper on Σ rate Pr(X > x).

        x is increasing. An atom that is the same amount as x is at x. The limits on the rest of the
        law hold even if x is off by its rounding. They may be as far apart as a relative shift of
        about `x_rtol` in x would put them, and the upper may leave out a rate of exp(`log_negligible`).
        """

    def estimate(self, x: Floats, x_rtol: float, log_negligible: float) -> tuple[Floats, ...]:
        """Without limits: the `atoms`, and the log of Σ rate Pr(X > x) for the rest of the law."""
        return *self.atoms(), np.empty(0)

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
        return replace(self, **{f.name: getattr(self, f.name)[index] for f in fields(self)})

    def cases(self, mask: Any, where: Method, others: Method, *arguments: Any) -> list[Any]:
        """One calculation on the rows of a mask, and another on the rest, if there are such rows."""
        pairs = [(rows, f) for rows, f in ((mask, where), (~mask, others)) if rows.any()]
        return [f(self if rows.all() else self.take(rows), *arguments) for rows, f in pairs]

    def log_mgf(self, v_max: float) -> Curve:
        """The function v ↦ log Σ rate (E[exp(vX)] - 1), for 0 ≤ v ≤ v_max.

        Rows whose moment series converges quickly share one series, whatever their number.
        """
        quick = v_max * self.growth(HEAD) <= SHRINK
        curves = self.cases(quick, Severity._series, type(self)._slow_mgf, v_max)
        return lambda v: log_add(curve(v) for curve in curves)

    def _slow_mgf(self, v_max: float) -> Curve:
        """`log_mgf` where the series is long. A law with a closed form uses that instead."""
        return self._series(v_max, MOST_TERMS)

    def _summed(self, log_row_mgf: Curve, v: Floats) -> Floats:
        """`log_mgf` at v, from a closed form for log E[exp(vX)] that takes a column of v."""
        logs = (log_row_mgf(v[part, None]) for part in batches(len(v), len(self.rate)))
        return np.concatenate([log_sum(np.log(self.rate) + log_expm1(part)) for part in logs])

    def _summed_limits(self, low: Floats, high: Floats) -> Floats:
        """Σ rate × each row's limit, moved outwards past the rounding and underflow of the sum."""
        sums = np.array([self.rate @ np.maximum(low, 0), self.rate @ high])
        errors = EPS * (len(low) + 4) * sums + SMALLEST_FLOAT * np.count_nonzero(high)
        return np.maximum(sums + errors * [-1, 1], 0)

    def _series(self, v_max: float, most: int = TERMS) -> Curve:
        """Σ E[X^k] v^k / k!, to as many terms as v_max needs, up to `most`."""
        k = np.arange(1, TERMS // 3 + 1)
        while True:
            logs = self.log_moments(len(k)) - log_factorials(len(k))[1:] + k * np.log(v_max)
            growth = self.growth(len(k)).max()
            if len(k) >= most or (v_max * growth < 0.99 and logs[-1] < logs.max() + np.log(EPS)):
                break
            k = np.arange(1, 3 * len(k) + 1)
        top = logs.max()

        def log_mgf(v: Floats) -> Floats:
            x = v / v_max
            if logs[0] + np.log(x[x > 0].min(initial=1)) > top + np.log(SAFE):
                total = np.log(np.einsum("k,kv->v", np.exp(logs - top), _powers(x, len(k)))) + top
            else:
                total = log_sum(logs + np.log(x)[:, None] * k)
            # The terms left out lie under a geometric series. Adding it keeps a bound a bound.
            geometric = log_expm1(-np.log1p(-np.minimum(v * growth, 1)))
            return np.asarray(np.logaddexp(total, logs[-1] + len(k) * np.log(x) + geometric))

        return log_mgf

    def atoms(self) -> Pair:
        """The amounts that have positive probability, and the logarithms of their rates."""
        amounts, logs = map(np.array, zip(*self.row_atoms(), strict=True))
        real = logs > -np.inf
        return amounts[real], (logs + np.log(self.rate))[real]

    @property
    def atom_amounts(self) -> Floats:
        """The amounts that may have positive probability."""
        return self.loss

    def rate_near_end(self, distance: float) -> float:
        """The annual rate of losses that fall short of an exposure by less than `distance`."""
        return 0.0

    def log_rate_reaching(self, s: float, below: float, log_negligible: float) -> float:
        """An upper limit on log Σ rate Pr(X ≥ s), given an amount that is `below` s by its slack."""
        return float(self.exceedance_rate_bounds(np.array([below]), 1.0, log_negligible)[1][0])

    def _atoms_at(self, x: Floats) -> Pair:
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

    @cached_property
    def _atom_tail(self) -> Pair:
        amounts, log_rate = self.atoms()
        order = np.argsort(amounts)
        log_tail = np.logaddexp.accumulate(log_rate[order][::-1])[::-1]
        return amounts[order], np.append(log_tail, -np.inf)


def log_power_sums(rate: Floats, x: Floats, count: int) -> Floats:
    """log Σ rate x^k for k = 1, ..., count."""
    largest = np.argmax(x)
    most = rate.max()
    if min(rate[largest] / most, most, x[largest]) < SAFE:  # too near underflow to multiply
        return np.array([log_sum(np.log(rate) + k * np.log(x)) for k in range(1, count + 1)])
    terms, ratio = rate * (1 / most), x * (1 / x[largest])
    dead = DEAD * terms[largest]
    sums = np.empty(count)
    for k in range(count):
        sums[k] = np.add.reduce(np.multiply(terms, ratio, out=terms))
        if (k + 1) % HEAD == 0:
            alive = np.flatnonzero(terms > dead)
            terms, ratio = terms[alive], ratio[alive]
    return np.asarray(np.log(sums) + np.log(most) + np.arange(1, count + 1) * np.log(x[largest]))


def _powers(x: Floats, count: int) -> Floats:
    """The rows x, x², ..., x^count, filled in by doubling."""
    table = x[None]
    while len(table) < count:
        table = np.concatenate([table, table[: count - len(table)] * table[-1]])
    return table


def common(values: Floats) -> bool:
    """Whether all rows have the same value."""
    return values.strides == (0,) or bool((values == values[0]).all())


def one_or_each(values: Floats) -> Any:
    """The values, but as one number where the rows agree: NumPy then has less to do."""
    return values[0] if common(values) else values


def repeated(values: Floats, counts: Ints) -> Any:
    """np.repeat, with the same short cut."""
    return values[0] if common(values) else np.repeat(values, counts)
