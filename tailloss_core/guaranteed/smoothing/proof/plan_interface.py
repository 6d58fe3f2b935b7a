"""All that a plan may choose for the smoothing route. A bad choice widens the bounds, and no more.

Amounts come in two units, so that none can overflow whatever the currency. A plan gives its nodes and
edges as shares of its `scale`. The bounding models then divide by their last node, which may be below the
scale, and the grids are in that second unit.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....numerics.arrays import Floats
from .bounding_model import BoundingModel

# Beyond this many grid steps, floating point cannot give a threshold a place on the grid.
FURTHEST_GRID_POINT = 2.0**52


@dataclass(frozen=True)
class FourierGrid:
    """The choices for one pair of polynomials. Amounts are in units of the last node.

    Attributes
    ----------
    tilt
        The tilt θ.
    gentler, steeper
        The tilts, below and above θ, at which the wrap-around is bounded on the left and the right.
    spacing, size
        The polynomials are evaluated at `size` points, which are `spacing` apart. Their period L is
        the product of the two, and their degree is below N = `size` / 2.
    tolerance
        The series for K is cut off once its remainder can move a polynomial's mean by less than this.
    """

    gentler: float
    tilt: float
    steeper: float
    spacing: float
    size: int
    tolerance: float

    @property
    def usable(self) -> bool:
        in_order = 0 <= self.gentler < self.tilt < self.steeper
        return in_order and FURTHEST_GRID_POINT * self.spacing > 1 and self.degree > 0

    @property
    def period(self) -> float:
        return self.size * self.spacing

    @property
    def degree(self) -> int:
        return self.size // 2

    @cached_property
    def frequencies(self) -> Floats:
        """ω = 2πn / L, for n = 0, ..., N - 1."""
        return np.asarray(np.arange(self.degree) * (2 * np.pi / self.period))

    @cached_property
    def moduli(self) -> Floats:
        """|z| at each frequency, where z = θ + iω."""
        return np.asarray(np.sqrt(self.tilt**2 + self.frequencies**2))

    @cached_property
    def coefficient_bounds(self) -> Floats:
        """An upper bound on the size of each coefficient of either polynomial."""
        return 1 / (self.moduli * self.period) + 1 / self.degree

    @cached_property
    def step_rotations(self) -> Floats:
        """exp(iω × spacing) - 1 at each frequency, without cancellation."""
        halves = self.frequencies * (self.spacing / 2)
        sines = np.sin(halves)
        return np.asarray(-2 * sines * (sines - 1j * np.cos(halves)))

    def taylor_coefficients(self, order: int) -> Floats:
        """(ω × spacing)^order / order! at each frequency, for an order of 1 or more."""
        known = self._taylor_coefficients
        while len(known) < order:
            known.append(known[-1] * known[0] * (1 / (len(known) + 1)))
        return known[order - 1]

    @cached_property
    def _taylor_coefficients(self) -> list[Floats]:
        """Those that have been asked for, which all the groups of both models share."""
        return [self.frequencies * self.spacing]


class Nodes(NamedTuple):
    """Where the bounding models have their amounts.

    Attributes
    ----------
    amounts
        The nodes, in units of the plan's `scale`. They rise from 0 to at most 1.
    centred_cells
        The number of cells, from the first on, whose losses are centred and not rounded.
    x_rtol
        The accuracy that is asked of the severities' bounds.
    """

    amounts: Floats
    centred_cells: int
    x_rtol: float

    @property
    def usable(self) -> bool:
        x = self.amounts
        in_order = len(x) > 1 and x[0] == 0 < x[-1] <= 1 and bool((np.diff(x) >= 0).all())
        return in_order and self.centred_cells >= 0 and self.x_rtol > 0


class Grids(NamedTuple):
    """Which grid serves which thresholds.

    A threshold under the `left_edge` is far below the mean. It gets the upper bound 1, and shares the
    lower bound that is found at the edge.
    """

    left_edge: float
    by_rows: list[tuple[slice, FourierGrid]]


@dataclass(frozen=True)
class SmoothingPlan:
    """The choices for one pass.

    Attributes
    ----------
    scale
        The unit of the nodes.
    capped
        Whether to cap each loss at the `scale`, where that is valid, or else to set larger ones aside.
    log_negligible
        The log of the expected number of losses that may be left out. It is added to upper bounds.
    choose_grids
        Given the upper bounding model and the thresholds, both in units of the last node, it gives
        the grids, or None if it finds none.
    edges
        For a survival function: the ends of its cells, in units of the `scale`.
    with_stop_loss
        For a survival function: whether the stop-loss at the `scale` is wanted.
    """

    scale: float
    capped: bool
    nodes: Nodes
    log_negligible: float
    choose_grids: Callable[[BoundingModel, Floats], Grids | None]
    edges: Floats | None = None
    with_stop_loss: bool = False

    @property
    def usable(self) -> bool:
        """Whether the proof covers these numbers. A NaN fails every comparison, and so is refused."""
        return 0 < self.scale < np.inf and self.nodes.usable and self.log_negligible < np.inf
