"""A continuous loss Z, held between a floor and a cap: X = min(max(Z, floor), cap).

A subclass gives the formulas of Z, and this class derives those of X, with its atoms at the floor
and at the cap. "Adding a severity" in docs/developing.md goes through them.
"""

from abc import abstractmethod
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from ...numerics.arrays import Floats, Ints, batches
from ...numerics.logarithms import log_add, log_expm1, log_minus, log_sum
from ...numerics.power_series import log_power_sums
from ...numerics.rounding import ARGUMENT_RTOL
from ...numerics.special import SPECIAL_LOG_ATOL
from .base import POWER_SUM_RTOL, SHORT_SERIES_TERMS, RowAtoms, Severity, common, repeated

# Up to so many rows, it is quickest to take each row by itself.
FEW_ROWS = 64
# The relative error of a moment with no floor or cap: each of its factors has a rounded shape.
UNCENSORED_MOMENT_RTOL = 1e-13
# A floor or a cap that is more standard deviations than this from the mean changes no digit.
FAR_STANDARD_DEVIATIONS = 100
# Every floor or cap is allowed the rounding of one that is so many standard deviations from zero.
LEAST_STANDARD_DEVIATIONS = 1000


@dataclass(frozen=True, eq=False)
class Censored(Severity):
    """Z has the mean `loss`. A subclass adds a field, with one value for each row, for each shape.

    An argument x broadcasts against the rows, which run along the last axis. It may be 0 or
    infinite. A formula's logarithm must be as accurate as those of `numerics/special.py`, however
    far out in a tail.
    """

    floor: Floats
    cap: Floats

    # What a sentence calls the distribution, as in "Gamma" or "lognormal".
    title: ClassVar[str]
    # The distribution exists only for a cv above this.
    least_cv: ClassVar[float] = 0.0
    heavy_tailed = True

    # 1. The formulas that every subclass gives

    @abstractmethod
    def log_sf(self, x: Any) -> Floats:
        """log Pr(Z > x): the log of the survival function."""

    @abstractmethod
    def inverse_cdf(self, p: Floats) -> Floats:
        """The x with Pr(Z ≤ x) = p, for a column of p."""

    @abstractmethod
    def draw(self, counts: Ints, rng: np.random.Generator) -> Floats:
        """counts[i] independent values of Z from each row i, in the order of the rows."""

    # 2. The closed forms, which every subclass gives unless it is `measured`

    @classmethod
    def from_cv(cls, rate: Floats, loss: Floats, floor: Floats, cap: Floats, cv: Any) -> Self:
        """The rows whose Z has the mean `loss` and a given cv. Only a named severity needs this.

        `cv` is one number or an array. Some entries of it may be 0: those rows are dropped
        afterwards, so their shapes may be anything.
        """
        raise NotImplementedError

    @property
    def scale(self) -> Floats:
        """The scale parameter: the formulas depend on x through x / scale."""
        raise NotImplementedError

    @property
    def squared_cv(self) -> Floats:
        """The variance of Z over the square of its mean."""
        raise NotImplementedError

    def log_density_of_log(self, x: Any) -> Floats:
        """log(x f(x)), for the density f of Z. It must rise to one peak and then fall."""
        raise NotImplementedError

    @property
    def peak(self) -> Floats:
        """The x at which x f(x) is largest."""
        raise NotImplementedError

    def hazard_slope_bound(self, hazard: float) -> Floats:
        """A bound on x f(x) / Pr(Z > x) where the cumulative hazard -log Pr(Z > x) is `hazard`.

        That ratio is the slope of the cumulative hazard in log x, so it says how far a rounding of
        x can move the tail. The bound must be a + b × hazard, with a and b not negative. Where Z
        has an `end`, the ratio is first multiplied by 1 - x / end.
        """
        raise NotImplementedError

    def log_partial_mean(self, x: Any) -> Floats:
        """log E[Z - c; Z > x], where c is the `partial_mean_origin`: 0 unless that is changed."""
        raise NotImplementedError

    def log_row_moments(self, count: int) -> Floats:
        """log E[Z^k], as a matrix whose first axis is k = 1, ..., count."""
        raise NotImplementedError

    def log_moment_cdf(self, x: Any, k: Any) -> Floats:
        """log(E[Z^k; Z ≤ x] / E[Z^k]), for a column of k. Only `log_capped_moments` calls it."""
        raise NotImplementedError

    # 3. Defaults, which a subclass may improve on

    @property
    def end(self) -> Any:
        """The most that Z can be."""
        return np.inf

    def log_cdf(self, x: Any) -> Floats:
        """log Pr(Z ≤ x), for the atom at a floor.

        This default is -inf for a probability that underflows. An atom so small changes no bound, since
        the rest of the distribution lies above it.
        """
        return log_expm1(self.log_sf(x))

    @property
    def partial_mean_origin(self) -> Any:
        """The c of `log_partial_mean`. With c = E[Z], a narrow distribution keeps more digits."""
        return 0.0

    @property
    def concentration(self) -> Floats:
        """Roughly (mean / standard deviation)², which is large for a narrow distribution."""
        return 1 / self.squared_cv

    def stretched(self, factor: float) -> Self:
        """The severity of Z × factor, between the same floor and cap."""
        return replace(self, loss=self.loss * factor)

    @property
    def pole(self) -> float:
        """By default only a cap gives an MGF. A light tail gives its own, and the next method."""
        return 0.0 if np.isinf(self.cap).any() else np.inf

    def series_ratio_bound(self, k: int) -> Floats:
        # X ≤ cap, so E[X^(j+1)] ≤ cap × E[X^j].
        return self.cap / (k + 1)

    def cap_is_negligible(self, k: int) -> Any:
        """The rows whose cap is too high to change any digit of the moments up to order k."""
        return np.isinf(self.cap)

    def log_uncapped_moments(self, count: int) -> Floats:
        """log Σ rate E[Z^k] for k = 1, ..., count."""
        sums = [
            log_sum(np.log(rows.rate) + rows.log_row_moments(count))
            for rows in self.in_batches(count)
        ]
        return np.asarray(log_sum(np.array(sums), axis=0))

    def log_capped_moments(self, count: int) -> Floats:
        """log Σ rate E[min(Z, cap)^k], which is E[Z^k; Z ≤ cap] + cap^k Pr(Z > cap) for each row."""
        k = np.arange(1, count + 1)[:, None]
        sums = []
        for rows in self.in_batches(count):
            below_cap = rows.log_row_moments(count) + rows.log_moment_cdf(rows.cap, k)
            at_cap = k * np.log(rows.cap) + rows.log_at_cap
            sums.append(log_sum(np.log(rows.rate) + np.logaddexp(below_cap, at_cap)))
        return np.asarray(log_sum(np.array(sums), axis=0))

    # 4. What follows for X

    @cached_property
    def floored(self) -> bool:
        return not (common(self.floor) and self.floor[0] == 0)

    @cached_property
    def capped(self) -> bool:
        return not (common(self.cap) and self.cap[0] == np.inf)

    @property
    def clipped(self) -> bool:
        return self.floored or self.capped

    @property
    def largest(self) -> Floats:
        return np.asarray(np.minimum(self.cap, self.end))

    def log_survival(self, x: float) -> Floats:
        return np.where(x < self.floor, 0.0, np.where(x < self.cap, self.log_sf(x), -np.inf))

    def quantiles(self, probabilities: Floats) -> Floats:
        losses = self.inverse_cdf(probabilities[:, None])
        return np.asarray(np.clip(losses, self.floor, self.cap).T)

    def sample(self, counts: Ints, rng: np.random.Generator) -> Floats:
        losses = self.draw(counts, rng)
        return losses.clip(repeated(self.floor, counts), repeated(self.cap, counts), out=losses)

    @cached_property
    def log_at_cap(self) -> Floats:
        """For each row, log Pr(X = cap)."""
        return self.log_sf(self.cap)

    def row_atoms(self) -> list[RowAtoms]:
        atoms = [RowAtoms(self.cap, self.log_at_cap)]
        if self.floored:
            atoms.append(RowAtoms(self.floor, self.log_cdf(self.floor)))
        return atoms

    @property
    def atom_amounts(self) -> Floats:
        # Two rows show as well as all of them that the atoms are shared.
        rows = self.take(slice(2)) if self.is_large_scale_family else self
        caps = rows.cap[rows.cap < rows.end] if rows.capped else np.empty(0)
        floors = rows.floor[rows.floor > 0] if rows.floored else np.empty(0)
        return np.append(caps, floors)

    def log_mean_above(self, x: Floats) -> Floats:
        """log E[Z; Z > x] over the losses between the floor and the cap, for a matrix of x."""

        def log_uncensored(x: Floats) -> Floats:
            from_origin = np.log(self.partial_mean_origin) + self.log_sf(x)
            return np.logaddexp(from_origin, self.log_partial_mean(x))

        logs = log_uncensored(np.clip(x, self.floor, self.cap))
        return log_minus(logs, log_uncensored(self.cap)) if self.capped else logs

    def log_moments(self, count: int) -> Floats:
        if count > SHORT_SERIES_TERMS:
            return self._log_moments(count)
        # A search asks for the same few counts again and again.
        key = ("log_moments", count)
        if key not in self.cache:
            self.cache[key] = self._log_moments(count)
        return np.array(self.cache[key])

    def _log_moments(self, count: int) -> Floats:
        logs = log_add(
            self.by_cases(
                self.cap_is_negligible(count) if self.capped else np.True_,
                lambda rows: rows.log_uncapped_moments(count),
                lambda rows: rows.log_capped_moments(count),
            )
        )
        if self.floored:
            # The floor mirrors the cap: X^k = min(Z, cap)^k + floor^k - min(Z, floor)^k.
            rows = self.take(self.floor > 0)
            capped_at_floor = replace(rows, cap=rows.floor, floor=np.zeros_like(rows.floor))
            floor_powers = log_power_sums(rows.rate, rows.floor, count)
            logs = np.logaddexp(logs, log_minus(floor_powers, capped_at_floor.log_moments(count)))
        return logs

    @cached_property
    def error(self) -> float:
        if not self.clipped:
            return POWER_SUM_RTOL + UNCENSORED_MOMENT_RTOL
        # A relative rounding of a floor or a cap moves it by that share of mean / sd standard
        # deviations. That matters only if it is near enough to the mean to cut anything off.
        mean_over_sd = np.sqrt(self.concentration)
        distance = np.minimum(np.abs(self.cap - self.loss), np.abs(self.floor - self.loss))
        is_near = distance * mean_over_sd < FAR_STANDARD_DEVIATIONS * self.loss
        moved = ARGUMENT_RTOL * float(mean_over_sd[is_near].max(initial=LEAST_STANDARD_DEVIATIONS))
        # The floor and the cap each bring in an incomplete integral.
        return POWER_SUM_RTOL + 2 * SPECIAL_LOG_ATOL + moved

    # 5. Helpers

    @cached_property
    def is_large_scale_family(self) -> bool:
        """Whether there are many rows, which differ in nothing but their rate and their scale."""
        shared = [f.name for f in fields(self) if f.name not in ("rate", "loss")]
        return len(self.rate) > FEW_ROWS and all(common(getattr(self, name)) for name in shared)

    def in_batches(self, values_per_row: int) -> list[Self]:
        """The rows in groups that are small enough for the processor's cache."""
        return [self.take(part) for part in batches(len(self.rate), values_per_row)]

    def log_over_scale(self, x: Any) -> Floats:
        """log(x / scale), even where that ratio overflows: a heavy tail still counts there."""
        logs = np.log(x / self.scale)
        if (overflows := logs == np.inf).any():
            logs = np.where(overflows, np.log(x) - np.log(self.scale), logs)
        return np.asarray(logs)
