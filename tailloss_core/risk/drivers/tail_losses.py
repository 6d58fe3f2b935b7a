"""Refining a lattice until every event's tail loss is known to within 1%."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...guaranteed.lattice.plan.alignment import align
from ...guaranteed.lattice.plan.refinement import Progress, refine
from ...guaranteed.lattice.plan.route import LatticeRoute
from ...guaranteed.plan.routes import EVENTS_FOR_SMOOTHING
from ...guaranteed.severity_bounds.bounded_losses import BoundedLosses
from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...methods.bracket import log_probability_bounds
from ...methods.lattice.moment_matching import MomentMatching
from ...methods.moment import best_log_bound
from ...model.columns.rows import Rows
from ...model.table import ELT, group_indices, rows_of
from ...numerics.arrays import Floats, Ints, Mask
from ...numerics.interval import Interval
from ...numerics.logarithms import LOG_NEGLIGIBLE, LOG_UNDERFLOW
from ..measures.excess import stop_loss_bounds
from .weighted_means import RUN_RTOL, Weights, weighted_means
from .weights import GroupWeights, by_interpolation, by_rounding

# Each tail loss has this relative accuracy. The lattice may take half of it.
DRIVER_RTOL = 0.01
# An event with less than this share of the tail's loss need only be right to this share.
NEGLIGIBLE_DRIVER_SHARE = 1e-6
# The first lattice has this many points.
FIRST_DRIVER_POINTS = 2**11
# The largest has this many, which takes about a second.
MOST_DRIVER_POINTS = 2**20
# Over all the groups it has no more than this many.
MOST_POINTS_IN_ALL_GROUPS = 2**22
# With interpolation, each lattice has this many times the points of the last.
POINTS_GROWTH = 4
# The error that two such lattices show is multiplied by this, to be safe.
EXTRAPOLATION_MARGIN = 2
# A lattice is judged by about so many of the random losses, since each takes some time.
SAMPLED_ROWS = 256
# A loss with a smaller cv than this is nearly fixed, so its neighbours do not speak for it.
SMALLEST_SAMPLED_CV = 0.02
# Another row joins the sample if its `error` is above this, which still keeps it within `DRIVER_RTOL`.
UNSAMPLED_ERROR = 0.015
# A rough sum rules out most of the rows if there are more than so many.
ROWS_WORTH_SCREENING = 10_000
# There must also be this many times the rows that are wanted.
ROWS_PER_DRIVER_TO_SCREEN = 100
# That sum has this `run_rtol`.
SCREENING_RUN_RTOL = 1.0
# A row is ruled out if its rough sum is this many times below that of the last leading row.
SCREENING_MARGIN = 8


class TailLosses(NamedTuple):
    """Each row's E[its loss in the period | S ≥ s], and whether all are within `DRIVER_RTOL`.

    A row that has been ruled out has 0. The `total` is that of all the rows even so.
    """

    estimates: Floats
    total: float
    are_accurate: bool


def tail_losses(elt: ELT, losses: BoundedLosses, s: float, count: int) -> TailLosses:
    """The tail losses of a table, or of its `count` leading rows. Its `losses` must have a mean."""
    if not losses.severities:
        return TailLosses(np.zeros(len(elt)), 0.0, True)
    rows = rows_of(elt)
    is_sampled = _sample_of(rows)
    search = _LatticeSearch(elt, losses, s, _only(rows, is_sampled))
    search.run()

    total = None
    has_many_rows = len(elt) > max(ROWS_WORTH_SCREENING, ROWS_PER_DRIVER_TO_SCREEN * count)
    if has_many_rows and search.is_accurate and not losses.discrete:
        total = _conditional_mean(losses, s)
    if total:
        rough = _middle(search.versions(rows, SCREENING_RUN_RTOL))
        rows = _only(rows, rough * SCREENING_MARGIN >= np.sort(rough)[-count])

    versions = search.versions(rows)
    # A row may be unlike any in the sample, as with a cap of its own just under s. It then joins them.
    while search.is_accurate and not is_sampled[rows.rate > 0].all():
        is_missed = ~is_sampled & (search.errors(rows, versions) > UNSAMPLED_ERROR)
        if not is_missed.any():
            break
        is_sampled = is_sampled | is_missed
        search = _LatticeSearch(elt, losses, s, _only(rows_of(elt), is_sampled))
        search.run()
        versions = search.versions(rows)
    estimates = _middle(versions)
    return TailLosses(estimates, total or float(estimates.sum()), search.is_accurate)


def _middle(versions: Floats) -> Floats:
    """The estimates, from the tail losses by the two versions of the weights."""
    first, second = versions
    # If no loss is as large as a step, rounding down leaves nothing to condition on.
    return np.asarray((first + second) / 2 if np.isfinite(first).all() else second)


def _only(rows: Rows, wanted: Mask) -> Rows:
    """The rows, with a rate of 0 for those that are not wanted, so that they take no time."""
    return replace(rows, rate=np.where(wanted, rows.rate, 0.0))


def _conditional_mean(losses: BoundedLosses, s: float) -> float | None:
    """E[S | S ≥ s], which the tail losses add up to, if the guaranteed routes readily give it."""
    at = np.array([s])
    probability = log_probability_bounds(losses, at, DRIVER_RTOL, MOST_DRIVER_POINTS).map(np.exp)
    excess = stop_loss_bounds(LayeredSeverity(losses), at, DRIVER_RTOL)
    means = Interval(s + excess.lower / probability.upper, s + excess.upper / probability.lower)
    mean = means.at(0)
    return float(mean.midpoint) if mean.width < DRIVER_RTOL * mean.lower else None


class _LatticeSearch:
    """Tries finer and finer lattices, and keeps the best for a `sample` of the rows.

    With rounding it is a `LatticeGoal`.

    Attributes
    ----------
    weights : list of Weights
        Those of each group, from the best lattice so far.
    error : float
        Twice the largest relative error that they are thought to cause in a tail loss.
    """

    def __init__(self, elt: ELT, losses: BoundedLosses, s: float, sample: Rows) -> None:
        self.thresholds = np.array([s])
        self.weights: list[Weights] = []
        self.error = np.inf
        affordable = max(MOST_POINTS_IN_ALL_GROUPS // len(losses.groups), FIRST_DRIVER_POINTS)
        self.max_points = min(MOST_DRIVER_POINTS, affordable)
        self._losses = losses
        self._groups = group_indices(elt)
        self._sample = sample
        # If the best weights are from interpolation, these are from the lattice before theirs.
        self._coarser_weights: list[Weights] = []

    @property
    def is_accurate(self) -> bool:
        return self.error <= DRIVER_RTOL

    def run(self) -> None:
        """Try interpolation if there are many events and no exact lattice. If that fails, try rounding."""
        first_step = self.thresholds[0] / FIRST_DRIVER_POINTS
        is_exact = align(self._losses, self.thresholds, first_step, self.max_points).exact
        if self._losses.events >= EVENTS_FOR_SMOOTHING and not is_exact:
            self._refine_by_interpolation()
        if not self.is_accurate:
            refine(self._losses, self, first_step, self.max_points)

    def versions(self, rows: Rows, run_rtol: float = RUN_RTOL) -> Floats:
        """The rows' tail losses, by each version of the best lattice's weights."""
        return self._means(rows, self.weights, run_rtol)

    def errors(self, rows: Rows, versions: Floats) -> Floats:
        """Each row's own `error`, given its `versions` from the best lattice."""
        if not self._coarser_weights:
            return self._rounding_errors(versions)
        return self._interpolation_errors(versions, self._means(rows, self._coarser_weights))

    def _means(self, rows: Rows, weights: list[Weights], run_rtol: float = RUN_RTOL) -> Floats:
        """The rows' tail losses, by each of the two versions of the weights."""
        means = np.zeros((2, len(rows.rate)))
        for index, own in zip(self._groups, weights, strict=True):
            means[:, index] = weighted_means(rows.take(index), own, run_rtol)
        return means * self._losses.years

    def attempt(self, lattice: LatticeRoute, rows: Ints) -> Progress:
        """Round the losses down and up to one lattice, and say whether the two results agree."""
        found = by_rounding(self._losses, lattice, self._log_negligible)
        gap = float(self._rounding_errors(self._means(self._sample, found.each)).max())
        self._keep_if_best(found, gap, coarser=[])
        # Give up if no affordable lattice will do, and Pr(S ≥ s) is 0 in floating point anyway.
        is_unaffordable = lattice.top * gap > self.max_points * DRIVER_RTOL
        is_hopeless = is_unaffordable and self._log_moment_bound < LOG_UNDERFLOW
        return Progress(
            gap <= DRIVER_RTOL or is_hopeless, lattice.forecast(np.array(gap), DRIVER_RTOL)
        )

    def _refine_by_interpolation(self) -> None:
        """Interpolate on finer lattices, until both versions of the weights tend to their middle.

        They are a step apart, so their errors shrink in proportion to it. Two lattices show where each
        would be at a step of zero. If they would still be apart, the total has an atom that matters.
        A row of many small atoms does not show in that way, and is looked for by itself.
        """
        s = self.thresholds[0]
        matching = MomentMatching(self._losses, s, self._log_negligible)
        points = FIRST_DRIVER_POINTS // POINTS_GROWTH
        coarser: list[Weights] = []
        coarser_means = None
        while points <= self.max_points and not self.is_accurate:
            found = by_interpolation(matching, s, points)
            means = self._means(self._sample, found.each) if found.are_accurate else None
            if means is not None and coarser_means is not None:
                error = float(self._interpolation_errors(means, coarser_means).max())
                self._keep_if_best(found, error, coarser)
            coarser = found.each
            coarser_means = means
            points *= POINTS_GROWTH
        # Two lattices that both blur a row of atoms agree, and are both wrong.
        self.error = max(self.error, matching.blurred_ripple())

    def _keep_if_best(self, found: GroupWeights, error: float, coarser: list[Weights]) -> None:
        error = error if found.are_accurate else np.inf
        if error <= self.error:
            self.weights = found.each
            self.error = error
            self._coarser_weights = coarser

    def _rounding_errors(self, versions: Floats) -> Floats:
        down, up = versions
        return self._shares(up - down, np.fmin(down, up))

    def _interpolation_errors(self, versions: Floats, coarser_versions: Floats) -> Floats:
        at_zero_step = versions + (versions - coarser_versions) / (POINTS_GROWTH - 1)
        middle = versions.mean(axis=0)
        shares = self._shares(at_zero_step - middle, middle).max(axis=0)
        return np.asarray(2 * EXTRAPOLATION_MARGIN * shares)

    def _shares(self, differences: Floats, means: Floats) -> Floats:
        """Each of some differences as a share of its row's tail loss, unless that is tiny."""
        # The tail losses add up to E[S | S ≥ s], which is at least s and at least the mean.
        least_total = max(self.thresholds[0], self._losses.mean_upper_bound)
        shares = np.abs(differences) / (means + NEGLIGIBLE_DRIVER_SHARE * least_total)
        return np.asarray(np.nan_to_num(shares, nan=np.inf, posinf=np.inf))

    @cached_property
    def _log_moment_bound(self) -> float:
        """An upper bound on log Pr(S ≥ s)."""
        return float(best_log_bound(self._losses, self.thresholds)[0])

    @property
    def _log_negligible(self) -> float:
        """The log count of the losses that may be left out."""
        return 2 * self._log_moment_bound + LOG_NEGLIGIBLE


def _sample_of(rows: Rows) -> Mask:
    """The rows that judge a lattice: all the nearly fixed losses, and some of the random ones.

    The latter are evenly spread in order of size, and include the largest.
    """
    is_sampled = rows.cv <= SMALLEST_SAMPLED_CV
    random = np.flatnonzero(~is_sampled & (rows.rate > 0))
    largest_first = random[np.argsort(-rows.loss[random])]
    is_sampled[largest_first[:: 1 + len(random) // SAMPLED_ROWS]] = True
    return is_sampled
