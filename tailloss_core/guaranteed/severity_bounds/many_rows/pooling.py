"""When to pool many rows into one piecewise polynomial, and keeping it for later questions.

A pool is built once for a table, and serves every threshold, period and method. Whether it is used
depends on the question alone, and never on what was asked before.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ....model.severity.beta import Beta
from ....model.severity.censored import FEW_ROWS, Censored
from ....model.severity.gamma import Gamma
from ....model.severity.lognormal import Lognormal
from ....model.severity.pareto import Pareto
from ....numerics.arrays import Floats, Mask
from ....numerics.interval import Interval
from ..argument_rounding import LARGEST_ALLOWED_DRIFT, drift_at
from ..sums import cached_on_severity
from .densities import Densities, GammaOrBetaDensities, LognormalDensities, ParetoDensities
from .panels import (
    LARGEST_POOLED_HAZARD,
    SMALLEST_POOLED_SHARE_OF_MEAN,
    WIDEST_POOL_PANEL,
    ChebyshevSurvival,
    PoolBuilder,
)

# A pool aims at this relative accuracy.
USUAL_POOL_RTOL = 1e-5
# A question that needs more gets a second pool, which takes twice as long to build.
FINE_POOL_RTOL = 1e-7
# At up to so many points, each row's own tail is quicker than a pool.
FEW_POINTS_TO_POOL = 16
# Beyond this concentration, the terms of a log density cancel to few digits.
LARGEST_POOLED_CONCENTRATION = 1e5
# A row whose floor or cap drifts by more than this is too near its exposure to be pooled.
LARGEST_POOLED_DRIFT = LARGEST_ALLOWED_DRIFT / 100
# A question about tiny losses gets a pool that reaches down by one of these numbers of further panels.
FURTHER_PANELS = (0, 4, 16, 64)
# More rows in one pool would take more memory, and no less time.
MAX_ROWS_IN_POOL = 2**16
# A heavy tail's pool ends at least so many of the widest panels above the mean loss.
MIN_PANELS_ABOVE_MEAN = 2
# If it would need more than so many, there is no pool.
MAX_PANELS_ABOVE_MEAN = 12


def _light_tailed_end(severity: Gamma | Beta, x: float) -> float:
    """One end serves every question."""
    return _end_past_all_that_matters(severity)


@cached_on_severity
def _end_past_all_that_matters(severity: Gamma | Beta) -> float:
    # In either family, twice the ratio of two such high moments is far past the largest hazard.
    far = 2 * severity.moment_ratio(2 * LARGEST_POOLED_HAZARD)
    return float(np.minimum(severity.cap, np.minimum(far, 2 * severity.end)).max())


def _heavy_tailed_end(severity: Censored, x: float) -> float:
    """No end is past all of a heavy tail. A few round ones let most questions share a pool."""
    mean = severity.rate @ severity.loss / severity.rate.sum()
    needed = 1.1 * max(x, severity.floor.max())
    panels = max(np.ceil(np.log(needed / mean) / WIDEST_POOL_PANEL), MIN_PANELS_ABOVE_MEAN)
    if panels <= MAX_PANELS_ABOVE_MEAN:
        return float(min(mean * np.exp(WIDEST_POOL_PANEL * panels), severity.cap.max()))
    return np.inf


class PooledFamily(NamedTuple):
    """What pooling needs of a family."""

    # From the rows, each one's share of the rate, and the unit of x.
    densities: Callable[[Any, Floats, float], Densities]
    # Where a pool that is asked about amounts up to x ends. It is infinite if none will do.
    end: Callable[[Any, float], float]


POOLED_FAMILIES: dict[type[Censored], PooledFamily] = {
    Gamma: PooledFamily(GammaOrBetaDensities.of_gamma, _light_tailed_end),
    Beta: PooledFamily(GammaOrBetaDensities.of_beta, _light_tailed_end),
    Lognormal: PooledFamily(LognormalDensities.of, _heavy_tailed_end),
    Pareto: PooledFamily(ParetoDensities.of, _heavy_tailed_end),
}


def pooling_pays(severity: Censored, x: Floats, x_rtol: float, log_negligible: float) -> bool:
    """Whether there are many rows and points, and a pool covers the amounts and rates that matter."""
    family = POOLED_FAMILIES.get(type(severity))
    if family is None or len(severity.rate) <= FEW_ROWS or len(x) <= FEW_POINTS_TO_POOL:
        return False
    return bool(
        _further_panels(severity, x, x_rtol) is not None
        and log_negligible > np.log(severity.rate.sum()) - LARGEST_POOLED_HAZARD
        and _can_be_pooled(severity).any()
        and family.end(severity, x[-1]) < np.inf
    )


def _further_panels(severity: Censored, x: Floats, x_rtol: float) -> int | None:
    """How far down a pool must go, to the smallest amount that a question must tell from zero."""
    mean_loss = severity.rate @ np.minimum(severity.loss, severity.cap) / severity.rate.sum()
    needed = x[-1] * max(x_rtol, USUAL_POOL_RTOL)
    panels = np.log(SMALLEST_POOLED_SHARE_OF_MEAN * mean_loss / needed) / WIDEST_POOL_PANEL
    return next((count for count in FURTHER_PANELS if panels < count), None)


@cached_on_severity
def pooling_parts(severity: Censored) -> list[Censored]:
    """The rows in groups that are each pooled whole or not at all. It is empty if they are one."""
    can_be_pooled = _can_be_pooled(severity)
    rows = np.flatnonzero(can_be_pooled)
    groups = np.array_split(rows, -(-len(rows) // MAX_ROWS_IN_POOL))
    if not can_be_pooled.all():
        groups.append(np.flatnonzero(~can_be_pooled))
    return [severity.take(group) for group in groups] if len(groups) > 1 else []


def pooled_bounds(severity: Censored, x: Floats, x_rtol: float) -> Interval:
    """Bounds on log Σ rate Pr(max(x, floor) < Z < cap), for rows that are pooled whole."""
    rtol = USUAL_POOL_RTOL if x_rtol > 2 * USUAL_POOL_RTOL else FINE_POOL_RTOL
    end = POOLED_FAMILIES[type(severity)].end(severity, x[-1])
    further_panels = _further_panels(severity, x, x_rtol) or 0
    return _pool(severity, end, rtol, further_panels).log_bounds(
        np.maximum(x, severity.floor.min())
    )


@cached_on_severity
def drift_at_atoms(severity: Censored) -> Floats:
    """Each row's drift at its floor and its cap."""
    return drift_at(severity, np.empty(0)) if severity.clipped else np.zeros(len(severity.rate))


@cached_on_severity
def _can_be_pooled(severity: Censored) -> Mask:
    is_wide = severity.concentration <= LARGEST_POOLED_CONCENTRATION
    return is_wide & (drift_at_atoms(severity) <= LARGEST_POOLED_DRIFT)


@cached_on_severity
def _pool(severity: Censored, end: float, rtol: float, further_panels: int) -> ChebyshevSurvival:
    return PoolBuilder(severity, POOLED_FAMILIES[type(severity)].densities, end, rtol).build(
        further_panels
    )
