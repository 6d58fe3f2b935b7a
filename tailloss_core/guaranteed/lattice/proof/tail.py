"""The tail of a total on a lattice, by as many transforms as a planner asks for.

One tilt cannot suit thresholds that are far apart. Every transform's bounds are valid, so we keep
the tightest.
"""

from collections.abc import Iterator

import numpy as np

from ....numerics.arrays import Ints, read_only
from ....numerics.interval import Interval
from .aggregate import LatticeAggregate
from .discretised import DiscretisedSeverity
from .inversion import Inversion, LogTail
from .plan_interface import TransformPlanner

# For a whole tail, the planner is shown the widths at so many points.
POINTS_SHOWN_TO_PLANNER = 128


def log_tail(severity: DiscretisedSeverity, index: Ints, planner: TransformPlanner) -> LogTail:
    """log Pr(S ≥ index) at some increasing lattice points."""
    best = LogTail.certain(len(index))
    for _ in _inversions(severity, index, planner, best):
        pass
    return best


def whole_tail(
    severity: DiscretisedSeverity, top: int, tight_from: int, planner: TransformPlanner
) -> Interval:
    """Bounds on Pr(S ≥ i) for i = 1, ..., `top`. The planner sees the points from `tight_from` on."""
    first = min(max(tight_from, 1), top)
    index = np.unique(np.linspace(first, top, POINTS_SHOWN_TO_PLANNER).astype(np.int64))
    best = Interval(np.zeros(top), np.ones(top))
    for inversion in _inversions(severity, index, planner, LogTail.certain(len(index))):
        found = inversion.whole_tail()
        covered = best.at(slice(inversion.total.top))
        np.maximum(covered.lower, found.lower, out=covered.lower)
        np.minimum(covered.upper, found.upper, out=covered.upper)
    return best


def _inversions(
    severity: DiscretisedSeverity, index: Ints, planner: TransformPlanner, best: LogTail
) -> Iterator[Inversion]:
    """Yield each transform that the planner chooses, and keep the narrowest results in `best`."""
    rows = np.arange(len(index))
    while len(rows):
        points = read_only(index[rows])
        total = LatticeAggregate(severity, int(points[-1]))
        inversion = Inversion(total, *planner.choose(total, points))
        yield inversion
        found = inversion.log_tail(points)
        better = ~(found.width > best.width[rows])
        for kept, new in zip(best, found, strict=True):
            kept[rows[better]] = new[better]
        rows = rows[planner.unfinished(points, best.width[rows])]
