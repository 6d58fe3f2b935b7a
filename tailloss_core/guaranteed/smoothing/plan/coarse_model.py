"""The losses in a few dozen cells. Tilts, steps and nodes are chosen from this rough picture."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....numerics.arrays import Floats
from ....numerics.logarithms import LOG_NEGLIGIBLE, log_minus
from ...compound_model import CompoundModel, cell_rate_bounds
from ..proof.bounding_model import BoundingModel, Staircase
from .cgf_grid import has_usable_spread

# There are so many cells for each factor of e in a loss. A variance is then good to 0.2%.
CELLS_PER_E_FOLD = 6
# The first cell ends at this share of the scale, divided by the number of events.
FIRST_CELL_SHARE = 1e-4
# That number is taken to be at least this, since a period that reaches the scale has no fewer.
FEWEST_EVENTS = 20
# It ends at no more than that share of the highest cap, unless the cap is below this share of the scale.
SMALLEST_CAP_SHARE = 1e-12
# The accuracy that is asked of the severities' bounds.
COARSE_X_RTOL = 0.02
# A cell that holds more than this share of the variance may hide a narrow severity, and is divided.
CROWDED_VARIANCE_SHARE = 0.2
# It is divided into so many parts.
PARTS_OF_CROWDED_CELL = 24
# That is done at most so many times.
MOST_CELL_DIVISIONS = 3
# Nor is a cell divided whose width is less than this share of its middle.
NARROW_CELL_SHARE = 1e-5
# If the mean is more standard deviations than this, the cells' own mean is not accurate enough.
SDS_NEEDING_EXACT_MEAN = 8


class CellCounts(NamedTuple):
    """Logs of expected numbers of losses: above each cell's start, in each cell, and set aside."""

    above: Floats
    within: Floats
    large: float


class CoarseModel:
    """Some losses, each moved to the middle of its cell. Amounts are in units of the `scale`.

    A loss above the scale is capped there if the model is `capped`, and is otherwise set aside.
    `events` is the expected number of the losses that are in the cells.
    """

    def __init__(
        self,
        losses: CompoundModel,
        scale: float,
        capped: bool,
        log_negligible: float = LOG_NEGLIGIBLE,
    ) -> None:
        self.losses = losses
        self.scale = scale
        self.capped = capped
        self.log_negligible = log_negligible
        first = FIRST_CELL_SHARE / max(losses.events, FEWEST_EVENTS)
        cap = losses.cuts.amounts.max(initial=0) / scale
        if SMALLEST_CAP_SHARE < cap < first / FIRST_CELL_SHARE:
            first = FIRST_CELL_SHARE * cap
        edges = np.append(0, np.geomspace(first, 1, int(-CELLS_PER_E_FOLD * np.log(first))))
        # The highest cap often holds much of the variance, so it starts in a narrow cell of its own.
        around_cap = cap * np.array([1 - NARROW_CELL_SHARE / 4, 1 + NARROW_CELL_SHARE / 4])
        self._fill(np.union1d(edges, around_cap[(first < around_cap) & (around_cap < 1)]))
        for _ in range(MOST_CELL_DIVISIONS):
            variances = np.exp(self.log_counts.within) * self.middles**2
            is_crowded = variances > CROWDED_VARIANCE_SHARE * variances.sum()
            is_wide = np.diff(self.edges) > NARROW_CELL_SHARE * self.middles
            crowded = np.flatnonzero((is_crowded & is_wide)[1:]) + 1
            if not len(crowded):
                break
            parts = np.linspace(
                self.edges[crowded], self.edges[crowded + 1], PARTS_OF_CROWDED_CELL + 1
            )
            self._fill(np.union1d(self.edges, parts[1:-1]))
        self.events = float(np.exp(self.log_counts.within).sum())

    @property
    def usable(self) -> bool:
        """It is not, if all the losses are so small beside the scale that they lie in the first cell."""
        return bool(
            self.log_counts.above[1] > self.log_negligible and has_usable_spread(self.total)
        )

    @cached_property
    def total(self) -> BoundingModel:
        """The total, in the form of a bounding model, though it bounds nothing."""
        if len(self.losses.groups) == 1:
            return [self._staircase(self.losses, self.log_counts)]
        return [self._staircase(group, self._count(group)) for group in self.losses.groups]

    def occupied_cells(self, log_negligible: float) -> tuple[Floats, Floats]:
        """The edges of the cells that hold all but a negligible count, and the log count in each."""
        floor = -np.inf if self.losses.discrete else log_negligible
        count = 1 + np.sum(self.log_counts.above[:-1] > floor)
        return self.edges[: count + 1], self.log_counts.within[:count]

    def coarsened(self, fine: Staircase, unit: float, tilt: float) -> Staircase:
        """A staircase with one amount to a cell, which is like a `fine` one under some tilt.

        The fine staircase has its amounts in the given `unit`, and so has the result.
        """
        cells = np.searchsorted(self.edges * (self.scale / unit), fine.amounts)
        weights = np.exp(fine.log_counts + tilt * fine.amounts)
        counts = np.bincount(cells, weights)
        sums = np.bincount(cells, weights * fine.amounts)
        occupied = sums > 0
        amounts = sums[occupied] / counts[occupied]
        log_counts = np.log(counts[occupied]) - tilt * amounts
        return Staircase(amounts, log_counts, fine.shift, dispersion=fine.dispersion)

    def _fill(self, edges: Floats) -> None:
        self.edges = edges
        self.middles = (edges[:-1] + edges[1:]) / 2
        self.log_counts = self._count(self.losses)

    def _count(self, losses: CompoundModel) -> CellCounts:
        lower, upper = cell_rate_bounds(
            losses, self.edges * self.scale, COARSE_X_RTOL, self.log_negligible
        )
        large = -np.inf if self.capped else lower[-1]
        return CellCounts(upper, log_minus(upper, np.append(upper[1:], large)), large)

    def _staircase(self, losses: CompoundModel, log_counts: CellCounts) -> Staircase:
        # A severity's upper bound may level off far out, which leaves losses that are not there.
        real = log_counts.within > -np.inf
        if not losses.discrete:
            real &= log_counts.above > self.log_negligible
        staircase = Staircase(
            self.middles[real], log_counts.within[real], log_large=log_counts.large
        )
        counts = np.exp(staircase.log_counts)
        own_mean = counts @ staircase.amounts
        if not own_mean < SDS_NEEDING_EXACT_MEAN * np.sqrt(counts @ staircase.amounts**2):
            capped_mean = losses.layer_mean_bounds(0, self.scale).midpoint / self.scale
            staircase = replace(staircase, shift=capped_mean - np.exp(log_counts.large) - own_mean)
        return staircase.with_factor(losses.dispersion)
