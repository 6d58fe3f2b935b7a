"""The lattice 0, h, 2h, ..., and the losses rounded down and up to it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ....model.amounts import in_steps
from ....numerics.arrays import Floats, Ints
from ...compound_model import CompoundModel, cell_rate_bounds
from .discretised import DiscretisedSeverity

# However few points a lattice has, the severities' bounds are asked for to this relative accuracy.
LARGEST_LATTICE_X_RTOL = 0.01


class Roundings(NamedTuple):
    """The losses rounded down, whose total is below S, and rounded up, whose total is above it."""

    down: DiscretisedSeverity
    up: DiscretisedSeverity


@dataclass(frozen=True)
class Lattice:
    """The multiples of a `step`, as far as the `largest_threshold`.

    A loss that reaches the largest threshold settles every question alone. So all such losses are
    put on the last point, which is called the `top`.
    """

    step: float
    largest_threshold: float

    def index(self, s: Any) -> Ints:
        """The first point at or above each threshold. A threshold that equals a point is on it."""
        return np.maximum(np.ceil(in_steps(s, self.step)), 1).astype(np.int64)

    @property
    def top(self) -> int:
        return int(self.index(self.largest_threshold))

    def points(self) -> Floats:
        """The amounts from zero to the top. The top stands for the largest threshold itself."""
        return np.minimum(np.arange(self.top + 1.0) * self.step, self.largest_threshold)

    def down_and_up(self, losses: CompoundModel, log_negligible: float) -> Roundings:
        """The two roundings. That upwards may leave out exp(`log_negligible`) losses."""
        # Any accuracy is valid. This one costs about as much width as the rounding itself does.
        x_rtol = min(max(losses.events, 2) / self.top, LARGEST_LATTICE_X_RTOL)
        nodes = self.points()
        log_negligible_each = log_negligible - np.log(len(losses.groups))
        bounds = [
            cell_rate_bounds(group, nodes, x_rtol, log_negligible_each) for group in losses.groups
        ]
        dispersions = [group.dispersion for group in losses.groups]
        return Roundings(
            down=DiscretisedSeverity.of_groups([each.lower for each in bounds], dispersions),
            up=DiscretisedSeverity.of_groups([each.upper for each in bounds], dispersions),
        )
