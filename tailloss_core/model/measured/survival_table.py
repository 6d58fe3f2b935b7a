"""A survival function with error bounds, from a survey of the density and of SciPy's own function.

Each panel takes its probability from whichever of the two is the more accurate there, which as a
rule is the density. The probabilities are summed from the top down, so that a small tail keeps its
digits, and their errors are summed with them. Wherever that sum and SciPy's survival function still
disagree, nothing tells which is wrong, and the bounds are widened to cover both.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import chebyshev

from ...numerics.arrays import Floats, Ints, Mask, batches
from ...numerics.rounding import ARGUMENT_RTOL
from ..messages import InputError, Message
from .distribution import END_GAP_RTOL, Distribution
from .readable import BETWEEN_EDGES_FACTOR, Readable, readable_part
from .remainder import Remainder, better_remainder, checked, extrapolate
from .survey import (
    MEASURED_RTOL,
    SURVEY_NODES,
    UNDERFLOW_NOISE,
    final_plateau,
    log_ratio,
    sums_from_here,
    survey,
)

# A cdf that is a ratio of high powers rounds by many units. So once the search for a hidden hump has
# found none, a gap of up to this many times the survival function's noise is put down to that.
NOISE_FACTOR = 100


class SurvivalTable:
    """Pr(Z > x), with bounds on its absolute error. A relative MEASURED_RTOL is to be added to them.

    Attributes
    ----------
    edges : array
        The start of the support, and then the edges of the panels. A *cell* lies between two.
    under, over : array
        For each cell, how far the truth may lie under the estimate, and over it.
    far : float
        The last edge. Beyond it only an upper bound is known, which also serves as the estimate.
    far_tail : FarTail
        The shape of that bound.
    end : float
        The end of the support, or an earlier point at which both functions stop.
    disagreement : float
        The largest unexplained gap between the two functions.
    """

    def __init__(self, distribution: Distribution) -> None:
        if not distribution.has_survival and distribution.end == np.inf:
            raise InputError(
                Message(
                    "unreadable-distribution",
                    "has only a density: give its class an _sf or a _cdf too",
                )
            )
        readable = readable_part(distribution, survey(distribution))
        panels = readable.panels
        survival = readable.survival.values
        self.distribution = distribution
        self.end = readable.end
        self.far = readable.far
        self.edges = np.append(distribution.start, panels.edges)

        # Choose a function for each panel, and for what lies beyond them.
        survival_errors = np.nan_to_num(
            readable.survival_errors + MEASURED_RTOL * survival, nan=np.inf
        )
        by_density = panels.error + panels.rounding <= _larger_at_either_edge(survival_errors)
        # Where one function is joined to the other, they may each have rounded x in their own way.
        joining_errors = survival_errors + ARGUMENT_RTOL * panels.edge_heights
        far_tail, by_trend = extrapolate(distribution, readable, bool(by_density[-1]))
        remainder = better_remainder(by_trend, readable, joining_errors[-1])
        if (
            readable.atom_at_end
            or final_plateau(survival) > BETWEEN_EDGES_FACTOR * joining_errors[-1]
        ):
            self.end *= 1 + END_GAP_RTOL  # a finite end holds an atom, which a loss can reach

        # Sum them to the tail at each edge, and widen that until it covers the other function too.
        mass = np.where(by_density, panels.mass, survival[:-1] - survival[1:])
        tail = sums_from_here(np.append(mass, remainder.mass))
        errors = _summed_errors(readable, by_density, remainder, joining_errors)
        under = errors + remainder.under
        over = errors + remainder.over
        gaps = _unexplained_gaps(readable, tail, under, over)
        doubt = _carried_onwards(gaps, np.fmax(survival, tail))
        self.disagreement = float(gaps.max())

        # Inside a panel that calls the survival function, that function's own error comes in too.
        inside = np.where(by_density, 0, _larger_at_either_edge(readable.survival_errors))
        under = _larger_at_either_edge(under + doubt) + inside
        over_at_far = over[-1] + doubt[-1] + inside[-1]
        over = _larger_at_either_edge(over + doubt) + inside
        # Before the first panel, the tail lies between its first value and 1.
        self.under = np.append(under[0], under)
        self.over = np.append(1 - min(tail[0], 1), over)

        self._log_far_bound = np.log(
            max(tail[-1] + over_at_far, by_trend.mass if by_trend else 0, UNDERFLOW_NOISE)
        )
        self.far_tail = checked(far_tail, self._log_far_bound, readable)
        self._by_density = by_density
        self._series = panels.series.T.copy()
        # What is added to a panel's own function, to give the whole tail.
        self._offsets = np.where(by_density, tail[1:], tail[1:] - survival[1:])

    def cells(self, x: Floats) -> Ints:
        """The cell of each x, or the nearest one."""
        return np.searchsorted(self.edges[1:-1], x, "right").astype(np.int64)

    def log_estimate(self, x: Floats) -> Floats:
        """log Pr(Z > x), for a flat array."""
        logs = np.where(x < self.end, 0.0, -np.inf)
        measured = (x > self.distribution.start) & (x <= self.far) & (x < self.end)
        logs[measured] = np.log(self._measured(x[measured]).clip(0, 1))
        if (beyond := (x > self.far) & (x < self.end)).any():
            logs[beyond] = np.minimum(self._log_far_bound + self.far_tail.log_fall(x[beyond]), 0)
        return logs

    def _measured(self, x: Floats) -> Floats:
        x = np.maximum(x, self.edges[1])
        panel = self.cells(x) - 1
        values = np.empty(len(x))
        for part in batches(len(x), 2 * SURVEY_NODES):
            left = self.edges[panel[part] + 1]
            right = self.edges[panel[part] + 2]
            place = 2 * log_ratio(x[part], left) / log_ratio(right, left) - 1
            values[part] = chebyshev.chebval(place, self._series[:, panel[part]], tensor=False)
        if (by_survival := ~self._by_density[panel]).any():
            values[by_survival] = self.distribution.survival(x[by_survival])
        return np.asarray(values + self._offsets[panel])


def _larger_at_either_edge(at_edges: Floats) -> Floats:
    return np.maximum(at_edges[:-1], at_edges[1:])


def _summed_errors(
    readable: Readable, by_density: Mask, remainder: Remainder, joining_errors: Floats
) -> Floats:
    """At each edge, the error of the sum of the panels above it.

    Over a run of panels the survival function's errors cancel, but for those at the run's two ends.
    """
    joins = np.diff(np.append(by_density, remainder.by_density), prepend=by_density[0])
    density_errors = np.append(np.where(by_density, readable.panels.error, 0), 0)
    return sums_from_here(density_errors + np.where(joins, joining_errors, 0))


def _unexplained_gaps(readable: Readable, tail: Floats, under: Floats, over: Floats) -> Floats:
    """At each edge, how far SciPy's survival function is from the sum, or 0 if known errors explain it."""
    survival = readable.survival
    gaps = survival.values - tail
    explained = np.where(gaps > 0, over, under) + survival.noise * (
        1 if survival.is_numerical else NOISE_FACTOR
    )
    explained += MEASURED_RTOL * survival.values + ARGUMENT_RTOL * readable.panels.edge_heights
    gaps = np.where(np.abs(gaps) > explained, np.abs(gaps), 0.0)
    # With no gap at the first edge, the density integrates to 1. That settles it against a function
    # which is known to be inexact.
    return np.zeros(len(gaps)) if survival.is_numerical and not gaps[0] else gaps


def _carried_onwards(gaps: Floats, tail: Floats) -> Floats:
    """An allowance at each edge for the gaps between the two functions.

    A gap may happen to be small at some edges, so each takes the largest relative gap near it. Far out
    there may be only one function to read, so beyond the median a relative gap also holds onwards.
    """
    relative = sliding_window_view(np.pad(np.nan_to_num(gaps / tail), 2), 5).max(axis=1)
    relative = np.maximum(relative, np.maximum.accumulate(np.where(tail < 0.5, relative, 0)))
    return np.asarray(BETWEEN_EDGES_FACTOR * relative * tail)
