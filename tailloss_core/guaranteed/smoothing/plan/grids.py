"""Choosing the tilt, the period and the size of each Fourier grid, and which thresholds it serves.

A tilt away from a threshold's saddle point magnifies the errors there, by the exponential of its
*extra cost*. A gentle tilt serves many thresholds at once, but needs a long period.
"""

import numpy as np
import scipy

from ....numerics.arrays import Floats
from ..proof.plan_interface import FourierGrid
from .cgf_grid import CGFGrid
from .nodes import RESOLUTION

# No time is saved by a step over which the log tail falls by more than this.
LARGEST_LOG_FALL_PER_STEP = 0.1
# The wrap-around may be this log share of the width. That allows for Chernoff's bound being some
# tens of times the truth.
LOG_WRAP_SHARE_OF_WIDTH = -6.5
# A tilt serves the thresholds at which its extra cost is at most this.
EXTRA_COST_ALLOWED = 4.0
# The same where some cells are centred, since that error is the larger kind.
EXTRA_COST_IF_CENTRED = 0.5
# A tilt should shift the total by so many standard deviations. Less needs a long period.
LEAST_SHIFT_IN_SDS = 0.8
# The remainder of the series for K may take this share of the width.
SERIES_SHARE = 0.03
# The tilt is chosen by at most so many of the thresholds.
THRESHOLDS_TO_TILT_BY = 128
# A shorter transform costs no less.
SHORTEST_GRID = 128
# A grid that is longer than this is not shared by thresholds whose steps are far apart.
LONGEST_SHARED_GRID = 2**16
# They are far apart if one is so many times the other.
STEP_RATIO_WORTH_A_GRID = 4


def cover_with_grids(
    cgf: CGFGrid, s: Floats, steps: Floats, centred: bool, max_points: int
) -> list[tuple[slice, FourierGrid]]:
    """Grids for some increasing thresholds, from the highest down, and the rows that each serves.

    The total is to be known to within each threshold's step.
    """
    # The nodes were placed for the finest step, so a coarser one can bear more.
    least_allowed = EXTRA_COST_IF_CENTRED if centred else EXTRA_COST_ALLOWED
    allowed = np.minimum(least_allowed + np.log(steps / steps.min()), EXTRA_COST_ALLOWED)
    grids = []
    end = len(s)
    while end:
        first, grid = _grid_for_highest(cgf, s[:end], steps[:end], allowed[:end], max_points)
        # Fine steps and far thresholds together make a long grid. Two shorter ones are then quicker.
        are_fine = steps[first:end] < STEP_RATIO_WORTH_A_GRID * steps[first:end].min()
        if grid.size > LONGEST_SHARED_GRID and not are_fine[-1]:
            start = first + int(np.flatnonzero(are_fine)[-1]) + 1
            far = slice(start, end)
            skipped, grid = _grid_for_highest(cgf, s[far], steps[far], allowed[far], max_points)
            first = start + skipped
        grids.append((slice(first, end), grid))
        end = first
    return grids


def _grid_for_highest(
    cgf: CGFGrid, s: Floats, steps: Floats, allowed: Floats, max_points: int
) -> tuple[int, FourierGrid]:
    """The first threshold that a grid for the last one can serve, and that grid."""
    sample = np.unique(np.linspace(0, len(s) - 1, THRESHOLDS_TO_TILT_BY).astype(int))
    extra_cost = cgf.extra_cost(s[sample])
    # The first and last trial tilts are not candidates, as each needs a neighbour on both sides.
    least_for_last = extra_cost[-1, 1:-1].min()
    affordable = extra_cost[-1, 1:-1] <= max(allowed[-1], least_for_last)
    distance = np.abs(cgf.tilts[1:-1] - _preferred_tilt(cgf, extra_cost, steps[-1]))
    best = 1 + int(np.where(affordable, distance, np.inf).argmin())
    tilt = cgf.tilts[best]

    bearable = np.maximum(allowed[sample[:-1]], least_for_last) + EXTRA_COST_IF_CENTRED
    first_sampled = int(np.flatnonzero(extra_cost[:-1, best] > bearable).max(initial=-1)) + 1
    first = int(sample[first_sampled - 1] + 1) if first_sampled else 0

    step = steps[first:].min()
    width = min(step * tilt, LARGEST_LOG_FALL_PER_STEP)
    periods = _periods(cgf.tilts, extra_cost[[first_sampled, -1]].max(axis=0), width)[:, best]
    gentler, steeper = cgf.tilts[periods.argmin(axis=1)]
    period = periods.min(axis=1).max()
    points = np.fmax(np.fmin(2 * period / (RESOLUTION * step), max_points), SHORTEST_GRID)
    size = scipy.fft.next_fast_len(int(points), real=True)
    largest_extra_cost = extra_cost[first_sampled:, best].max()
    tolerance = SERIES_SHARE * width * np.exp(-largest_extra_cost) / (tilt * period)
    return first, FourierGrid(gentler, tilt, steeper, period / size, size, tolerance)


def _preferred_tilt(cgf: CGFGrid, extra_cost: Floats, step: float) -> float:
    """The lowest threshold's own tilt, which would serve the most, unless its period is too long."""
    width = min(step / cgf.sd, LARGEST_LOG_FALL_PER_STEP)
    periods = _periods(cgf.tilts, extra_cost[-1], width).min(axis=2).max(axis=0)
    of_shortest_period = cgf.tilts[periods.argmin()]
    of_lowest_threshold = cgf.tilts[extra_cost[0].argmin()]
    tilt = max(of_lowest_threshold, min(LEAST_SHIFT_IN_SDS / cgf.sd, of_shortest_period))
    if any(
        group.dispersion for group in cgf.model
    ):  # A tilt near the pole needs a long period too.
        tilt = min(tilt, of_shortest_period)
    return float(tilt)


def _periods(tilts: Floats, extra_cost: Floats, width: float) -> Floats:
    """The periods at which the wrap-around is small beside a relative `width`.

    The three axes are the side (left, then right), the grid's tilt, and the tilt that bounds that
    side. The period is infinite if the second tilt is on the wrong side of the first.
    """
    differences = np.subtract.outer(tilts, tilts)
    apart = np.array([differences, -differences])
    return np.where(
        apart > 0, (extra_cost - np.log(width) - LOG_WRAP_SHARE_OF_WIDTH) / apart, np.inf
    )
