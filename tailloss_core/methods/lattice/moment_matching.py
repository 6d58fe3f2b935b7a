"""Putting losses on a lattice by local moment matching, for estimates that hold with many events.

A loss is shared among its four nearest points, with the weights of cubic interpolation. That keeps its
first three moments, even if it is far smaller than a step. The two outer weights are negative, so the
result is not a distribution, but its transform is close to that of the losses at every frequency that
the total shows.
"""

from collections.abc import Iterator

import numpy as np

from ...guaranteed.severity_bounds.bounded_losses import BoundedLosses
from ...guaranteed.severity_bounds.by_severity import exceedance_rate_estimate
from ...guaranteed.severity_bounds.many_rows.convolution import VALUES_TO_CUBIC
from ...numerics.arrays import Floats
from .ripples import LossCounts, largest_ripple

# A continuous loss is first moved to the middle of a cell. Each is at most this share of its own start.
CELL_SHARE = 0.005
# The first cell ends at this share of a step, divided by the square root of the number of events.
FIRST_CELL_IN_STEPS = 0.01
# This is the `x_rtol` of the expected numbers of losses in the cells.
CELL_X_RTOL = 1e-4
# Ripples are looked for with the cells of a lattice of so many points.
RIPPLE_LATTICE_POINTS = 2**12


class MomentMatching:
    """Some losses, to be put on lattices that each run to the amount `end`, or a little past it.

    An expected number of losses below exp(`log_negligible`) may be left out.
    """

    def __init__(self, losses: BoundedLosses, end: float, log_negligible: float) -> None:
        self.groups = losses.groups
        self._end = end
        self._log_negligible = log_negligible
        self._capped_means = [group.layer_mean_bounds(0, end).midpoint for group in self.groups]

    def counts_above(self, step: float, cap: int) -> Iterator[Floats]:
        """Each group's expected number of losses above j steps, for j = -1, 0, 1, ..., `cap` + 1.

        Losses are capped at `cap` steps. The entry for -1 leaves out those of no steps or more, and so
        is minus the count at the point -1.
        """
        for group, capped_mean in zip(self.groups, self._capped_means, strict=True):
            edges = _cell_edges(group.events, cap) * step
            amounts, counts = self._as_atoms(group, edges)
            # The middles of the cells miss the mean by a little, which many events would magnify. So
            # losses in the first cell make up for it, as they add next to nothing to the variance.
            missing = capped_mean - counts @ np.minimum(amounts, self._end)
            amounts = np.append(amounts, edges[0] / 2)
            counts = np.append(counts, missing / amounts[-1])
            on_points = _interpolated(np.minimum(amounts / step, cap), counts, cap)
            yield np.append(-on_points[0], np.cumsum(on_points[:1:-1])[::-1])

    def blurred_ripple(self) -> float:
        """Roughly, the relative height of the steps in the total's tail that interpolation may hide."""
        step = self._end / RIPPLE_LATTICE_POINTS
        groups = []
        for group in self.groups:
            edges = _cell_edges(group.events, RIPPLE_LATTICE_POINTS) * step
            amounts, counts = self._as_atoms(group, edges)
            matter = (amounts > 0) & (amounts < self._end) & (counts > 0)
            groups.append(LossCounts(amounts[matter] / step, counts[matter], group.dispersion))
        return largest_ripple(groups)

    def _as_atoms(self, group: BoundedLosses, edges: Floats) -> tuple[Floats, Floats]:
        """Amounts and their expected numbers: the group's own atoms, and the middles of the cells."""
        middles = np.append((edges[:-1] + edges[1:]) / 2, edges[-1])
        log_negligible = group.allowed_each(self._log_negligible)
        amounts = []
        rates = []
        for severity in group.severities:
            atoms, log_atom_rates, log_above = exceedance_rate_estimate(
                severity, edges, CELL_X_RTOL, log_negligible, group.groups_in_table
            )
            amounts.append(atoms)
            rates.append(np.exp(log_atom_rates))
            if not severity.discrete:
                above = np.where(log_above > log_negligible, np.exp(log_above), 0)
                amounts.append(middles)
                rates.append(-np.diff(above, append=0))
        return np.concatenate(amounts), np.concatenate(rates) * group.years


def _cell_edges(events: float, cap: int) -> Floats:
    """The edges of the cells, in steps. They grow geometrically, until a cell is one step wide."""
    first = FIRST_CELL_IN_STEPS / np.sqrt(1 + events)
    even_from = min(round(1 / CELL_SHARE), cap)
    growing = np.geomspace(first, even_from, int(np.log(even_from / first) / CELL_SHARE))
    return np.append(growing, np.arange(even_from + 1, cap + 1))


def _interpolated(sizes: Floats, counts: Floats, cap: int) -> Floats:
    """The counts at the points -1, 0, ..., `cap` + 2, from those of losses of any sizes in steps."""
    below = sizes.astype(np.int64)
    offsets = sizes - below
    # A loss's four weights are cubics in its offset from the point below it.
    power_sums = [np.bincount(below, counts * offsets**power, cap + 1) for power in range(4)]
    on_points = np.zeros(cap + 4)
    for first, weights in enumerate(VALUES_TO_CUBIC.T @ power_sums):
        on_points[first : first + cap + 1] += weights
    return on_points
