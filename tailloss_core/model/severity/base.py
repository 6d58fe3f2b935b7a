"""What every severity, the distribution of a single loss X, offers to the methods."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

import numpy as np

from ...numerics.arrays import Floats, Ints, Mask
from ...numerics.logarithms import log_add
from ...numerics.power_series import LogMGF, log_mgf_by_series

T = TypeVar("T")

# The relative rounding error of a sum of moments over the rows.
POWER_SUM_RTOL = 1e-14
# An MGF's series is short if, from this term on, each term is at most the next constant times the last.
SHORT_SERIES_FROM = 32
SHORT_SERIES_RATIO = 0.8
# By this term, a short series has fallen below 1e-15.
SHORT_SERIES_TERMS = 192
# Any other series stops growing once it has so many terms.
LONG_SERIES_TERMS = 5000
# A severity keeps the work on so many subsets of its rows, which is enough for a tower's layers.
SUBSETS_KEPT = 8


class RowAtoms(NamedTuple):
    """One kind of atom, such as that at the cap, with an entry for each row."""

    amounts: Floats
    log_probability: Floats


class AtomRates(NamedTuple):
    """The amounts that have positive probability, and the logarithms of their annual rates."""

    amounts: Floats
    log_rate: Floats


@dataclass(frozen=True, eq=False)
class Severity(ABC):
    """The rows of a table that share a family of loss distributions.

    Every field has one value for each row. Moments and MGFs are summed over the rows, weighted by
    their annual rates, because the total loss depends on the rows through such sums alone.
    """

    rate: Floats
    loss: Floats

    # Whether the atoms are the whole distribution.
    discrete: ClassVar[bool] = False
    # Whether the tail may be heavy, at least up to a cap. True is always safe, but can cost time.
    heavy_tailed: ClassVar[bool] = False
    # Whether its errors are measured rather than proved. Its moments and its MGF are then upper
    # bounds only, and `log_survival` is an estimate.
    measured: ClassVar[bool] = False

    # The distribution

    @property
    @abstractmethod
    def largest(self) -> Floats:
        """For each row, the most that a loss can be."""

    @abstractmethod
    def log_survival(self, x: float) -> Floats:
        """For each row, log Pr(X > x)."""

    @abstractmethod
    def quantiles(self, probabilities: Floats) -> Floats:
        """A matrix of losses, with a row for each row and a column for each probability."""

    @abstractmethod
    def sample(self, counts: Ints, rng: np.random.Generator) -> Floats:
        """counts[i] independent losses from each row i, in the order of the rows."""

    @property
    def clipped(self) -> bool:
        """Whether a cap or a floor brings in incomplete integrals, which cost time and digits."""
        return False

    def rate_near_end(self, distance: float) -> float:
        """The annual rate of losses that fall short of an exposure by less than `distance`."""
        return 0.0

    # Its atoms

    @abstractmethod
    def row_atoms(self) -> list[RowAtoms]:
        """Each kind of atom that the rows may have."""

    def atoms(self) -> AtomRates:
        """The atoms of all rows together."""
        amounts, log_probability = map(np.array, zip(*self.row_atoms(), strict=True))
        possible = log_probability > -np.inf
        return AtomRates(amounts[possible], (log_probability + np.log(self.rate))[possible])

    @property
    def atom_amounts(self) -> Floats:
        """The amounts that may have positive probability. This is quicker than `atoms`."""
        return self.loss

    # Its moments and its moment generating function (MGF)

    @property
    def error(self) -> float:
        """A bound on the relative error of the moments and the MGF."""
        return POWER_SUM_RTOL

    @abstractmethod
    def log_moments(self, count: int) -> Floats:
        """log Σ rate E[X^k] for k = 1, ..., count."""

    @abstractmethod
    def series_ratio_bound(self, k: int) -> Floats:
        """For each row, a bound on E[X^(j+1)] / ((j + 1) E[X^j]) that holds for all j ≥ k.

        Times v, it bounds the ratio of one term of the MGF's series to the one before.
        """

    @property
    def pole(self) -> float:
        """The v at which the MGF becomes infinite."""
        return np.inf

    def log_mgf(self, v_max: float) -> LogMGF:
        """The function v ↦ log Σ rate (E[exp(vX)] - 1), for 0 ≤ v ≤ v_max.

        The rows whose series is short share one series, so that their number hardly matters.
        """
        is_short = self.has_short_series(v_max)
        parts = []
        if is_short.any():
            parts.append(self.subset(is_short)._log_mgf_by_series(v_max, SHORT_SERIES_TERMS))
        if not is_short.all():
            parts.append(self.subset(~is_short).log_mgf_of_long_series(v_max))
        return lambda v: log_add(part(v) for part in parts)

    def has_short_series(self, v_max: float) -> Mask:
        """Rows whose series is certain to be short up to `v_max`."""
        return v_max * self.series_ratio_bound(SHORT_SERIES_FROM) <= SHORT_SERIES_RATIO

    def log_mgf_of_long_series(self, v_max: float) -> LogMGF:
        """`log_mgf` for rows whose series is long. A severity with a closed form gives that."""
        return self._log_mgf_by_series(v_max, LONG_SERIES_TERMS)

    def _log_mgf_by_series(self, v_max: float, max_terms: int) -> LogMGF:
        return log_mgf_by_series(self.log_moments, self.series_ratio_bound, v_max, max_terms)

    # Its rows

    def take(self, rows: Any) -> Self:
        """The severity of some of the rows, which are given as a mask, a slice or indices."""
        index = np.flatnonzero(rows) if getattr(rows, "dtype", None) == np.bool_ else rows
        return replace(self, **{f.name: getattr(self, f.name)[index] for f in fields(self)})

    def subset(self, mask: Mask) -> Self:
        """`take`, for rows that may be asked for again, such as those that can reach a layer.

        The last few subsets keep their `cache`, so that the work on the same rows is done once.
        """
        if mask.all():
            return self
        caches = self.cache.setdefault("subsets", {})
        key = np.packbits(mask).tobytes()
        # A dictionary is in order of insertion, so the first entry is the one that was used longest ago.
        caches[key] = own_cache = caches.pop(key, {})
        for stale in list(caches)[:-SUBSETS_KEPT]:
            caches.pop(stale, None)
        rows = self.take(mask)
        rows.__dict__["cache"] = own_cache
        return rows

    def by_cases(
        self, mask: Any, where_true: Callable[[Self], T], where_false: Callable[[Self], T]
    ) -> list[T]:
        """One calculation on the rows of a mask and another on the rest, each if it has any rows."""
        return [
            calculation(self if rows.all() else self.take(rows))
            for rows, calculation in ((mask, where_true), (~mask, where_false))
            if rows.any()
        ]

    @cached_property
    def cache(self) -> dict[Any, Any]:
        """What other code has derived from these rows, and keeps for the next question."""
        return {}


def common(values: Floats) -> bool:
    """Whether all rows have the same value."""
    return values.strides == (0,) or bool((values == values[0]).all())


def one_or_each(values: Floats) -> Any:
    """The values, but as one number where the rows agree: NumPy then has less to do."""
    return values[0] if common(values) else values


def repeated(values: Floats, counts: Ints) -> Any:
    """`np.repeat(values, counts)`, but as one number where the rows agree."""
    return values[0] if common(values) else np.repeat(values, counts)
