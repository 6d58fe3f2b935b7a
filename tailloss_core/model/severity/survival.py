"""One of SciPy's distributions: bounds on its survival function, and on the integrals of that."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...numerics.arrays import Floats, quiet
from ...numerics.logarithms import log_expm1, log_minus, log_sum
from ...numerics.quadrature import ERROR, Rule, adapted
from ...numerics.rounding import ARGUMENT_RTOL
from ..messages import InputError, warn
from ..result import outward
from .measured.distribution import distribution_from
from .measured.far_tail import SHORT_OF_POLE, SLOPE_TOLERANCE
from .measured.survey import ACCURACY
from .measured.survival_table import SurvivalTable

# So far in log x under a typical loss, or under a band's end, nothing adds to an integral.
FLAT = 40
# A mean or a probability that is in doubt by more than this brings a warning.
DOUBTFUL = 1e-4
# The format of a pickle. Version 1 had no such field.
FORMAT_VERSION = 2


class Survival:
    """Pr(Z > x) for one distribution. Pickled tables name this class, so it must stay here."""

    def __init__(self, source: Any) -> None:
        self.distribution = distribution_from(source)

    def __getstate__(self) -> dict[str, Any]:
        """The table is left out: it is large, and a process that only simulates has no use for it."""
        state = {"law": self.distribution.source, "mean_and_cv": self.mean_and_cv}
        return {"format_version": FORMAT_VERSION, **state}

    @quiet
    def __setstate__(self, state: dict[str, Any]) -> None:
        self.distribution = distribution_from(state["law"])
        if "format_version" in state:  # version 1 did not measure the errors behind its mean
            self.__dict__["mean_and_cv"] = state["mean_and_cv"]

    @cached_property
    @quiet
    def table(self) -> SurvivalTable:
        return SurvivalTable(self.distribution)

    @property
    def end(self) -> float:
        return self.table.end

    @property
    def pole(self) -> float:
        """The v up to which the MGF is used. It is 0 for a heavy tail."""
        return self.table.far_tail.rate * (1 - SHORT_OF_POLE / 2) if self.end == np.inf else np.inf

    def log_above(self, x: Any) -> Floats:
        """An estimate of log Pr(Z > x). Beyond the measured part it is an upper bound."""
        x = np.asarray(x, float)
        return self.table.log_estimate(x.ravel()).reshape(x.shape)

    def log_limit(self, x: Floats, side: int) -> Floats:
        """A lower (-1) or an upper (+1) bound on log Pr(Z > x), even if x is off by its rounding."""
        x = x * (1 - side * ARGUMENT_RTOL)
        logs = self.log_above(x) + side * 2 * ACCURACY
        if side > 0:
            logs = np.logaddexp(logs, self._log_error(x, self.table.over))
            return np.fmin(logs, 0)  # which is also 0 where the distribution gave NaN
        logs = log_minus(logs, self._log_error(x, self.table.under))
        return np.where(x > self.table.far, -np.inf, logs)

    def _log_error(self, x: Floats, errors: Floats) -> Floats:
        """One of the table's absolute errors at each x, of which there is none outside the table."""
        table = self.table
        measured = (x > table.edges[0]) & (x <= table.far) & (x < self.end)
        return np.where(measured, np.log(errors)[table.cells(x)], -np.inf)

    def _error_cells(self, start: float, end: float, errors: Floats) -> tuple[Floats, ...]:
        """The left and right ends of the cells between two amounts, and each one's log error."""
        edges = self.table.edges.clip(start, end)
        real = edges[:-1] < edges[1:]
        return edges[:-1][real], edges[1:][real], np.log(errors[real])

    def _rule(self, edges: Floats, log_weights: Callable[[Floats], Floats]) -> Rule:
        """A rule for the integrals of some weights times the estimate, between increasing `edges`."""
        distribution = self.distribution
        first = edges[0] or min(distribution.typical, edges[1]) * np.exp(-FLAT)
        corners = distribution.start, distribution.typical, self.table.far, self.end
        edges = np.union1d([first, *edges[1:]], [x for x in corners if first < x < edges[-1]])
        errors = np.minimum(self.table.under, self.table.over)
        return adapted(
            self.log_above,
            lambda x: self._log_error(x, errors),
            edges,
            log_weights,
            f"the survival function of {distribution.name}",
        )

    def log_moments(self, k: Floats, floor: float, cap: float) -> Floats:
        """Upper bounds on log E[X^k], for the loss between a floor and a cap.

        The moment is floor^k + ∫ k x^(k-1) Pr(Z > x) dx. The caller allows for the quadrature.
        """
        far_tail, endless = self.table.far_tail, min(cap, self.end) == np.inf
        logs = np.full(len(k), np.inf)
        exists = (k < far_tail.index - SLOPE_TOLERANCE) | (not endless)
        k, floor = k[exists], max(floor, min(self.distribution.start, cap))
        top = max(far_tail.last if endless else min(cap, self.end), floor)
        found = k * np.log(floor)
        if floor < top and len(k):
            tried = np.unique(np.rint(np.geomspace(k[0], k[-1], 24)))[:, None]
            rule = self._rule(np.array([floor, top]), lambda x: (tried - 1) * np.log(x))
            found = np.logaddexp(found, np.log(k) + rule.log_integrals(k - 1, np.log(rule.x)))
            left, right, log_errors = self._error_cells(floor, top, self.table.over)
            weights = log_minus(k[:, None] * np.log(right), k[:, None] * np.log(left))
            found = np.logaddexp(found, log_sum(weights + log_errors))
        if endless:
            found = np.logaddexp(found, self._log_beyond(top, k))
        logs[exists] = found
        return logs

    def _log_beyond(self, x: float, k: Any) -> Floats:
        """log ∫ k x^(k-1) Pr(Z > x) dx, from a point beyond which the tail is taken for a power."""
        log_tail = self.log_limit(np.array([x]), +1)[0]
        return np.asarray(k * np.log(x) + log_tail + np.log(k / (self.table.far_tail.index - k)))

    def log_areas(self, x: Floats, cap: float) -> Floats:
        """Estimates of log ∫ Pr(Z > x) dx from each x to a cap."""
        far_tail, endless = self.table.far_tail, min(cap, self.end) == np.inf
        if endless and not far_tail.index > 1 + SLOPE_TOLERANCE:
            return np.full(len(x), np.inf)
        top = max(far_tail.last, x.max()) if endless else min(cap, self.end)
        edges, place = np.unique(np.append(np.minimum(x, top), top), return_inverse=True)
        areas = np.full(len(edges), self._log_beyond(top, 1) if endless else -np.inf)
        if len(edges) > 1:
            # Each area must be accurate beside itself, and the last is the smallest.
            starts = edges[[0, -2], None]
            rule = self._rule(edges, lambda x: np.where(x >= starts, 0.0, -np.inf))
            areas = np.logaddexp(areas, rule.log_onwards(edges))
        return np.asarray(areas[place[:-1]])

    def area_bounds(self, start: float, end: float) -> Floats:
        """A lower and an upper bound on ∫ Pr(Z > x) dx between two amounts.

        The extrapolated tail enters the upper bound only. So the lower one is infinite only if the
        distribution itself says that it has no mean, and its measured tail bears that out.
        """
        table, starts = self.table, np.array([start])
        upper = lower = np.exp(self.log_areas(starts, end)[0])
        if end > table.far and not (upper == np.inf and self._has_no_mean):
            lower = np.exp(self.log_areas(starts, table.far)[0])
        widths = np.diff(table.edges.clip(start, end))
        # The smaller of the two errors also sets how closely the quadrature follows the estimate.
        quadrature = np.minimum(table.under, table.over)
        lower = lower * (1 - ERROR) - widths @ (table.under + quadrature)
        return np.array([max(lower, 0), upper * (1 + ERROR) + widths @ (table.over + quadrature)])

    @cached_property
    def _has_no_mean(self) -> bool:
        far_tail = self.table.far_tail
        too_heavy = far_tail.is_power and far_tail.index <= 1 + SLOPE_TOLERANCE
        return too_heavy and self.distribution.denies_a_mean()

    def log_mgf(self, floor: float, cap: float, v_max: float) -> Callable[[Floats], Floats]:
        """v ↦ an upper bound on log(E[exp(vX)] - 1), but for the error of the quadrature.

        That is exp(v floor) - 1 + ∫ v exp(vx) Pr(Z > x) dx.
        """
        far_tail, endless = self.table.far_tail, min(cap, self.end) == np.inf
        top = max(far_tail.last, 2 * floor) if endless else min(cap, self.end)
        if top <= floor:
            return lambda v: log_expm1(v * floor)
        tried = v_max * np.append(np.linspace(0, 1, 17), 1 - 0.5 ** np.arange(5, 12))[:, None]
        rule = self._rule(np.array([floor, top]), lambda x: tried * x)
        left, right, log_errors = self._error_cells(floor, top, self.table.over)
        log_tail = self.log_limit(np.array([top]), +1)[0]

        def log_mgf(v: Floats) -> Floats:
            weights = v[:, None] * left + log_expm1(v[:, None] * (right - left))
            parts = [
                log_expm1(v * floor),
                np.log(v) + rule.log_integrals(v, rule.x),
                log_sum(weights + log_errors),
            ]
            if endless:  # past the top, the tail falls faster than an exponential of that rate
                spare_rate = np.maximum(far_tail.rate - v, 0)
                parts.append(np.log(v) + v * top + log_tail - np.log(spare_rate))
            return np.asarray(log_sum(np.array(parts), axis=0))

        return log_mgf

    @cached_property
    @quiet
    def mean_and_cv(self) -> tuple[float, float]:
        first, second = self.log_moments(np.array([1.0, 2.0]), 0.0, np.inf)
        # A cv of 0 would mean a fixed loss, and one below about 1e-6 is lost in the difference.
        squared = np.maximum(np.expm1(second - 2 * first), 1e-24) if second < np.inf else np.inf
        return float(np.exp(first)), float(np.sqrt(squared))

    def doubt(self) -> str | None:
        """What a user should be told about its accuracy, in words that follow "the distribution"."""
        if self.table.disagreement > DOUBTFUL:
            return (
                "has a density and a survival function that disagree by up to "
                f"{self.table.disagreement:.2g}. Bounds allow for that, but estimates may be far off"
            )
        lower, upper = self.area_bounds(0.0, np.inf)
        # A power that has settled is extrapolated well, so then only the measured errors count.
        measured = np.diff(self.table.edges) @ self.table.over
        if lower >= (1 - DOUBTFUL) * upper or (
            self.table.far_tail.is_power and measured < DOUBTFUL * upper
        ):
            return None
        ends = f"{outward(lower, False)} and {outward(upper, True)}"
        return (
            f"has a mean that is known only to lie between {ends}, as its formulas are inexact or "
            "give out too soon. Bounds allow for that, but estimates may be too high"
        )


@quiet
def survivals_of(distributions: Any, rows: int) -> NDArray[Any]:
    """One for each row. Rows that were given the same distribution share it."""
    if not isinstance(distributions, list | tuple) and np.ndim(distributions) == 0:
        distributions = [distributions] * rows
    if len(distributions) != rows:
        raise InputError(
            f"distributions has length {len(distributions)} but rate has length {rows}"
        )
    survivals, known = np.empty(rows, object), {}
    for row, source in enumerate(distributions):
        if id(source) not in known:
            known[id(source)] = source if isinstance(source, Survival) else _measured(source, row)
        survivals[row] = known[id(source)]
    return survivals


def _measured(source: Any, row: int) -> Survival:
    try:
        survival = Survival(source)
        doubt = survival.doubt()
    except InputError as error:
        raise InputError(f"the distribution of row {row} {error}") from None
    if doubt:
        warn(f"the distribution of row {row} {doubt}")
    return survival
