"""One of SciPy's distributions: bounds on its survival function, and on the integrals of that."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...numerics.arrays import Floats, quiet
from ...numerics.interval import Interval
from ...numerics.logarithms import log_expm1, log_minus, log_sum
from ...numerics.power_series import LogMGF
from ...numerics.quadrature import QUADRATURE_RTOL, AdaptedRule, NoisyIntegrandError, adapted_rule
from ...numerics.rounding import ARGUMENT_RTOL
from ..arguments import bad_length
from ..formatting import outward
from ..messages import InputError, Message, warn
from .distribution import distribution_from
from .far_tail import SHORT_OF_POLE, SLOPE_TOLERANCE
from .survey import MEASURED_RTOL
from .survival_table import SurvivalTable

# An integral from zero starts this far in log x below a typical loss, or below its end if that is less.
LOG_DISTANCE_FROM_ZERO = 40
# A mean or a probability that is in doubt by more than this share brings a warning.
DOUBTFUL_RTOL = 1e-4
# A rule for the moments is adapted to so many of their orders, which are spread geometrically.
ADAPTED_ORDERS = 24
# A cv of 0 would mean a fixed loss, so a squared cv that is lost in rounding is raised to this.
SMALLEST_SQUARED_CV = 1e-24
# The format of a pickle. Version 1 had no such field.
PICKLE_FORMAT_VERSION = 2


class _Cells(NamedTuple):
    """Cells of the table, and the log of the most that the truth may lie over the estimate in each."""

    left: Floats
    right: Floats
    log_error: Floats


class Survival:
    """Pr(Z > x) for one distribution.

    Pickled tables name this class. If it moves, `_moved.py` must lead to it from here.
    """

    def __init__(self, source: Any) -> None:
        self.distribution = distribution_from(source)

    def __getstate__(self) -> dict[str, Any]:
        """The table is left out: it is large, and a process that only simulates has no use for it."""
        return {
            "format_version": PICKLE_FORMAT_VERSION,
            "law": self.distribution.source,
            "mean_and_cv": self.mean_and_cv,
        }

    @quiet
    def __setstate__(self, state: dict[str, Any]) -> None:
        self.distribution = distribution_from(state["law"])
        if "format_version" in state:  # Version 1 did not measure the errors behind its mean.
            self.__dict__["mean_and_cv"] = state["mean_and_cv"]

    @cached_property
    @quiet
    def table(self) -> SurvivalTable:
        return SurvivalTable(self.distribution)

    @property
    def end(self) -> float:
        """The most that Z can be."""
        return self.table.end

    # The survival function

    def log_sf(self, x: Any) -> Floats:
        """An estimate of log Pr(Z > x). Beyond the measured part it is an upper bound."""
        x = np.asarray(x, float)
        return self.table.log_estimate(x.ravel()).reshape(x.shape)

    def log_sf_bounds(self, x: Floats) -> Interval:
        """Bounds on log Pr(Z > x), which hold even if x is off by its rounding."""
        return Interval(self._log_sf_lower(x), self._log_sf_upper(x))

    def _log_sf_lower(self, x: Floats) -> Floats:
        x = x * (1 + ARGUMENT_RTOL)
        logs = log_minus(self.log_sf(x) - 2 * MEASURED_RTOL, self._log_error(x, self.table.under))
        return np.where(x > self.table.far, -np.inf, logs)  # Nothing was measured beyond that.

    def _log_sf_upper(self, x: Floats) -> Floats:
        x = x * (1 - ARGUMENT_RTOL)
        logs = np.logaddexp(self.log_sf(x) + 2 * MEASURED_RTOL, self._log_error(x, self.table.over))
        return np.fmin(logs, 0)  # This is also 0 where the distribution gave NaN.

    def _log_error(self, x: Floats, errors: Floats) -> Floats:
        """One of the table's absolute errors at each x, of which there is none outside the table."""
        table = self.table
        measured = (x > table.edges[0]) & (x <= table.far) & (x < self.end)
        return np.where(measured, np.log(errors)[table.cells(x)], -np.inf)

    # Its integrals

    def _cells_between(self, start: float, end: float) -> _Cells:
        edges = self.table.edges.clip(start, end)
        inside = edges[:-1] < edges[1:]
        return _Cells(edges[:-1][inside], edges[1:][inside], np.log(self.table.over[inside]))

    def _rule(self, edges: Floats, log_weights: Callable[[Floats], Floats]) -> AdaptedRule:
        """A rule for the integrals of some weights times the estimate, between increasing `edges`."""
        distribution = self.distribution
        first = edges[0] or min(distribution.typical, edges[1]) * np.exp(-LOG_DISTANCE_FROM_ZERO)
        corners = distribution.start, distribution.typical, self.table.far, self.end
        edges = np.union1d([first, *edges[1:]], [x for x in corners if first < x < edges[-1]])
        errors = np.minimum(self.table.under, self.table.over)
        try:
            return adapted_rule(
                self.log_sf, lambda x: self._log_error(x, errors), edges, log_weights
            )
        except NoisyIntegrandError:
            template = "the survival function of {name} is too noisy to be integrated"
            raise InputError(
                Message("noisy-distribution", template, name=distribution.name)
            ) from None

    def log_moments(self, k: Floats, floor: float, cap: float) -> Floats:
        """Upper bounds on log E[X^k], for the loss between a floor and a cap.

        The moment is floor^k + ∫ k x^(k-1) Pr(Z > x) dx. The caller allows for the quadrature.
        """
        far_tail = self.table.far_tail
        unbounded = min(cap, self.end) == np.inf
        logs = np.full(len(k), np.inf)
        exists = (k < far_tail.index - SLOPE_TOLERANCE) | (not unbounded)
        k = k[exists]
        floor = max(floor, min(self.distribution.start, cap))
        top = max(far_tail.last if unbounded else min(cap, self.end), floor)
        found = k * np.log(floor)
        if floor < top and len(k):
            orders = np.unique(np.rint(np.geomspace(k[0], k[-1], ADAPTED_ORDERS)))[:, None]
            rule = self._rule(np.array([floor, top]), lambda x: (orders - 1) * np.log(x))
            found = np.logaddexp(found, np.log(k) + rule.log_integrals(k - 1, np.log(rule.x)))
            # An absolute error e across a cell adds e (right^k - left^k).
            cells = self._cells_between(floor, top)
            weights = log_minus(k[:, None] * np.log(cells.right), k[:, None] * np.log(cells.left))
            found = np.logaddexp(found, log_sum(weights + cells.log_error))
        if unbounded:
            found = np.logaddexp(found, self._log_moment_beyond(top, k))
        logs[exists] = found
        return logs

    def _log_moment_beyond(self, x: float, k: Any) -> Floats:
        """log ∫ k t^(k-1) Pr(Z > t) dt from x on, for a tail that falls from there as t^-index."""
        log_tail = self._log_sf_upper(np.array([x]))[0]
        return np.asarray(k * np.log(x) + log_tail + np.log(k / (self.table.far_tail.index - k)))

    def log_areas(self, x: Floats, cap: float) -> Floats:
        """Estimates of log ∫ Pr(Z > t) dt from each x to a cap."""
        far_tail = self.table.far_tail
        unbounded = min(cap, self.end) == np.inf
        if unbounded and not far_tail.index > 1 + SLOPE_TOLERANCE:
            return np.full(len(x), np.inf)
        top = max(far_tail.last, x.max()) if unbounded else min(cap, self.end)
        edges, place = np.unique(np.append(np.minimum(x, top), top), return_inverse=True)
        areas = np.full(len(edges), self._log_moment_beyond(top, 1) if unbounded else -np.inf)
        if len(edges) > 1:
            # Each area must be accurate beside itself, and the last is the smallest.
            starts = edges[[0, -2], None]
            rule = self._rule(edges, lambda x: np.where(x >= starts, 0.0, -np.inf))
            areas = np.logaddexp(areas, rule.log_integrals_from(edges))
        return np.asarray(areas[place[:-1]])

    def area_bounds(self, start: float, end: float) -> Interval:
        """Bounds on ∫ Pr(Z > x) dx between two amounts.

        The extrapolated tail enters the upper bound only. So the lower one is infinite only if the
        distribution itself says that it has no mean, and its measured tail bears that out.
        """
        table = self.table
        starts = np.array([start])
        upper = lower = np.exp(self.log_areas(starts, end)[0])
        if end > table.far and not (upper == np.inf and self._has_no_mean):
            lower = np.exp(self.log_areas(starts, table.far)[0])
        widths = np.diff(table.edges.clip(start, end))
        # The smaller of the two errors also sets how closely the quadrature follows the estimate.
        quadrature = np.minimum(table.under, table.over)
        lower = lower * (1 - QUADRATURE_RTOL) - widths @ (table.under + quadrature)
        upper = upper * (1 + QUADRATURE_RTOL) + widths @ (table.over + quadrature)
        return Interval(max(lower, 0.0), upper)

    @cached_property
    def _has_no_mean(self) -> bool:
        far_tail = self.table.far_tail
        too_heavy = far_tail.is_power and far_tail.index <= 1 + SLOPE_TOLERANCE
        return too_heavy and self.distribution.denies_a_mean()

    @property
    def pole(self) -> float:
        """The v up to which the moment generating function is used. It is 0 for a heavy tail."""
        return self.table.far_tail.rate * (1 - SHORT_OF_POLE / 2) if self.end == np.inf else np.inf

    def log_mgf(self, floor: float, cap: float, v_max: float) -> LogMGF:
        """v ↦ an upper bound on log(E[exp(vX)] - 1), but for the error of the quadrature.

        That is exp(v floor) - 1 + ∫ v exp(vx) Pr(Z > x) dx.
        """
        far_tail = self.table.far_tail
        unbounded = min(cap, self.end) == np.inf
        top = max(far_tail.last, 2 * floor) if unbounded else min(cap, self.end)
        if top <= floor:
            return lambda v: log_expm1(v * floor)
        # The rule is adapted to values of v that are spread evenly, and to more near `v_max`.
        adapted_v = v_max * np.append(np.linspace(0, 1, 17), 1 - 0.5 ** np.arange(5, 12))[:, None]
        rule = self._rule(np.array([floor, top]), lambda x: adapted_v * x)
        cells = self._cells_between(floor, top)
        log_tail = self._log_sf_upper(np.array([top]))[0]

        def log_mgf(v: Floats) -> Floats:
            # An absolute error e across a cell adds e (exp(v right) - exp(v left)).
            weights = v[:, None] * cells.left + log_expm1(v[:, None] * (cells.right - cells.left))
            parts = [
                log_expm1(v * floor),
                np.log(v) + rule.log_integrals(v, rule.x),
                log_sum(weights + cells.log_error),
            ]
            if unbounded:  # Past the top, the tail falls faster than an exponential of that rate.
                spare_rate = np.maximum(far_tail.rate - v, 0)
                parts.append(np.log(v) + v * top + log_tail - np.log(spare_rate))
            return np.asarray(log_sum(np.array(parts), axis=0))

        return log_mgf

    # What a table shows of it

    @cached_property
    @quiet
    def mean_and_cv(self) -> tuple[float, float]:
        """Either is infinite if the moment behind it is. A cv below about 1e-6 is all rounding."""
        log_mean, log_square = self.log_moments(np.array([1.0, 2.0]), 0.0, np.inf)
        squared_cv = np.expm1(log_square - 2 * log_mean) if log_square < np.inf else np.inf
        return float(np.exp(log_mean)), float(np.sqrt(np.maximum(squared_cv, SMALLEST_SQUARED_CV)))

    def doubt(self) -> Message | None:
        """What a user should be told about its accuracy, in words that follow "the distribution"."""
        if self.table.disagreement > DOUBTFUL_RTOL:
            return Message(
                "distribution-disagrees",
                "has a density and a survival function that disagree by up to {gap:.2g}. Bounds "
                "allow for that, but estimates may be far off",
                gap=self.table.disagreement,
            )
        mean = self.area_bounds(0.0, np.inf)
        if mean.lower >= (1 - DOUBTFUL_RTOL) * mean.upper:
            return None
        # A power that has settled is extrapolated well, so then only the measured errors count.
        measured_error = np.diff(self.table.edges) @ self.table.over
        if self.table.far_tail.is_power and measured_error < DOUBTFUL_RTOL * mean.upper:
            return None
        return Message(
            "doubtful-mean",
            "has a mean that is known only to lie between {lower} and {upper}, as its formulas are "
            "inexact or give out too soon. Bounds allow for that, but estimates may be too high",
            lower=outward(mean.lower, up=False),
            upper=outward(mean.upper, up=True),
        )


@quiet
def survivals_of(distributions: Any, rows: int) -> NDArray[Any]:
    """A `Survival` for each row. Rows that were given the same distribution share one."""
    if not isinstance(distributions, list | tuple) and np.ndim(distributions) == 0:
        distributions = [distributions] * rows
    if len(distributions) != rows:
        raise bad_length("distributions", len(distributions), "rate", rows)
    survivals = np.empty(rows, object)
    known: dict[int, Survival] = {}
    for row, source in enumerate(distributions):
        if id(source) not in known:
            known[id(source)] = source if isinstance(source, Survival) else _measured(source, row)
        survivals[row] = known[id(source)]
    return survivals


def _measured(source: Any, row: int) -> Survival:
    """Measure a row's distribution, and name that row in any error or warning."""

    def about_row(problem: Message) -> Message:
        return Message(
            problem.code, "the distribution of row {row} {problem}", row=row, problem=problem
        )

    try:
        survival = Survival(source)
        doubt = survival.doubt()
    except InputError as error:
        raise InputError(about_row(Message.of(error))) from None
    if doubt:
        warn(about_row(doubt))
    return survival
