"""The one loop that refines a lattice: for probabilities, quantiles, stop-losses and tail drivers.

Rounding moves a total by about a step for each event. So the gap between rounding down and up is
close to proportional to the step, and one coarse pass tells which step will do.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np

from ....numerics.arrays import Floats, Ints
from ....numerics.rounding import SMALLEST_FLOAT
from ...compound_model import CompoundModel
from ..proof.lattice import Lattice
from .alignment import align
from .route import SMALLEST_STEP_RATIO, LatticeRoute

# A first pass has at least so many points, as a smaller lattice would cost no less.
FIRST_PASS_POINTS = 1024
# A pass takes up to this many times the points, to spare a small threshold a pass of its own.
POINTS_FACTOR_FOR_SHARING = 3
# A threshold that spans fewer steps than this tells nothing of the step that it needs.
FEWEST_INFORMATIVE_STEPS = 16
# After a miss, the step shrinks to at most this share of itself.
LARGEST_STEP_RATIO = 0.7
# From the third miss on, which suggests an atom, that share is divided by this each time.
BOLDER_AFTER_MISSES = 3.0


class Progress(NamedTuple):
    """After a pass: which of its quantities are settled, and the step that each would need."""

    settled: Any
    steps: Any


class LatticeGoal(Protocol):
    """Some quantities to be found to some accuracy. It keeps what it learns of them."""

    @property
    def thresholds(self) -> Floats:
        """For each quantity, how far a lattice must go."""

    def attempt(self, route: LatticeRoute, rows: Ints, /) -> Progress:
        """Run one pass for some of the quantities."""


def refine(
    losses: CompoundModel,
    goal: LatticeGoal,
    steps: Any,
    max_points: int,
    rows: Ints | None = None,
    needs_stop_loss: bool = False,
) -> None:
    """Give the goal finer and finer lattices, until it is met or no finer one would help.

    Parameters
    ----------
    steps
        The step that each of the `rows` is thought to need, or infinity where nothing is known.
    max_points
        The size of the largest lattice.
    rows
        The quantities to work on. By default they are all of the goal's.
    needs_stop_loss
        Whether the goal asks for stop-losses. The losses are then capped at a lattice's last point,
        which may be past the largest threshold.
    """
    rows = np.arange(len(goal.thresholds)) if rows is None else rows
    steps = np.broadcast_to(steps, len(rows))
    misses = np.zeros(len(rows))
    while len(rows):
        route = _next_pass(losses, goal.thresholds[rows], steps, max_points, needs_stop_loss)
        progress = goal.attempt(route, rows)
        thresholds = goal.thresholds[rows]  # A pass may have lowered them.

        ratio = LARGEST_STEP_RATIO / BOLDER_AFTER_MISSES ** np.maximum(misses - 2, 0)
        at_most = route.step * np.maximum(ratio, SMALLEST_STEP_RATIO)
        finer = np.minimum(steps, np.minimum(progress.steps, at_most))
        informative = (thresholds > FEWEST_INFORMATIVE_STEPS * route.step) & (not route.final)
        steps = np.where(informative, finer, steps)
        misses = misses + route.suits(thresholds)

        unfinished = ~(progress.settled | (route.final & route.suits(thresholds)))
        rows = rows[unfinished]
        steps = steps[unfinished]
        misses = misses[unfinished]


def _next_pass(
    losses: CompoundModel, thresholds: Floats, steps: Floats, max_points: int, needs_stop_loss: bool
) -> LatticeRoute:
    """The largest threshold sets the range. Smaller ones have a say in the step if that is cheap."""
    largest = float(thresholds.max())
    finest = max(largest / max_points, SMALLEST_FLOAT)
    step = min(steps[thresholds.argmax()], largest / min(FIRST_PASS_POINTS, max_points))
    sharing = (steps > step / POINTS_FACTOR_FOR_SHARING) | (2 * thresholds > largest)
    step = max(min(step, steps[sharing].min()), finest)
    aligned = align(losses, thresholds, step, max_points)
    if aligned.exact and needs_stop_loss:
        last_point = aligned.step * Lattice(aligned.step, largest).top
        aligned = align(losses, np.append(thresholds, last_point), step, max_points)
    final = bool(aligned.exact or step <= finest)
    return LatticeRoute(aligned.step, largest, losses, max_points, aligned.exact, final)
