"""The one loop that refines a lattice: for probabilities, quantiles, recoveries and drivers.

Rounding moves a total by about a step for each event. So the gap between rounding down and up is
close to proportional to the step, and one coarse pass tells which step will do.
"""

from typing import Any, Protocol

import numpy as np

from ....numerics.arrays import Floats, Ints
from ....numerics.rounding import SMALLEST_FLOAT
from ..proof.lattice import CompoundModel, Lattice
from .alignment import align
from .route import MOST_SHRINK, LatticeRoute

FIRST_POINTS = 1024  # a smaller lattice would cost no less
JOINING = 3  # a pass takes up to this many times the points, to spare a small quantity its own
FEWEST_STEPS = 16  # a quantity that spans fewer steps tells nothing of the step that it needs
# A pass shrinks the step to LEAST_SHRINK at least. From the third miss on, which suggests an atom,
# it is BOLDER each time, but without a forecast to trust never below MOST_SHRINK.
LEAST_SHRINK, BOLDER = 0.7, 3.0


class Goal(Protocol):
    """Some quantities to be found. It keeps what it learns of them."""

    @property
    def reach(self) -> Floats:
        """For each quantity, how far a lattice must go."""

    def attempt(self, lattice: LatticeRoute, rows: Ints, /) -> tuple[Any, Any]:
        """Learn of some quantities. Gives which are settled, and the step that each would need."""


def refine(
    losses: CompoundModel, goal: Goal, steps: Any, most: int, rows: Any = None, capped: bool = False
) -> None:
    """Give the goal lattices of up to `most` points, until it is met or no finer one would help.

    `steps` are those that the `rows` are thought to need: inf where nothing is known. If the goal
    asks for curves, the losses are `capped` at a lattice's last point, which may be past the reach.
    """
    rows = np.arange(len(goal.reach)) if rows is None else rows
    steps, misses = np.broadcast_to(steps, len(rows)), np.zeros(len(rows))
    while len(rows):
        lattice = _next_pass(losses, goal.reach[rows], steps, most, capped)
        settled, forecast = goal.attempt(lattice, rows)
        reach = goal.reach[rows]
        shrink = np.maximum(LEAST_SHRINK / BOLDER ** np.maximum(misses - 2, 0), MOST_SHRINK)
        finer = np.minimum(steps, np.minimum(forecast, lattice.step * shrink))
        telling = (reach > FEWEST_STEPS * lattice.step) & (not lattice.final)
        steps, misses = np.where(telling, finer, steps), misses + lattice.suits(reach)
        left = ~(settled | (lattice.final & lattice.suits(reach)))
        rows, steps, misses = rows[left], steps[left], misses[left]


def _next_pass(
    losses: CompoundModel, reach: Floats, steps: Floats, most: int, capped: bool
) -> LatticeRoute:
    """The furthest quantity sets the range. Smaller ones have a say in the step if that is cheap."""
    top = float(reach.max())
    finest = max(top / most, SMALLEST_FLOAT)
    step = min(steps[reach.argmax()], top / min(FIRST_POINTS, most))
    step = min(step, steps[(steps > step / JOINING) | (2 * reach > top)].min())
    aligned, exact = align(losses, reach, max(step, finest), most)
    if exact and capped:
        last = aligned * Lattice(aligned, top).top
        aligned, exact = align(losses, np.append(reach, last), max(step, finest), most)
    return LatticeRoute(aligned, top, losses, most, exact, bool(exact or step <= finest))
