"""All that a plan may choose for the lattice route. A bad choice widens the bounds, and no more."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from ....numerics.arrays import Floats, Ints, Mask
from ...survival_bounds import SurvivalBounds
from .aggregate import LatticeAggregate
from .discretised import DiscretisedSeverity


class Transform(NamedTuple):
    """One FFT: its tilt θ for each step of the lattice, and its length N."""

    tilt: float
    size: int


class TransformPlanner(Protocol):
    """Chooses the FFTs that find one total's tail. The proof calls its two methods in turn."""

    def choose(self, total: LatticeAggregate, index: Ints) -> Transform:
        """The next transform, for the tail at some increasing lattice points."""

    def unfinished(self, index: Ints, log_widths: Floats) -> Mask:
        """Which of those points should get another transform, given their bounds' widths so far."""


# From the bounds so far, the part of their stop-loss's width that is rounding error, and the losses
# rounded up, to a lattice point out to which the tail should be followed, or None.
FarPointChooser: TypeAlias = Callable[[SurvivalBounds, float, DiscretisedSeverity], int | None]


@dataclass(frozen=True)
class LatticePlan:
    """The choices for one pass.

    Attributes
    ----------
    step
        The spacing of the lattice.
    log_negligible
        The log of the expected number of losses that may be left out. It is added to upper bounds.
    new_planner
        Makes a `TransformPlanner` for each total.
    log_lone_share
        For a probability: lone losses near the threshold get a closer look if they may make up
        more than this log share of the upper bound.
    top
        For a survival function: the number of cells.
    tight_from
        For a survival function: the first lattice point that matters if the tail is followed further.
    far_point
        For a survival function: None if its stop-loss is not wanted.
    """

    step: float
    log_negligible: float
    new_planner: Callable[[], TransformPlanner]
    log_lone_share: float = np.inf
    top: int = 1
    tight_from: int = 1
    far_point: FarPointChooser | None = None

    @property
    def usable(self) -> bool:
        """Whether the proof covers these numbers. A NaN fails every comparison, and so is refused."""
        whole_top = self.top >= 1 and self.top % 1 == 0
        return 0 < self.step < np.inf and whole_top and self.log_negligible < np.inf
